"""What community detection maximises. An objective says what weight it expects between two nodes."""

import numpy as np
from scipy import sparse

from covns_pymoo.graphs.graph import Graph
from covns_pymoo.kernels.communities.network import Network


class Objective:
    """Σ_ij [w_ij / m − out_i × in_j] over the pairs in one community, with m the total weight.

    An undirected edge counts as two arcs. Subclasses implement `null_model`, and every kernel then
    works on them.
    """

    def null_model(self, strengths: np.ndarray, resolution: float) -> np.ndarray:
        """The rows (out, in) of the formula, given each node's weight on arcs out and in."""
        raise NotImplementedError

    def network(self, graph: Graph, resolution: float) -> tuple[Network, float]:
        """The objective as kernels take it, and what self-loops add to the value of every partition."""
        matrix = graph.matrix
        arcs = sparse.csr_array(
            (_canonical(matrix.data), matrix.indices.copy(), matrix.indptr.copy()), matrix.shape
        )
        loops, ones = arcs.diagonal(), np.ones(graph.n_nodes)
        if graph.directed:
            strengths = np.column_stack([arcs @ ones, ones @ arcs])
            arcs = arcs + arcs.T
            arcs.data /= 2
        else:
            strengths, loops = np.column_stack([arcs @ ones + loops] * 2), 2 * loops
        if loops.any():
            arcs = arcs - sparse.diags_array(arcs.diagonal())
        total = strengths[:, 0].sum()
        arcs.data *= 2 / total
        starts, neighbours = (a.astype(np.int32, copy=False) for a in (arcs.indptr, arcs.indices))
        null = self.null_model(strengths, resolution)
        return Network(starts, neighbours, arcs.data, null), loops.sum() / total


class Modularity(Objective):
    """Expects γ s_i^out s_j^in / m between two nodes (Newman and Girvan 2004; Leicht and Newman 2008)."""

    def null_model(self, strengths: np.ndarray, resolution: float) -> np.ndarray:
        return strengths * (resolution**0.5 / strengths[:, 0].sum())


def _canonical(weights: np.ndarray) -> np.ndarray:
    """Weights over the largest, rounded to 37 bits: the same numbers whatever unit they came in."""
    scaled = weights / weights.max()
    np.maximum(scaled, 1e-150, out=scaled)  # kernels tell an absent link by its weight of 0
    bits = scaled.view(np.int64)
    bits += 1 << 15
    bits &= -(1 << 16)
    return scaled
