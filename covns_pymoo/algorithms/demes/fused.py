"""The tuned path: a VNS deme of built-in parts makes a whole epoch in one kernel call."""

import math
import time
from functools import singledispatch
from typing import Any, Protocol

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair

from covns_pymoo.algorithms.base.strict import is_stock
from covns_pymoo.algorithms.demes.plain import Deme, Order
from covns_pymoo.algorithms.vns import VNS
from covns_pymoo.kernels.communities.reassign import walk
from covns_pymoo.operators.labels import LabelRepair
from covns_pymoo.operators.migration import Outcome, Report
from covns_pymoo.operators.moves import CC, CE
from covns_pymoo.operators.permutations import MOVES, PermutationWalk
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.permutation import PermutationProblem


class Walk(Protocol):
    """Kernels that do what `VNS` would do with some problem and moves, draw for draw."""

    def score(self, X: np.ndarray) -> np.ndarray:
        """The objective of each row."""

    def advance(self, X: np.ndarray, n_eval: int, random_state: np.random.Generator) -> None:
        """Make `n_eval` evaluations' worth of iterations on the rows of `X`, in place."""


@singledispatch
def fuse(problem: Problem, vns: VNS) -> Walk | None:
    """The kernels for `vns` on `problem`, or None if they would bypass anything that a user changed."""
    return None


def are_stock_moves(moves: list[Mutation], *classes: type) -> bool:
    """Whether every move is an unchanged one of `classes` that always applies."""
    return all(
        is_stock(move, *classes) and move.prob.value == 1 and move.repair is move.vtype is None
        for move in moves
    )


class LabelWalk:
    def __init__(self, problem: CommunityDetection, moves: list[Any]) -> None:
        self.problem = problem
        self.moves = np.array([(min(move.n_nodes, problem.n_var), move.may_open) for move in moves])

    def score(self, X: np.ndarray) -> np.ndarray:
        return -self.problem._modularities(X)

    def advance(self, X: np.ndarray, n_eval: int, random_state: np.random.Generator) -> None:
        walk(self.problem.network, X, self.moves, n_eval, self.problem.tolerance, random_state)


@fuse.register
def _(problem: CommunityDetection, vns: VNS) -> Walk | None:
    stock = is_stock(problem, CommunityDetection) and is_stock(vns.repair, LabelRepair)
    return LabelWalk(problem, vns.moves) if stock and are_stock_moves(vns.moves, CE, CC) else None


@fuse.register
def _(problem: PermutationProblem, vns: VNS) -> Walk | None:
    stock = is_stock(problem, *MOVES) and is_stock(vns.repair, NoRepair)
    stock = stock and are_stock_moves(vns.moves, *MOVES[type(problem)])
    return PermutationWalk(problem, vns.moves) if stock else None


def make_deme(algorithm: Algorithm, room: int) -> Deme:
    """The fastest deme that runs `algorithm` faithfully."""
    is_plain_vns = (
        is_stock(algorithm, VNS)
        and is_stock(algorithm.evaluator, Evaluator)
        and is_stock(algorithm.callback, Callback)
        and algorithm.evaluator.callback is algorithm.problem.callback is algorithm.archive is None
        and not (algorithm.save_history or algorithm.verbose)
    )
    kernels = fuse(algorithm.problem, algorithm) if is_plain_vns else None
    return Deme(algorithm, room) if kernels is None else FusedDeme(algorithm, room, kernels)


class FusedDeme(Deme):
    """Keeps the population as arrays, and makes pymoo objects of it only when someone looks."""

    CALL_SECONDS = 0.05  # kernel calls stay about this short, so that a deadline or Ctrl-C is noticed

    def __init__(self, algorithm: VNS, room: int, kernels: Walk) -> None:
        super().__init__(algorithm, room)
        self.kernels = kernels
        self._arrays: tuple[np.ndarray, np.ndarray] | None = None  # X and F, while they are ahead of `pop`
        self._iterations_per_call = 1

    @property
    def algorithm(self) -> Algorithm:
        if self._arrays is not None:
            self._algorithm.pop = _individuals(*self._arrays)
            self._algorithm._set_optimum()
            self._arrays = None
        return self._algorithm

    def begin(self, order: Order) -> None:
        _ = self.algorithm  # brings `pop` up to date
        super().begin(order)

    def run(self, order: Order, n_jobs: int = 1) -> Report:
        vns = self._algorithm
        self._gain, self._cost_before = 0.0, self._cost()
        X, F, outcomes = self._admit(order.migrants) if vns.is_initialized else self._start(order.migrants)
        self._search(X, order)
        F = self.kernels.score(X)
        self._arrays, ranks = (X, F), np.argsort(F, kind="stable")
        if not len(self.opt) or F[ranks[0]] < self.opt[0].F[0]:
            self._record(_individuals(X[ranks[:1]], F[ranks[:1]]))
        ranked = list(X[ranks])
        return self._report(ranked, ranked[::-1], outcomes)

    def _start(self, strangers: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, list[Outcome]]:
        own = self.sample().get("X")
        X = np.array([*own, *strangers])
        F = self.kernels.score(X)
        chosen = np.argsort(F, kind="stable")[: len(own)] if strangers else np.arange(len(own))
        self._algorithm.evaluator.n_eval += len(X)
        self._algorithm.advance(_individuals(X[chosen], F[chosen]))
        self._sample = None
        return X[chosen], F[chosen], []

    def _admit(self, migrants: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, list[Outcome]]:
        """`VNS.admit`, on arrays."""
        vns = self._algorithm
        X, F = self._arrays or (vns.pop.get("X"), vns.pop.get("F")[:, 0])
        scores = self.kernels.score(np.array(migrants)) if migrants else np.empty(0)
        vns.evaluator.n_eval += len(migrants)
        ranks = np.argsort(F, kind="stable")
        for slot, x, f in zip(ranks[::-1], migrants, scores, strict=False):
            if slot != ranks[0] or f < F[slot] - getattr(self.task, "tolerance", 0.0):
                X[slot] = x
        return X, F, [Outcome(max(0.0, float(self.opt[0].F[0] - f)), 1) for f in scores]

    def _search(self, X: np.ndarray, order: Order) -> None:
        vns = self._algorithm
        left = int(min(order.cap, math.ceil(order.quota / len(X)) * len(X)))
        while left and not self._interrupted and (now := time.time()) < order.deadline:
            n_eval = min(left, self._iterations_per_call * len(X))
            self.kernels.advance(X, n_eval, vns.random_state)
            vns.evaluator.n_eval += n_eval
            vns.n_iter += math.ceil(n_eval / len(X))
            left -= n_eval
            if left and time.time() - now < self.CALL_SECONDS / 8:
                self._iterations_per_call *= 8


def _individuals(X: np.ndarray, F: np.ndarray) -> Population:
    individuals = [Individual(X=x.copy(), F=np.array([f])) for x, f in zip(X, F, strict=True)]
    for individual in individuals:
        individual.evaluated.update("FGH")
    return Population(individuals)
