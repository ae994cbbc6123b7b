"""A table as it would be if its rows were nodes of one kind, and its columns nodes of another."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import dropwhile

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import objects, shown
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.framing import cells_of, is_title, is_value
from covns_pymoo.graphs.reading.tables.margins import is_margin
from covns_pymoo.graphs.reading.tables.names import are_counted, are_positions
from covns_pymoo.graphs.reading.tables.squares import numbers_in
from covns_pymoo.graphs.reading.tables.table import Table
from covns_pymoo.graphs.reading.two_modes import Kinds, kinds_of, rectangle_graph


@dataclass(frozen=True)
class Rectangle:
    """`cells` are text or numbers. `rows` and `columns` are their labels, or None where there are none.

    `corner` is the title of the row labels. A `pivot` table says that its columns are values of one thing.
    """

    cells: np.ndarray
    rows: Sequence[Hashable] | None
    columns: Sequence[Hashable] | None
    corner: str = ""
    pivot: str = ""
    lines: Sequence[int] = ()
    unit: str = "row"

    @property
    def kinds(self) -> Kinds:
        return kinds_of(self.corner, self.pivot or "column")


def rectangle_in_text(table: Table, is_declared: bool) -> Rectangle | None:
    """Unless it is declared to be one, the first rows must look like those of a matrix."""
    top = list(dropwhile(is_title, table.top))
    if len(top) < 2:
        return None
    header, *body = top
    firsts, width = [row.cells[0] for row in body], max(len(row.cells) for row in body)
    is_short = len(header.cells) == width - 1  # R leaves out the cell above the row labels
    is_headed = is_short or not header.cells[0] or not all(map(is_value, header.cells[1:]))
    is_labelled = is_short or not (header.cells[0] and all(map(is_value, firsts)))
    if not is_value(header.cells[0]) and all(map(is_value, firsts)):
        is_headed, is_labelled = True, is_labelled or _are_keys(firsts, body[0].cells[1:], header.cells)
    is_headed |= not is_labelled and width > 3 and are_counted(header.cells, (0,))
    is_headed |= is_labelled and _are_ids(header.cells[1:]) and not _are_ids(body[0].cells[1:])
    margin = int(is_labelled)
    if not is_declared and not all(is_value(cell) for row in body[:20] for cell in row.cells[margin:]):
        return None
    if not is_declared and is_labelled and len(set(firsts)) < len(firsts):
        return None
    if not is_declared and width <= 3 and len(table.top) > 100 and not is_labelled:
        return None
    rows = list(table.rows(header.next_line if is_headed else header.line))
    used = max(row.width for row in (header, *rows))  # a separator may end every line
    columns = header.cells[margin * (not is_short) : used] if is_headed else None
    size = len(columns) if columns else width - margin
    for row in rows:
        if row.width > margin + size or len(row.cells) < margin + size:
            if not is_declared and size <= 3:
                return None
            raise InputError(
                f"{table.unit} {row.line}: {len(row.cells) - margin} values in a matrix of {size} columns"
            )
    labels = [row.cells[0] for row in rows] if is_labelled else None
    corner = header.cells[0] if is_headed and is_labelled and not is_short else ""
    lines = [row.line for row in rows]
    return Rectangle(cells_of(rows, margin, size), labels, columns, corner, "", lines, table.unit)


def _are_ids(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) > 2 and all(map(str.isdecimal, cells))


def _are_keys(firsts: Sequence[str], others: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a first column of numbers under a title numbers the rows."""
    return _are_ids(firsts) and len(others) > 0 and not are_counted(header)


def rectangle_in_frame(frame: pd.DataFrame) -> Rectangle | None:
    """Its row labels are its index, or a first column of text."""
    if frame.empty or frame.index.nlevels > 1:
        return None
    pivot = str(frame.columns.name or "")
    is_indexed = frame.index.name is not None or frame.index.dtype.kind != "i" or bool(pivot)
    if not is_indexed and frame.shape[1] > 1 and frame.dtypes.iloc[0].kind not in "biuf":
        frame, is_indexed = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0]), True
    if not all(kind.kind in "biuf" for kind in frame.dtypes):
        return None
    is_bare = are_positions(frame.columns) and not is_indexed
    cells = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    rows = frame.index.tolist() if is_indexed or not are_positions(frame.index) else None
    if rows is not None and not pivot and not frame.index.is_unique:
        return None
    columns = None if is_bare else frame.columns.tolist()
    return Rectangle(cells, rows, columns, str(frame.index.name or "") if is_indexed else "", pivot)


def graph_of_rectangle(rectangle: Rectangle, reading: Reading, doubt_points: bool = False) -> Graph:
    """An empty cell is no edge. A last row or column of totals is left out."""
    cells, lines = rectangle.cells, rectangle.lines
    rows, columns = (
        [str(i) if lines else i for i in range(size)] if labels is None else list(labels)
        for labels, size in zip((rectangle.rows, rectangle.columns), cells.shape, strict=True)
    )
    for labels, kind in ((rows, "rows"), (columns, "columns")):
        if twice := [label for label, count in Counter(labels).items() if count > 1 or label == ""]:
            problem = (
                f"two {kind} are labelled {shown(twice[0])}"
                if twice[0] != ""
                else f"one of the {kind} has no label"
            )
            raise InputError(f"in the matrix, {problem}")
    if cells.dtype == object:
        places = np.asarray(lines) if lines else objects(rows)
        cells = numbers_in(cells, rows, columns, places, rectangle.unit, reading, doubt_points)
    values = np.where(np.isnan(cells), 0, cells)
    if is_margin(rows[-1], values[-1], values[:-1].sum(axis=0)):
        values, rows = values[:-1], rows[:-1]
    if is_margin(columns[-1], values[:, -1], values[:, :-1].sum(axis=1)):
        values, columns = values[:, :-1], columns[:-1]
    return rectangle_graph(values, rows, columns, rectangle.kinds, reading)
