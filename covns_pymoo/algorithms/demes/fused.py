"""The tuned path: a VNS deme of built-in parts makes a whole epoch in one kernel call."""

import math
import time
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.repair import NoRepair

from covns_pymoo.algorithms.base.ranking import Scores, rank_order, scores
from covns_pymoo.algorithms.base.strict import is_unmodified
from covns_pymoo.algorithms.demes.plain import Deme, Order
from covns_pymoo.algorithms.vns import VNS
from covns_pymoo.operators.labels import LabelRepair, standard_rows
from covns_pymoo.operators.migration import Outcome, Report
from covns_pymoo.operators.moves import CC, CE
from covns_pymoo.operators.permutations import OrOpt, Swap, SwapKick, TourKick, TwoOpt
from covns_pymoo.operators.transfer import AssignmentTransfer, LabelTransfer, TourTransfer, encoding_of
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.qap import QAP
from covns_pymoo.problems.tsp import TSP

# problem -> the type of its kernels' solutions, the repair that they imply, and the moves that they make
_COMPILED: dict[type, tuple[type, type, tuple[type, ...]]] = {
    CommunityDetection: (np.int32, LabelRepair, (CE, CC)),
    TSP: (np.int64, NoRepair, (TwoOpt, OrOpt, TourKick)),
    QAP: (np.int64, NoRepair, (Swap, SwapKick)),
}


def make_deme(algorithm: Algorithm, n_migrants: int | None, probation: float | None = 0) -> Deme:
    """The fastest deme that runs `algorithm` faithfully."""
    return (
        FusedDeme(algorithm, n_migrants) if _can_fuse(algorithm) else Deme(algorithm, n_migrants, probation)
    )


def _can_fuse(vns: Algorithm) -> bool:
    """Whether kernels would bypass nothing that a user has changed or is watching."""
    if not (is_unmodified(vns, VNS) and is_unmodified(vns.problem, *_COMPILED)):
        return False
    _, repair, moves = _COMPILED[type(vns.problem)]
    return (
        not vns.problem.has_constraints()
        and is_unmodified(vns.repair, repair)
        and is_unmodified(encoding_of(vns.problem), LabelTransfer, TourTransfer, AssignmentTransfer)
        and all(
            is_unmodified(m, *moves) and m.prob.value == 1 and m.repair is m.vtype is None for m in vns.moves
        )
        and is_unmodified(vns.evaluator, Evaluator)
        and is_unmodified(vns.callback, Callback)
        and vns.evaluator.callback is vns.problem.callback is vns.archive is None
        and not (vns.save_history or vns.verbose)
    )


class FusedDeme(Deme):
    """Keeps the population as arrays, and makes pymoo objects of it only when someone looks."""

    CALL_SECONDS = 0.05  # kernel calls stay about this short, so that a deadline or Ctrl-C is noticed

    def __init__(self, algorithm: VNS, n_migrants: int | None) -> None:
        super().__init__(algorithm, n_migrants)
        self._arrays: tuple[np.ndarray, Scores] | None = None  # while they are ahead of `pop`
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
        self._gain, self._cost_before = 0.0, self._cost()
        arrivals = np.array(order.migrants)  # which the built-in transfers have left valid and repaired
        X, outcomes = (self._admit if self._algorithm.is_initialized else self._start)(arrivals)
        self._search(X, order)
        scored = self._score(X)
        self._arrays, ranks = (X, scored), rank_order(*scored)
        if not len(self.opt) or scored.F[ranks[0], 0] < self.opt[0].F[0]:
            self._record(_individuals(X[ranks[:1]], scored.take(ranks[:1])))
        ranked = list(X[ranks])
        return self._report(ranked, ranked[::-1], outcomes)

    def _score(self, X: np.ndarray) -> Scores:
        return Scores(self.task.costs(X)[:, None], np.zeros(len(X)))

    def _rows(self, solutions: Any) -> np.ndarray:
        return np.array(solutions, _COMPILED[type(self.task)][0], order="C")

    def _trusted(self, pop: Population) -> np.ndarray:
        """Solutions that may have been repaired outside, for kernels that trust their indices."""
        X = pop.get("X")
        return standard_rows(X) if isinstance(self.task, CommunityDetection) else self.task.permutations(X)

    def _start(self, strangers: np.ndarray) -> tuple[np.ndarray, list[Outcome]]:
        own = self.sample().get("X")
        X = self._rows([*own, *strangers])
        scored = self._score(X)
        chosen = rank_order(*scored)[: len(own)] if len(strangers) else np.arange(len(own))
        self._algorithm.evaluator.n_eval += len(X)
        self._algorithm.advance(_individuals(X[chosen], scored.take(chosen)))
        self._sample = None
        return X[chosen], []

    def _admit(self, migrants: np.ndarray) -> tuple[np.ndarray, list[Outcome]]:
        vns = self._algorithm
        X, scored = self._arrays or (self._trusted(vns.pop), scores(vns.pop))
        if not len(migrants):
            return X, []
        arrivals = self._rows(migrants)
        theirs = self._score(arrivals)
        vns.evaluator.n_eval += len(migrants)
        slots, admitted = vns.slots_for(theirs, scored)
        X[slots] = arrivals[admitted]
        return X, [Outcome(max(0.0, float(self.opt[0].F[0] - f)), 1) for f in theirs.F[:, 0]]

    def _search(self, X: np.ndarray, order: Order) -> None:
        vns, task = self._algorithm, self.task
        least = CommunityDetection._rounding if isinstance(task, CommunityDetection) else task._rounding
        kinds = np.array([move.kind for move in vns.moves])
        left = int(min(order.cap, math.ceil(order.quota / len(X)) * len(X)))
        while left and not self._interrupted and (now := time.time()) < order.deadline:
            iterations = min(math.ceil(left / len(X)), self._iterations_per_call)
            chosen, seeds = (column[:left] for column in vns.draw_trials(iterations * len(X)))
            vns.moves[0].try_moves(task.arrays, X, kinds[chosen], seeds, least)
            vns.evaluator.n_eval += len(seeds)
            vns.n_iter += iterations
            left -= len(seeds)
            if left and time.time() - now < self.CALL_SECONDS / 8:
                self._iterations_per_call *= 8


def _individuals(X: np.ndarray, scored: Scores) -> Population:
    individuals = [Individual(X=x.copy(), F=f.copy()) for x, f in zip(X, scored.F, strict=True)]
    for individual in individuals:
        individual.evaluated.update("FGH")
    return Population(individuals)
