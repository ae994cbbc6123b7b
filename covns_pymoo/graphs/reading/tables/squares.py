"""A table as it would be if it were an adjacency matrix: its nodes, its cells, and the graph of those."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import Column, note, objects, shown, warn
from covns_pymoo.graphs.reading.matrices import cell_name, dense_graph, empty_triangle
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.margins import add_up, is_margin
from covns_pymoo.graphs.reading.tables.names import are_counted, are_positions, is_total
from covns_pymoo.graphs.reading.weights import parse_weights

WORDS = dict.fromkeys(("", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A", "None", "<NA>"), np.nan)
WORDS |= dict.fromkeys(("0", "0.0", "-", "–", "False", "FALSE", "false"), 0.0)
WORDS |= dict.fromkeys(("True", "TRUE", "true"), 1.0)


@dataclass(frozen=True)
class Square:
    """`cells` are text or numbers, with rows and columns in the order of `nodes`.

    `labels` is "same" if rows and columns repeat each other's labels, "some" if there are others or only
    counted ones, and "none" for bare numbers. `titles` is the header, unless that only counts. A `pivot`
    table leaves a cell empty where there is no edge. Text has the `lines` of its rows.
    """

    cells: np.ndarray
    nodes: Sequence[Hashable]
    labels: Literal["same", "some", "none"]
    titles: Sequence[Hashable] = ()
    pivot: bool = False
    lines: Sequence[int] = ()
    unit: str = "row"


def respelled(columns: Sequence[Hashable], rows: Sequence[Hashable]) -> list[Hashable]:
    """Column labels as the rows spell them. R turns the column `1 a` into X1.a, and a file 7 into "7"."""
    spellings: dict[Hashable, Hashable] = {}
    for label in rows:
        text = re.sub(r"[^\w.]", ".", str(label))
        spellings[text if re.match(r"[^\W\d_]|\.(?!\d)", text) else f"X{text}"] = label
    spellings |= {str(label): label for label in rows}
    exact = set(rows)
    return [label if label in exact else spellings.get(str(label), label) for label in columns]


def only_indexed(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> bool:
    """Whether the labels are those that pandas gives any short list of edges, and so say nothing."""
    return len(columns) <= 3 and are_positions(columns) and are_positions(rows)


def labelled_square(
    cells: np.ndarray,
    rows: Sequence[Hashable],
    columns: Sequence[Hashable],
    lines: Sequence[int] = (),
    unit: str = "row",
) -> Square:
    """The square of a table whose rows and columns name the same nodes, in any order."""

    def error(row: int, problem: str) -> InputError:
        return InputError(f"{unit} {lines[row]}: {problem}" if lines else problem)

    for labels, kind in ((columns, "columns"), (rows, "rows")):
        if twice := [label for label, count in Counter(labels).items() if count > 1]:
            at = rows.index(twice[0]) if kind == "rows" else 0
            raise error(at, f"two {kind} of the matrix are labelled {shown(twice[0])}")
    row_of, column_of = ({label: i for i, label in enumerate(labels)} for labels in (rows, columns))
    lone = [label for label in (*rows, *columns) if label not in row_of or label not in column_of]
    nodes = list(columns if lines else rows)
    if strays := [label for label in lone if not is_total(label)]:
        # Only its totals show that a table with a row or a column too few was not cut short.
        if not (is_total(rows[-1]) and is_total(columns[-1])):
            if strays[0] in row_of:
                raise error(row_of[strays[0]], f"the row {shown(strays[0])} of the matrix has no column")
            raise error(-1, f"the matrix ends with no row for {shown(strays[0])}")
        warn(f"rows and columns are taken for the same nodes, though {shown(strays[0])} is in only one")
        nodes = [*dict.fromkeys([*columns[:-1], *rows[:-1]]), columns[-1]]
    nodes = [label for label in nodes if label in strays or label not in lone]
    at_rows, at_columns = ([where.get(node, -1) for node in nodes] for where in (row_of, column_of))
    padded = np.pad(cells, (0, 1), constant_values="0" if cells.dtype == object else 0)
    return Square(
        padded[np.ix_(at_rows, at_columns)],
        nodes,
        "same",
        pivot=is_total(rows[-1]) or is_total(columns[-1]),
        lines=[lines[i] for i in at_rows] if lines else (),
        unit=unit,
    )


def half_labelled_square(
    cells: np.ndarray, rows: Sequence[Hashable] | None, columns: Sequence[Hashable] | None
) -> Square | None:
    """The square of a table that names its nodes on one side at most, and on the other counts them."""
    named = [side for side in (columns, rows) if side is not None and not are_counted(side)]
    numbered = [side for side in (columns, rows) if side is not None and str(side[0]).isdecimal()]
    nodes = (named or numbered or [columns or list(map(str, range(len(cells))))])[0]
    if len(named) > 1 or len(set(nodes) - {""}) < len(cells):
        return None
    titles = columns if columns is not None and not are_counted(columns) else ()
    bare = rows is None and all(str(label).isdecimal() for label in columns or ())
    return Square(cells, nodes, "none" if bare else "some", titles)


def square_graph(square: Square, reading: Reading, doubt_points: bool = False) -> Graph:
    note("layout", "an adjacency matrix, " + ("without" if square.labels == "none" else "with") + " labels")
    values, blank = _numbers(square, reading, doubt_points)
    if _has_margins(np.nan_to_num(values), square.nodes[-1]):
        note("layout", f"the last row and column, {shown(square.nodes[-1])}, are totals")
        values, blank = values[:-1, :-1], blank[:-1, :-1]
        square = replace(square, nodes=square.nodes[:-1], pivot=True)
    np.fill_diagonal(blank, False)
    # Sheets leave many cells blank for no edge, but a single one was lost.
    if square.pivot or blank.sum() != 1 or len(blank) < 3:
        triangle = empty_triangle(np.isnan(values))
        values[blank if triangle is None else blank & ~triangle] = 0
    return dense_graph(values, square.nodes, reading)


def _numbers(square: Square, reading: Reading, doubt_points: bool) -> tuple[np.ndarray, np.ndarray]:
    """The cells, with NaN where there is no number, and which of those are blank."""
    cells = square.cells
    if cells.dtype != object:
        return cells.astype(np.float64), np.isnan(cells) & square.pivot
    if reading.drop_self_loops and not square.pivot:  # the diagonal may hold anything then, such as Inf
        cells = np.where(np.eye(len(cells), dtype=bool), "0", cells)
    places = np.asarray(square.lines) if square.lines else objects(square.nodes)
    values = numbers_in(cells, square.nodes, square.nodes, places, square.unit, reading, doubt_points)
    return values, np.isnan(values) if square.pivot and not square.lines else cells == ""


def numbers_in(
    cells: np.ndarray,
    rows: Sequence[Hashable],
    columns: Sequence[Hashable],
    lines: np.ndarray,
    unit: str,
    reading: Reading,
    doubt_points: bool,
) -> np.ndarray:
    """Cells of text as weights, with NaN where they say that there is none."""
    texts = pd.Series(cells.ravel(), dtype=object)
    values = texts.map(WORDS).to_numpy(dtype=np.float64, copy=True)
    at = np.flatnonzero(~texts.isin(list(WORDS)))
    down, across = np.divmod(at, cells.shape[1])
    written = Column(
        cells.ravel()[at], lines[down], unit, lambda i: cell_name(rows[down[i]], columns[across[i]])
    )
    values[at] = parse_weights(written, reading.decimal, doubt_points, signed=reading.signed)
    return values.reshape(cells.shape)


def _has_margins(values: np.ndarray, label: Hashable) -> bool:
    """Whether the last row and column are totals. Where their label and their sums disagree, it warns."""
    inner, cells = values[:-1, :-1], np.append(values[-1, :-1], values[:-1, -1])
    with np.errstate(all="ignore"):
        sums = np.concatenate([inner.sum(axis=0), inner.sum(axis=1)])
        if is_margin(label, cells, sums):
            return True
        if len(inner) > 2 and add_up(cells, sums) and np.isclose(values[-1, -1], inner.sum()):
            warn(f"{shown(label)} holds the sums of the others; if it is no node, label it Total")
    return False
