"""Using every kernel once on a small multilayer: where Ctrl-C can end it, and before any clock starts."""

import numpy as np

from covns_pymoo.communities.fitting.sampler import Sweeps, sample
from covns_pymoo.communities.model.layouts import Chain
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.multilayer.partitions import Aggregate, Settings, partition_each
from covns_pymoo.communities.runner import Runner
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import COMPILING
from covns_pymoo.graphs.ties import Ties
from covns_pymoo.kernels.communities.path_sampler import take_turns
from covns_pymoo.kernels.helper import compiling
from covns_pymoo.kernels.jit import is_cached
from covns_pymoo.problems.objectives import Objective, SignedModularity


def warm_up(like: Multilayer, is_timed: bool, monitor: Monitor) -> None:
    """Compile what a multilayer of this kind needs, or under a time limit load it from the cache."""
    is_first_run = not is_cached(take_turns)
    if is_first_run:
        monitor.show(COMPILING, None)
    if is_first_run or is_timed:
        signs = tuple(map(float, like.signs))
        with compiling(_use_sampler if is_first_run else None, signs):
            partition_each(_triangle(signs, like.objective), [Aggregate((0,))], Settings(), 0, Runner())
            _use_sampler(signs)


def _use_sampler(signs: tuple[float, ...]) -> None:
    multilayer = _triangle(signs, SignedModularity())
    sample(Chain(multilayer, 0.5), Model(), Settings(), multilayer.listed, Sweeps(0, 1), 0, Runner())


def _triangle(signs: tuple[float, ...], objective: Objective) -> Multilayer:
    nodes = np.arange(3, dtype=np.int32)
    return Multilayer(
        [Ties(nodes, np.roll(nodes, 1), np.resize(signs, 3))], [nodes], [0], nodes, False, objective
    )
