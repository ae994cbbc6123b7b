"""The layout on which paths are drawn: a slot for each node in each graph, and a cell for each community."""

import numpy as np

from covns_pymoo.communities.compare.scores import count_pairs
from covns_pymoo.communities.following.blend import Blends
from covns_pymoo.communities.following.ties import Ties, side_by_side
from covns_pymoo.kernels.communities.path_sampler import Cells, Slots

LEAST_SLACK = 3  # graphs by which a community may begin sooner or end later than it does at the start


class Forest:
    """The slots of a series, graph by graph, and after them the roots of a family of layers.

    `node` and `start` give each slot's node and first label. `parents[i]` is the parent of `children[i]`,
    and those list each node's slots in order. Without coupling every slot stands alone. `ties` and
    `networks` hold the edges of each sign, with a mean weight of 1 in each graph.
    """

    def __init__(self, blends: Blends, start: list[np.ndarray]) -> None:
        self.blends = blends
        series, (coupling, _, _, ordered) = blends.series, blends.blending
        sizes, is_chain = [len(nodes) for nodes in series.nodes], ordered or coupling == 0
        self.node, self.start = np.concatenate(series.nodes), np.concatenate(start).astype(np.int32)
        self.ends = np.cumsum(sizes)
        graph = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        if not is_chain:
            roots, usual = _commonest(self.node, self.start)
            self.node, self.start = np.append(self.node, roots), np.append(self.start, usual)
            graph = np.append(graph, np.full(len(roots), len(sizes), np.int32))
            sizes[-1] += len(roots)
        self.ties = {sign: [_of_sign(ties, sign) for ties in blends.scaled] for sign in series.signs}
        self.networks = tuple(
            side_by_side(_by_position(series.nodes, ties), sizes, series.directed)
            for ties in self.ties.values()
        )
        tree = self.node if coupling else np.arange(len(graph))
        order = np.lexsort((graph % len(sizes) + (graph < len(sizes)), tree)).astype(np.uint32)
        is_root = np.diff(tree[order], prepend=-1) != 0
        starts = np.flatnonzero(np.append(is_root, True))
        parents = np.roll(order, 1) if is_chain else np.repeat(order[starts[:-1]], np.diff(starts))
        self.children, self.parents = order[~is_root], parents[~is_root]
        gap = np.ones(len(graph), np.int32)
        if is_chain:
            gap[self.children] = graph[self.children] - graph[self.parents]
        self.slots = Slots(starts, order, graph, gap, is_chain)
        slack = max(
            LEAST_SLACK, len(graph) // (4 * int(self.start.max() + 1))
        )  # keeps cells fewer than slots
        self.cells, self.cell_graph = _cells(self.start, graph, slack if is_chain else len(sizes))

    def admits(self, labels: np.ndarray) -> bool:
        """Whether each slot has a label that has a cell there. Kernels do not check."""
        if labels.shape != self.start.shape or not 0 <= labels.min() <= labels.max() < len(self.cells.first):
            return False
        graph = self.slots.graph
        return bool(((self.cells.first[labels] <= graph) & (graph <= self.cells.last[labels])).all())

    def cell_of(self, labels: np.ndarray) -> np.ndarray:
        return self.cells.offset[labels] + self.slots.graph

    def in_cells(self, cell: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """For each cell, the sum of the values that are in it, or their number."""
        return np.bincount(cell, values, len(self.cell_graph)).astype(float)

    def in_graph(self, values: np.ndarray) -> np.ndarray:
        """For each cell, the sum over the cells of its graph."""
        return np.bincount(self.cell_graph, values)[self.cell_graph]

    def by_graph(self, values: np.ndarray) -> list[np.ndarray]:
        """Values of the slots as one array for each graph, and one more for the roots."""
        return np.split(values, self.ends)


def _of_sign(ties: Ties, sign: int) -> Ties:
    own = ties.of_sign(sign)
    return own if own is ties else own.to_the(1)


def _by_position(nodes: list[np.ndarray], ties: list[Ties]) -> list[Ties]:
    position, parts = np.zeros(max(each.max() for each in nodes) + 1, np.int32), []
    for listed, (sources, targets, weights) in zip(nodes, ties, strict=True):
        position[listed] = np.arange(len(listed))
        parts.append(Ties(position[sources], position[targets], weights))
    return parts


def _commonest(keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each key, with the value that it has most often."""
    key, value, count = count_pairs(keys, values)
    order = np.lexsort((-count, key))
    first = order[np.diff(key[order], prepend=-1) != 0]
    return key[first].astype(np.int32), value[first].astype(np.int32)


def _cells(labels: np.ndarray, graph: np.ndarray, slack: int) -> tuple[Cells, np.ndarray]:
    """The cells, and the graph of each."""
    end = int(graph.max())
    first, last = np.full(labels.max() + 1, end + 1), np.full(labels.max() + 1, -1)
    np.minimum.at(first, labels, np.maximum(graph - slack, 0))
    np.maximum.at(last, labels, np.minimum(graph + slack, end))
    spans = np.maximum(last - first + 1, 0)
    offset = np.cumsum(spans) - spans - first
    return Cells(first, last, offset), np.arange(spans.sum()) - np.repeat(offset, spans)
