"""The course of `track`: plan, run, run again for a consensus, and replicate."""

import math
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
        """Each stage has a share of the time that is left. A tenth stays for assessing the answer."""
        workers = workers.for_a_share(0.9)
        plan = self.planner.make(workers.for_a_share(0.4))
        if not plan.series.sizes.any():
            return
        self.first.follow(workers.for_a_share(0.5 if self._n_replicates else 1), init)
        if self._n_replicates:
            reruns = Reruns(plan, self._options, init)
            workers = workers.for_items_of(int(plan.series.sizes.sum()))
            if self.first.may_regroup:
                self._agree(reruns, workers.for_a_share(0.4))
            self._replicates.run(reruns, workers)

    def _agree(self, reruns: Reruns, workers: Workers) -> None:
        """Unless the first few runs agree, let several vote, and draw the paths once more from there."""
        if workers.is_late:
            return
        own, for_runs = self.first.paths().labels, workers.for_a_share(0.7)
        for n_runs in (tuning.RUNS["fast"], tuning.RUNS[self._options.effort]):
            others = Jobs(Reruns.on_all_edges, range(1, n_runs), AGREEING, self._monitor)
            others.run(reruns, for_runs)
            if all(similarity(own, labels).ari >= tuning.AGREED for labels in others.results):
                return
        if len(others.results) > 1:
            last = Run(reruns.plan, self._options, self._monitor, "consensus")
            last.refine(voted(reruns.plan.series, [own, *others.results]), workers.deadline)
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
