"""The graphs at which a family was rearranged, beyond its usual coming and going."""

from statistics import median_low
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.moves import GROUP, NONE, REGIME, Entries, Moves


class ChangePoints(NamedTuple):
    """The position of each such graph, its step, and the share of its nodes that moved."""

    graph: np.ndarray
    step: np.ndarray
    share: np.ndarray


def find_change_points(
    entries: Entries, moves: Moves, switches: list[int], subjects: np.ndarray
) -> ChangePoints:
    """Where a fair share of the nodes moved with their group, far more than usual moved, or most did.

    The graphs that `switches` lead to are change points too, and all their nodes have other groups.
    What is usual is judged within each of the `subjects`.
    """

    def count(rows: np.ndarray) -> np.ndarray:
        return np.bincount(entries.graph[rows], minlength=len(subjects))

    present = count(entries.previous != NONE)
    movers, together = count(moves.entry[moves.kind != REGIME]), count(moves.entry[moves.kind == GROUP])
    share = movers / np.maximum(present, 1)
    fewest = np.maximum(tuning.FEWEST_MOVERS, tuning.LEAST_REARRANGED * present)
    usual, has_others = np.zeros(len(share)), np.zeros(len(share), bool)
    for subject in np.unique(subjects):
        own = (subjects == subject) & (present > 0)
        if own.sum() > 1:
            usual[own], has_others[own] = present[own] * median_low(share[own]), True
    is_joint = (together >= fewest) & (movers >= fewest + usual)
    is_unusual = (movers >= fewest + 3 * usual) & has_others
    is_change = is_joint | is_unusual | (movers >= np.maximum(fewest, present / 2))
    is_change[switches], share[switches] = True, 1
    graphs = np.flatnonzero(is_change)
    return ChangePoints(graphs, entries.step[entries.first[graphs]], share[graphs])
