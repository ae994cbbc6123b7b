"""Finding a block of numbers, and its labels, among rows of text."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile, islice
from typing import NamedTuple

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.grid import Grid, Row
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.cells.titles import are_counted, is_total, plain, sure_ends
from covns_pymoo.graphs.reading.matrices.block import Block, aligned, is_value, only_indexed, respelled
from covns_pymoo.graphs.reading.options import Reading

_MOST_TITLES = 10
_NO_CORNER = ("", "row", "unnamed0")


class _Frame(NamedTuple):
    """What lies around the cells: a row of labels or none, and so many columns before them."""

    is_headed: bool
    margin: int


def block_in_text(table: Grid, reading: Reading) -> Block | None:
    """The table as a matrix, if it can be one. With two kinds of node, it need not be square.

    The frame that the first rows suggest is tried first. If it leaves no square, then so are the others.
    """
    if not reading.two_mode and (block := _with_repeated_labels(table)):
        return block
    top = list(dropwhile(_is_title, table.top))
    if not top:
        return None
    likeliest = _likeliest_frame(top)
    if reading.two_mode:
        return _rectangle(table, top, likeliest, is_declared=reading.format == "matrix")
    longest = max(len(row.cells) for row in table.top)
    if len(table.top) > longest + _MOST_TITLES:
        return None
    rows = _with_empty_row(list(islice(table.rows(top[0].line), longest + _MOST_TITLES + 1)), longest)
    if len({row.width for row in rows}) == 1:  # a separator may end every line
        rows = [row._replace(cells=row.cells[: row.width]) for row in rows]
    frames = [likeliest, _Frame(True, 1), _Frame(False, 0), _Frame(True, 0), _Frame(False, 1)]
    return next(filter(None, (_square(rows, frame, table.unit) for frame in dict.fromkeys(frames))), None)


def _block(header: Row | None, rows: list[Row], margin: int, size: int, unit: str) -> Block:
    """`size` cells of each row, after the margin. A header may or may not have a cell above that."""
    if row := _misfit(rows, margin, size):
        raise InputError(f"{unit} {row.line}: {row.width - margin} values in a matrix of {size} columns")
    cells = np.full((len(rows), size), "", dtype=object)
    for filled, row in zip(cells, rows, strict=True):
        values = row.cells[margin : margin + size]
        filled[: len(values)] = values
    labels = ["".join(row.cells[margin - 1 : margin]) for row in rows] if margin else None
    corner, columns = "", None
    if header is not None:
        start = margin * (header.width > size or not header.cells[0])
        corner, columns = "".join(header.cells[:start]), header.cells[start : start + size]
    return Block(cells, labels, columns, corner, lines=[row.line for row in rows], unit=unit)


def _misfit(rows: list[Row], margin: int, size: int) -> Row | None:
    """The first row that is too long or too short. Those of a lower triangle may end at the diagonal."""
    lower = all(row.width <= margin + i for i, row in enumerate(rows, 1))
    return next(
        (row for row in rows if row.width > margin + size or (len(row.cells) < margin + size and not lower)),
        None,
    )


def _with_repeated_labels(table: Grid) -> Block | None:
    """A square that is beyond doubt, below any titles, since its rows repeat the labels of its header."""
    top = table.top
    for i, header in enumerate(top[:_MOST_TITLES]):
        if (margin := _margin(header, top[i + 1 :])) is not None:
            rows = list(table.rows(header.line + 1))
            size = header.width - margin * _has_corner(header, rows)
            return aligned(_block(header, rows, margin, size, table.unit))
        if sure_ends(header.cells):
            break
    return None


def _has_corner(header: Row, below: list[Row]) -> bool:
    """R leaves out the cell above the row labels."""
    return len(header.cells) >= max(len(row.cells) for row in below[:2])


def _margin(header: Row, below: list[Row]) -> int | None:
    """The number of columns up to and with the row labels, if those repeat the labels of `header`."""
    labels = list(filter(None, header.cells))
    if len(labels) < 2 or len(below) < 2:
        return None
    margin = next((i for i, cell in enumerate(below[0].cells) if cell), 0) + 1
    firsts = [row.cells[margin - 1] if len(row.cells) >= margin else "" for row in below]
    has_corner = _has_corner(header, below)
    corner = header.cells[margin - 1] if has_corner and len(header.cells) >= margin else ""
    labels = labels[bool(corner) :]
    if not corner and only_indexed(firsts, labels):
        return None
    repeated = len(set(firsts) & set(respelled(labels, firsts)))
    is_pivot = is_total(firsts[-1]) and is_total(labels[-1])
    if repeated < (2 if is_pivot else max(2, 0.75 * (len(firsts) - is_total(firsts[-1])))):
        return None
    # The first row of any symmetric matrix repeats its first column, but not as a list of distinct ids.
    are_ids = all(label.lstrip("-").isdecimal() for label in labels) and len(set(labels)) == len(labels)
    if is_value(corner) and (corner or (all(map(is_number, labels)) and not are_ids and _is_hollow(below))):
        return None
    if corner and sum(not is_value(cell) for cell in below[0].cells[margin:]) > (len(labels) > 2):
        return None
    if not corner and has_corner and len(firsts) > len(labels) + 1 and not is_pivot:
        return None
    return margin if has_corner or len(below[0].cells) == len(header.cells) + 1 else None


def _is_hollow(below: list[Row]) -> bool:
    return not any("".join(row.cells[i : i + 1]) for i, row in enumerate(below, 1))


def _is_title(row: Row) -> bool:
    return row.width == 1 and not is_value(row.cells[0])


def _likeliest_frame(top: list[Row]) -> _Frame:
    """By which of the first row and the first column hold labels: words, or numbers that are ids."""
    header, body = top[0], top[1:] or top
    firsts, width = [row.cells[0] for row in body], max(len(row.cells) for row in body)
    if len(header.cells) == width - 1 or not header.cells[0]:  # R leaves out the corner, and pandas empty
        return _Frame(True, 1)
    if not all(map(is_value, firsts)):
        has_ids = _are_ids(header.cells[1:]) and not _are_ids(body[0].cells[1:])
        return _Frame(has_ids or not all(map(is_value, header.cells[1:])), 1)
    if not is_value(header.cells[0]):
        return _Frame(True, int(_are_ids(firsts) and width > 1 and not are_counted(header.cells)))
    only_counts = width > 3 and are_counted(header.cells, (0,))
    return _Frame(only_counts or not all(map(is_value, header.cells[1:])), 0)


def _are_ids(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) > 2 and all(map(str.isdecimal, cells))


def _n_words(rows: list[Row], margin: int) -> int:
    """The number of the first cells that are no values."""
    return sum(not is_value(cell) for row in rows[:20] for cell in row.cells[margin : margin + 20])


def _rectangle(table: Grid, top: list[Row], frame: _Frame, is_declared: bool) -> Block | None:
    """Unless it is declared to be one, the first rows must look like those of a matrix."""
    header, *body = top
    if not body:
        return None
    width = max(len(row.cells) for row in body)
    has_repeats = frame.margin and len({row.cells[0] for row in body}) < len(body)
    is_a_long_list = width <= 3 and len(table.top) > 100 and not frame.margin
    if not is_declared and (_n_words(body, frame.margin) or has_repeats or is_a_long_list):
        return None
    rows = list(table.rows(header.line + 1 if frame.is_headed else header.line))
    size = width - frame.margin
    if frame.is_headed and len(header.cells) != width - 1:
        used = max(row.width for row in (header, *rows))  # a separator may end every line
        size = min(used, len(header.cells)) - frame.margin
    if size < 1 or (not is_declared and size <= 3 and _misfit(rows, frame.margin, size)):
        return None
    return _block(header if frame.is_headed else None, rows, frame.margin, size, table.unit)


def _square(rows: list[Row], frame: _Frame, unit: str) -> Block | None:
    """One word among its cells may be a slip, which the error about it will then name."""
    body, margin = rows[frame.is_headed :], frame.margin
    size = len(body)
    widths = max(row.width for row in rows), max(len(row.cells) for row in rows)
    if not size or size + margin not in widths or _misfit(body, margin, size):
        return None
    if _n_words(body, margin) > (size > 2):
        return None
    if frame.is_headed and not _labels_a_square(rows[0], size, margin):
        return None
    if margin and not frame.is_headed and (size < 3 or is_value(body[0].cells[0])):
        return None
    block = replace(_block(rows[0] if frame.is_headed else None, body, margin, size, unit), corner="")
    return block if block.is_one_set_of_nodes else None


def _with_empty_row(rows: list[Row], size: int) -> list[Row]:
    """A triangle with no diagonal and no labels has an empty row, which a table leaves out."""
    if size > 2 and len(rows) == size - 1 and all(len(row.cells) == size for row in rows):
        if all(row.width == i for i, row in enumerate(rows, 1)):
            return [Row(rows[0].line - 1, [""] * size), *rows]
        if not any(any(row.cells[:i]) for i, row in enumerate(rows, 1)):
            return [*rows, Row(rows[-1].line + 1, [""] * size)]
    return rows


def _labels_a_square(header: Row, size: int, margin: int) -> bool:
    labels = header.cells[: header.width]
    if margin and len(labels) == size + 1 and plain(labels[0]) in _NO_CORNER:
        labels = labels[1:]
    if len(labels) != size or not all(labels):
        return False
    if not any(map(is_number, labels)) or are_counted(labels, starts=(0, 1) if margin or size > 3 else (0,)):
        return True
    return size > 6 and all(map(str.isdecimal, labels))  # too wide for a list of edges
