"""Using every kernel once on a small multilayer: where Ctrl-C can end it, and before any clock starts."""

import numpy as np

from covns_pymoo.communities.fitting.answer import modularity_of
from covns_pymoo.communities.fitting.sampler import Sweeps, sample
from covns_pymoo.communities.model.layouts import Chain
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.multilayer.partitions import Aggregate, Settings, partition_each
from covns_pymoo.communities.runner import Runner
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import COMPILING
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.ties import Ties
from covns_pymoo.kernels.communities.path_sampler import COMPILE_SAMPLER, take_turns
from covns_pymoo.kernels.helper import compiling, wait_for
from covns_pymoo.kernels.jit import is_cached
from covns_pymoo.problems.objectives import Modularity, Objective


def warm_up(like: Multilayer, is_timed: bool, monitor: Monitor) -> None:
    """Compile what a multilayer of this kind needs, or under a time limit load it from the cache."""
    is_first_run = not is_cached(take_turns)
    if is_first_run:
        monitor.show(COMPILING, None)
    if is_first_run or is_timed:
        with compiling(COMPILE_SAMPLER if is_first_run else None):
            triangle = _triangle(tuple(map(float, like.signs)), like.objective)
            [partition] = partition_each(triangle, [Aggregate((0,))], Settings(), 0, Runner())
            modularity_of(Graph(1 - np.eye(3)), partition.labels, 1.0, Modularity())
            wait_for(COMPILE_SAMPLER)
            use_sampler()


def use_sampler() -> None:
    multilayer = _triangle((1.0,), Modularity())
    sample(Chain(multilayer, 0.5), Model(), Settings(), multilayer.listed, Sweeps(0, 1), 0, Runner())


def _triangle(signs: tuple[float, ...], objective: Objective) -> Multilayer:
    nodes = np.arange(3, dtype=np.int32)
    return Multilayer(
        [Ties(nodes, np.roll(nodes, 1), np.resize(signs, 3))], [nodes], [0], nodes, False, objective
    )
