"""Who stays a member of a group in time while away, so that coming and going is no event.

A node that comes back to the group that it was last seen in has never left it. Near the ends of the family a
return cannot be seen. There a node counts as away, not gone, if absences of that length are usual.
"""

from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning


class _Spells(NamedTuple):
    """Slots whose labels hold from graph `first` up to, but not including, graph `stop`."""

    slot: np.ndarray
    first: np.ndarray
    stop: np.ndarray


def absent_members(
    node: np.ndarray, graph: np.ndarray, parent: np.ndarray, labels: np.ndarray
) -> list[np.ndarray]:
    """For each graph, the slots of its members that are away. The arguments are those of a chain's slots."""
    children = np.flatnonzero(parent >= 0)
    away = graph[children] - graph[parent[children]] - 1
    returns = children[(away <= tuning.LONGEST_ABSENCE) & (labels[children] == labels[parent[children]])]
    between = _Spells(returns, graph[parent[returns]] + 1, graph[returns])

    longest = np.zeros(node.max() + 1, int)
    np.maximum.at(longest, node[children], away)
    usual = min(int(np.quantile(longest[node[parent < 0]], 1 - tuning.USUAL_ABSENCE)), tuning.LONGEST_ABSENCE)
    spells = [between, *_at_the_ends(graph, parent, labels, usual)]
    return _by_graph(_Spells._make(map(np.concatenate, zip(*spells, strict=True))), int(graph.max()) + 1)


def _at_the_ends(graph: np.ndarray, parent: np.ndarray, labels: np.ndarray, usual: int) -> list[_Spells]:
    """Before a node is first seen and after it is last seen, while its group exists.

    A group whose members have all gone goes on too. One that they left for other groups has ended.
    """
    n_graphs, children = int(graph.max()) + 1, np.flatnonzero(parent >= 0)
    born, ended = np.full(labels.max() + 1, n_graphs), np.zeros(labels.max() + 1, int)
    np.minimum.at(born, labels, graph)
    np.maximum.at(ended, labels, graph + 1)
    earlier = labels[parent[children]]
    was_left = np.bincount(earlier[graph[children] >= ended[earlier]], minlength=len(ended)) > 0
    ended[~was_left] = n_graphs

    firsts = np.flatnonzero((parent < 0) & (graph <= usual))
    has_child = np.bincount(parent[children], minlength=len(parent)) > 0
    lasts = np.flatnonzero((n_graphs - 1 - graph <= usual) & ~has_child)
    return [
        _Spells(firsts, born[labels[firsts]], graph[firsts]),
        _Spells(lasts, graph[lasts] + 1, ended[labels[lasts]]),
    ]


def _by_graph(spells: _Spells, n_graphs: int) -> list[np.ndarray]:
    lengths = np.maximum(spells.stop - spells.first, 0)
    graphs = np.repeat(spells.first - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    slots = np.repeat(spells.slot, lengths)[np.argsort(graphs, kind="stable")]
    return np.split(slots, np.cumsum(np.bincount(graphs, minlength=n_graphs))[:-1])
