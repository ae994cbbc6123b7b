"""The range of temperatures that suits a task, from the rises around one of its local optima."""

from typing import NamedTuple

import numpy as np

HOT = 0.37  # of the usual rise: about where the large structure of a solution melts
COLD = 0.11  # of a small rise, which is then taken once in ten thousand
WIDEST = 12  # the usual rise is at most so many small ones, or penalties would set it


class Temperatures(NamedTuple):
    cold: float
    hot: float

    def at(self, heat: float) -> float:
        """The temperature of a heat from 0, cold, to 1, hot."""
        return self.cold + heat * (self.hot - self.cold)


def temperatures_for(rises: np.ndarray, rounding: float, freezes: bool) -> Temperatures:
    """`rises` are the lowest that each variable, or each group of moves, offers.

    A walk that `freezes` has tried all its steps by the time it is cold. Any other cools to nothing.
    """
    rises = np.sort(rises[(rises > rounding) & (rises < np.inf)])
    if not len(rises):
        return Temperatures(0.0, 0.0)
    small = float(rises[len(rises) // 10])
    return Temperatures(COLD * small if freezes else 0.0, HOT * min(float(rises.mean()), WIDEST * small))
