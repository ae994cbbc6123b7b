"""What a coevolutionary algorithm needs around its steps: demes, a host, a budget and pymoo's protocol."""

import math
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination, Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from covns_pymoo.algorithms.base.budget import start_breadth
from covns_pymoo.algorithms.base.multitask_base import MultiTaskBase
from covns_pymoo.algorithms.coevolution.exchange import Exchange, keeps_to_size
from covns_pymoo.algorithms.coevolution.quotas import Quotas
from covns_pymoo.algorithms.demes.admission import evaluates_itself
from covns_pymoo.algorithms.demes.compiled import make_deme
from covns_pymoo.algorithms.demes.hooks import hooks_of
from covns_pymoo.algorithms.demes.plain import Order
from covns_pymoo.algorithms.demes.portfolio import Portfolio, members_of
from covns_pymoo.algorithms.demes.race import Race, TaskDeme
from covns_pymoo.algorithms.hosts.host import Host, ThreadHost
from covns_pymoo.algorithms.hosts.relay import Relay
from covns_pymoo.errors import InputError
from covns_pymoo.operators.migration import Migration, Report
from covns_pymoo.problems.multitask import MultiTask

ITERATIONS = 1000  # the paper's budget: this many evaluations for each individual

Template: TypeAlias = Algorithm | Portfolio


class Coevolution(MultiTaskBase):
    """Has the demes carry out the orders of `_epoch`, one epoch for each pymoo generation.

    `CoVNS` describes the settings. `reports` holds each deme's latest, `samples` the first individuals that
    the demes share, and `sources` the tasks from which each takes those.
    """

    deme: Template | list[Template]
    migration: Migration | Callable[..., Any] | None
    reports: list[Report]
    samples: list[np.ndarray]
    _relay: Relay | None = None  # the epoch that ask-and-tell is in the middle of

    saved = (
        *("n_iter", "is_initialized", "reports", "convergence", "evaluator.n_eval"),
        *("termination.perc", "termination.force_termination", "random_state.bit_generator.state"),
    )
    saved_parts = ("quotas", "exchange", "hosted")

    def _epoch(self) -> dict[int, Order]:
        """What each deme does next."""
        raise NotImplementedError

    def next(self) -> None:
        try:
            super().next()
        except BaseException:
            self._limits = (self.termination, math.nan, math.nan)  # the demes were interrupted: reopen them
            with suppress(Exception):  # the first error is the one to report
                self.host.close()
            raise

    def _run_generation(self) -> None:
        self._finish_epoch(self.host.run(self._epoch()))

    def _ask(self) -> dict[int, Population]:
        if self._relay is None:
            self._check_relay()
            self._relay = Relay(self.hosted, self._epoch())
        return self._relay.batches

    def _tell(self, batches: dict[int, Population]) -> bool:
        if self._relay and (reports := self._relay.tell()) is not None:
            self._relay = None
            self._finish_epoch(reports)
        return self._relay is None

    def _finish_epoch(self, reports: dict[int, Report]) -> None:
        before = sum(self.task_evaluations()) if self.is_initialized else 0
        if not self.is_initialized:
            self.reports = list(reports.values())
            self.samples = []
        for k, report in reports.items():
            self.reports[k] = report
            self.exchange.learn(k, report)
            self.quotas.learn(k, report)
        self.evaluator.n_eval = sum(self.task_evaluations())
        if self._is_stuck(self.evaluator.n_eval - before) or all(each.progress >= 1 for each in self.reports):
            self.termination.terminate()

    def _is_stuck(self, n_made: int) -> bool:
        """Whether an epoch of so many evaluations shows that what is left of the budget pays for nothing."""
        return n_made == 0 and self.budget < math.inf

    def _setup(self, problem: MultiTask, **kwargs: Any) -> None:
        templates = self._templates(problem)
        individuals = sum(map(_pop_size, templates))
        size = self.n_migrants or int(self.proportion * individuals + 1e-9)
        seeds = self.random_state.integers(2**63, size=len(templates))
        sizes = [self._most_migrants(size, template) for template in templates]
        is_bounded = keeps_to_size(self.migration)
        demes = [
            self._make_deme(k, template, int(seeds[k]), sizes[k] if is_bounded else None)
            for k, template in enumerate(templates)
        ]
        budget = self.budget if self.budget < math.inf else ITERATIONS * individuals
        self.quotas = Quotas(len(demes), self.epoch_size or self._epoch_size(budget), self.focus)
        for deme, template in zip(demes, templates, strict=True):
            has_a_size = all(hooks_of(member).start_size for member in members_of(template))
            deme.prepare(
                self.budget / len(demes), needs_sample=self.shared_start is not False or not has_a_size
            )
        encodings = [deme.encoding for deme in demes]
        self.exchange = Exchange(problem, encodings, deepcopy(self.migration), max(sizes))
        self._plan_the_start(demes)
        self.host, self._relay = self._make_host(), None
        self.host.start(demes)
        if self.is_watched:
            self._check_relay()

    def _most_migrants(self, size: int, template: Template) -> int:
        """Migrants replace individuals, so a deme takes fewer than it has."""
        return max(1, min(size, _pop_size(template) - 1))

    def _plan_the_start(self, demes: list[TaskDeme]) -> None:
        """Say whose first individuals each deme scores beside its own, and refuse what costs too much."""
        is_shared = self.shared_start is None or self.shared_start
        self.samples = [deme.sample().get("X") for deme in demes] if is_shared else []
        sizes = list(map(len, self.samples)) or [deme.start_size() for deme in demes]
        breadth = len(demes) if self.shared_start else start_breadth(len(demes), sum(sizes), self.budget)
        self.sources = [self.exchange.sources(k, breadth if is_shared else 1) for k in range(len(demes))]
        needed = sum(sizes) + sum(sizes[source] for own in self.sources for source in own)
        needed += sum(member.algorithm.evaluator.n_eval for deme in demes for member in deme.members)
        self.require_budget(needed, "; see shared_start" * bool(self.shared_start))
        self.spare_at_the_start = (self.budget - needed) / len(demes)

    def _shows_infeasible(self, k: int) -> bool:
        asked = (member.algorithm.return_least_infeasible for member in self.hosted[k].members)
        return super()._shows_infeasible(k) or any(asked)

    def _reopen(self) -> None:
        demes = self.hosted
        for deme, template in zip(demes, self._templates(self.problem), strict=True):
            deme.reopen(self._deme_termination(members_of(template)[0]))
        self.host.start(demes)
        if self.is_initialized:
            self.reports = [replace(report, progress=0.0) for report in self.reports]

    def _check_relay(self) -> None:
        """Refuse to hand out candidates that are evaluated elsewhere."""
        uses = "ask and tell, an archive, or an evaluator or callback that sees each evaluation"
        if self.scheduler is not None:
            raise InputError(
                f"with a scheduler the workers evaluate, so {type(self).__name__} cannot have {uses}"
            )
        for member in chain.from_iterable(map(members_of, self._templates(self.problem))):
            if evaluates_itself(member):
                name = type(member).__name__
                raise InputError(f"{name} evaluates by itself, so as a deme it rules out {uses}")

    def _templates(self, problem: MultiTask) -> list[Template]:
        """The algorithm that was given for each task."""
        templates = self.deme if isinstance(self.deme, list) else [self.deme] * len(problem.tasks)
        if len(templates) != len(problem.tasks):
            raise InputError(f"{len(templates)} demes were given for {len(problem.tasks)} tasks")
        return templates

    def _epoch_size(self, budget: float) -> int:
        return max(1, round(self.frequency * budget / len(self.problem.tasks)))

    def _make_deme(self, k: int, template: Template, seed: int, n_migrants: int | None) -> TaskDeme:
        probation = self._probation_length()
        members = [
            make_deme(self._deme_algorithm(k, member, seed + i), n_migrants, probation)
            for i, member in enumerate(members_of(template))
        ]
        return Race(members) if len(members) > 1 else members[0]

    def _probation_length(self) -> float | None:
        """In evaluations of a deme. None if the termination sets no number to take a share of."""
        if self.budget == math.inf:
            return None if self.probation else 0
        return self.probation * self.budget / len(self.problem.tasks)

    def _deme_algorithm(self, k: int, template: Algorithm, seed: int) -> Algorithm:
        """A copy of `template`, set up for task k. It runs until this algorithm stops."""
        algorithm = deepcopy(template, {} if template.verbose else {id(template.output): None})
        task, termination = self.problem.tasks[k], self._deme_termination(template)
        try:
            return algorithm.setup(task, verbose=template.verbose, seed=seed, termination=termination)
        except AssertionError as error:  # how pymoo's algorithms refuse a problem
            name = self.problem.names[k]
            raise InputError(
                f"{type(template).__name__} cannot be the deme of task {name}: {error}"
            ) from error

    def _deme_termination(self, template: Algorithm) -> Termination:
        return NoTermination()

    def _make_host(self) -> Host:
        if self.scheduler is None:
            return ThreadHost(self.n_jobs)
        from covns_pymoo.algorithms.hosts.cluster import ClusterHost

        return ClusterHost(self.scheduler)

    def default_termination(self, problem: MultiTask) -> Termination:
        return MaximumFunctionCallTermination(ITERATIONS * sum(map(_pop_size, self._templates(problem))))

    @property
    def deadline(self) -> float:
        return self.start_time + self.seconds

    @property
    def hosted(self) -> list[TaskDeme]:
        return self.host.demes()

    @property
    def demes(self) -> list[Algorithm]:
        """Each task's own algorithm, as it is now."""
        return [deme.algorithm for deme in self.hosted]

    def task_optima(self) -> list[Population]:
        return [report.opt for report in self.reports]

    def task_populations(self) -> list[Population]:
        return [algorithm.pop for algorithm in self.demes]

    def task_evaluations(self) -> list[int]:
        return [report.n_eval for report in self.reports]

    def _finalize(self) -> None:
        self.host.close()


def _pop_size(template: Template) -> int:
    return sum(getattr(member, "pop_size", None) or 1 for member in members_of(template))
