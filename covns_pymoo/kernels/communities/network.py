"""A graph in the form that modularity needs, and modularity itself.

With m the total weight of all arcs, let u_ij = (w_ij + w_ji) / m, and scale each node's out- and
in-strength by sqrt(γ) / m. Then, up to the share of weight on self-loops, which no partition changes,

    Q = (the sum of u_ij over pairs in one community) − (the sum of out_c × in_c over communities).

So one symmetric matrix and two strengths per node serve directed and undirected graphs at any
resolution. A subgraph that keeps its nodes' strengths, and a contracted graph that adds them up, are
networks again: a gain there is the same gain in Q.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.kernels.jit import kernel


class Network(NamedTuple):
    """u in compressed rows without its diagonal, and `strengths[v]` = (out, in)."""

    starts: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    strengths: np.ndarray


def build_network(matrix: sparse.csr_array, directed: bool, resolution: float) -> tuple[Network, float]:
    """The network of an adjacency matrix, and the share of its weight that lies on self-loops."""
    arcs = sparse.csr_array(
        (_canonical(matrix.data), matrix.indices.copy(), matrix.indptr.copy()), matrix.shape
    )
    loops = arcs.diagonal()
    ones = np.ones(len(loops))
    if directed:
        strengths = np.column_stack([arcs @ ones, ones @ arcs])
        arcs = arcs + arcs.T
        arcs.data /= 2
    else:  # an edge is two arcs, and so is a self-loop
        strengths = np.column_stack([arcs @ ones + loops] * 2)
        loops = 2 * loops
    if loops.any():
        arcs = arcs - sparse.diags_array(arcs.diagonal())
    total = strengths[:, 0].sum()
    arcs.data *= 2 / total
    starts, neighbours = (a.astype(np.int32, copy=False) for a in (arcs.indptr, arcs.indices))
    return Network(starts, neighbours, arcs.data, strengths * (resolution**0.5 / total)), loops.sum() / total


def _canonical(weights: np.ndarray) -> np.ndarray:
    """Weights over the largest, rounded to 37 bits: the same numbers whatever unit they came in."""
    scaled = weights / weights.max()
    np.maximum(scaled, 1e-150, out=scaled)  # kernels tell an absent link by its weight of 0
    bits = scaled.view(np.int64)
    bits += 1 << 15
    bits &= -(1 << 16)
    return scaled


@kernel
def community_strengths(network: Network, labels: np.ndarray) -> np.ndarray:
    """(out, in) for each label below the number of nodes."""
    totals = np.zeros((len(labels), 2))
    for v in range(len(labels)):
        totals[labels[v], 0] += network.strengths[v, 0]
        totals[labels[v], 1] += network.strengths[v, 1]
    return totals


@kernel
def quality(network: Network, labels: np.ndarray) -> float:
    """Q without the share of self-loops."""
    starts, neighbours, weights, _ = network
    totals = community_strengths(network, labels)
    result = 0.0
    for v in range(len(labels)):
        inside = 0.0
        for e in range(np.uint32(starts[v]), np.uint32(starts[v + 1])):
            inside += weights[e] * (labels[np.uint32(neighbours[e])] == labels[v])
        result += inside / 2 - totals[v, 0] * totals[v, 1]
    return result


@kernel
def qualities(network: Network, X: np.ndarray) -> np.ndarray:
    """`quality` of each row."""
    results = np.empty(len(X))
    for i in range(len(X)):
        results[i] = quality(network, X[i])
    return results
