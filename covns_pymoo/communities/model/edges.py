"""The edges that a term explains."""

from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.multilayer.partitions import as_network, null_strengths
from covns_pymoo.graphs.ties import Ties
from covns_pymoo.kernels.communities.path_sampler import inside_weights
from covns_pymoo.threads import map_slices


class Edges:
    """The edges of one sign in all graphs, between slots. Weights are positive, whatever the sign.

    Attributes:
        sign: 1 or −1.
        resolution: The setting of that name.
        directed: Whether the edges are arcs.
        links: A symmetric sparse matrix of the weight between each two slots, whichever way it runs.
        volumes: The weight at each slot.
        strengths: A row (out, in) for each slot. Those predict the link out[i] × in[j] + in[i] × out[j].
        totals: The weight of each graph.
        typical: For each graph, the variance of a pair's weight over its mean, given only the degrees.
            It is 1 in a sparse graph without weights.
        redundancy: How many times over the edges say the same thing. It is 1 unless they are correlations.
        alikeness: The correlation of the noise on a node's edges to two members of one group, likewise 0.
    """

    def __init__(self, layout: Layout, graphs: list[Ties], sign: int, resolution: float) -> None:
        self._layout, self._graphs = layout, graphs
        self.sign = sign
        self.resolution = resolution
        self.directed = layout.multilayer.directed
        self.redundancy = layout.multilayer.noise.redundancy
        self.alikeness = layout.multilayer.noise.alikeness
        self._inside: WeakKeyDictionary[Groups, np.ndarray] = WeakKeyDictionary()
        ties = self._ties()
        self.links = ties.links(len(layout.node))
        self.volumes = self.links.sum(axis=1)
        self.strengths = null_strengths(ties, layout.graph, self.directed)
        if layout.multilayer.has_usual_degrees:
            self.strengths = _towards_their_usual(layout, self.strengths)
        graph = layout.graph[ties.sources]
        self.totals = np.bincount(graph, ties.weights, layout.n_graphs)
        ends = np.searchsorted(graph, np.arange(layout.n_graphs + 1))
        by_graph = (ties.take(slice(*bounds)) for bounds in pairwise(ends))
        self.typical = np.array([each.dispersion(self.directed) for each in by_graph])
        self.network = as_network(self.links, self.strengths)

    def _ties(self) -> Ties:
        return self._layout.ties(self._graphs).of_sign(self.sign)

    def ties_from(self, slots: slice) -> Ties:
        """The links from those slots to later ones.

        :meta private:
        """
        starts = self.links.indptr[slots.start : slots.stop + 1]
        sources = np.repeat(np.arange(slots.start, slots.stop, dtype=np.int32), np.diff(starts))
        own = slice(starts[0], starts[-1])
        ties = Ties(sources, self.links.indices[own], self.links.data[own])
        return ties.take(ties.sources < ties.targets)

    def arcs(self) -> sparse.csr_array:
        """The weight from each slot to each. Half of an undirected edge runs either way."""
        if not self.directed:
            return self.links / 2
        sources, targets, weights = self._ties()
        return sparse.csr_array((weights, (sources, targets)), self.links.shape)

    def inside_by_slot(self, groups: Groups) -> np.ndarray:
        """The weight of each slot's links into its own group."""
        if groups not in self._inside:
            inside, labels = np.empty(len(groups.labels)), groups.labels
            map_slices(lambda at: inside_weights(self.network, labels, at.start, inside[at]), len(inside))
            self._inside[groups] = inside
        return self._inside[groups].copy()

    def inside(self, groups: Groups) -> np.ndarray:
        """The weight inside each cell."""
        return groups.sum_by_cell(self.inside_by_slot(groups)) / 2

    def variances(self, groups: Groups, inside_by_slot: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each graph, how much the nodes' weights inside their groups vary, and would if independent.

        :meta private:
        """
        volume, graph = np.maximum(groups.sum_by_cell(self.volumes), 1e-300), groups.layout.graph
        share = (groups.sum_by_cell(inside_by_slot) / volume)[groups.cell]
        seen = np.bincount(graph, (inside_by_slot - share * self.volumes) ** 2) / self.typical
        return seen, np.bincount(graph, self.volumes * share * (1 - share))

    def expected(self, groups: Groups) -> np.ndarray:
        """The weight that the degrees predict inside each cell, between different nodes."""
        out, into = self.strengths.T
        with_loops = groups.sum_by_cell(out) * groups.sum_by_cell(into)
        return np.maximum(with_loops - groups.sum_by_cell(out * into), 0)


def _towards_their_usual(layout: Layout, strengths: np.ndarray) -> np.ndarray:
    """With each node's share of a graph's weight drawn halfway to its average.

    A task force, or with memory a merge, raises the degrees of its members, which would explain it away.
    """
    usual = []
    for side in strengths.T:
        of_graph = np.bincount(layout.graph, side)[layout.graph]
        mean = (
            np.bincount(layout.node, side / (of_graph + 1e-300)) / np.maximum(np.bincount(layout.node), 1)
        )[layout.node]
        usual.append(mean * of_graph / (np.bincount(layout.graph, mean)[layout.graph] + 1e-300))
    return (strengths + np.column_stack(usual)) / 2


def edges_of(layout: Layout, graphs: list[Ties], resolution: float = 1.0) -> list[Edges]:
    """The edges of each sign that the multilayer has, from the ties of its graphs."""
    return [Edges(layout, graphs, sign, resolution) for sign in layout.multilayer.signs]
