"""CoVNS: one deme per task, and migration between them.

Osaba, Villar-Rodriguez and Del Ser (2020), Algorithm 1, and where each step is:

    draw P individuals and score each on all K tasks      CoVNS._start
    each deme takes the best P / K for its task           Deme.tell
    until the evaluations are spent:                      CoVNS._epoch, once per `migr` iterations
        every individual tries CE1, CE3, CC1 or CC3       VNS._infill
        and keeps the result if it is better              VNS._advance
        every `migr` iterations, `migr_prop` times:
            the best of a random other deme               Pull.do
            is adjusted to this task's size               LabelTransfer.do
            and replaces this deme's worst                VNS.admit
    return each deme's best                               CoVNS.result
"""

import math
from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.result import Result
from pymoo.core.termination import NoTermination, Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from covns_pymoo.algorithms.base.multitask_algorithm import MultiTaskAlgorithm
from covns_pymoo.algorithms.base.strict import as_operator
from covns_pymoo.algorithms.base.threads import count_jobs
from covns_pymoo.algorithms.coevolution.exchange import Exchange
from covns_pymoo.algorithms.coevolution.quotas import Schedule, split_evenly
from covns_pymoo.algorithms.demes.admission import check_admits
from covns_pymoo.algorithms.demes.fused import make_deme
from covns_pymoo.algorithms.demes.plain import Order
from covns_pymoo.algorithms.hosts.host import Host, ThreadHost
from covns_pymoo.algorithms.hosts.relay import Relay
from covns_pymoo.algorithms.vns import VNS
from covns_pymoo.errors import InputError, positive_number, whole_number
from covns_pymoo.operators.migration import Migration, Report
from covns_pymoo.problems.multitask import MultiTask, as_candidates
from covns_pymoo.registry import get_algorithm

ITERATIONS = 1000  # the paper's budget: this many evaluations for each individual


class CoVNS(MultiTaskAlgorithm):
    """Coevolutionary variable neighbourhood search. The defaults are those of the paper's Table I.

    One pymoo generation is one epoch: every deme takes in its migrants, then searches on its own.

    Args:
        deme: a pymoo algorithm or its name, or a list with one per task. By default `VNS()`.
        migration: "pull", "push", "adaptive", a `Migration`, a function like `Migration.do`, or None.
        frequency: an epoch's share of the evaluation budget (the paper's freq_migr).
        proportion: the migrants per deme and epoch, as a share of all individuals (the paper's prop).
        epoch_size: the evaluations per deme and epoch, in place of `frequency`.
        n_migrants: the migrants per deme and epoch, in place of `proportion`.
        shared_start: score every first individual on every task, and give each deme its best.
        focus: give fewer evaluations to demes that have stopped improving.
        n_jobs: threads, or None for one per core. The result does not depend on it.
        scheduler: the address of a Dask scheduler whose workers run the demes.
    """

    host: Host
    reports: list[Report]  # each deme's latest
    _samples: list[np.ndarray]  # the individuals that the demes share at the start
    _relay: Relay | None  # the epoch that ask-and-tell is in the middle of

    def __init__(
        self,
        deme: Algorithm | str | Sequence[Algorithm | str] | None = None,
        migration: Migration | Callable[..., Any] | str | None = "pull",
        *,
        frequency: float = 0.03,
        proportion: float = 0.05,
        epoch_size: int | None = None,
        n_migrants: int | None = None,
        shared_start: bool = True,
        focus: bool = False,
        n_jobs: int | None = 1,
        scheduler: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.migration = as_operator(migration)
        if not (self.migration is None or isinstance(self.migration, Migration) or _is_rule(self.migration)):
            raise InputError(f"migration must be a Migration, a function, a name or None, not {migration!r}")
        self.deme = list(map(self._as_deme, deme)) if isinstance(deme, list | tuple) else self._as_deme(deme)
        self.frequency = positive_number("frequency", frequency)
        self.proportion = positive_number("proportion", proportion)
        self.epoch_size = None if epoch_size is None else whole_number("epoch_size", epoch_size)
        self.n_migrants = None if n_migrants is None else whole_number("n_migrants", n_migrants)
        self.shared_start, self.focus = shared_start, focus
        self.n_jobs, self.scheduler = count_jobs(n_jobs), scheduler

    def _start(self) -> dict[int, Order]:
        """The paper's start: every individual is scored on every task, and each deme takes its best."""
        strangers = self.exchange.share(self._samples, self.random_state)
        self._samples = []
        return {k: Order(migrants, deadline=self._deadline) for k, migrants in enumerate(strangers)}

    def _epoch(self) -> dict[int, Order]:
        """The paper's loop: the migration that ends one epoch, then each deme's iterations of the next."""
        left = self.budget - self.evaluator.n_eval
        has_news = self.n_gen > 2 or not self.shared_start
        migrants = self.exchange.migrate(self.reports, self.random_state, limit=left if has_news else 0)
        left -= sum(map(len, migrants.values()))
        quotas = self.schedule.quotas(self.reports)
        working = [k for k, quota in enumerate(quotas) if quota or k in migrants]
        return {
            k: Order(migrants.get(k, []), max(1, int(quotas[k])), cap, self._deadline)
            for k, cap in zip(working, split_evenly(left, len(working)), strict=True)
        }

    def _finish_epoch(self, reports: dict[int, Report]) -> None:
        if not self.is_initialized:
            self.reports = list(reports.values())
        for k, report in reports.items():
            self.reports[k] = report
            self.exchange.learn(k, report)
            self.schedule.learn(k, report)
        self.evaluator.n_eval = sum(self.task_evaluations())
        if all(report.progress >= 1 for report in self.reports):
            self.termination.terminate()

    def next(self) -> None:
        """Run one epoch."""
        if self._may_bypass_evaluator():
            if not self.is_initialized:
                self._initialize()
            self._finish_epoch(self.host.run(self._orders()))
            self.advance()
        else:  # someone watches or changes each evaluation, so all of them pass through pymoo's own steps
            generation = self.n_gen or 1
            while (self.n_gen or 1) == generation:
                super().next()

    def _orders(self) -> dict[int, Order]:
        return self._epoch() if self.is_initialized else self._start()

    def _infill(self) -> Population | None:
        if self.scheduler is not None:
            raise InputError("with a scheduler the workers evaluate, so candidates cannot be asked for")
        if self._relay is None:
            self._relay = Relay(self.problem, self.host.demes(), self._orders())
        return self._relay.ask()

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> bool:
        """Whether the epoch is over."""
        if self._relay is not None and (reports := self._relay.tell(infills)) is not None:
            self._relay = None
            self._finish_epoch(reports)
        return self._relay is None

    _initialize_infill = _infill
    _initialize_advance = _advance

    def _setup(self, problem: MultiTask, **kwargs: Any) -> None:
        templates = self._templates(problem)
        individuals = sum(map(_pop_size, templates))
        size = self.n_migrants or int(self.proportion * individuals + 1e-9)
        seeds = self.random_state.integers(2**63, size=len(templates))
        demes = [
            make_deme(
                self._deme_algorithm(k, template, int(seeds[k])), max(1, min(size, _pop_size(template) - 1))
            )
            for k, template in enumerate(templates)
        ]
        budget = self.budget if self.budget < math.inf else ITERATIONS * individuals
        self.schedule = Schedule(len(demes), self.epoch_size or self._epoch_size(budget), self.focus)
        self.exchange = Exchange(problem, deepcopy(self.migration), max(deme.room for deme in demes))
        self._samples = [deme.sample().get("X") for deme in demes] if self.shared_start else []
        if self.shared_start:
            self.require_budget(self.exchange.cost_of_sharing(self._samples), "; see shared_start")
        else:
            self.require_budget(sum(getattr(each, "start_size", _pop_size(each)) for each in templates))
        self._relay = None
        self.host = self._make_host()
        self.host.start(demes)

    def _templates(self, problem: MultiTask) -> list[Algorithm]:
        """The algorithm that was given for each task."""
        templates = self.deme if isinstance(self.deme, list) else [self.deme] * len(problem.tasks)
        if len(templates) != len(problem.tasks):
            raise InputError(f"{len(templates)} demes were given for {len(problem.tasks)} tasks")
        return templates

    def _epoch_size(self, budget: int) -> int:
        return max(1, round(self.frequency * budget / len(self.problem.tasks)))

    def _deme_algorithm(self, k: int, template: Algorithm, seed: int) -> Algorithm:
        """A copy of `template`, set up for task k. It runs until this algorithm stops."""
        algorithm = deepcopy(template, {id(template.output): None})
        return algorithm.setup(self.problem.tasks[k], seed=seed, termination=self._deme_termination(template))

    def _deme_termination(self, template: Algorithm) -> Termination:
        return NoTermination()

    def _make_host(self) -> Host:
        if self.scheduler is None:
            return ThreadHost(self.n_jobs)
        from covns_pymoo.algorithms.hosts.cluster import ClusterHost

        return ClusterHost(self.scheduler)

    def _as_deme(self, deme: Any) -> Algorithm:
        algorithm = VNS() if deme is None else get_algorithm(deme) if isinstance(deme, str) else deme
        if not isinstance(algorithm, Algorithm) or isinstance(algorithm, MultiTaskAlgorithm):
            raise InputError(f"a deme must be a pymoo algorithm for one task, such as VNS(), not {deme!r}")
        if self.migration is not None:
            check_admits(algorithm)
        return algorithm

    def default_termination(self, problem: MultiTask) -> Termination:
        return MaximumFunctionCallTermination(ITERATIONS * sum(map(_pop_size, self._templates(problem))))

    @property
    def _deadline(self) -> float:
        return self.start_time + self.seconds

    @property
    def demes(self) -> list[Algorithm]:
        """Each task's own algorithm, as it is now."""
        return [deme.algorithm for deme in self.host.demes()]

    @property
    def pop(self) -> Population:
        """The individuals of all demes."""
        populations = self.task_populations() if self.is_initialized else []
        return as_candidates(self.problem, dict(enumerate(populations)))

    @pop.setter
    def pop(self, _: Population | None) -> None:
        pass  # pymoo sets this, but the demes hold the individuals

    def task_optima(self) -> list[Population]:
        return [report.opt for report in self.reports]

    def task_populations(self) -> list[Population]:
        return [algorithm.pop for algorithm in self.demes]

    def task_evaluations(self) -> list[int]:
        return [report.n_eval for report in self.reports]

    def _finalize(self) -> None:
        self.host.close()

    def result(self) -> Result:
        """Beside the tasks' results: `migrants[i, j]` went from task i to j, and gained it `helped[i, j]`."""
        result = super().result()
        result.migrants, result.helped = self.exchange.tallies()
        for k, (task, algorithm) in enumerate(zip(result.tasks, self.demes, strict=True)):
            task.algorithm = algorithm
            task.history = [past.host.demes()[k].algorithm for past in self.history]
        return result


def _pop_size(algorithm: Algorithm) -> int:
    return getattr(algorithm, "pop_size", None) or 1


def _is_rule(migration: object) -> bool:
    return callable(migration) and not isinstance(migration, type) and not hasattr(migration, "do")
