"""From a list of edges to compressed rows."""

import numpy as np

from covns_pymoo.kernels.communities.network import links
from covns_pymoo.kernels.jit import lean_kernel


def summed_rows(
    sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, n_nodes: int, both_ways: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weights, neighbours and starts of the rows. Each lists a neighbour once, in no particular order."""
    size = len(weights) * (1 + both_ways)
    starts, neighbours, summed = np.zeros(n_nodes + 2, np.int32), np.empty(size, np.int32), np.empty(size)
    sources, targets = (np.require(ends, np.int32, ["C", "W"]) for ends in (sources, targets))
    weights, after = np.require(weights, float, ["C", "W"]), np.zeros(n_nodes, np.int32)
    size = _fill_rows(sources, targets, weights, both_ways, starts, neighbours, summed, after)
    return summed[:size], neighbours[:size], starts[:-1]


@lean_kernel
def _fill_rows(
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    both_ways: bool,
    starts: np.ndarray,
    neighbours: np.ndarray,
    summed: np.ndarray,
    after: np.ndarray,
) -> int:
    """A counting sort, and then each row closes up. `after` is one past the latest link to each node."""
    for e in range(len(weights)):
        starts[sources[e] + 2] += 1
        starts[targets[e] + 2] += both_ways
    for v in range(2, len(starts)):
        starts[v] += starts[v - 1]
    for e in range(len(weights)):
        source, target = np.uint32(sources[e]), np.uint32(targets[e])
        at = np.uint32(starts[source + 1])
        neighbours[at], summed[at], starts[source + 1] = target, weights[e], at + 1
        if both_ways:
            at = np.uint32(starts[target + 1])
            neighbours[at], summed[at], starts[target + 1] = source, weights[e], at + 1
    size = 0
    for v in range(len(after)):
        row = size
        for e in links(starts, v):
            other = np.uint32(neighbours[e])
            if after[other] > row:
                summed[np.uint32(after[other] - 1)] += summed[e]
            else:
                neighbours[np.uint32(size)], summed[np.uint32(size)] = other, summed[e]
                size += 1
                after[other] = size
        starts[v] = row
    starts[len(after)] = size
    return size
