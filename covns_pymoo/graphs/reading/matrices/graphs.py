"""From a block of cells to its graph: an adjacency matrix, or one with two kinds of node."""

from collections import Counter
from collections.abc import Hashable

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.cells.numbers import parse_weights
from covns_pymoo.graphs.reading.cells.titles import is_total, plain
from covns_pymoo.graphs.reading.diagnostics import Column, note, objects, shown, warn
from covns_pymoo.graphs.reading.matrices.block import WORDS, Block, Labels
from covns_pymoo.graphs.reading.matrices.values import cell_name, dense_graph, empty_triangle
from covns_pymoo.graphs.reading.matrices.verdict import has_two_modes
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.two_modes import kinds_of, rectangle_graph


def graph_of_block(block: Block, reading: Reading, doubt_points: bool = False) -> Graph:
    """With `doubt_points`, 1.234 may have thousands."""
    if reading.two_mode and has_two_modes(block):
        return _two_mode_graph(block, reading, doubt_points)
    return _square_graph(block, reading, doubt_points)


def _square_graph(block: Block, reading: Reading, doubt_points: bool) -> Graph:
    note("layout", f"an adjacency matrix, {'without' if block.is_bare else 'with'} labels")
    cells, nodes, is_pivot = block.cells, block.nodes, block.is_pivot
    if cells.dtype == object and reading.drop_self_loops and not is_pivot:  # the diagonal may hold Inf then
        cells = np.where(np.eye(len(cells), dtype=bool), "0", cells)
    values = _numbers(block, cells, (nodes, nodes), reading, doubt_points)
    is_text = cells.dtype == object and (block.lines or not is_pivot)
    is_blank = cells == "" if is_text else np.isnan(values) & is_pivot
    if _has_margins(np.nan_to_num(values), nodes[-1]):
        note("layout", f"the last row and column, {shown(nodes[-1])}, are totals")
        values, is_blank, nodes, is_pivot = values[:-1, :-1], is_blank[:-1, :-1], nodes[:-1], True
    np.fill_diagonal(is_blank, False)
    # Sheets leave many cells blank for no edge, but a single one was lost.
    if is_pivot or is_blank.sum() != 1 or len(is_blank) < 3:
        triangle = empty_triangle(np.isnan(values))
        values[is_blank if triangle is None else is_blank & ~triangle] = 0
    return dense_graph(values, nodes, reading)


def _two_mode_graph(block: Block, reading: Reading, doubt_points: bool) -> Graph:
    """An empty cell is no edge. A last row or column of totals is left out."""
    rows, columns = block.labels(0), block.labels(1)
    for labels, side in ((rows, "rows"), (columns, "columns")):
        if "" in labels:
            raise InputError(f"in the matrix, one of the {side} has no label")
        if twice := [label for label, count in Counter(labels).items() if count > 1]:
            raise InputError(f"in the matrix, two {side} are labelled {shown(twice[0])}")
    values = _numbers(block, block.cells, (rows, columns), reading, doubt_points)
    values[np.isnan(values)] = 0
    if _is_margin(rows[-1], values[-1], values[:-1].sum(axis=0)):
        values, rows = values[:-1], rows[:-1]
    if _is_margin(columns[-1], values[:, -1], values[:, :-1].sum(axis=1)):
        values, columns = values[:, :-1], columns[:-1]
    return rectangle_graph(values, rows, columns, kinds_of(block.corner, block.heading or "column"), reading)


def _numbers(
    block: Block, cells: np.ndarray, labels: tuple[Labels, Labels], reading: Reading, doubt_points: bool
) -> np.ndarray:
    """The cells as weights, with NaN where they say that there is none."""
    if cells.dtype != object:
        return cells.astype(np.float64)
    rows, columns = labels
    texts = pd.Series(cells.ravel(), dtype=object)
    values = texts.map(WORDS).to_numpy(dtype=np.float64, copy=True)
    at = np.flatnonzero(~texts.isin(list(WORDS)))
    down, across = np.divmod(at, cells.shape[1])
    places = np.asarray(block.lines) if block.lines else objects(rows)
    written = Column(
        cells.ravel()[at], places[down], block.unit, lambda i: cell_name(rows[down[i]], columns[across[i]])
    )
    values[at] = parse_weights(written, reading.decimal, doubt_points, signed=reading.signed)
    return values.reshape(cells.shape)


def _has_margins(values: np.ndarray, label: Hashable) -> bool:
    """Whether the last row and column are totals. Where their label and their sums disagree, it warns."""
    inner, cells = values[:-1, :-1], np.append(values[-1, :-1], values[:-1, -1])
    with np.errstate(all="ignore"):
        sums = np.concatenate([inner.sum(axis=0), inner.sum(axis=1)])
        if _is_margin(label, cells, sums):
            return True
        if len(inner) > 2 and _add_up(cells, sums) and np.isclose(values[-1, -1], inner.sum()):
            warn(f"{shown(label)} holds the sums of the others; if it is no node, label it Total")
    return False


def _is_margin(label: Hashable, cells: np.ndarray, sums: np.ndarray) -> bool:
    """Whether the cells under `label` are totals. It warns where only the label says so."""
    if not is_total(label):
        return False
    if _add_up(cells, sums) or plain(label) == "grandtotal":  # a spreadsheet's margins may be means
        return True
    warn(f"{shown(label)} is read as a node, since its cells are not the sums of the others")
    return False


def _add_up(cells: np.ndarray, sums: np.ndarray) -> bool:
    """Whether the cells are those sums, as a table would round them."""
    return bool(sums.any() and np.allclose(cells, sums, rtol=0.01))
