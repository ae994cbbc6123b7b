"""The one form in which kernels see an objective, its value, and the gain of a move.

A network has a symmetric matrix u of links, and two strengths (out, in) for each node. Then

    quality = (the sum of u_ij over pairs in one community) − (the sum of out_c × in_c over communities),

where a community's strengths are the sums of its nodes'. A subgraph that keeps its nodes' strengths, and
a contracted graph that adds them up, are networks again: a gain there is the same gain in the whole.

Strengths may be complex, and then the real part of a product counts. As (a + ib)(c + id) has the real
part ac − bd, that holds one null model for positive weights and one for negative ones.
"""

from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.rules import Index, fine
from covns_pymoo.kernels.jit import kernel, step
from covns_pymoo.threads import SLICE, map_slices

Strength = tuple[float, float]

_AS_FLOAT = np.array([0.0, 1.0])  # a product with a truth value would be compiled to a branch


class Network(NamedTuple):
    """u in compressed rows without its diagonal, and `strengths[v]` = (out, in).

    A search needs `rules` if there are constraints, or if any weight or strength is not positive. Kernels
    are compiled apart for such a network, so the others pay nothing for that.
    """

    starts: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    strengths: np.ndarray
    rules: Any = None


@kernel
def under(network: Network, rules: Any) -> Network:
    return Network(network.starts, network.neighbours, network.weights, network.strengths, rules)


@step
def links(starts: np.ndarray, v: Index) -> range:
    """Where v's links are. Unsigned indices spare numba's check for negative ones."""
    return range(np.uint32(starts[v]), np.uint32(starts[v + 1]))


@step
def strength(table: np.ndarray, row: Index) -> Strength:
    return table[row, 0], table[row, 1]


@step
def without(community: Strength, node: Strength) -> Strength:
    return community[0] - node[0], community[1] - node[1]


@step
def add(table: np.ndarray, row: Index, node: Strength) -> None:
    table[row, 0], table[row, 1] = table[row, 0] + node[0], table[row, 1] + node[1]


@step
def remove(table: np.ndarray, row: Index, node: Strength) -> None:
    table[row, 0], table[row, 1] = without(strength(table, row), node)


@step
def joining_gain(link: float, node: Strength, community: Strength) -> float:
    """What a lone node gains by joining a community, to which its links weigh `link`."""
    return link - (node[0] * community[1]).real - (node[1] * community[0]).real


@step
def magnitude(node: Strength) -> float:
    return abs(node[0].real) + abs(node[1].real) + abs(node[0].imag) + abs(node[1].imag)


@kernel
def community_strengths(network: Network, labels: np.ndarray) -> np.ndarray:
    """(out, in) for each label below the number of nodes."""
    totals = np.zeros((len(labels), 2), network.strengths.dtype)
    for v in range(len(labels)):
        add(totals, labels[v], strength(network.strengths, v))
    return totals


@kernel
def quality(network: Network, labels: np.ndarray) -> float:
    """The objective, up to what is the same for every partition, less the price of any broken rule."""
    totals = community_strengths(network, labels)
    return quality_among(network, labels, totals, int(np.int64(0)), len(labels)) - fine(network.rules, labels)


@kernel
def quality_among(network: Network, labels: np.ndarray, totals: np.ndarray, first: int, last: int) -> float:
    """The terms of the quality that belong to the nodes, and to the labels, from `first` up to `last`."""
    result = 0.0
    for v in range(first, last):
        inside = 0.0
        for e in links(network.starts, v):
            inside += (
                network.weights[e]
                * _AS_FLOAT[np.uint8(labels[np.uint32(network.neighbours[e])] == labels[v])]
            )
        result += inside / 2 - (totals[v, 0] * totals[v, 1]).real
    return result


@kernel
def minus_quality(network: Network, labels: np.ndarray) -> float:
    return -quality(network, labels)


def qualities(network: Network, X: np.ndarray) -> np.ndarray:
    """The quality of each row, on a network without rules. Threads share a large one."""

    def score(labels: np.ndarray) -> float:
        totals, length = (
            community_strengths(network, labels),
            len(labels) * SLICE // max(1, len(network.weights)),
        )
        parts = map_slices(
            lambda at: quality_among(network, labels, totals, at.start, at.stop), len(labels), length + 1
        )
        return sum(parts)

    is_small = len(network.weights) < SLICE  # one call then costs less than two
    return np.array([quality(network, x) if is_small else score(x) for x in np.ascontiguousarray(X)])
