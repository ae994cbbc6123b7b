"""The changes of a node's id from one of its appearances to the next, and their kinds.

An *entry* is one node in one graph. The entries of a family stand graph after graph.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning

NONE = -1
OWN, GROUP, VISIT, REGIME = "own", "group", "visit", "regime"


class Entries:
    """Where each node appears. Only graphs in the same one of the `runs` follow each other.

    Attributes:
        node: The node of each entry.
        graph: Its graph.
        step: The place of that graph among those of the runs, or −1.
        first: The first entry of each graph, and at the end their number.
        previous: The entry of the node's appearance before, or −1.
        next: That of its appearance after, or −1.
    """

    def __init__(self, codes: Sequence[np.ndarray], runs: Sequence[Sequence[int]]) -> None:
        self.node = np.concatenate(codes)
        self.graph = np.repeat(np.arange(len(codes)), [len(own) for own in codes])
        self.first = np.searchsorted(self.graph, np.arange(len(codes) + 1))
        run_of_graph = np.full(len(codes), NONE)
        for number, graphs in enumerate(runs):
            run_of_graph[graphs] = number
        run = run_of_graph[self.graph]
        self.step = np.where(run == NONE, NONE, np.cumsum(run_of_graph != NONE)[self.graph] - 1)
        order = np.lexsort((self.node, run))
        order = order[run[order] != NONE]
        follows = (np.diff(self.node[order]) == 0) & (np.diff(run[order]) == 0)
        earlier, later = order[:-1][follows], order[1:][follows]
        self.previous, self.next = np.full((2, len(self.node)), NONE)
        self.previous[later], self.next[earlier] = earlier, later

    def has_moved(self, ids: np.ndarray) -> np.ndarray:
        """Whether each entry's id is another than at the node's appearance before."""
        return (self.previous != NONE) & (ids != ids[self.previous])

    def sizes(self, ids: np.ndarray) -> np.ndarray:
        """For each entry, the number of nodes that have its id in its graph."""
        cells = self.graph * (np.int64(ids.max()) + 1) + ids
        _, inverse, counts = np.unique(cells, return_inverse=True, return_counts=True)
        return counts[inverse]


class Moves(NamedTuple):
    """For each move, the entry that it leads to, the ids before and after, and its kind."""

    entry: np.ndarray
    before: np.ndarray
    after: np.ndarray
    kind: np.ndarray


def find_moves(entries: Entries, ids: np.ndarray, ordered: bool, last_seen: np.ndarray) -> Moves:
    """`ids` has the community of each entry. Without an order, no move is a visit.

    A node moves if its id is not the one that it last had in that kind of graph. If the id only differs from
    that of the entry where it was `last_seen`, it has just followed a switch of the regime.
    """
    has_moved = entries.has_moved(ids)
    at, kind = np.flatnonzero(has_moved), np.full(len(ids), REGIME)
    is_visit = _visits(entries, ids, at) & ordered
    kind[at] = np.select([_with_their_group(entries, ids, at), is_visit], [GROUP, VISIT], OWN)
    origin = np.where(has_moved, entries.previous, last_seen)
    changed = np.flatnonzero((origin != NONE) & (ids != ids[origin]))
    return Moves(changed, ids[origin[changed]], ids[changed], kind[changed])


def _with_their_group(entries: Entries, ids: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Whether several nodes, and a quarter of the smaller community, went the same way within a step."""
    origin, sizes = entries.previous[at], entries.sizes(ids)
    way = np.unique(ids[origin] * (np.int64(ids.max()) + 1) + ids[at], return_inverse=True)[1]
    way_and_step = way * (entries.step.max() + 3) + entries.step[at]
    ranked = np.sort(way_and_step)
    company = np.searchsorted(ranked, way_and_step + 1, "right") - np.searchsorted(ranked, way_and_step - 1)
    return (company >= tuning.FEWEST_MOVERS) & (4 * company >= np.minimum(sizes[origin], sizes[at]))


def _visits(entries: Entries, ids: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Whether each move is undone within two appearances, or is the one that undoes another."""
    home, is_visit = ids[entries.previous[at]], np.zeros(len(ids), bool)
    later, is_away = at, np.ones(len(at), bool)
    for _ in range(2):
        later = entries.next[later]
        is_away &= later != NONE
        is_back = is_away & (ids[later] == home)
        is_visit[at[is_back]] = is_visit[later[is_back]] = True
        is_away &= ~is_back
    return is_visit[at]
