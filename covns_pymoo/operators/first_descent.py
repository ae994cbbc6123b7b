"""The descent from single nodes that gives a large graph its first answer, on all threads.

Python leads it through the levels, and threads share each phase. What they compute does not depend on
how many they are. Unlike `descend`, it may lose on the way, so it is not for improving a given partition.
"""

import numpy as np
from numba import config

from covns_pymoo.kernels.communities.batch_moves import move_in_batches, new_batch
from covns_pymoo.kernels.communities.context import Context, sweep_cost
from covns_pymoo.kernels.communities.levels import walk_with
from covns_pymoo.kernels.communities.network import Network, community_strengths
from covns_pymoo.kernels.communities.node_moves import move_nodes, refine_among, tally_of, visiting_order
from covns_pymoo.kernels.communities.partition import gather, grouped, singletons
from covns_pymoo.kernels.turns import new_clock
from covns_pymoo.threads import allowed_threads, map_threads, shares_of

LARGE = 1 << 18  # links, from which a graph starts this way
SHARED = 1 << 16  # links, from which a level is worth several threads
PROMISING = 3e-4  # a pass whose way back gains less leaves next to nothing for another


def is_large(network: Network) -> bool:
    return network.rules is None and len(network.weights) >= LARGE and not config.DISABLE_JIT


def first_descent(network: Network, passes: int, context: Context) -> np.ndarray:
    """Labels after at most `passes`. The first begins as Louvain's method does, without refinement."""
    labels = singletons(len(network.strengths))
    _move(network, labels, context)
    way_up, way_back = walk_with(_move, _refine, _contract)
    for index in range(passes):
        levels, _ = way_up(network, labels, index > 0, context)
        if way_back(levels, context) < PROMISING:
            break
    return labels


def _threads(network: Network) -> int:
    return min(allowed_threads(), 1 + len(network.weights) // SHARED)


def _move(network: Network, labels: np.ndarray, context: Context) -> float:
    if len(network.weights) < SHARED:
        return move_nodes(network, labels, context)
    n, threads = len(labels), _threads(network)
    state = tally_of(network, labels), visiting_order(n, context.stream), np.ones(n, bool)
    batch, clock, parts = new_batch(n), new_clock(), 1 if threads == 1 else 4 * threads
    map_threads(
        lambda _: move_in_batches(network, labels, *state, batch, context, clock, parts),
        range(threads),
        abort=lambda: context.halt.fill(True),
    )
    return float(batch.gain[0])


def _refine(network: Network, labels: np.ndarray, context: Context) -> np.ndarray:
    order, blocks = visiting_order(len(labels), context.stream), singletons(len(labels))
    totals, order = community_strengths(network, blocks), order[grouped(labels[order], int(labels.max()) + 1)]
    shares = shares_of(order, labels, _threads(network))
    map_threads(lambda nodes: refine_among(network, labels, nodes, blocks, totals, context), shares)
    context.work[0] += sweep_cost(network)
    return blocks


def _contract(network: Network, blocks: np.ndarray, n_blocks: int) -> Network:
    """Each thread makes the rows of some blocks, and then copies them into place."""
    shares = shares_of(grouped(blocks, n_blocks), blocks, _threads(network))
    parts = map_threads(lambda nodes: gather(network, nodes, blocks, n_blocks), shares)
    if len(parts) == 1:
        return parts[0]
    ends = np.cumsum([0, *(len(part.weights) for part in parts)])
    starts, strengths = np.zeros(n_blocks + 1, np.int32), np.empty((n_blocks, 2))
    whole = Network(starts, np.empty(ends[-1], np.int32), np.empty(ends[-1]), strengths)

    def place(i: int) -> None:
        part, links = parts[i], slice(ends[i], ends[i + 1])
        rows = slice(blocks[shares[i][0]], blocks[shares[i][-1]] + 1)
        starts[1:][rows], strengths[rows] = part.starts[1:][rows] + ends[i], part.strengths[rows]
        whole.neighbours[links], whole.weights[links] = part.neighbours, part.weights

    map_threads(place, range(len(parts)))
    return whole
