"""Neighbourhoods of the TSP and the QAP, as pymoo mutations that can also score themselves."""

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.permutations import assignments, tour_search
from covns_pymoo.operators.seeded import SeededMove
from covns_pymoo.problems.permutation import PermutationProblem
from covns_pymoo.problems.qap import QAP
from covns_pymoo.problems.tsp import TSP


class PermutationMove(SeededMove):
    """A move for the problems of the class `solves`."""

    solves: type[PermutationProblem]

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(prob=prob)

    def move(self, problem: Problem, X: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        if not isinstance(problem, self.solves):
            raise InputError(
                f"{type(self).__name__} is a move for covns_pymoo's {self.solves.__name__}, "
                f"not for a {type(problem).__name__}"
            )
        moved = problem.permutations(X)
        self.try_moves(problem.arrays, moved, np.full(len(moved), self.kind), seeds, -np.inf)
        return moved


class TourMove(PermutationMove):
    solves, try_moves = TSP, staticmethod(tour_search.try_moves)


class TwoOpt(TourMove):
    """Reverse the stretch that makes a random city the neighbour of one of its nearest."""

    kind = tour_search.TWO_OPT


class OrOpt(TourMove):
    """Move one to three consecutive cities next to one of the nearest of the first."""

    kind = tour_search.OR_OPT


class TourKick(TourMove):
    """Swap two adjacent stretches, then descend from the cuts with 2-opt and Or-opt."""

    kind = tour_search.KICK


class AssignmentMove(PermutationMove):
    solves, try_moves = QAP, staticmethod(assignments.try_moves)


class Swap(AssignmentMove):
    """Swap the places of two random items."""

    kind = assignments.SWAP


class SwapKick(AssignmentMove):
    """Make from 2 to about n/2 random swaps, then descend until no swap gains."""

    kind = assignments.KICK
