"""The walk through the levels: up by refinement and contraction, and back with moves on each.

It is written once, for phases that are kernels and for phases that threads share.
"""

from collections.abc import Callable

import numpy as np

from covns_pymoo.kernels.communities.context import Context, sweep_cost
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.communities.partition import lift, lower
from covns_pymoo.kernels.communities.relabel import renumber

LEVEL_COST = 300  # the allocations of a level, however small it is

Level = tuple[Network, np.ndarray, np.ndarray]  # with its labels, and the blocks of the level below
WayUp = Callable[[Network, np.ndarray, bool, Context], tuple[list[Level], float]]
WayBack = Callable[[list[Level], Context], float]


def walk_with(
    move: Callable[[Network, np.ndarray, Context], float],
    refine: Callable[[Network, np.ndarray, Context], np.ndarray],
    contract: Callable[[Network, np.ndarray, int], Network],
) -> tuple[WayUp, WayBack]:
    """The two halves of a pass. Each gives what its moves have gained, and numba can compile both."""

    def way_up(
        network: Network, labels: np.ndarray, refines_first: bool, context: Context
    ) -> tuple[list[Level], float]:
        levels, gain = [(network, labels, labels)], 0.0
        while not context.halt[0]:
            finer, finer_labels, _ = levels[-1]
            n_communities = renumber(finer_labels)
            if n_communities == len(finer_labels):
                break
            refines = refines_first or len(levels) > 1
            blocks = refine(finer, finer_labels, context) if refines else finer_labels.copy()
            if context.halt[0]:
                break
            n_blocks = renumber(blocks)
            if n_blocks == len(finer_labels):  # nothing joined, so the communities are the blocks
                blocks, n_blocks = lower(finer_labels, blocks, n_blocks), n_communities
            coarse, coarse_labels = contract(finer, blocks, n_blocks), lower(finer_labels, blocks, n_blocks)
            context.work[0] += sweep_cost(finer) + LEVEL_COST
            gain += move(coarse, coarse_labels, context)
            levels.append((coarse, coarse_labels, blocks))
        return levels, gain

    def way_back(levels: list[Level], context: Context) -> float:
        gain = 0.0
        for depth in range(len(levels) - 1, 0, -1):
            _, coarse_labels, blocks = levels[depth]
            finer, finer_labels, _ = levels[depth - 1]
            lift(coarse_labels, blocks, finer_labels)
            gain += move(finer, finer_labels, context)
        return gain

    return way_up, way_back
