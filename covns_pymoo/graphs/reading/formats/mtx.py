"""Matrix Market. Nodes are numbered from 1."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import scipy.io

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import within
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.limits import check_declared_nodes
from covns_pymoo.graphs.reading.objects.arrays import matrix_graph
from covns_pymoo.graphs.reading.options import Reading


def read(text: str, reading: Reading) -> Contents:
    data = text.lstrip().replace(",", ".").encode() + b"\n"  # SciPy would read 1,5 as 1
    with _naming_the_line(text):
        n_rows, n_columns, n_entries, _, field, symmetry = scipy.io.mminfo(io.BytesIO(data))
    if field == "complex" or symmetry not in ("general", "symmetric"):
        raise InputError(f"line 1: a {field} {symmetry} matrix does not describe a graph")
    with within(_first_line(r"\d", text)):
        check_declared_nodes(max(n_rows, n_columns), len(text))
        if n_entries > 2 * len(text):
            raise InputError(f"{n_entries:,} entries are declared, and the file is too short for them")
    with _naming_the_line(text):
        matrix = scipy.io.mmread(io.BytesIO(data), spmatrix=False)
    refused = "nan|inf" if reading.signed else r"nan|inf|(?<!e)-[0.]*[1-9]"
    with within(_first_line(refused if n_rows == n_columns else r"\d", text)):
        reading = replace(reading, two_mode=reading.two_mode and symmetry == "general")
        return {"": matrix_graph(matrix, reading, first=1)}


def _first_line(pattern: str, text: str) -> str:
    """The place of the first match outside comments, if there is one."""
    found = re.search(rf"^(?!\s*%).*(?:{pattern})", text, re.M | re.I)
    return f"line {text.count(chr(10), 0, found.end()) + 1}" if found else ""


@contextmanager
def _naming_the_line(text: str) -> Iterator[None]:
    """SciPy names it, unless it is the last."""
    try:
        yield
    except (ValueError, OverflowError, RuntimeError) as error:
        problem = str(error).rstrip(".").replace("Line ", "line ", 1)
        place = "" if problem.startswith("line ") else f"line {len(text.splitlines())}: "
        raise InputError(f"{place}{problem}; if this is an edge list, give --format edges") from error
