"""Drawing all labels of one node at once, given how likely its edges are in each group.

A node has a *slot* for each graph that lists it, and the slots of all graphs lie side by side in one
network. A slot's label tends to be that of its parent, so a node's slots form a tree: a chain in time, or
a star among layers. Likelihoods are passed towards its root, and labels are drawn on the way back.
A *cell* is one group in one graph.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.kernels.jit import step
from covns_pymoo.kernels.rng import uniform

NOWHERE = -1


class Trees(NamedTuple):
    """Tree v has the slots `order[starts[v] : starts[v + 1]]`, root first.

    `graph` gives each slot's graph, and `gap` the number of steps from its parent.
    """

    starts: np.ndarray
    order: np.ndarray
    graph: np.ndarray
    gap: np.ndarray
    is_chain: bool  # or else every slot is a child of the root
    is_anchored: bool  # whether the slots of graph 0 keep their labels


class Cells(NamedTuple):
    """Group c is open in the graphs `first[c]` to `last[c]`. In graph t it is the cell `offset[c] + t`."""

    first: np.ndarray
    last: np.ndarray
    offset: np.ndarray


class Chances(NamedTuple):
    """How labels persist, by cell."""

    share: np.ndarray  # that a root is there
    stay: np.ndarray  # that a slot is there, if its parent has that label
    arrive: np.ndarray  # that a slot goes there, among the groups other than its parent's
    visit: float  # that a slot's links are those of a visitor to a random group


class Sheet(NamedTuple):
    """Room for one tree: a row for each of its slots, and a column for each of the `groups` in question."""

    groups: np.ndarray
    cell: np.ndarray
    belief: np.ndarray
    stay: np.ndarray
    arrive: np.ndarray
    follows: np.ndarray  # how well a row's beliefs follow from each group of its parent
    marginal: np.ndarray  # the chance of each group, given all rows
    drawn: np.ndarray  # the column of each row


def new_sheet(n_rows: int, n_columns: int) -> Sheet:
    belief, stay, arrive, follows, marginal = np.empty((5, n_rows, n_columns))
    groups, cell = np.arange(n_columns, dtype=np.uint32), np.empty((n_rows, n_columns), np.int64)
    return Sheet(groups, cell, belief, stay, arrive, follows, marginal, np.empty(n_rows, np.uint32))


@step
def upto(count: Any) -> range:
    """Unsigned indices spare numba's check for negative ones."""
    return range(np.uint32(count))


@step
def cell_of(cells: Cells, group: Any, t: int) -> int:
    return cells.offset[group] + t if cells.first[group] <= t <= cells.last[group] else NOWHERE


@step
def open_row(
    sheet: Sheet, i: Any, count: int, trees: Trees, slot: Any, cells: Cells, chances: Chances
) -> None:
    """Fill in a slot's cells and their chances. Its log-likelihood starts at 0 in each that is open."""
    t, gap = trees.graph[slot], trees.gap[slot]
    for j in upto(count):
        sheet.cell[i, j] = cell_of(cells, sheet.groups[j], t)
        if sheet.cell[i, j] == NOWHERE:
            sheet.belief[i, j], sheet.stay[i, j], sheet.arrive[i, j] = -math.inf, 0.0, 0.0
            continue
        cell = np.uint64(sheet.cell[i, j])
        sheet.belief[i, j], sheet.stay[i, j] = 0.0, chances.stay[cell]
        sheet.arrive[i, j] = chances.arrive[cell] if i else chances.share[cell]
        if gap > 1:
            sheet.stay[i, j] = max(chances.stay[cell] ** gap, chances.share[cell])


@step
def hold_row(sheet: Sheet, i: Any, count: int, own: Any) -> None:
    """Let a slot keep the label of its `own` column."""
    for j in upto(count):
        sheet.belief[i, j] = j == own


@step
def as_likelihoods(sheet: Sheet, i: Any, count: int, own: Any, chances: Chances) -> float:
    """Turn a slot's logarithms into likelihoods that allow for a visit. Gives the chance that it was one."""
    belief, highest = sheet.belief, -math.inf
    for j in upto(count):
        highest = max(highest, belief[i, j])
    for j in upto(count):
        belief[i, j] = math.exp(belief[i, j] - highest)
    if not chances.visit:
        return 0.0
    as_visitor = 0.0
    for j in upto(count):
        if belief[i, j] > 0:
            as_visitor += chances.visit * belief[i, j] * chances.share[sheet.cell[i, j]]
    for j in upto(count):
        belief[i, j] = (1 - chances.visit) * belief[i, j] + as_visitor
    return as_visitor / (belief[i, own] + 1e-300)


@step
def pass_to_root(sheet: Sheet, size: int, count: int, is_chain: bool) -> None:
    """Let the beliefs of each of the first `size` rows take in those of its descendants."""
    for child in range(size - 1, 0, -1):
        _pass_to_parent(sheet, np.uint32(child), np.uint32(child - 1 if is_chain else 0), count)


@step
def likeliest_column(sheet: Sheet, i: Any, count: int, is_chain: bool) -> Any:
    """Work out the marginals of row i, after `pass_to_root` and after those of its parent."""
    belief, stay, arrive, marginal = sheet.belief, sheet.stay, sheet.arrive, sheet.marginal
    parent = np.uint32(i - 1 if is_chain and i else 0)
    best: Any = np.uint32(0)
    leaving, total = 0.0 if i else 1.0, 1e-300
    for j in upto(count):
        marginal[i, j] = 0.0
        if i:
            came = marginal[parent, j] / sheet.follows[i, j]
            left = came * (1 - stay[i, j]) / (1 - arrive[i, j])
            marginal[i, j], leaving = came * stay[i, j] - left * arrive[i, j], leaving + left
    for j in upto(count):
        marginal[i, j] = belief[i, j] * max(marginal[i, j] + arrive[i, j] * leaving, 0.0)
        total += marginal[i, j]
        best = j if marginal[i, j] > marginal[i, best] else best
    scale = 1 / total
    for j in upto(count):
        marginal[i, j] *= scale
    return best


@step
def draw_rows(sheet: Sheet, size: int, count: int, is_chain: bool, stream: np.ndarray) -> None:
    """Draw a column for each of the first `size` rows, after `pass_to_root`. Their beliefs are used up."""
    for i in upto(size):
        parent = sheet.drawn[i - 1 if is_chain else 0] if i else np.uint32(count)
        leave = (1 - sheet.stay[i, parent]) / (1 - sheet.arrive[i, parent]) if i else 1.0
        total = 0.0
        for j in upto(count):  # the odds, as running sums
            total += sheet.belief[i, j] * (sheet.stay[i, j] if j == parent else leave * sheet.arrive[i, j])
            sheet.belief[i, j] = total
        threshold, column = uniform(stream) * total, 0
        for j in upto(count - 1):
            column += sheet.belief[i, j] <= threshold
        sheet.drawn[i] = column


@step
def _pass_to_parent(sheet: Sheet, child: Any, parent: Any, count: int) -> None:
    """Multiply the parent's belief in each group by how well the child's beliefs follow from it."""
    belief, stay, arrive = sheet.belief, sheet.stay, sheet.arrive
    anywhere, highest = 0.0, 0.0
    for j in upto(count):
        anywhere += arrive[child, j] * belief[child, j]
    for j in upto(count):
        elsewhere = max(anywhere - arrive[child, j] * belief[child, j], 0.0) / (1 - arrive[child, j])
        sheet.follows[child, j] = (
            stay[child, j] * belief[child, j] + (1 - stay[child, j]) * elsewhere + 1e-100
        )
        belief[parent, j] *= sheet.follows[child, j]
        highest = max(highest, belief[parent, j])
    scale = 1 / highest
    for j in upto(count):
        belief[parent, j] *= scale
