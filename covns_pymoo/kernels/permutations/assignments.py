"""Quadratic assignment: `x[i]` is the place of item i, at the cost Σ_ij flows[i, j] distances[x[i], x[j]]."""

from typing import NamedTuple

import numpy as np

from covns_pymoo.kernels.jit import kernel
from covns_pymoo.kernels.rng import below

SWAP, KICK = range(2)


class Layout(NamedTuple):
    """Neither matrix need be symmetric. A gain within `tolerance` is rounding."""

    flows: np.ndarray
    distances: np.ndarray
    tolerance: float


@kernel
def assignment_cost(layout: Layout, x: np.ndarray) -> float:
    cost = 0.0
    for i in range(len(x)):
        for j in range(len(x)):
            cost += layout.flows[i, j] * layout.distances[x[i], x[j]]
    return cost


@kernel
def _swap(layout: Layout, x: np.ndarray, i: int, j: int, least: float) -> float:
    """Swap the places of two items if that gains more than `least`. Only their rows and columns count."""
    f, d, p, q = layout.flows, layout.distances, x[i], x[j]
    gain = (f[i, i] - f[j, j]) * (d[p, p] - d[q, q]) + (f[i, j] - f[j, i]) * (d[p, q] - d[q, p])
    for k in range(len(x)):
        if k != i and k != j:
            r = np.uint64(x[k])  # unsigned, which spares the test for a negative index
            gain += (f[i, k] - f[j, k]) * (d[p, r] - d[q, r]) + (f[k, i] - f[k, j]) * (d[r, p] - d[r, q])
    if gain <= least:
        return 0.0
    x[i], x[j] = q, p
    return gain


@kernel
def _random_swap(layout: Layout, x: np.ndarray, stream: np.ndarray, least: float) -> float:
    i = below(stream, len(x))
    return _swap(layout, x, i, (i + 1 + below(stream, len(x) - 1)) % len(x), least)


@kernel
def _descend(layout: Layout, x: np.ndarray, i: int) -> float:
    """Go round the pairs, from item i on, until a whole round has no swap that gains."""
    n, total, quiet = len(x), 0.0, 0
    while quiet < n:
        quiet += 1
        for j in range(i + 1, n):
            gain = _swap(layout, x, i, j, layout.tolerance)
            if gain > 0:
                total, quiet = total + gain, 0
        i = (i + 1) % n
    return total


@kernel
def try_moves(
    layout: Layout, X: np.ndarray, kinds: np.ndarray, chosen: np.ndarray, seeds: np.ndarray, least: np.ndarray
) -> None:
    """Try `kinds[chosen[t]]` on the rows of `X` in turn, and keep it if it gains more than `least[t]`."""
    n = X.shape[1]
    for t in range(len(seeds)):
        row, stream = t % len(X), seeds[t : t + 1]
        if kinds[chosen[t]] == SWAP:
            _random_swap(layout, X[row], stream, least[t])
            continue
        x, gain = X[row].copy(), 0.0
        for _ in range(2 + below(stream, n // 2)):
            gain += _random_swap(layout, x, stream, -np.inf)
        if gain + _descend(layout, x, below(stream, n)) > least[t]:
            for i in range(n):
                X[row, i] = x[i]
