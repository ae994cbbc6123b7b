"""Grafting for round trips, after Nagata's edge assembly crossover.

The edges that only one of two tours has fall into cycles that alternate between the two. Such a cycle is a
piece: exchanging its edges leaves each city with two, though perhaps on several subtours, which are then
joined. Row a of `links` holds the two cities next to a.
"""

import numpy as np

from covns_pymoo.kernels.jit import kernel
from covns_pymoo.kernels.permutations.tour_search import Cities
from covns_pymoo.kernels.rng import below

NOBODY = -1


@kernel
def _links(tour: np.ndarray) -> np.ndarray:
    links = np.empty((len(tour), 2), np.int64)
    for p in range(len(tour)):
        links[tour[p], 0] = tour[p - 1]
        links[tour[p - 1], 1] = tour[p]
    return links


@kernel
def _are_linked(links: np.ndarray, a: int, b: int) -> bool:
    return links[a, 0] == b or links[a, 1] == b


@kernel
def _relink(links: np.ndarray, a: int, old: int, new: int) -> None:
    links[a, 0 if links[a, 0] == old else 1] = new


@kernel
def _only_in(links: np.ndarray, others: np.ndarray) -> np.ndarray:
    own = links.copy()
    for a in range(len(links)):
        for side in range(2):
            if _are_linked(others, a, links[a, side]):
                own[a, side] = NOBODY
    return own


@kernel
def _cycles(ours: np.ndarray, theirs: np.ndarray, stream: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cities of the alternating cycles, each beginning with one of our edges, and where each ends."""
    n, left = len(ours), (_only_in(ours, theirs), _only_in(theirs, ours))
    cities, ends, path = np.empty(2 * n, np.int64), np.empty(n, np.int64), np.empty(2 * n + 1, np.int64)
    seen_at = np.full((2, n), NOBODY)  # a city's place on the path, at even and at odd steps
    n_cities = n_cycles = 0
    for root in range(n):
        path[0], seen_at[0, root], length = root, 0, 0
        while length or max(left[0][root, 0], left[0][root, 1]) != NOBODY:
            a, edges, side = path[length], left[length % 2], below(stream, 2)
            b = edges[a, side] if edges[a, side] != NOBODY else edges[a, 1 - side]
            _relink(edges, a, b, NOBODY)
            _relink(edges, b, a, NOBODY)
            length += 1
            path[length], first = b, seen_at[length % 2, b]
            if first == NOBODY:
                seen_at[length % 2, b] = length
                continue
            for p in range(first + first % 2, length + first % 2):
                cities[n_cities] = path[p]
                n_cities += 1
            for p in range(first + 1, length):
                seen_at[p % 2, path[p]] = NOBODY
            ends[n_cycles], length = n_cities, first
            n_cycles += 1
        seen_at[0, root] = NOBODY
    return cities[:n_cities], ends[:n_cycles]


@kernel
def _exchange(links: np.ndarray, cycle: np.ndarray) -> bool:
    """Take the donor's edges of a cycle for ours. False if an earlier join of subtours is in the way."""
    for p in range(0, len(cycle), 2):
        if not _are_linked(links, cycle[p], cycle[p + 1]):
            return False
        _relink(links, cycle[p], cycle[p + 1], NOBODY)
        _relink(links, cycle[p + 1], cycle[p], NOBODY)
    for p in range(0, len(cycle), 2):
        if _are_linked(links, cycle[p - 1], cycle[p]):
            return False
        _relink(links, cycle[p - 1], NOBODY, cycle[p])
        _relink(links, cycle[p], NOBODY, cycle[p - 1])
    return True


@kernel
def _shortest_subtour(links: np.ndarray, order: np.ndarray, subtour: np.ndarray) -> np.ndarray:
    """Its cities in order, as a part of `order`. `subtour` gets a number for each city's own."""
    for city in range(len(links)):
        subtour[city] = NOBODY
    count, first, last = 0, 0, len(links)
    for root in range(len(links)):
        start, before, city = count, links[root, 0], root
        while subtour[city] == NOBODY:
            order[count], subtour[city] = city, root
            before, city = city, links[city, 0] + links[city, 1] - before
            count += 1
        if 0 < count - start < last - first:
            first, last = start, count
    return order[first:last]


@kernel
def _join(cities: Cities, links: np.ndarray, members: np.ndarray, subtour: np.ndarray) -> float:
    """Join a subtour to another by the cheapest exchange of two edges. Returns its cost, or infinity."""
    cost, least, best = cities.distances, np.inf, (0, 0, 0, 0)
    for a in members:
        for c in cities.nearest[a]:
            if subtour[c] == subtour[a]:
                continue
            for b in links[a]:
                for d in links[c]:
                    rise = cost[a, c] + cost[b, d] - cost[a, b] - cost[c, d]
                    if rise < least:
                        least, best = rise, (a, b, c, d)
    if least < np.inf:
        a, b, c, d = best
        _relink(links, a, b, c)
        _relink(links, b, a, d)
        _relink(links, c, d, a)
        _relink(links, d, c, b)
    return least


@kernel
def graft_tour(
    cities: Cities, tour: np.ndarray, donor: np.ndarray, stream: np.ndarray, allowed: int
) -> tuple[float, int]:
    """Move each piece of `donor` that gains into `tour`. Returns the gain, and how many pieces were tried."""
    links, order, subtour = _links(tour), np.empty_like(tour), np.empty_like(tour)
    members, ends = _cycles(links, _links(donor), stream)
    start, total, n_tried = 0, 0.0, min(len(ends), allowed)
    for end in ends[:n_tried]:
        cycle, start, gain = members[start:end], end, 0.0
        for p in range(0, len(cycle), 2):
            gain += cities.distances[cycle[p], cycle[p + 1]] - cities.distances[cycle[p - 1], cycle[p]]
        if gain <= cities.tolerance:
            continue
        trial = links.copy()
        if not _exchange(trial, cycle):
            continue
        while gain > cities.tolerance:
            shortest = _shortest_subtour(trial, order, subtour)
            if len(shortest) == len(tour):
                links, total = trial, total + gain
                break
            gain -= _join(cities, trial, shortest, subtour)
    if total:
        _shortest_subtour(links, tour, subtour)
    return total, n_tried
