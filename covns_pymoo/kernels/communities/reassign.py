"""The paper's moves, CE and CC, and whole iterations of its search with incremental scores.

These draw from NumPy's generator, in the order in which the pymoo operators do, so a run is the same
whether its iterations are made here or one by one through pymoo.
"""

import numpy as np

from covns_pymoo.kernels.communities.network import Network, community_strengths
from covns_pymoo.kernels.communities.relabel import renumber
from covns_pymoo.kernels.jit import kernel


@kernel
def _draw(labels: np.ndarray, count: int, may_open: bool, rng: np.random.Generator, move: np.ndarray) -> None:
    """Fill each row of `move` with a different node and its new label. Label `count` is a new community."""
    for j in range(len(move)):
        repeated = True
        while repeated:
            move[j, 0] = int(rng.random() * len(labels))
            repeated = False
            for i in range(j):
                repeated |= move[i, 0] == move[j, 0]
        own, choices = labels[move[j, 0]], count + may_open
        move[j, 1] = (own + 1 + int(rng.random() * (choices - 1))) % choices


@kernel
def reassign(X: np.ndarray, n_nodes: int, may_open: bool, rng: np.random.Generator) -> None:
    """Move `n_nodes` random nodes of each row of standard labels to other communities, in place."""
    move = np.empty((min(n_nodes, X.shape[1]), 2), np.int32)
    for labels in X:
        _draw(labels, renumber(labels), may_open, rng, move)
        for j in range(len(move)):
            labels[move[j, 0]] = move[j, 1]


@kernel
def _apply(network: Network, labels: np.ndarray, totals: np.ndarray, move: np.ndarray) -> float:
    """Make a move and return its gain in Q. `move` is left holding the labels that undo it."""
    starts, neighbours, weights, strengths = network
    gain = 0.0
    for j in range(len(move)):
        v, new = move[j, 0], move[j, 1]
        old = labels[v]
        for e in range(starts[v], starts[v + 1]):
            theirs = labels[neighbours[e]]
            gain += weights[e] * (int(theirs == new) - int(theirs == old))
        out, into = strengths[v, 0], strengths[v, 1]
        totals[old, 0] -= out
        totals[old, 1] -= into
        gain -= out * (totals[new, 1] - totals[old, 1]) + into * (totals[new, 0] - totals[old, 0])
        totals[new, 0] += out
        totals[new, 1] += into
        labels[v], move[j, 1] = new, old
    return gain


@kernel
def _undo(network: Network, labels: np.ndarray, totals: np.ndarray, move: np.ndarray) -> None:
    for j in range(len(move)):
        v, old = move[j, 0], move[j, 1]
        for side in range(2):
            totals[labels[v], side] -= network.strengths[v, side]
            totals[old, side] += network.strengths[v, side]
        labels[v] = old


@kernel
def _tally(network: Network, labels: np.ndarray, totals: np.ndarray) -> int:
    """Standardise `labels`, put their communities' strengths in `totals`, and count the communities."""
    count = renumber(labels)
    fresh = community_strengths(network, labels)
    for c in range(min(count + 1, len(totals))):
        for side in range(2):
            totals[c, side] = fresh[c, side] if c < count else 0.0
    return count


@kernel
def walk(
    network: Network,
    X: np.ndarray,
    moves: np.ndarray,
    n_eval: int,
    tolerance: float,
    rng: np.random.Generator,
) -> None:
    """Try `n_eval` moves, one per row of `X` and iteration, and keep those that raise Q.

    Each row of `moves` is (number of nodes, may open a community).
    """
    size, n = X.shape
    totals = np.zeros((size, n + 1, 2))
    counts, chosen = np.empty(size, np.int64), np.empty(size, np.int64)
    for i in range(size):
        counts[i] = _tally(network, X[i], totals[i])
    room = np.empty((n, 2), np.int32)
    while n_eval > 0:
        for i in range(size):
            chosen[i] = int(rng.random() * len(moves))
        for m in range(len(moves)):
            move = room[: moves[m, 0]]
            for i in range(size):
                if chosen[i] != m:
                    continue
                _draw(X[i], counts[i], moves[m, 1] == 1, rng, move)
                if n_eval > 0:
                    n_eval -= 1
                    gain = _apply(network, X[i], totals[i], move)
                    if gain > tolerance:
                        counts[i] = _tally(network, X[i], totals[i])
                    else:
                        _undo(network, X[i], totals[i], move)
            for i in range(size):
                if chosen[i] == m:
                    rng.random()  # pymoo's Mutation draws once per row, to decide whether to apply itself
