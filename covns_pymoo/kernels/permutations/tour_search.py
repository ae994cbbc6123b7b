"""Random moves on round trips, and whole iterations of VNS with them."""

from typing import NamedTuple

import numpy as np

from covns_pymoo.kernels.jit import kernel
from covns_pymoo.kernels.permutations.tours import along, or_opt, reconnect, two_opt
from covns_pymoo.kernels.rng import below

TWO_OPT, OR_OPT, KICK = range(3)
LONGEST_SEGMENT = 3  # of Or-opt
LONGEST_KICK = 50  # a kick stays local, so that mending it does not take longer on a larger map


class Cities(NamedTuple):
    """Row a of `nearest` lists the cities closest to a, in order. A gain within `tolerance` is rounding."""

    distances: np.ndarray
    nearest: np.ndarray
    tolerance: float


@kernel
def tour_length(cities: Cities, tour: np.ndarray) -> float:
    """With the way back to its first city."""
    length = 0.0
    for p in range(len(tour)):
        length += cities.distances[tour[p - 1], tour[p]]
    return length


@kernel
def _improve_at(cities: Cities, tour: np.ndarray, place: np.ndarray, a: int, touched: np.ndarray) -> float:
    """Make the first move that gains by joining a to a closer city. `touched` gets the cities involved."""
    distances, nearest, tolerance = cities
    for step in (1, -1):
        b = along(tour, place, a, step)
        for c in nearest[a]:
            if distances[a, c] >= distances[a, b]:
                break
            touched[0], touched[1], touched[2], touched[3] = a, b, c, along(tour, place, c, step)
            touched[4] = touched[5] = a
            gain = two_opt(distances, tour, place, a, c, step, tolerance)
            if gain > 0:
                return gain
            for length in range(1, min(LONGEST_SEGMENT, len(tour) - 3) + 1):
                touched[4] = along(tour, place, a, -step * (length - 1))
                touched[5] = along(tour, place, a, -step * length)
                for side in (1, -1):
                    touched[3] = along(tour, place, c, side)
                    gain = or_opt(distances, tour, place, a, c, -step, length, side, tolerance)
                    if gain > 0:
                        return gain
    return 0.0


@kernel
def _descend(cities: Cities, tour: np.ndarray, place: np.ndarray, touched: np.ndarray) -> float:
    """Improve at the `touched` cities, and at all that this touches in turn, until nothing gains."""
    waiting, is_waiting = np.empty(len(tour), np.int64), np.zeros(len(tour), np.bool_)
    count, total, changed = 0, 0.0, True
    while True:
        if changed:
            for city in touched:
                if not is_waiting[city]:
                    waiting[count], is_waiting[city] = city, True
                    count += 1
        if count == 0:
            return total
        count -= 1
        is_waiting[waiting[count]] = False
        gain = _improve_at(cities, tour, place, waiting[count], touched)
        total += gain
        changed = gain > 0


@kernel
def _kick(cities: Cities, tour: np.ndarray, place: np.ndarray, stream: np.ndarray) -> float:
    """Swap two adjacent stretches (a double bridge), then descend: a b..c d..e f becomes a d..e b..c f."""
    longest = min(LONGEST_KICK, (len(tour) - 2) // 2)
    if longest < 1:
        return 0.0
    a = below(stream, len(tour))
    c = along(tour, place, a, 1 + below(stream, longest))
    e = along(tour, place, c, 1 + below(stream, longest))
    b, d, f = along(tour, place, a, 1), along(tour, place, c, 1), along(tour, place, e, 1)
    cost = cities.distances
    gain = cost[a, b] + cost[c, d] + cost[e, f] - cost[a, d] - cost[e, b] - cost[c, f]
    reconnect(tour, place, a, b, e, f)
    reconnect(tour, place, a, e, d, c)
    reconnect(tour, place, e, c, b, f)
    return gain + _descend(cities, tour, place, np.array([a, b, c, d, e, f]))


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def try_moves(
    cities: Cities,
    tours: np.ndarray,
    kinds: np.ndarray,
    chosen: np.ndarray,
    seeds: np.ndarray,
    least: np.ndarray,
) -> None:
    """Try `kinds[chosen[t]]` on the rows of `tours` in turn, and keep it if it gains more than `least[t]`."""
    distances, nearest, _ = cities
    places = np.empty_like(tours)
    for i in range(len(tours)):
        for p in range(tours.shape[1]):
            places[i, tours[i, p]] = p
    saved = np.empty((2, tours.shape[1]), np.int64)
    for t in range(len(seeds)):
        i, kind, stream = t % len(tours), kinds[chosen[t]], seeds[t : t + 1]
        tour, place = tours[i], places[i]
        if kind == KICK:
            _copy(tour, saved[0])
            _copy(place, saved[1])
            if _kick(cities, tour, place, stream) <= least[t]:
                _copy(saved[0], tour)
                _copy(saved[1], place)
            continue
        a, step = below(stream, len(tour)), 2 * below(stream, 2) - 1
        c = nearest[a, below(stream, nearest.shape[1])]
        if kind == TWO_OPT:
            two_opt(distances, tour, place, a, c, step, least[t])
        else:
            length, side = 1 + below(stream, LONGEST_SEGMENT), 2 * below(stream, 2) - 1
            or_opt(distances, tour, place, a, c, step, length, side, least[t])
