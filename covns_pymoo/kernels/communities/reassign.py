"""The paper's moves, CE and CC, and many trials of them with incremental scores."""

import numpy as np

from covns_pymoo.kernels.communities.network import (
    Network,
    add,
    community_strengths,
    joining_gain,
    links,
    remove,
    strength,
)
from covns_pymoo.kernels.communities.relabel import renumber
from covns_pymoo.kernels.jit import kernel
from covns_pymoo.kernels.rng import below


@kernel
def _draw(labels: np.ndarray, count: int, may_open: bool, stream: np.ndarray, move: np.ndarray) -> None:
    """Fill each row of `move` with a different node and its new label. Label `count` is a new community."""
    for j in range(len(move)):
        repeated = True
        while repeated:
            move[j, 0] = below(stream, len(labels))
            repeated = False
            for i in range(j):
                repeated |= move[i, 0] == move[j, 0]
        own, choices = labels[move[j, 0]], count + may_open
        move[j, 1] = (own + 1 + below(stream, choices - 1)) % choices


@kernel
def reassign(X: np.ndarray, n_nodes: int, may_open: bool, seeds: np.ndarray) -> None:
    """Move `n_nodes` random nodes of each row of standard labels to other communities, in place."""
    move = np.empty((min(n_nodes, X.shape[1]), 2), np.int32)
    for i, labels in enumerate(X):
        _draw(labels, renumber(labels), may_open, seeds[i : i + 1], move)
        for j in range(len(move)):
            labels[move[j, 0]] = move[j, 1]


@kernel
def _apply(network: Network, labels: np.ndarray, totals: np.ndarray, move: np.ndarray) -> float:
    """Make a move and return its gain in Q. `move` is left holding the labels that undo it."""
    gain = 0.0
    for j in range(len(move)):
        v, new = move[j, 0], move[j, 1]
        old, node, to_old, to_new = labels[v], strength(network.strengths, v), 0.0, 0.0
        for e in links(network.starts, v):
            theirs = labels[np.uint32(network.neighbours[e])]
            to_old += network.weights[e] * (theirs == old)
            to_new += network.weights[e] * (theirs == new)
        remove(totals, old, node)
        gain += joining_gain(to_new, node, strength(totals, new))
        gain -= joining_gain(to_old, node, strength(totals, old))
        add(totals, new, node)
        labels[v], move[j, 1] = new, old
    return gain


@kernel
def _undo(network: Network, labels: np.ndarray, totals: np.ndarray, move: np.ndarray) -> None:
    for j in range(len(move)):
        v, old = move[j, 0], move[j, 1]
        remove(totals, labels[v], strength(network.strengths, v))
        add(totals, old, strength(network.strengths, v))
        labels[v] = old


@kernel
def _tally(network: Network, labels: np.ndarray, totals: np.ndarray) -> int:
    """Standardise `labels`, put their communities' strengths in `totals`, and count the communities."""
    count = renumber(labels)
    fresh = community_strengths(network, labels)
    for c in range(min(count + 1, len(totals))):
        for side in range(2):
            totals[c, side] = fresh[c, side] if c < count else 0
    return count


@kernel
def try_moves(
    network: Network,
    X: np.ndarray,
    kinds: np.ndarray,
    chosen: np.ndarray,
    seeds: np.ndarray,
    least: np.ndarray,
) -> None:
    """Try `kinds[chosen[t]]` on the rows of `X` in turn, and keep it if it gains more than `least[t]`.

    A kind is (number of nodes, may open a community).
    """
    size, n = X.shape
    totals, counts = np.zeros((size, n + 1, 2), network.strengths.dtype), np.empty(size, np.int64)
    for i in range(size):
        counts[i] = _tally(network, X[i], totals[i])
    widest = np.empty((n, 2), np.int32)
    for t in range(len(seeds)):
        i, move = t % size, widest[: kinds[chosen[t], 0]]
        _draw(X[i], counts[i], kinds[chosen[t], 1] == 1, seeds[t : t + 1], move)
        if _apply(network, X[i], totals[i], move) > least[t]:
            counts[i] = _tally(network, X[i], totals[i])
        else:
            _undo(network, X[i], totals[i], move)
