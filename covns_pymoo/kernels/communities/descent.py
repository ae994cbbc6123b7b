"""Multilevel descent: Leiden's moves, refinement and contraction, and moves again on the way back.

After Traag, Waltman and van Eck (2019); the moves on the way back follow Rotta and Noack (2011).
"""

import numpy as np

from covns_pymoo.kernels.communities.context import Context, sweep_cost
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.communities.node_moves import move_nodes, refine
from covns_pymoo.kernels.communities.partition import contract, lift, lower
from covns_pymoo.kernels.communities.relabel import renumber
from covns_pymoo.kernels.jit import kernel

LEVEL_COST = 300  # the allocations of a level, however small it is


@kernel
def descend(network: Network, labels: np.ndarray, passes: int, context: Context) -> float:
    """Improve `labels` in place by at most `passes` trips up and down the levels, and return the gain."""
    total = move_nodes(network, labels, context)
    for _ in range(passes):
        gain = 0.0
        levels = [(network, labels, labels)]  # each with its labels, and its blocks of the level below
        while not context.halt[0]:
            fine, fine_labels, _ = levels[-1]
            n_communities = renumber(fine_labels)
            if n_communities == len(fine_labels):
                break
            blocks = refine(fine, fine_labels, context)
            if context.halt[0]:
                break
            n_blocks = renumber(blocks)
            if n_blocks == len(fine_labels):  # nothing joined, so the communities are the blocks
                blocks, n_blocks = lower(fine_labels, blocks, n_blocks), n_communities
            coarse, coarse_labels = contract(fine, blocks, n_blocks), lower(fine_labels, blocks, n_blocks)
            context.work[0] += sweep_cost(fine) + LEVEL_COST
            gain += move_nodes(coarse, coarse_labels, context)
            levels.append((coarse, coarse_labels, blocks))
        if gain == 0:
            break
        for depth in range(len(levels) - 1, 0, -1):
            fine, fine_labels, _ = levels[depth - 1]
            lift(levels[depth][1], levels[depth][2], fine_labels)
            gain += move_nodes(fine, fine_labels, context)
        total += gain
    return total
