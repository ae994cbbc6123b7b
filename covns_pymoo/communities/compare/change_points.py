"""The graphs at which a family was rearranged, beyond its usual coming and going."""

from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.moves import GROUP, NONE, Entries, Moves


class ChangePoints(NamedTuple):
    """The position of each such graph, its step, and the share of its nodes that moved."""

    graph: np.ndarray
    step: np.ndarray
    share: np.ndarray


def find_change_points(entries: Entries, moves: Moves) -> ChangePoints:
    """Where a fair share of the nodes moved with their group, or far more than usual moved, or most did."""
    could_move = np.flatnonzero(entries.previous != NONE)
    graphs, first, present = np.unique(entries.graph[could_move], return_index=True, return_counts=True)

    def count(moved: np.ndarray) -> np.ndarray:
        return np.bincount(entries.graph[moved], minlength=len(entries.first))[graphs]

    movers, together = count(moves.entry), count(moves.entry[moves.kind == GROUP])
    fewest = np.maximum(tuning.FEWEST_MOVERS, tuning.LEAST_REARRANGED * present)
    shares = np.sort(movers / present)
    usual = present * (shares[(len(shares) - 1) // 2] if len(shares) > 1 else 0)
    is_joint = (together >= fewest) & (movers >= fewest + usual)
    is_unusual = (movers >= fewest + 3 * usual) & (len(shares) > 1)
    is_change = is_joint | is_unusual | (movers >= np.maximum(fewest, present / 2))
    return ChangePoints(
        graphs[is_change], entries.step[could_move[first]][is_change], (movers / present)[is_change]
    )
