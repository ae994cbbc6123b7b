"""Moves on permutations, as pymoo mutations.

On the TSP and the QAP they use the instance and can score themselves. On any other permutation they choose
their places at random.
"""

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.permutations import assignments, tour_search
from covns_pymoo.operators.seeded import SeededMove
from covns_pymoo.operators.transfer import are_permutations
from covns_pymoo.problems.permutation import PermutationProblem
from covns_pymoo.problems.qap import QAP
from covns_pymoo.problems.tsp import TSP


class PermutationMove(SeededMove):
    """A move that is compiled for the problems of the class `solves`, and is `blind` on all others."""

    solves: type[PermutationProblem]

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(prob=prob)

    def blind(self, x: np.ndarray, rng: np.random.Generator) -> None:
        """Move a permutation of two items or more in place, knowing nothing of its problem."""
        raise NotImplementedError

    def move(self, problem: Problem, X: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        if isinstance(problem, self.solves):
            moved = problem.permutations(X)
            self.try_moves(problem.arrays, moved, np.full(len(moved), self.kind), seeds, -np.inf)
            return moved
        if not are_permutations(X):
            raise InputError(
                f"{type(self).__name__} is a move for permutations; if the solutions of "
                f'{type(problem).__name__} are such, give that class the attribute encoding = "permutation"'
            )
        moved = np.array(X)
        if problem.n_var > 1:
            for x, seed in zip(moved, seeds, strict=True):
                self.blind(x, np.random.default_rng(seed))
        return moved


class TourMove(PermutationMove):
    solves, try_moves = TSP, staticmethod(tour_search.try_moves)


class TwoOpt(TourMove):
    """Reverse a stretch. On a TSP, the one that makes a random city the neighbour of one of its nearest."""

    kind = tour_search.TWO_OPT

    def blind(self, x: np.ndarray, rng: np.random.Generator) -> None:
        first, last = _places(len(x), 2, rng)
        x[first : last + 1] = x[first : last + 1][::-1]


class OrOpt(TourMove):
    """Move one to three consecutive items elsewhere. On a TSP, next to one of the nearest of the first."""

    kind = tour_search.OR_OPT

    def blind(self, x: np.ndarray, rng: np.random.Generator) -> None:
        first, last = _places(len(x), 2, rng)
        count = rng.integers(1, min(3, last - first) + 1)
        x[first : last + 1] = np.roll(x[first : last + 1], count if rng.random() < 0.5 else -count)


class TourKick(TourMove):
    """Swap two adjacent stretches. On a TSP, then descend from the cuts with 2-opt and Or-opt."""

    kind = tour_search.KICK

    def blind(self, x: np.ndarray, rng: np.random.Generator) -> None:
        start, cut, end = _places(len(x) + 1, 3, rng)
        x[start:end] = np.roll(x[start:end], end - cut)


class AssignmentMove(PermutationMove):
    solves, try_moves = QAP, staticmethod(assignments.try_moves)


class Swap(AssignmentMove):
    """Swap the places of two random items."""

    kind = assignments.SWAP

    def blind(self, x: np.ndarray, rng: np.random.Generator) -> None:
        pair = _places(len(x), 2, rng)
        x[pair] = x[pair[::-1]]


class SwapKick(AssignmentMove):
    """Make from 2 to about n/2 random swaps. On a QAP, then descend until no swap gains."""

    kind = assignments.KICK

    def blind(self, x: np.ndarray, rng: np.random.Generator) -> None:
        for _ in range(rng.integers(2, max(2, len(x) // 2) + 1)):
            pair = _places(len(x), 2, rng)
            x[pair] = x[pair[::-1]]


def _places(n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` different numbers below n, in order."""
    return np.sort(rng.choice(n, count, replace=False))
