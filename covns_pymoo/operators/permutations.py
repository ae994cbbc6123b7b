"""Moves on permutations, as pymoo mutations.

On the TSP and the QAP they use the instance and can score themselves. On any other permutation they choose
their places at random.
"""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.discrete.functions import Random
from covns_pymoo.kernels.jit import either_way
from covns_pymoo.kernels.permutations import assignments, tour_search
from covns_pymoo.operators.move import Move, Native
from covns_pymoo.operators.steps import Changes, exchange_two
from covns_pymoo.problems.permutation import are_permutations
from covns_pymoo.problems.qap import QAP
from covns_pymoo.problems.tsp import TSP


class PermutationMove(Move):
    """A move that is refused where the solutions are no permutations."""

    def move(self, problem: Problem, X: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        if not self.is_native_to(problem) and not are_permutations(X):
            raise InputError(
                f"{type(self).__name__} is a move for permutations; if the solutions of "
                f'{type(problem).__name__} are such, give that class the attribute encoding = "permutation"'
            )
        return super().move(problem, X, seeds)


class TwoOpt(PermutationMove):
    """Reverse a stretch. On a TSP, the one that makes a random city the neighbour of one of its nearest."""

    native = Native(TSP, tour_search.try_moves, tour_search.TWO_OPT)

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(_reverse, prob)


class OrOpt(PermutationMove):
    """Move one to three consecutive items elsewhere. On a TSP, next to one of the nearest of the first."""

    native = Native(TSP, tour_search.try_moves, tour_search.OR_OPT)

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(_reinsert, prob)


class TourKick(PermutationMove):
    """Swap two adjacent stretches. On a TSP, then descend from the cuts with 2-opt and Or-opt."""

    native = Native(TSP, tour_search.try_moves, tour_search.KICK)

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(_swap_stretches, prob)


class Swap(PermutationMove):
    """Swap the places of two random items."""

    native = Native(QAP, assignments.try_moves, assignments.SWAP)

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(exchange_two, prob)


class SwapKick(PermutationMove):
    """Make from 2 to about n/2 random swaps. On a QAP, then descend until no swap gains."""

    native = Native(QAP, assignments.try_moves, assignments.KICK)

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(_swap_several, prob)


@either_way
def _stretch(n: int, random: Random) -> tuple[int, int]:
    """The start and the length of a random stretch, of two places or more if there are so many."""
    i = random.integers(n)
    j = (i + 1 + random.integers(n - 1)) % n
    return min(i, j), abs(i - j) + 1


def _reverse(data: Any, x: np.ndarray, random: Random) -> Changes:
    first, length = _stretch(len(x), random)
    for p in range(length):
        yield first + p, x[first + length - 1 - p]


def _reinsert(data: Any, x: np.ndarray, random: Random) -> Changes:
    first, length = _stretch(len(x), random)
    count = 1 + random.integers(min(3, length - 1))
    shift = count if random.random() < 0.5 else length - count
    for p in range(length):
        yield first + p, x[first + (p + shift) % length]


def _swap_stretches(data: Any, x: np.ndarray, random: Random) -> Changes:
    first, length = _stretch(len(x), random)
    shift = 1 + random.integers(length - 1)
    for p in range(length):
        yield first + p, x[first + (p + shift) % length]


def _swap_several(data: Any, x: np.ndarray, random: Random) -> Changes:
    moved = x.copy()
    for _ in range(2 + random.integers(max(1, len(x) // 2 - 1))):
        first, length = _stretch(len(x), random)
        last = first + length - 1
        moved[first], moved[last] = moved[last], moved[first]
    for i in range(len(x)):
        yield i, moved[i]
