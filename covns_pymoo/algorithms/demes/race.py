"""Several demes on one task. Each epoch goes to one of them, mostly to the one that should end best."""

import math
from dataclasses import replace

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination

from covns_pymoo.algorithms.base.ranking import improvement, merge_optimum, violation
from covns_pymoo.algorithms.demes.hooks import hooks_of
from covns_pymoo.algorithms.demes.plain import Deme, Order
from covns_pymoo.operators.migration import Outcome, Report
from covns_pymoo.operators.transfer import Transfer

TRIAL = 0.1  # of the task's budget is shared equally, before anyone is favoured
UPKEEP = 0.02  # of the later evaluations is too, so that a slow starter can still show itself
SPAN = 0.25  # a forecast compares the gains of the last two such parts of the cost so far
STALLED = 0.1  # a favourite that should gain less than this part of its lead gives way to one that restarts
HOPE = 0.5  # the part of a forecast gain that is believed


class Race:
    """Stands in for a `Deme`, and reports as one: its best is that of all its `members`.

    They are judged by what has been in them, so a migrant on probation is to nobody's credit.
    """

    def __init__(self, members: list[Deme]) -> None:
        self.members = members
        self.opt = Population()  # the best that has been in a member
        self._best_known = Population()  # that, or a migrant on probation
        self.n_improved = 0
        self._reports: dict[int, Report] = {}
        self._curves: list[list[tuple[float, float, float]]] = [[] for _ in members]  # cost, violation, F
        self._leader = self._next = 0

    @property
    def algorithm(self) -> Algorithm:
        """That of the member that found the best."""
        return self.members[self._leader].algorithm

    @property
    def task(self) -> Problem:
        return self.members[0].task

    @property
    def encoding(self) -> Transfer | None:
        return self.members[0].encoding

    def prepare(self, allowed: float, needs_sample: bool) -> None:
        for member in self.members:
            member.prepare(allowed / len(self.members), needs_sample)

    def sample(self) -> Population:
        return Population([each for member in self.members for each in member.sample()])

    def start_size(self) -> int:
        return sum(member.start_size() for member in self.members)

    def interrupt(self, at_once: bool) -> None:
        for member in self.members:
            member.interrupt(at_once)

    def reopen(self, termination: Termination) -> None:
        for member in self.members:
            member.reopen(termination)
        self._reports = {i: replace(report, progress=0.0) for i, report in self._reports.items()}

    def run(self, order: Order, n_jobs: int = 1) -> Report:
        return self._merged({i: self.members[i].run(own, n_jobs) for i, own in self._orders(order).items()})

    def begin(self, order: Order) -> None:
        orders = self._orders(order)
        for i, own in orders.items():
            self.members[i].begin(own)
        self._working, self._batches = list(orders), dict.fromkeys(orders, Population())

    def ask(self) -> Population | None:
        self._batches = {i: batch for i in self._batches if (batch := self.members[i].ask()) is not None}
        return (
            Population([each for batch in self._batches.values() for each in batch])
            if self._batches
            else None
        )

    def tell_scored(self, batch: Population) -> None:
        for i, asked in self._batches.items():
            self.members[i].tell_scored(batch[: len(asked)])
            batch = batch[len(asked) :]

    def report(self) -> Report:
        return self._merged({i: self.members[i].report() for i in self._working})

    def _orders(self, order: Order) -> dict[int, Order]:
        """All start in the first epoch. Migrants go to the member whose turn it is."""
        self._left = order.cap
        idle = [] if self._reports else range(1, len(self.members))
        return {self._next: order, **{i: replace(order, migrants=[]) for i in idle}}

    def _merged(self, reports: dict[int, Report]) -> Report:
        gain = sum(self._follow(i, report) for i, report in reports.items())
        self.n_improved += gain > 0
        own = sum(report.own.gain for report in reports.values())
        cost = sum(report.own.cost for report in reports.values())
        beyond_own = max(0.0, self._note_best(reports) - own)
        migrants = [Outcome(min(each.gain, beyond_own), each.cost) for each in reports[self._next].migrants]
        self._next = self._choose()
        return Report(
            self._best_known,
            self._reports[self._leader].best,
            self._reports[self._next].worst,
            sum(report.n_eval for report in self._reports.values()),
            self.n_improved,
            Outcome(min(own, gain), cost),
            migrants,
            min(report.progress for report in self._reports.values()),
        )

    def _follow(self, i: int, report: Report) -> float:
        """Note where member i stands, and give its gain on the best of all members."""
        best = self.members[i].opt
        self._reports[i] = report
        self._curves[i].append((report.n_eval, violation(best[0]), float(best[0].F[0])))
        gain = improvement(self.opt, best) if len(self.opt) else 0.0
        if gain > 0 or not len(self.opt):
            self.opt, self._leader = merge_optimum(self.opt, best), i
        return gain

    def _note_best(self, reports: dict[int, Report]) -> float:
        """Take the reports into the best that is known, and give their gain on it."""
        total = 0.0
        for report in reports.values():
            gain = improvement(self._best_known, report.opt) if len(self._best_known) else 0.0
            if gain > 0 or not len(self._best_known):
                self._best_known = merge_optimum(self._best_known, report.opt)
            total += gain
        return total

    def _choose(self) -> int:
        spent = {i: report.n_eval for i, report in self._reports.items()}
        total = sum(spent.values())
        left = self._left if self._left < math.inf else total
        able = [i for i in spent if self._reports[i].progress < 1] or list(spent)
        behind = min(able, key=spent.__getitem__)
        if spent[behind] * len(spent) < TRIAL * (total + left) + UPKEEP * total:
            return behind
        prospects = {i: self._prospect(i, left) for i in able}
        ranking = sorted(able, key=lambda i: (prospects[i], spent[i]))
        fresh = [i for i in ranking if hooks_of(self.members[i].algorithm).can_restart]
        if fresh and self.task.n_obj == 1 and not prospects[fresh[0]][0]:
            best, hoped, other = self.opt[0].F[0], prospects[ranking[0]][1], prospects[fresh[0]][1]
            if best - hoped < STALLED * (other - hoped):
                return fresh[0]
        return ranking[0]

    def _prospect(self, i: int, left: float) -> tuple[float, float]:
        costs, violations, objectives = np.array(self._curves[i]).T
        if violations[-1] > 0:
            return 1, forecast(costs, violations, left)
        if self.task.n_obj > 1:
            return 0, -(self._reports[i].opt.get("F")[:, None] == self.opt.get("F")).all(axis=2).sum()
        return 0, forecast(costs[violations == 0], objectives[violations == 0], left)


TaskDeme = Deme | Race
"""What works on one task."""


def forecast(costs: np.ndarray, values: np.ndarray, more: float) -> float:
    """Where a falling curve ends after `more` cost, if its gains go on shrinking as they did of late."""
    costs, values = costs[np.isfinite(values)], values[np.isfinite(values)]
    if not len(values):
        return math.inf
    span = costs[-1] * SPAN
    first, middle, last = np.interp(costs[-1] - span * np.array([2, 1, 0]), costs, values)
    older, newer = first - middle, middle - last
    if newer >= older:
        return last - HOPE * newer * more / span
    ratio = newer / older
    return last - HOPE * newer * ratio * (1 - ratio ** (more / span)) / (1 - ratio)
