"""The course of `track`: plan, run, run again for a consensus, and replicate."""

import math
import time
from collections.abc import Sequence

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import similarity
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.following.answer import completed
from covns_pymoo.communities.following.consensus import voted
from covns_pymoo.communities.following.jobs import Jobs
from covns_pymoo.communities.following.plan import Plan, Planner
from covns_pymoo.communities.following.posterior import Paths
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.following.reruns import Reruns
from covns_pymoo.communities.following.run import Run
from covns_pymoo.communities.following.start import Init
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.workers import Workers

AGREEING = "Running again, for a steadier answer (Ctrl-C keeps the best so far)"
REPLICATING = "Running on resampled pairs, for the confidence (Ctrl-C keeps the best so far)"
SAMPLES_KEPT = 10  # stand in for replicates where there are none


class Course:
    """Its results are the best so far at any time, also after Ctrl-C.

    The `planner` has the plan.
    """

    def __init__(
        self, series: Series, request: Request, replicates: int, options: SearchOptions, monitor: Monitor
    ) -> None:
        self._options, self._monitor, self._n_replicates = options, monitor, replicates
        self.planner = Planner(series, request, options, monitor)
        self._first: Run | None = None
        self._last: Run | None = None
        self._replicates = Jobs(Reruns.replicate, range(replicates), REPLICATING, monitor)

    @property
    def first(self) -> Run:
        """The first run, whose start the result reports."""
        self._first = self._first or Run(self.planner.plan, self._options, self._monitor)
        return self._first

    def run(self, workers: Workers, init: Init) -> None:
        """Of the time until the workers' deadline, the replicates get at least a third."""
        began = time.time()

        def until(share: float) -> Workers:
            return workers.until(began + share * (workers.deadline - began))

        plan = self.planner.make(until(0.25 if self._n_replicates else 0.4))
        if not plan.series.sizes.any():
            return
        self.first.follow(until(0.5 if self._n_replicates else 0.9), init)
        if self._n_replicates:
            reruns = Reruns(plan, self._options, init)
            if self.first.may_regroup:
                self._agree(reruns, for_runs=until(0.55), for_the_consensus=until(0.65))
            self._replicates.run(reruns, workers)

    def _agree(self, reruns: Reruns, for_runs: Workers, for_the_consensus: Workers) -> None:
        """Unless the first few runs agree, let several vote, and draw the paths once more from there."""
        own = self.first.paths().labels
        for n_runs in (tuning.RUNS["fast"], tuning.RUNS[self._options.effort]):
            others = Jobs(Reruns.on_all_edges, range(1, n_runs), AGREEING, self._monitor)
            others.run(reruns, for_runs)
            if all(similarity(own, labels).ari >= tuning.AGREED for labels in others.results):
                return
        if len(others.results) > 1:
            last = Run(reruns.plan, self._options, self._monitor, "consensus")
            last.refine(voted(reruns.plan.series, [own, *others.results]), for_the_consensus.deadline)
            self._last = last

    def answer(self) -> Paths:
        """For the whole series, with the model's own chances."""
        return completed(self.planner.plan, (self._last or self.first).paths())

    def replicates(self) -> list[Paths]:
        """The answers of those that have finished."""
        return as_replicates(self._replicates.results)

    def samples(self) -> list[Paths]:
        """Some of the model's own draws."""
        return some_samples(self.planner.plan, (self._last or self.first).samples)


def as_replicates(results: Sequence[np.ndarray]) -> list[Paths]:
    return [Paths(labels, percent / 100, percent / 100) for labels, percent in results]


def some_samples(plan: Plan, samples: Sequence[np.ndarray]) -> list[Paths]:
    kept = samples[:: math.ceil(len(samples) / SAMPLES_KEPT) or 1]
    sure = np.ones(len(plan.series.listed))
    return [completed(plan, Paths(labels.astype(np.int32), sure, sure)) for labels in kept]
