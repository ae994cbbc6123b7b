"""The edges that a term explains."""

from itertools import pairwise

import numpy as np

from covns_pymoo.communities.evidence.descents import as_network, null_strengths
from covns_pymoo.communities.evidence.ties import Ties
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.kernels.communities.path_sampler import inside_weights


class Edges:
    """The edges of one sign in all graphs, between slots. Weights are positive, whatever the sign.

    Attributes:
        sign: 1 or −1.
        resolution: The setting of that name.
        links: A symmetric sparse matrix of the weight between each two slots, whichever way it runs.
        strengths: A row (out, in) for each slot. Those predict the link out[i] × in[j] + in[i] × out[j].
        totals: The weight of each graph.
        typical: For each graph, the variance of a pair's weight over its mean, given only the degrees.
            It is 1 in a sparse graph without weights.
    """

    def __init__(self, layout: Layout, ties: Ties, sign: int, resolution: float) -> None:
        ties = ties.of_sign(sign)
        self.sign = sign
        self.resolution = resolution
        self.links = ties.links(len(layout.node))
        self.strengths = null_strengths(ties, layout.graph, layout.series.directed)
        graph = layout.graph[ties.sources]
        self.totals = np.bincount(graph, ties.weights, layout.n_graphs)
        ends = np.searchsorted(graph, np.arange(layout.n_graphs + 1))
        graphs = (ties.take(slice(*bounds)) for bounds in pairwise(ends))
        self.typical = np.array([_variance_over_mean(each, layout.series.directed) for each in graphs])
        self._network = as_network(self.links, self.strengths)

    def inside_by_slot(self, groups: Groups) -> np.ndarray:
        """The weight of each slot's links into its own group."""
        return inside_weights(self._network, groups.labels)

    def inside(self, groups: Groups) -> np.ndarray:
        """The weight inside each cell."""
        return groups.sum_by_cell(self.inside_by_slot(groups)) / 2

    def expected(self, groups: Groups) -> np.ndarray:
        """The weight that the degrees predict inside each cell, between different nodes."""
        out, into = self.strengths.T
        with_loops = groups.sum_by_cell(out) * groups.sum_by_cell(into)
        return np.maximum(with_loops - groups.sum_by_cell(out * into), 0)


def _variance_over_mean(ties: Ties, directed: bool) -> float:
    if not ties.size:
        return 1.0
    first = min(ties.sources.min(), ties.targets.min())
    from_zero = Ties(ties.sources - first, ties.targets - first, ties.weights)
    return from_zero.unexplained(directed) * (ties.weights @ ties.weights) / ties.weights.sum()


def edges_of(layout: Layout, graphs: list[Ties], resolution: float = 1.0) -> list[Edges]:
    """The edges of each sign that the series has, from the ties of its graphs."""
    ties = layout.ties(graphs)
    return [Edges(layout, ties, sign, resolution) for sign in layout.series.signs]
