"""Edge lists and matrices in text: CSV, TSV, white space, SNAP, KONECT and networkx's edge lists."""

import re
from dataclasses import replace

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.delimited import TextGrid
from covns_pymoo.graphs.reading.diagnostics import note
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.edge_table import read_table
from covns_pymoo.graphs.reading.tables.header import header_of_edges

_ATTRIBUTES = re.compile(r"(?<=[ \t,;])\{('.*)?\} *$", re.M)


def read(text: str, reading: Reading) -> Contents:
    if _ATTRIBUTES.search(text[:2000].lstrip().partition("\n")[0]):
        text = _weights_for_attributes(text, reading)
        reading = replace(reading, format="edges", weight="none" if reading.unweighted else "weight")
    table = TextGrid(text, header_of_edges(reading).surely, reading.delimiter)
    note("separator", {" ": "white space", "\t": "tab"}.get(table.separator, repr(table.separator)))
    return {"": read_table(table, reading)}


def _weights_for_attributes(text: str, reading: Reading) -> str:
    """networkx.write_edgelist ends each line with a dict, as in `a b {'weight': 2}`."""
    name = "weight" if reading.weight is None or reading.unweighted else str(reading.weight)
    weight = re.compile(rf"'{re.escape(name)}': (?:np\.\w+\()?([^,)}}]+)")
    if name != "weight" and not weight.search(text):
        raise InputError(f"no edge has the attribute {name!r}")
    return _ATTRIBUTES.sub(lambda data: found[1] if (found := weight.search(data[0])) else "1", text)
