"""Where a table begins, and whether its first row is a header."""

import re
from typing import NamedTuple

from covns_pymoo.graphs.reading.cells.dates import is_date
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.cells.table import Row, Table, usual_width
from covns_pymoo.graphs.reading.cells.titles import (
    KNOWN,
    are_positions,
    is_export_header,
    likely_ends,
    plain,
    positions,
    sure_ends,
)
from covns_pymoo.graphs.reading.diagnostics import shown, warn
from covns_pymoo.graphs.reading.options import Reading

_NO_VALUE = re.compile(r"[-+#]?(nan?|n/a|inf|infinity|null|none|\w+/?0?!)", re.I)


class Layout(NamedTuple):
    """The header, if there is one, and the first rows of data."""

    header: list[str] | None
    sample: list[Row]


def names_the_ends(cells: list[str], reading: Reading) -> bool:
    """Whether a row is beyond doubt a header, because it names the source and the target."""
    if reading.source is not None and reading.columns is None:
        return bool(positions(cells, reading.source) and positions(cells, reading.target))
    return sure_ends(cells) is not None or is_export_header(cells)


def find_layout(table: Table, reading: Reading) -> Layout:
    rows = table.top
    if table.header is not None:
        return Layout(table.header, rows)
    if (at := named_header(table, reading)) is not None:
        return _below(rows[at], rows[at + 1 :])
    for i, row in enumerate(rows[:10]):
        if _heads_an_r_table(row, rows[i + 1 :]):
            return _below(row, rows[i + 1 :])
    width = usual_width(rows)
    start = next((i for i, row in enumerate(rows[:30]) if not _is_title(row, rows[i + 1 :], width)), 0)
    if rows and _reads_as_header(rows[start], rows[start + 1 :], reading):
        return _below(rows[start], rows[start + 1 :])
    if start:
        skipped = shown(" ".join(rows[start - 1].cells).strip())
        warn(f"{table.unit} {rows[start - 1].line}: {skipped} is taken for a title and left out")
    return Layout(commented_header(table, width, reading), rows[start:])


def named_header(table: Table, reading: Reading) -> int | None:
    """The position in `table.top` of a row that names the ends, below nothing but titles and notes."""
    rows = table.top
    for i, row in enumerate(rows[:30]):
        if not names_the_ends(row.cells, reading):
            continue
        # Further down, `from,to,35` is an edge between two words, and a sentence is a title.
        as_wide = sum(above.width == row.width and all(above.cells[:2]) for above in rows[:i])
        is_edge = as_wide > 5 or (as_wide and any(map(is_number, row.cells)))
        below = usual_width(rows[i + 1 :]) or row.width
        is_sentence = table.separator == " " and row.width > below + 1
        if not is_edge and not is_sentence:
            return i
    return None


def has_row_names(header: Row, rows: list[Row]) -> bool:
    """R writes row names with no cell of their own in the header. They count, or are quoted as it is."""
    firsts = [row.cells[0] for row in rows]
    if not rows or any(row.width != header.width + 1 for row in rows) or len(set(firsts)) < len(rows):
        return False
    if all(row.quoted for row in (header, *rows)) or firsts == [str(i + 1) for i in range(len(rows))]:
        return True
    return all(map(str.isdecimal, firsts)) and not any(
        is_number(cell) for row in rows for cell in row.cells[1:3]
    )


def _heads_an_r_table(row: Row, below: list[Row]) -> bool:
    """Without quotes, two words above `1 2 0.5` and `2 3 1.5` are more likely a title."""
    if row.width < 2 or any(map(_is_value, row.cells)) or not has_row_names(row, below):
        return False
    firsts, seconds, thirds = ({other.cells[i] for other in below} for i in range(3))
    return row.quoted or bool(likely_ends(row.cells)) or len(seconds & thirds) > len(firsts & seconds)


def _below(header: Row, rows: list[Row]) -> Layout:
    names = header.cells[: header.width]
    if has_row_names(header, rows):
        return Layout(["", *names], rows)
    # A last column may have values and no name, if the header leaves room for it.
    return Layout(header.cells if any(row.width > len(names) for row in rows) else names, rows)


def _is_title(row: Row, below: list[Row], width: int) -> bool:
    if sum(map(bool, row.cells)) < 2:
        return True
    is_edge = is_number(row.cells[0]) or any(set(row.cells[:2]) & set(other.cells[:2]) for other in below)
    return row.width != width and not is_edge and not (row.width > width and likely_ends(row.cells))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _reads_as_header(row: Row, below: list[Row], reading: Reading) -> bool:
    """For a first row with unusual names: words above numbers, or words that no node is called."""
    cells = row.cells[: row.width]
    if _is_pandas_default(cells, below):
        return True
    if any(map(_is_value, cells)):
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
    above = [i for i in words if below and all(i < row.width and _is_value(row.cells[i]) for row in below)]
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


def commented_header(table: Table, width: int, reading: Reading) -> list[str] | None:
    """SNAP and numpy.savetxt put the header in a comment."""
    for comment in reversed(table.comments):
        words = re.split(r"\s*[,;|\t]\s*" if re.search("[,;|\t]", comment) else " +", comment.strip("#% \t"))
        if len(words) == width and names_the_ends(words, reading):
            return words
    return None
