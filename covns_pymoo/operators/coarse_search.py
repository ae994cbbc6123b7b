"""Searches on a smaller network, whose nodes are blocks that some partitions keep together."""

from collections.abc import Sequence

import numpy as np

from covns_pymoo.kernels.communities.context import Context, sweep_cost
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.heat import anneal
from covns_pymoo.kernels.communities.network import Network, quality
from covns_pymoo.kernels.communities.partition import contract, lower, overlay_of
from covns_pymoo.kernels.communities.relabel import renumber
from covns_pymoo.kernels.communities.shake import shake
from covns_pymoo.kernels.rng import uniform
from covns_pymoo.problems.community import CommunityDetection

WIDEST = 16  # the most communities that are shaken together


def coarsened(
    network: Network, blocks: np.ndarray, n_blocks: int, partitions: Sequence[np.ndarray], context: Context
) -> tuple[Network, list[np.ndarray]]:
    """The network of the blocks, and the partitions as labels of that. No partition may cut a block."""
    context.work[0] += sweep_cost(network)
    lowered = [lower(labels, blocks, n_blocks) for labels in partitions]
    for labels in lowered:
        renumber(labels)
    return contract(network, blocks, n_blocks), lowered


def recombine(
    network: Network,
    a: np.ndarray,
    b: np.ndarray,
    context: Context,
    more: Sequence[np.ndarray] = (),
    *,
    shakes: bool = True,
) -> np.ndarray:
    """Search the small network of what both parents keep together, from the better parent, then descend.

    Partitions in `more` cut the blocks finer, which brings their good parts within reach as well.
    The result is never worse than either parent, and is `a` itself if nothing better than it turns up.
    """
    if context.halt[0]:
        return a
    blocks, n_blocks = overlay_of([a, b, *more])
    small, (ours, theirs) = coarsened(network, blocks, n_blocks, [a, b], context)
    to_beat = quality(small, ours) + CommunityDetection._rounding
    labels = theirs if quality(small, theirs) > to_beat else ours
    descend(small, labels, 3, context)
    if shakes:
        shake(small, labels, min(5 * sweep_cost(network), 300 * sweep_cost(small)), WIDEST, context)
    if quality(small, labels) <= to_beat:
        return a
    child = labels[blocks]
    descend(network, child, 1, context)
    return child


def consensus(
    network: Network, parents: Sequence[np.ndarray], rounds: int, keeps_first: bool, context: Context
) -> np.ndarray:
    """Anneal the small network of what all parents keep together, `rounds` times, crossing the results.

    It starts from the first parent, and if `keeps_first` it is no worse. Otherwise it first melts that one.
    """
    blocks, n_blocks = overlay_of(parents)
    small, [labels] = coarsened(network, blocks, n_blocks, parents[:1], context)
    context.work[0] += sweep_cost(network)  # for the overlay of many
    tried: list[np.ndarray] = []
    mean_weight = np.abs(network.weights).mean() if len(network.weights) else 1.0
    for _ in range(rounds):
        melted, hot = labels.copy(), 3 * 4 ** uniform(context.stream) * mean_weight
        anneal(small, melted, hot, hot / 6, 60, context)
        descend(small, melted, 2, context)
        labels = recombine(small, labels, melted, context, tried[-4:]) if tried or keeps_first else melted
        tried.append(melted)
    child = labels[blocks]
    descend(network, child, 2, context)
    return child
