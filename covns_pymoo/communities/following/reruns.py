"""Running again: on all edges for a steadier answer, and on resampled pairs to see what comes back."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.folds import draw_for_pairs, new_salt
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.following.answer import completed
from covns_pymoo.communities.following.plan import Plan
from covns_pymoo.communities.following.posterior import Paths
from covns_pymoo.communities.following.run import Run
from covns_pymoo.communities.following.start import Init
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.workers import Workers
from covns_pymoo.graphs.samples import Sample

_ON_ALL_EDGES, _REPLICATE, _DEAL = range(3)  # keep the random streams apart


class Reruns(NamedTuple):
    """All that a rerun needs. Each depends on the seed and its own number alone, so any can run anywhere."""

    plan: Plan
    options: SearchOptions
    init: Init

    def on_all_edges(self, number: int, halt: np.ndarray) -> np.ndarray:
        """The labels of the plan's series under another seed."""
        return _short_run(self.plan, self._options(_ON_ALL_EDGES, number), halt, self.init).labels

    def replicate(self, number: int, halt: np.ndarray) -> np.ndarray:
        """Two rows for the whole series: the labels from some of the pairs, and their confidence in percent.

        It finds its own start, under one of the plan's rival settings. Where the time series are known, it
        resamples their rows in the place of pairs.
        """
        plan, options = self.plan, replace(self._options(_REPLICATE, number), effort="fast")
        if plan.series.origins:
            plan = plan._replace(series=plan.series.remeasured(partial(Sample.resampled, seed=options.seed)))
        else:
            plan = plan._replace(series=resampled(plan.series, self.options.seed, number))
        if not plan.series.sizes.any():
            return np.array([plan.whole.listed, np.zeros_like(plan.whole.listed)])
        if plan.rivals:
            plan = plan._replace(chosen=plan.chosen._replace(settings=plan.rivals[number % len(plan.rivals)]))
        paths = completed(plan, _short_run(plan, options, halt))
        return np.array([paths.labels, np.rint(100 * paths.confidence)], np.int32)

    def _options(self, *stream: int) -> SearchOptions:
        seed = int(np.random.default_rng([self.options.seed, *stream]).integers(2**31))
        return replace(self.options, seed=seed, n_jobs=1, time_limit=None, scheduler=None, init=None)


def _short_run(plan: Plan, options: SearchOptions, halt: np.ndarray, init: Init = None) -> Paths:
    """With few samples, since it is one vote among several."""
    workers = Workers(halt=halt)
    run = Run(
        plan, options, Monitor(lambda doing, done: workers.check_the_time()), n_samples=tuning.RERUN_SWEEPS
    )
    run.follow(workers, init)
    return run.paths()


def resampled(series: Series, seed: int, number: int) -> Series:
    """The series without one part of the pairs, the same in every graph.

    Pairs are dealt into parts, and replicates leave out one after another, so each pair is out equally often.
    """
    deal, part = divmod(number, tuning.PARTS)
    salt = new_salt([seed, _DEAL, deal])
    draws = (draw_for_pairs(ties.sources, ties.targets, salt) for ties in series.ties)
    return series.take([(own * tuning.PARTS).astype(int) != part for own in draws])
