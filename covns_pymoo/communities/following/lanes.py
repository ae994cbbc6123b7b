"""The order in which blends are solved, so that most descents can begin from a neighbour's partition.

A *lane* is a few blends in a row. Its middle one is solved first, and then those further and further out.
"""

import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning


class Turn(NamedTuple):
    """A blend to solve, and the neighbour in its lane that is solved before it."""

    blend: int
    neighbour: int | None


def in_waves(blends: list[int]) -> list[list[Turn]]:
    """A turn for each blend. The turns of a wave need only those of earlier waves.

    Any first part of the first wave is spread over the family, in case there is time for no more.
    """
    lanes = np.array_split(blends, math.ceil(len(blends) / tuning.LANE))
    waves: list[list[Turn]] = [[] for _ in range(tuning.LANE // 2 + 1)]
    for lane in _coarse_to_fine([lane.tolist() for lane in lanes]):
        middle = len(lane) // 2
        waves[0].append(Turn(lane[middle], None))
        for outwards in (lane[middle:], lane[middle::-1]):
            for distance, (nearer, further) in enumerate(pairwise(outwards), 1):
                waves[distance].append(Turn(further, nearer))
    return waves


def _coarse_to_fine(lanes: list[list[int]]) -> list[list[int]]:
    """The middle one, then the middles of its two sides, and so on."""
    order, waiting = [], deque([lanes])
    while waiting:
        if part := waiting.popleft():
            middle = len(part) // 2
            order.append(part[middle])
            waiting += [part[:middle], part[middle + 1 :]]
    return order
