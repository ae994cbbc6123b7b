"""A deme: one pymoo algorithm on one task, driven an epoch at a time."""

import math
import time
from dataclasses import dataclass, field

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination

from covns_pymoo.algorithms.base.budget import capped, costly_start, unscored
from covns_pymoo.algorithms.base.meter import charged_to
from covns_pymoo.algorithms.base.ranking import best_first, improvement, merge_optimum, violation
from covns_pymoo.algorithms.base.real_algorithm import RealAlgorithm
from covns_pymoo.algorithms.base.strict import SingleTaskAlgorithm
from covns_pymoo.algorithms.demes.admission import check_runs
from covns_pymoo.algorithms.demes.entrance import Entrance
from covns_pymoo.algorithms.demes.hooks import admit, hooks_of
from covns_pymoo.algorithms.demes.probation import Probation
from covns_pymoo.errors import InputError
from covns_pymoo.operators.migration import Outcome, Report
from covns_pymoo.operators.transfer import Transfer


@dataclass(frozen=True)
class Order:
    """One epoch's work. At the start, the migrants compete with the deme's own sample for its size."""

    migrants: list[np.ndarray] = field(default_factory=list)
    quota: int = 0  # run whole generations until this many evaluations are made, migrants aside
    cap: float = math.inf  # but never more than this many, with those that operators make on their own
    deadline: float = math.inf  # and none that begins after this `time.time()`


class Deme:
    """Carries out orders, either in one `run` or through `begin`, `ask`, `tell` and `report`.

    `algorithm` is set up already, and may have `DemeHooks`. `opt` is the best that has been in it.
    `probation` is the length of its `Probation`.
    """

    SAMPLINGS = 10  # without a new solution, after which it waits for migrants

    saved, saved_parts = ("opt", "n_improved"), ("algorithm",)

    def __init__(self, algorithm: Algorithm, n_migrants: int | None, probation: float | None = 0) -> None:
        check_runs(algorithm)
        self._algorithm = algorithm
        self.n_migrants = n_migrants  # how many of its best and worst it reports, or None for all
        self.opt = Population()
        self.n_improved = 0
        can_be_misled = hooks_of(algorithm).needs_probation and algorithm.problem.n_obj == 1
        self._probation = Probation(probation if can_be_misled else 0)
        self._sample: Population | None = None
        self._entrance = Entrance(algorithm)
        self._interrupted = False
        self._is_idle = False  # it found nothing new to try in this epoch

    @property
    def algorithm(self) -> Algorithm:
        return self._algorithm

    @property
    def members(self) -> list["Deme"]:
        return [self]

    @property
    def task(self) -> Problem:
        return self._algorithm.problem

    @property
    def encoding(self) -> Transfer | None:
        """That of its task. One that is not declared is known once it has a `sample`."""
        return self._entrance.gate.encoding

    def prepare(self, allowed: float, needs_sample: bool) -> None:
        """Draw the sample if it is needed, on at most `allowed` evaluations by the operators."""
        if needs_sample or self.encoding is None:
            with charged_to(self._algorithm, allowed) as meter:
                self.sample()
            if meter.is_spent:
                raise costly_start(self._algorithm)

    def sample(self) -> Population:
        """The algorithm's own first individuals, valid and not yet evaluated."""
        if self._sample is None:
            self._sample = self._entrance.sample()
        return self._sample

    def start_size(self) -> int:
        """The evaluations of its start. A sampling need not give `pop_size` individuals."""
        return hooks_of(self._algorithm).start_size or len(self.sample())

    def run(self, order: Order, n_jobs: int = 1) -> Report:
        if hooks_of(self._algorithm).n_jobs is not None:
            self._algorithm.n_jobs = n_jobs
        self.begin(order)
        while (batch := self.ask(may_evaluate=True)) is not None:
            self._algorithm.evaluator.eval(self.task, batch, algorithm=self._algorithm)
            self.tell(batch)
        return self.report()

    def interrupt(self, at_once: bool) -> None:
        """From another thread: end the search soon. Unless `at_once`, a first answer is completed."""
        self._interrupted = True
        hooks_of(self._algorithm).interrupt(at_once)

    def reopen(self, termination: Termination) -> None:
        """Go on after an interrupt, or after the end of its own termination."""
        self._interrupted, self._algorithm.termination = False, termination
        hooks_of(self._algorithm).resume()

    def begin(self, order: Order) -> None:
        self._order, self._gain, self._cost_before = order, 0.0, self._cost()
        self._n_sent = len(order.migrants) if self._algorithm.is_initialized else 0
        before = self._algorithm.evaluator.n_eval
        arrivals = self._entrance.arrivals(order.migrants, order.cap)
        self._migrants = Population.new(X=arrivals) if len(arrivals) else Population()
        self._first_eval = before + len(arrivals)
        self._stage = "search" if self._algorithm.is_initialized else "start"
        if self._stage == "search" and len(arrivals):
            self._stage = "migrants"
        self._is_idle = False
        if len(proven := self._probation.release(self.opt, self._algorithm.evaluator.n_eval)):
            admit(self._algorithm, proven)
            self._record(proven)

    def ask(self, may_evaluate: bool = False) -> Population | None:
        """The next individuals to evaluate, or None when the order is carried out."""
        if self._stage == "start":
            return Population.merge(self.sample(), self._migrants)
        if self._stage == "migrants":
            return self._migrants
        while left := self._evaluations_left():
            if may_evaluate and isinstance(self._algorithm, RealAlgorithm) and self._algorithm.can_step:
                self._algorithm.step(left)
                continue
            batch, before = Population(), self._algorithm.evaluator.n_eval
            with charged_to(self._algorithm, left):
                batch = self._infill()
            left -= self._algorithm.evaluator.n_eval - before
            if batch is None:
                self._advance_alone(left, may_evaluate)
            elif len(batch) > left:
                self._stage = "end"
                return self._entrance.checked(batch[: int(left)]) if left else None
            elif len(batch):
                return self._entrance.checked(batch)
            else:
                self._is_idle = True
        return None

    def _evaluations_left(self) -> float:
        """What the next generation may spend, or 0 if there is to be none."""
        order, made = self._order, self._algorithm.evaluator.n_eval - self._first_eval
        is_over = self._stage == "end" or self._is_idle or made >= min(order.quota, order.cap)
        is_late = self._interrupted or time.time() >= order.deadline
        if is_over or is_late or (made and self._algorithm.termination.has_terminated()):
            return 0
        return order.cap - made

    def _infill(self) -> Population | None:
        """pymoo ends a genetic algorithm that breeds nothing new. A deme tries fresh samples instead."""
        algorithm, was_ended = self._algorithm, self._algorithm.termination.force_termination
        batch = algorithm.infill()
        if batch is not None or not algorithm.termination.force_termination:
            return batch if batch is None else self._entrance.repaired(batch, are_sampled=False)
        if was_ended or not hasattr(algorithm, "eliminate_duplicates"):
            return Population()
        algorithm.termination.force_termination = False
        given = {"algorithm": algorithm, "random_state": algorithm.random_state}
        for _ in range(self.SAMPLINGS):
            fresh = algorithm.initialization.do(self.task, algorithm.n_offsprings, **given)
            fresh = self._entrance.repaired(
                Population(unscored(fresh, algorithm.evaluator)), are_sampled=True
            )
            if len(fresh := algorithm.eliminate_duplicates.do(fresh, algorithm.pop)):
                break
        return fresh

    def _advance_alone(self, left: float, may_evaluate: bool) -> None:
        """A generation of an algorithm that offers no infills, and evaluates as it advances."""
        algorithm, before = self._algorithm, self._algorithm.evaluator.n_eval
        if not may_evaluate:
            raise InputError(
                f"{type(algorithm).__name__} evaluates by itself, so it has no candidates to ask for"
            )
        with capped(algorithm, before + left) as evaluator:
            algorithm.advance()
        self._record(Population([*algorithm.opt, *evaluator.unused]))
        self._is_idle = algorithm.evaluator.n_eval == before

    def tell_scored(self, batch: Population) -> None:
        """As `tell`, for evaluations that were made outside and are not counted yet."""
        self.algorithm.evaluator.n_eval += len(batch)
        self.tell(batch)

    def tell(self, batch: Population) -> None:
        """Take back what `ask` gave, evaluated."""
        algorithm = self._algorithm
        if self._stage == "start":
            size = len(self.sample())
            algorithm.advance(batch[best_first(batch)[:size]] if len(batch) > size else batch)
            self._sample, self._migrants, self._stage = None, Population(), "end"
        elif self._stage == "migrants":
            for migrant in batch:
                migrant.set("outcome", Outcome(improvement(self._best_known(), Population([migrant])), 1))
            admit(algorithm, self._probation.screen(batch, self.opt, algorithm.evaluator.n_eval))
            self._stage = "search"
        elif isinstance(algorithm, SingleTaskAlgorithm):
            algorithm.advance(batch)
        elif self._stage == "search":
            made = algorithm.evaluator.n_eval - self._first_eval
            with charged_to(algorithm, self._order.cap - made) as meter:
                algorithm.advance(batch)
            if meter.is_spent:
                self._is_idle = True
                self._record(batch)
        else:
            self._record(batch)
        if not isinstance(algorithm, SingleTaskAlgorithm):  # those never lose their best
            is_misled = any(violation(best) == math.inf for best in algorithm.opt)  # pymoo may put NaN first
            self._record(Population([*algorithm.pop, *batch]) if is_misled else algorithm.opt)

    def report(self) -> Report:
        algorithm, hooks = self._algorithm, hooks_of(self._algorithm)
        self._record(algorithm.opt)
        count = self.n_migrants or max(len(algorithm.pop), 1)
        best, worst = hooks.emigrants(count), hooks.vacancies(count)
        outcomes = [migrant.get("outcome") for migrant in self._migrants]
        outcomes += [Outcome(0.0, 0)] * (self._n_sent - len(outcomes))
        return self._report(best, worst, outcomes)

    def _report(self, best: list[np.ndarray], worst: list[np.ndarray], migrants: list[Outcome]) -> Report:
        termination = self._algorithm.termination
        self.n_improved += self._gain > 0
        by_migrants = self._gain_of(migrants) if self._probation.is_over else 0.0
        own = Outcome(
            max(0.0, self._gain - by_migrants),
            self._cost() - self._cost_before - sum(migrant.cost for migrant in migrants),
        )
        progress = 1.0 if termination.force_termination or self._is_idle else min(1.0, termination.perc)
        n_eval = self._algorithm.evaluator.n_eval
        best, worst = best[: self.n_migrants], worst[: self.n_migrants]
        return Report(self._best_known(), best, worst, n_eval, self.n_improved, own, migrants, progress)

    @staticmethod
    def _gain_of(migrants: list[Outcome]) -> float:
        """Migrants are each measured against the same best, so their gains overlap."""
        return max((migrant.gain for migrant in migrants), default=0.0)

    def _best_known(self) -> Population:
        """`opt`, unless a migrant on probation is better."""
        held = self._probation.held
        return merge_optimum(self.opt, held) if len(held) else self.opt

    def _record(self, candidates: Population) -> None:
        gain = improvement(self.opt, candidates) if len(self.opt) else 0.0
        if gain > 0 or not len(self.opt):
            self._gain += gain
            self.opt = merge_optimum(self.opt, candidates)

    def _cost(self) -> float:
        return hooks_of(self._algorithm).work
