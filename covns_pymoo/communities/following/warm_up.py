"""Using every kernel once on a small series: where Ctrl-C can end it, and before any clock starts."""

import numpy as np

from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.guessing import Probe
from covns_pymoo.communities.evidence.holdout import Holdout
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.following.sampler import Sampler, Sweeps
from covns_pymoo.communities.model.layouts import Chain
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import COMPILING
from covns_pymoo.graphs.ties import Ties
from covns_pymoo.kernels.communities.path_sampler import take_turns
from covns_pymoo.kernels.helper import compiling
from covns_pymoo.kernels.jit import is_cached
from covns_pymoo.problems.objectives import Objective, SignedModularity


def warm_up(like: Series, is_timed: bool, monitor: Monitor) -> None:
    """Compile what a series of this kind needs, or under a time limit load it from the cache."""
    is_first_run = not is_cached(take_turns)
    if is_first_run:
        monitor.show(COMPILING, None)
    if is_first_run or is_timed:
        signs = tuple(map(float, like.signs))
        with compiling(_use_sampler if is_first_run else None, signs):
            Holdout(_triangle(signs, like.objective), 0).tally([Probe(0, 0)], Settings())
            _use_sampler(signs)


def _use_sampler(signs: tuple[float, ...]) -> None:
    series = _triangle(signs, SignedModularity())
    Sampler(Chain(series, 0.5), Model(), Settings(), series.listed, 0).run(Sweeps(0, 1), Monitor())


def _triangle(signs: tuple[float, ...], objective: Objective) -> Series:
    nodes = np.arange(3, dtype=np.int32)
    return Series(
        [Ties(nodes, np.roll(nodes, 1), np.resize(signs, 3))], [nodes], [0], nodes, False, objective
    )
