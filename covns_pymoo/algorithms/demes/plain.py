"""A deme: one pymoo algorithm on one task, driven an epoch at a time."""

import math
import time
from dataclasses import dataclass, field

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from covns_pymoo.algorithms.base.ranking import best_first, improvement, merge_optimum
from covns_pymoo.algorithms.base.strict import SingleTaskAlgorithm
from covns_pymoo.algorithms.demes.admission import admit, check_runs
from covns_pymoo.operators.migration import Outcome, Report


@dataclass(frozen=True)
class Order:
    """One epoch's work. At the start, the migrants compete with the deme's own sample for its size."""

    migrants: list[np.ndarray] = field(default_factory=list)
    quota: int = 0  # run whole generations until this many evaluations are made, migrants aside
    cap: float = math.inf  # but never more than this many
    deadline: float = math.inf  # and none that begins after this `time.time()`


class Deme:
    """Carries out orders, either in one `run` or through `begin`, `ask`, `tell` and `report`.

    `algorithm` is set up already. It may offer `work` (its cost so far, if evaluations are a poor
    measure), `vacancies(n)`, `interrupt(at_once)` and `n_jobs`, and it may
    report what a migrant led to by setting the migrant's "outcome".
    """

    saved, saved_parts = ("opt", "n_improved"), ("algorithm",)

    def __init__(self, algorithm: Algorithm, n_migrants: int) -> None:
        check_runs(algorithm)
        self._algorithm = algorithm
        self.n_migrants = n_migrants  # the most that it sends and takes in an epoch
        self.opt = Population()
        self.n_improved = 0
        self._sample: Population | None = None
        self._interrupted = False

    @property
    def algorithm(self) -> Algorithm:
        return self._algorithm

    @property
    def task(self) -> Problem:
        return self._algorithm.problem

    def sample(self) -> Population:
        """The algorithm's own first individuals, not yet evaluated."""
        if self._sample is None:
            self._sample = self._algorithm.infill()
        return self._sample

    def run(self, order: Order, n_jobs: int = 1) -> Report:
        if hasattr(self._algorithm, "n_jobs"):
            self._algorithm.n_jobs = n_jobs
        self.begin(order)
        while (batch := self.ask()) is not None:
            self._algorithm.evaluator.eval(self.task, batch, algorithm=self._algorithm)
            self.tell(batch)
        return self.report()

    def interrupt(self, at_once: bool) -> None:
        """From another thread: end the search soon. Unless `at_once`, a first answer is completed."""
        self._interrupted = True
        if hasattr(self._algorithm, "interrupt"):
            self._algorithm.interrupt(at_once)

    def begin(self, order: Order) -> None:
        self._order, self._gain, self._cost_before = order, 0.0, self._cost()
        self._migrants = Population.new(X=np.array(order.migrants)) if order.migrants else Population()
        self._stage = "search" if self._algorithm.is_initialized else "start"
        if self._stage == "search" and order.migrants:
            self._stage = "migrants"
        self._first_eval = self._algorithm.evaluator.n_eval + len(order.migrants)

    def ask(self) -> Population | None:
        """The next individuals to evaluate, or None when the order is carried out."""
        if self._stage == "start":
            return Population.merge(self.sample(), self._migrants)
        if self._stage == "migrants":
            return self._migrants
        order, made = self._order, self._algorithm.evaluator.n_eval - self._first_eval
        is_late = self._interrupted or time.time() >= order.deadline
        if self._stage == "end" or made >= min(order.quota, order.cap) or is_late:
            return None
        if made and self._algorithm.termination.has_terminated():
            return None
        batch = self._algorithm.infill()
        if batch is None or len(batch) == 0:  # such as a GA that can breed nothing new
            self._algorithm.termination.terminate()
            return None
        if len(batch) > order.cap - made:
            self._stage = "end"
            return batch[: int(order.cap - made)]
        return batch

    def tell(self, batch: Population) -> None:
        """Take back what `ask` gave, evaluated."""
        algorithm = self._algorithm
        if self._stage == "start":
            size = len(self.sample())
            algorithm.advance(batch[best_first(batch)[:size]] if len(batch) > size else batch)
            self._sample, self._migrants, self._stage = None, Population(), "end"
        elif self._stage == "migrants":
            for migrant in batch:
                migrant.set("outcome", Outcome(improvement(self.opt, Population([migrant])), 1))
            admit(algorithm, batch)
            self._stage = "search"
        elif self._stage == "search" or isinstance(algorithm, SingleTaskAlgorithm):
            algorithm.advance(batch)
        else:
            self._record(batch)
        if not isinstance(algorithm, SingleTaskAlgorithm):  # those never lose their best
            self._record(algorithm.opt)

    def report(self) -> Report:
        algorithm = self._algorithm
        self._record(algorithm.opt)
        ranked = [member.X for member in algorithm.pop[best_first(algorithm.pop)]]
        worst = algorithm.vacancies(self.n_migrants) if hasattr(algorithm, "vacancies") else ranked[::-1]
        outcomes = [migrant.get("outcome") for migrant in self._migrants]
        return self._report(ranked, worst, outcomes)

    def _report(self, best: list[np.ndarray], worst: list[np.ndarray], migrants: list[Outcome]) -> Report:
        termination = self._algorithm.termination
        self.n_improved += self._gain > 0
        own = Outcome(
            max(0.0, self._gain - self._gain_of(migrants)),
            self._cost() - self._cost_before - sum(migrant.cost for migrant in migrants),
        )
        progress = 1.0 if termination.force_termination else min(1.0, termination.perc)
        n_eval = self._algorithm.evaluator.n_eval
        best, worst = best[: self.n_migrants], worst[: self.n_migrants]
        return Report(self.opt, best, worst, n_eval, self.n_improved, own, migrants, progress)

    @staticmethod
    def _gain_of(migrants: list[Outcome]) -> float:
        """Migrants are each measured against the same best, so their gains overlap."""
        return max((migrant.gain for migrant in migrants), default=0.0)

    def _record(self, candidates: Population) -> None:
        gain = improvement(self.opt, candidates) if len(self.opt) else 0.0
        if gain > 0 or not len(self.opt):
            self._gain += gain
            self.opt = merge_optimum(self.opt, candidates)

    def _cost(self) -> float:
        return getattr(self._algorithm, "work", self._algorithm.evaluator.n_eval)
