"""Neighbourhoods of the TSP and the QAP, as pymoo mutations that can also score themselves."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.permutations import assignments, tour_search
from covns_pymoo.kernels.schedule import draw_seed, schedule
from covns_pymoo.problems.permutation import PermutationProblem
from covns_pymoo.problems.qap import QAP
from covns_pymoo.problems.tsp import TSP


class PermutationMove(Mutation):
    """One `kind` of move of the kernel `try_moves`, which works on the problems of the class `solves`."""

    solves: type[PermutationProblem]
    try_moves: Callable[..., None]
    kind: int

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(prob=prob)

    def _do(
        self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        if not isinstance(problem, self.solves):
            raise InputError(
                f"{type(self).__name__} is a move for covns_pymoo's {self.solves.__name__}, "
                f"not for a {type(problem).__name__}"
            )
        moved = problem.permutations(X)
        trials = np.array([(row, self.kind, draw_seed(random_state)) for row in range(len(moved))])
        self.try_moves(problem.arrays, moved, np.zeros(len(moved)), trials.reshape(-1, 3), -np.inf)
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


MOVES: dict[type, tuple[type, ...]] = {TSP: (TwoOpt, OrOpt, TourKick), QAP: (Swap, SwapKick)}


class PermutationWalk:
    """Whole iterations of `VNS` with these moves in compiled code, draw for draw as through pymoo."""

    def __init__(self, problem: PermutationProblem, moves: list[PermutationMove]) -> None:
        self.problem, self.moves = problem, moves

    def score(self, X: np.ndarray) -> np.ndarray:
        return self.problem.costs(X)

    def advance(self, X: np.ndarray, n_eval: int, random_state: np.random.Generator) -> None:
        trials = schedule(len(X), len(self.moves), n_eval, random_state)
        trials[:, 1] = np.array([move.kind for move in self.moves])[trials[:, 1]]
        rows = np.asarray(X, dtype=np.int64, order="C")
        self.moves[0].try_moves(self.problem.arrays, rows, np.zeros(len(X)), trials, self.problem.tolerance)
        X[:] = rows
