"""The strong search's operators. Each is a pymoo part for `CommunityDetection` that also works alone.

A move of `depth` d works on a coarser network, made by d rounds of joining nodes within their
communities, and then descends on the graph itself. All of them return partitions that keep the problem's
constraints, in connected communities unless that could lower the score.
"""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from covns_pymoo.errors import InputError, positive_number, whole_number
from covns_pymoo.kernels.communities.context import Context, new_context, sweep_cost
from covns_pymoo.kernels.communities.descent import descend, within_rules
from covns_pymoo.kernels.communities.heat import anneal
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.communities.node_moves import move_nodes, refine
from covns_pymoo.kernels.communities.partition import singletons
from covns_pymoo.kernels.communities.relabel import renumber, standard_rows
from covns_pymoo.kernels.communities.shake import shake
from covns_pymoo.kernels.communities.warm_up import compile_parts
from covns_pymoo.kernels.helper import compiling
from covns_pymoo.kernels.jit import is_cached
from covns_pymoo.kernels.rng import uniform
from covns_pymoo.operators.coarse_search import WIDEST, coarsened, recombine
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.search_space import SearchSpace


def check_problem(problem: Problem, part: object) -> None:
    if not isinstance(problem, CommunityDetection):
        raise InputError(
            f"{type(part).__name__} works on CommunityDetection, not on {type(problem).__name__}"
        )


def space_of(problem: Problem, part: object) -> SearchSpace:
    check_problem(problem, part)
    return problem._space


class NetworkMove(Mutation):
    """A search on the network. Subclasses implement `search`."""

    def __init__(self, depth: int = 0, prob: float = 1.0) -> None:
        super().__init__(prob=prob)
        self.depth = whole_number("depth", depth, minimum=0)

    def search(self, network: Network, labels: np.ndarray, whole: Network, context: Context) -> None:
        """Change `labels` in place. `network` is `whole`, or a coarser form of it."""
        raise NotImplementedError

    def apply(self, whole: Network, labels: np.ndarray, context: Context) -> np.ndarray:
        """The move's result, as a new array."""
        network, labels, levels = whole, labels.copy(), []
        for _ in range(self.depth):
            blocks = refine(network, labels, context)
            if context.halt[0]:
                break
            network, [labels] = coarsened(network, blocks, renumber(blocks), [labels], context)
            levels.append(blocks)
        self.search(network, labels, whole, context)
        for blocks in reversed(levels):
            labels = labels[blocks]
        if levels:
            descend(whole, labels, 1, context)
        return labels

    def _do(
        self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        space = space_of(problem, self)
        moved = (
            self.apply(space.network, space.enter(x), new_context(random_state)) for x in standard_rows(X)
        )
        return np.array([space.leave(labels) for labels in moved])


class Descent(NetworkMove):
    """Leiden's descent with moves at every level on the way back, until a pass gains nothing or `passes`."""

    def __init__(self, passes: int = 10, prob: float = 1.0) -> None:
        super().__init__(0, prob)
        self.passes = whole_number("passes", passes)

    def search(self, network: Network, labels: np.ndarray, whole: Network, context: Context) -> None:
        descend(network, labels, self.passes, context)


class Regroup(NetworkMove):
    """Forget the communities and descend from single nodes, or from the blocks of the given depth."""

    def __init__(self, depth: int = 1, prob: float = 1.0) -> None:
        super().__init__(depth, prob)

    def search(self, network: Network, labels: np.ndarray, whole: Network, context: Context) -> None:
        labels[:] = singletons(len(labels))
        descend(network, labels, 2, context)


class Shake(NetworkMove):
    """Disturb up to `widest` adjacent communities, solve them again and keep what is no worse, repeatedly.

    It works for as long as `sweeps` visits to every node of the graph would take.
    """

    def __init__(self, depth: int = 0, widest: int = WIDEST, sweeps: int = 20, prob: float = 1.0) -> None:
        super().__init__(depth, prob)
        self.widest, self.sweeps = whole_number("widest", widest, minimum=2), whole_number("sweeps", sweeps)

    def search(self, network: Network, labels: np.ndarray, whole: Network, context: Context) -> None:
        shake(network, labels, self.sweeps * sweep_cost(whole), self.widest, context)


class Heat(NetworkMove):
    """`sweeps` rounds of heat-bath node moves, then descent.

    It starts between two thirds and all of `temperature`, in mean edge weights, and cools threefold.
    """

    def __init__(self, depth: int = 0, temperature: float = 0.9, sweeps: int = 30, prob: float = 1.0) -> None:
        super().__init__(depth, prob)
        self.temperature = positive_number("temperature", temperature)
        self.sweeps = whole_number("sweeps", sweeps)

    def search(self, network: Network, labels: np.ndarray, whole: Network, context: Context) -> None:
        if len(whole.weights):
            hot = self.temperature * np.abs(whole.weights).mean() * (1 - uniform(context.stream) / 3)
            anneal(network, labels, hot, hot / 3, self.sweeps, context)
        descend(network, labels, 2, context)


class OverlayCrossover(Crossover):
    """Two parents give one child that is at least as good as both, by a search among their common blocks."""

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(2, 1, prob=prob)

    def _do(
        self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        space = space_of(problem, self)
        couples = zip(*(map(space.enter, standard_rows(parents)) for parents in X), strict=True)
        children = (recombine(space.network, a, b, new_context(random_state)) for a, b in couples)
        return np.array([[space.leave(child) for child in children]])


class DescentSampling(Sampling):
    """Each sample is a descent from single nodes: about one run of Leiden."""

    def _do(
        self, problem: Problem, n_samples: int, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        space = space_of(problem, self)
        samples = (
            Descent(2).apply(space.network, space.alone(), new_context(random_state))
            for _ in range(n_samples)
        )
        return np.array([space.leave(labels) for labels in samples])


def compile_kernels(with_moves: bool = True, with_rules: bool = False) -> None:
    """Compile or load the kernels of descent, crossing and the moves, by using them on a small graph."""
    problem = CommunityDetection(1 - np.eye(4), max_size=3 if with_rules else None)
    context, labels = new_context(np.random.default_rng(0)), singletons(4)
    is_cold = not with_rules and not is_compiled(with_moves)
    with compiling(f"{compile_parts.__module__}:compile_parts" if is_cold else None, with_moves):
        for move in [Descent(), Shake(1), Heat(1)] if with_moves else [Descent()]:
            labels = move.apply(problem.network, labels, context)
        problem.modularity(problem._space.leave(labels))
        recombine(problem.network, labels, labels, context, shakes=with_moves)


def is_compiled(with_moves: bool = True, with_rules: bool = False) -> bool:
    """Whether `compile_kernels` has only to load them."""
    return is_cached(within_rules if with_rules else move_nodes) and (is_cached(shake) or not with_moves)
