"""Finding a square of numbers, and its labels, among rows of text."""

from dataclasses import replace
from itertools import dropwhile, islice

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.tables.names import are_counted, is_total, plain, sure_ends
from covns_pymoo.graphs.reading.tables.squares import (
    WORDS,
    Square,
    half_labelled_square,
    labelled_square,
    only_indexed,
    respelled,
)
from covns_pymoo.graphs.reading.tables.table import Row, Table
from covns_pymoo.graphs.reading.weights import is_number

_MOST_TITLES = 10


def find_square(table: Table) -> Square | None:
    """The table as a matrix, if it has the shape of one."""
    top = table.top
    for i, header in enumerate(top[:_MOST_TITLES]):
        if (margin := _margin(header, top[i + 1 :])) is not None:
            rows = list(table.rows(header.next_line))
            labels = ["".join(row.cells[margin - 1 : margin]) for row in rows]
            columns = respelled(header.cells[margin * _has_corner(header, rows) : header.width], labels)
            _check_widths(rows, margin, len(columns), table.unit)
            cells = cells_of(rows, margin, len(columns))
            return labelled_square(cells, labels, columns, [row.line for row in rows], table.unit)
        if sure_ends(header.cells):
            break
    return _by_shape(table)


def is_value(cell: str) -> bool:
    return cell in WORDS or is_number(cell)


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


def _by_shape(table: Table) -> Square | None:
    """Try the first row as a header or as data, and the first column as labels or as data."""
    longest = max((len(row.cells) for row in table.top), default=0)
    most = longest + _MOST_TITLES
    if len(table.top) > most:
        return None
    rows = list(dropwhile(is_title, islice(table.rows(), most + 1)))
    if not rows:
        return None
    rows = _with_empty_row(rows, longest)
    widths = max(row.width for row in rows), max(len(row.cells) for row in rows)
    for headed, margin in ((1, 1), (0, 0), (1, 0), (0, 1)):
        body = rows[headed:]
        size = len(body)
        if not size or size + margin not in widths or _misfit(body, margin, size):
            continue
        columns = _column_labels(rows[0], size, margin) if headed else None
        labels = [row.cells[0] for row in body] if margin else None
        if (headed and columns is None) or (labels and not headed and (size < 3 or is_value(labels[0]))):
            continue
        cells = cells_of(body, margin, size)
        if sum(not is_value(cell) for cell in cells[:20, :20].flat) > (size > 2):
            continue
        if square := half_labelled_square(cells, labels, columns):
            return replace(square, lines=[row.line for row in body], unit=table.unit)
    return None


def is_title(row: Row) -> bool:
    return row.width == 1 and not is_value(row.cells[0])


def _with_empty_row(rows: list[Row], size: int) -> list[Row]:
    """A triangle with no diagonal and no labels has an empty row, which a table leaves out."""
    if size > 2 and len(rows) == size - 1 and all(len(row.cells) == size for row in rows):
        if all(row.width == i for i, row in enumerate(rows, 1)):
            return [Row(rows[0].line - 1, [""] * size), *rows]
        if not any(any(row.cells[:i]) for i, row in enumerate(rows, 1)):
            return [*rows, Row(rows[-1].next_line, [""] * size)]
    return rows


def _column_labels(header: Row, size: int, margin: int) -> list[str] | None:
    labels = header.cells[: header.width]
    if margin and len(labels) == size + 1 and plain(labels[0]) in ("", "row", "unnamed0"):
        labels = labels[1:]
    if len(labels) != size or not all(labels):
        return None
    if not any(map(is_number, labels)) or are_counted(labels, starts=(0, 1) if margin or size > 3 else (0,)):
        return labels
    return labels if size > 6 and all(map(str.isdecimal, labels)) else None  # too wide for a list of edges


def _misfit(rows: list[Row], margin: int, size: int) -> Row | None:
    """The first row that is too long or too short. Those of a lower triangle may end at the diagonal."""
    lower = all(row.width <= margin + i for i, row in enumerate(rows, 1))
    return next(
        (row for row in rows if row.width > margin + size or (len(row.cells) < margin + size and not lower)),
        None,
    )


def _check_widths(rows: list[Row], margin: int, size: int, unit: str) -> None:
    if row := _misfit(rows, margin, size):
        raise InputError(f"{unit} {row.line}: {row.width - margin} values in a matrix of {size} columns")


def cells_of(rows: list[Row], margin: int, size: int) -> np.ndarray:
    cells = np.full((len(rows), size), "", dtype=object)
    for filled, row in zip(cells, rows, strict=True):
        values = row.cells[margin : margin + size]
        filled[: len(values)] = values
    return cells
