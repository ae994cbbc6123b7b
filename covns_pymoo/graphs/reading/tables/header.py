"""Whether a row is the header of a table of edges."""

import re
from functools import partial

from covns_pymoo.graphs.reading.cells.grid import Grid, Row, usual_width
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.cells.titles import (
    KNOWN,
    are_positions,
    is_export_header,
    likely_ends,
    plain,
    positions,
    sure_ends,
)
from covns_pymoo.graphs.reading.diagnostics import warn
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.table import Header, is_value

_NO_VALUE = re.compile(r"[-+#]?(nan?|n/a|inf|infinity|null|none|\w+/?0?!)", re.I)


def header_of_edges(reading: Reading) -> Header:
    return Header(partial(_names_the_ends, reading=reading), partial(_reads_as_header, reading=reading))


def _names_the_ends(cells: list[str], reading: Reading) -> bool:
    """Whether a row is beyond doubt a header, because it names the source and the target."""
    if reading.source is not None and reading.columns is None:
        return bool(positions(cells, reading.source) and positions(cells, reading.target))
    return sure_ends(cells) is not None or is_export_header(cells)


def _reads_as_header(row: Row, below: list[Row], reading: Reading) -> bool:
    """For a first row with unusual names: words above numbers, or words that no node is called."""
    cells = row.cells[: row.width]
    if _is_pandas_default(cells, below):
        return True
    if any(map(is_value, cells)):
        return False
    if any(set(cells[:2]) & set(other.cells[:2]) - {""} for other in below):  # a,b,weight above a node a
        titles = ["", "", *(cell if plain(cell) in KNOWN else "" for cell in cells[2:])]
        return _words_above_values(titles, below[:20])
    picked = [name for name in (reading.by, reading.time, reading.weight) if name and not reading.columns]
    known = [cell for cell in cells if len(cell) > 1 and plain(cell) in KNOWN - {""}]
    return (
        _words_above_values(cells, below[:20])
        or len(known) > 1
        or any(positions(cells, name) for name in picked)
        or _is_a_pair_of_titles(cells, below)
    )


def _is_pandas_default(cells: list[str], below: list[Row]) -> bool:
    """Among numbered nodes and with no index beside it, 0,1,2 is an edge."""
    if not are_positions(cells if cells[0] else cells[1:]) or not any(row.cells[0] for row in below):
        return False
    if not cells[0] or not any(is_number(cell) for row in below for cell in row.cells[:2]):
        return True
    weights = [cell for row in below for cell in row.cells[2:3]]
    if len(cells) < 3 or not weights or any(map(str.isdecimal, weights)):
        return False
    if any(weight.endswith((".0", ",0")) for weight in weights):
        return True  # whoever wrote 3.0 would have written 2.0
    warn(
        "the first row is read as an edge from 0 to 1; "
        "if it is a header, give --source 0 --target 1 --weight 2"
    )
    return False


def _words_above_values(cells: list[str], below: list[Row]) -> bool:
    """One word among numbered nodes may be a node, and a word such as NaN is a bad weight."""
    words = [i for i, cell in enumerate(cells) if cell and not _NO_VALUE.fullmatch(cell)]
    above = [i for i in words if below and all(i < row.width and is_value(row.cells[i]) for row in below)]
    return any(i > 1 for i in above) or above == [0, 1]


def _is_a_pair_of_titles(cells: list[str], below: list[Row]) -> bool:
    """V1 and V2 are titles unless V3 is a node, and gene_a and gene_b unless gene_c is."""
    if not (ends := likely_ends(cells)):
        return False
    title = plain(cells[ends[0]])
    stem, numbered = title[:-1], title[-1].isdigit()
    sibling = re.compile(re.escape(stem) + (r"\d+" if numbered else ".*"))
    is_long = len(stem) > (0 if numbered else 2)
    return is_long and not any(sibling.fullmatch(plain(cell)) for row in below for cell in row.cells)


def commented_header(grid: Grid, reading: Reading) -> list[str] | None:
    """SNAP and numpy.savetxt put the header in a comment."""
    for comment in reversed(grid.comments):
        words = re.split(r"\s*[,;|\t]\s*" if re.search("[,;|\t]", comment) else " +", comment.strip("#% \t"))
        if len(words) == usual_width(grid.top) and _names_the_ends(words, reading):
            return words
    return None
