"""The compiled path: a VNS deme that keeps its population as arrays, and makes its trials in a kernel."""

import math
import time

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from covns_pymoo.algorithms.base.pace import Pace
from covns_pymoo.algorithms.base.ranking import Scores, rank_order, scores
from covns_pymoo.algorithms.base.strict import is_unmodified
from covns_pymoo.algorithms.demes.obstacles import obstacles
from covns_pymoo.algorithms.demes.plain import Deme, Order
from covns_pymoo.algorithms.vns import VNS
from covns_pymoo.operators import transfer
from covns_pymoo.operators.migration import Outcome, Report
from covns_pymoo.operators.move import Trials

TRIALS_IN_CACHE = 4096  # more in one call would only push their seeds out of the cache

# Their migrants are valid, and need no repair that a compiled deme can have.
_TRUSTED = (
    transfer.LabelTransfer,
    transfer.BinaryTransfer,
    transfer.ValueTransfer,
    transfer.PermutationTransfer,
    transfer.TourTransfer,
    transfer.AssignmentTransfer,
)


def make_deme(algorithm: Algorithm, n_migrants: int | None, probation: float | None = 0) -> Deme:
    """The fastest deme that runs `algorithm` faithfully."""
    return (
        Deme(algorithm, n_migrants, probation)
        if obstacles(algorithm)
        else CompiledDeme(algorithm, n_migrants)
    )


class ArrayDeme(Deme):
    """Keeps the population of a `VNS` as arrays, and makes pymoo objects of it only when someone looks."""

    def __init__(self, algorithm: VNS, n_migrants: int | None) -> None:
        super().__init__(algorithm, n_migrants)
        self._arrays: tuple[np.ndarray, Scores] | None = None  # while they are ahead of `pop`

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

    def _population(self) -> tuple[np.ndarray, Scores]:
        """Its solutions, which may have been repaired outside, and their scores."""
        pop = self._algorithm.pop
        return self._arrays or (self.task.solutions(pop.get("X")), scores(pop))

    def _arrivals(self, order: Order) -> np.ndarray:
        if not order.migrants:
            return np.empty((0, self.task.n_var), self.task.dtype)
        if is_unmodified(self.encoding, *_TRUSTED):
            return np.array(order.migrants, self.task.dtype)
        return self.task.solutions(self._entrance.arrivals(order.migrants, order.cap))

    def _start(self, strangers: np.ndarray) -> tuple[np.ndarray, Scores]:
        """The best of its own sample and `strangers`, as many as the sample has."""
        own = self.task.solutions(self.sample().get("X"))
        X = np.concatenate([own, strangers])
        scored = self._score(X)
        chosen = rank_order(*scored)[: len(own)] if len(strangers) else np.arange(len(own))
        self._algorithm.evaluator.n_eval += len(X)
        self._algorithm.advance(_individuals(X[chosen], scored.take(chosen)))
        self._sample = None
        return X[chosen], scored.take(chosen)

    def _score(self, X: np.ndarray) -> Scores:
        F = self.task.costs(X)
        return Scores(F[:, None], np.where(np.isnan(F), np.inf, 0.0))

    def _close(self, X: np.ndarray, scored: Scores, outcomes: list[Outcome]) -> Report:
        """End an epoch with this population."""
        self._arrays, ranks = (X, scored), rank_order(*scored)
        if not len(self.opt) or not scored.F[ranks[0], 0] >= self.opt[0].F[0]:
            self._record(_individuals(X[ranks[:1]], scored.take(ranks[:1])))
        ranked = list(X[ranks])
        return self._report(ranked, ranked[::-1], outcomes)


class CompiledDeme(ArrayDeme):
    """Takes the steps of `VNS`, a whole epoch in a few kernel calls."""

    def __init__(self, algorithm: VNS, n_migrants: int | None) -> None:
        super().__init__(algorithm, n_migrants)
        self._trials = Trials(self.task, algorithm.moves)
        self._pace = Pace(1, max(TRIALS_IN_CACHE / algorithm.pop_size, self.task.n_var))

    def prepare(self, allowed: float, needs_sample: bool) -> None:
        super().prepare(allowed, needs_sample=True)
        self._trials.compile(self.task.solutions(self.sample()[:1].get("X"))[0])

    def run(self, order: Order, n_jobs: int = 1) -> Report:
        self._gain, self._cost_before = 0.0, self._cost()
        if self._algorithm.is_initialized:
            X, outcomes = self._admit(self._arrivals(order))
        else:
            X, outcomes = self._start(self._arrivals(order))[0], []
        self._search(X, order)
        return self._close(X, self._score(X), outcomes)

    def _admit(self, migrants: np.ndarray) -> tuple[np.ndarray, list[Outcome]]:
        vns, (X, scored) = self._algorithm, self._population()
        if not len(migrants):
            return X, []
        theirs = self._score(migrants)
        vns.evaluator.n_eval += len(migrants)
        slots, admitted = vns.slots_for(theirs, scored)
        X[slots] = migrants[admitted]
        return X, [Outcome(max(0.0, float(self.opt[0].F[0] - f)), 1) for f in theirs.F[:, 0]]

    def _search(self, X: np.ndarray, order: Order) -> None:
        vns, least = self._algorithm, self.task.compiled.rounding
        total = int(min(order.cap, math.ceil(order.quota / len(X)) * len(X)))
        iterations = math.ceil(total / len(X))
        for part in self._pace.calls(iterations, lambda: self._interrupted or time.time() >= order.deadline):
            left = total - part.start * len(X)
            chosen, seeds = (column[:left] for column in vns.draw_trials(len(part) * len(X)))
            self._trials(X, chosen, seeds, np.full(len(seeds), least))
            vns.evaluator.n_eval += len(seeds)
            vns.n_iter += len(part)


def _individuals(X: np.ndarray, scored: Scores) -> Population:
    individuals = [Individual(X=x.copy(), F=f.copy()) for x, f in zip(X, scored.F, strict=True)]
    for individual in individuals:
        individual.evaluated.update("FGH")
    return Population(individuals)
