"""A table that is an adjacency matrix, with or without labels."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import Column, objects, shown
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.names import sure_ends
from covns_pymoo.graphs.reading.tables.table import Row, Table
from covns_pymoo.graphs.reading.weights import is_number, parse_weights

_NO_EDGE = {"", "0", "0.0", "-", "–"}


def read_adjacency(table: Table, reading: Reading) -> Graph | None:
    """The graph of a matrix, or None if the table does not look like one."""
    forced = reading.format == "matrix"
    if not forced and (reading.format or reading.columns or reading.source is not None or reading.splits):
        return None
    top = table.top
    for i, row in enumerate(top[:10]):
        if (margin := _margin(row, top[i + 1 :], forced and i == 0)) is not None:
            return _labelled(table, row, margin, reading)
        if sure_ends(row.cells):
            break
    graph = _without_row_labels(table, reading, forced)
    if graph is None and forced:
        raise InputError("a matrix must be square, with the same labels, if any, on its rows and its columns")
    return graph


def _margin(header: Row, below: list[Row], forced: bool) -> int | None:
    """The number of columns up to and with the row labels, if those repeat the labels of `header`."""
    labels = list(filter(None, header.cells))
    if len(labels) < 2 or len(below) < 2:
        return None
    margin = next((i for i, cell in enumerate(below[0].cells) if cell), 0) + 1
    firsts = [row.cells[margin - 1] if len(row.cells) >= margin else "" for row in below]
    has_corner = len(header.cells) >= max(len(row.cells) for row in below[:2])
    corner = header.cells[margin - 1] if has_corner and len(header.cells) >= margin else ""
    repeated = len(set(firsts) & set(labels[bool(corner) :]))
    if repeated < max(2, 0.75 * len(firsts)) or (is_number(corner) and not forced):
        return None
    if corner and not all(cell in _NO_EDGE or is_number(cell) for cell in below[0].cells[margin:]):
        return None
    if not corner and has_corner and len(firsts) > len(labels) + 1:
        return None
    return margin if has_corner or len(below[0].cells) == len(header.cells) + 1 else None


def _labelled(table: Table, header: Row, margin: int, reading: Reading) -> Graph:
    rows = list(table.rows(header.next_line))
    has_corner = len(header.cells) >= max(len(row.cells) for row in rows[:2])
    labels = header.cells[margin if has_corner else 0 : header.width]
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"{table.unit} {header.line}: two columns are labelled {shown(twice[0])}")
    by_label: dict[str, Row] = {}
    known = set(labels)
    for row in rows:
        label = "".join(row.cells[margin - 1 : margin])
        if label in by_label or label not in known:
            problem = "is there twice" if label in by_label else "has no column"
            raise InputError(f"{table.unit} {row.line}: the row {shown(label)} of the matrix {problem}")
        by_label[label] = Row(row.line, row.cells[margin:])
    if absent := [label for label in labels if label not in by_label]:
        raise InputError(f"{table.unit} {rows[-1].line}: the matrix ends with no row for {shown(absent[0])}")
    return _graph(table, [by_label[label] for label in labels], labels, reading)


def _without_row_labels(table: Table, reading: Reading, forced: bool) -> Graph | None:
    """Three edges with weights are a square of numbers too, so the square must also look like a graph."""
    top = table.top
    size = top[0].width if top else 0
    if (
        size < (1 if forced else 3)
        or (size == 3 and len(top) > 4)
        or (sure_ends(top[0].cells) and not forced)
    ):
        return None
    if not all(row.width == size and all(map(is_number, row.cells[:size])) for row in top[1:3]):
        return None
    rows = list(islice(table.rows(), size + 2))
    labels = [str(i) for i in range(size)]
    if len(rows) == size + 1 and (
        forced or rows[0].cells == labels or not any(map(is_number, rows[0].cells))
    ):
        labels = rows.pop(0).cells[:size]
    elif not all(map(is_number, rows[0].cells[:size])):
        return None
    if len(rows) != size or any(row.width != size for row in rows):
        return None
    cells = np.array([row.cells[:size] for row in rows], dtype=object)
    no_loops = not any(cell.strip("0.,eE+") for cell in cells.diagonal())
    mirrored = (cells == cells.T).all() and (size > 3 or len(set(cells.diagonal())) == 1)
    if forced or no_loops or mirrored:
        return _graph(table, rows, labels, reading)
    return None


def _graph(table: Table, rows: list[Row], labels: Sequence[str], reading: Reading) -> Graph:
    size = len(labels)
    filled = [
        (i, j) for i, row in enumerate(rows) for j, cell in enumerate(row.cells) if cell not in _NO_EDGE
    ]
    sources, targets = np.array(filled, dtype=np.int32).reshape(-1, 2).T
    # A triangle left blank stands for the mirror of the other one.
    upper_only = not any(any(row.cells[:i]) for i, row in enumerate(rows))
    lower_only = not any(any(row.cells[i + 1 :]) for i, row in enumerate(rows))
    for row in rows:
        if row.width > size or (len(row.cells) < size and not lower_only):
            raise InputError(f"{table.unit} {row.line}: {row.width} values in a matrix of {size} columns")
    cells = Column(
        objects([rows[i].cells[j] for i, j in filled]), [rows[i].line for i, _ in filled], table.unit
    )
    weights = parse_weights(cells, reading.decimal, table.separator == ";")
    matrix = sparse.coo_array((weights, (sources, targets)), shape=(size, size))
    return Graph(
        matrix, labels, False if reading.directed is None and (upper_only or lower_only) else reading.directed
    )
