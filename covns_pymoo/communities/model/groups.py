"""The labels of all slots, and the cells that they form."""

from functools import cached_property

import numpy as np

from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.kernels.communities.tree_draw import Cells

LEAST_REACH = 3  # graphs


class Groups:
    """A label for each slot. A *cell* is one group in one graph.

    A group has cells where it has members, and empty ones before and after, so that nodes can join it
    there. Cells are numbered anew for each `Groups`.

    Attributes:
        labels: The group of each slot, counted from 0.
        cell: The cell of each slot.
        group: The group of each cell.
        graph: The graph of each cell.
    """

    def __init__(self, layout: Layout, labels: np.ndarray) -> None:
        self.layout = layout
        self.labels = labels = labels.astype(np.int32, copy=False)
        first, last = _spans(layout, labels)
        lengths = np.maximum(last - first + 1, 0)
        self.cells = Cells(first, last, np.cumsum(lengths) - lengths - first)
        self.cell = self.cells.offset[labels] + layout.graph
        self.group = np.repeat(np.arange(len(lengths)), lengths)
        self.graph = np.arange(len(self.group)) - self.cells.offset[self.group]

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of members of each cell."""
        return np.bincount(self.cell, minlength=len(self.group))

    def has_the_cells_of(self, other: "Groups") -> bool:
        """Whether a cell's number means the same in both.

        :meta private:
        """
        return all(map(np.array_equal, self.cells, other.cells))

    def sum_by_cell(self, values: np.ndarray) -> np.ndarray:
        """The sum over each cell's members of a value for each slot."""
        return np.bincount(self.cell, values, len(self.group))

    def sum_by_graph(self, values: np.ndarray) -> np.ndarray:
        """The sum over each graph's cells of a value for each cell."""
        return np.bincount(self.graph, values, self.layout.n_graphs)

    def table(self, values: np.ndarray) -> np.ndarray:
        """The sums of a value for each slot, with a row for each graph and a column for each group."""
        sums = np.zeros((self.layout.n_graphs, len(self.cells.first)))
        sums[self.graph, self.group] = self.sum_by_cell(values)
        return sums

    def cell_of(self, labels: np.ndarray, graphs: np.ndarray) -> np.ndarray:
        """The cell of each label in the graph beside it, or −1 if the group has none there."""
        first, last, offset = self.cells
        is_open = (first[labels] <= graphs) & (graphs <= last[labels])
        return np.where(is_open, offset[labels] + graphs, -1)


def _spans(layout: Layout, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last graph in which each group has a cell.

    Those are the ends of the family or subject, unless that would make more cells than slots. Even then a
    group can spread in time, since its span is renewed in each sweep.
    """
    n_groups, end = int(labels.max()) + 1, layout.n_graphs - 1
    reach = max(LEAST_REACH, len(labels) // (4 * n_groups))
    if (reach >= end and not layout.multilayer.are_subjects) or not layout.is_chain:
        return np.zeros(n_groups, int), np.full(n_groups, end)
    first, last = np.full(n_groups, end + 1 + reach, np.int32), np.full(n_groups, -1 - reach, np.int32)
    np.minimum.at(first, labels, layout.graph)
    np.maximum.at(last, labels, layout.graph)
    earliest, latest = layout.extent[first.clip(0, end), 0], layout.extent[last.clip(0, end), 1]
    return np.maximum(first - reach, earliest), np.minimum(last + reach, latest)
