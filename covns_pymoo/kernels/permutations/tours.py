"""Round trips on a symmetric distance matrix: insertion, 2-opt and Or-opt.

`tour[p]` is the city at position p and `place` is its inverse. Positions wrap around, and `step`, 1 or
−1, is a direction along the tour. Every gain is found from the two or three edges that change.
"""

import numpy as np

from covns_pymoo.kernels.jit import kernel


@kernel
def insert_cheapest(distances: np.ndarray, partial: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """`partial` with each missing city, in turn, where it adds the least length."""
    tour = np.empty(len(partial) + len(missing), np.int64)
    for p in range(len(partial)):
        tour[p] = partial[p]
    for size in range(len(partial), len(tour)):
        city, best, least = missing[size - len(partial)], 0, np.inf
        for p in range(size):
            a, b = tour[p], tour[(p + 1) % size]
            detour = distances[a, city] + distances[city, b] - distances[a, b]
            if detour < least:
                best, least = p, detour
        for p in range(size, best + 1, -1):
            tour[p] = tour[p - 1]
        tour[best + 1] = city
    return tour


@kernel
def along(tour: np.ndarray, place: np.ndarray, city: int, steps: int) -> int:
    """The city so many steps after `city`, for at most one round either way."""
    p = place[city] + steps
    return tour[p - len(tour) if p >= len(tour) else p]  # a negative position wraps by itself


@kernel
def reconnect(tour: np.ndarray, place: np.ndarray, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges a–b and c–d, which point the same way, by a–c and b–d."""
    n = len(tour)
    i, j = (place[b], place[c]) if along(tour, place, a, 1) == b else (place[a], place[d])
    length = (j - i) % n + 1
    if 2 * length > n:  # reversing the rest gives the same round trip sooner
        i, j, length = (j + 1) % n, (i - 1) % n, n - length
    for _ in range(length // 2):
        tour[i], tour[j] = tour[j], tour[i]
        place[tour[i]], place[tour[j]] = i, j
        i, j = i + 1 if i + 1 < n else 0, j - 1 if j else n - 1


@kernel
def two_opt(
    distances: np.ndarray, tour: np.ndarray, place: np.ndarray, a: int, c: int, step: int, least: float
) -> float:
    """Join a to c and their successors to each other, if that gains more than `least`. Returns the gain."""
    b, d = along(tour, place, a, step), along(tour, place, c, step)
    gain = distances[a, b] + distances[c, d] - distances[a, c] - distances[b, d]
    if b == c or d == a or gain <= least:
        return 0.0
    reconnect(tour, place, a, b, c, d)
    return gain


@kernel
def or_opt(
    distances: np.ndarray,
    tour: np.ndarray,
    place: np.ndarray,
    a: int,
    c: int,
    step: int,
    length: int,
    side: int,
    least: float,
) -> float:
    """Move the `length` cities from a on between c and its neighbour on `side`, with a next to c.

    The move is made if it gains more than `least`. Returns the gain.
    """
    n = len(tour)
    if n < length + 3:
        return 0.0
    before, z = along(tour, place, a, -step), along(tour, place, a, step * (length - 1))
    after, e = along(tour, place, z, step), along(tour, place, c, side)
    gain = distances[before, a] + distances[z, after] + distances[c, e]
    gain -= distances[before, after] + distances[c, a] + distances[z, e]
    if gain <= least or min((place[c] - place[a]) * step % n, (place[e] - place[a]) * step % n) < length:
        return 0.0
    first, second = (c, e) if side == step else (e, c)
    reconnect(tour, place, before, a, first, second)
    reconnect(tour, place, before, first, after, z)
    if side == step and length > 1:
        reconnect(tour, place, c, z, a, e)
    return gain
