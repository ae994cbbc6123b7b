"""Moving nodes on several threads, with one answer for any number (Gottesbüren and Hamann 2022).

The waiting nodes go in batches. Threads choose the moves of a batch from one frozen state, and then one
thread makes them in order. Neighbours in one batch can mislead each other, so a move may lose.
"""

from typing import NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.context import NODE_COST, Context
from covns_pymoo.kernels.communities.network import Network, joining_gain, links, strength, without
from covns_pymoo.kernels.communities.node_moves import Tally, best_move, make_move
from covns_pymoo.kernels.communities.prefetch import look_ahead, prefetch
from covns_pymoo.kernels.jit import kernel, step
from covns_pymoo.kernels.turns import ALONE, NONE_LEFT, OVER, begin_turn, end_turn, part_start

BATCHES = 32  # in a round
MOST_ROUNDS = 100
SETTLED = 1 / 512  # of the nodes
CROWD = 4  # neighbours that move, per node and round, above which nearly every node would wait again
SIZE, NEXT, MOVED, ENOUGH, IS_BUSY = range(5)


class Batch(NamedTuple):
    """The first `counts[SIZE]` of `nodes` go to `targets`, to which their links weigh `pulls` more.

    `counts[NEXT]` batches came before. A round that has `MOVED` no more than `ENOUGH` nodes is the last.
    While it `IS_BUSY`, at first, nodes stay waiting, and those that move need not tell their neighbours.
    """

    nodes: np.ndarray
    targets: np.ndarray
    pulls: np.ndarray
    counts: np.ndarray
    gain: np.ndarray


def new_batch(n: int) -> Batch:
    size, counts = n // BATCHES + 2, np.zeros(5, np.int64)
    counts[ENOUGH], counts[IS_BUSY] = n * SETTLED, True
    return Batch(np.empty(size, np.uint32), np.empty(size, np.int32), np.empty(size), counts, np.zeros(1))


@kernel
def move_in_batches(
    network: Network,
    labels: np.ndarray,
    tally: Tally,
    order: np.ndarray,
    is_waiting: np.ndarray,
    batch: Batch,
    context: Context,
    clock: np.ndarray,
    parts: int,
) -> None:
    """Each thread calls this with the same arguments."""
    link, linked = np.zeros(len(labels)), np.empty(len(labels) + 1, np.uint32)
    while True:
        part = begin_turn(clock, parts)
        if part == NONE_LEFT:
            return
        size = batch.counts[SIZE]
        if part == ALONE:
            _make_moves(network, labels, tally, is_waiting, batch)
            clock[OVER] = not _fill(network, order, is_waiting, batch, context)
        nodes = batch.nodes[:size]
        for at in range(part_start(size, max(part, 0), parts), part_start(size, part + 1, parts)):
            look_ahead(network, nodes, at, labels, link, tally.totals)
            v = nodes[at]
            target, gain = best_move(network, labels, v, tally, link, linked, None, context.stream)
            batch.targets[at] = target
            if target != labels[v]:
                batch.pulls[at] = gain - _unlinked_gain(network, labels, v, target, tally)
                if batch.counts[IS_BUSY]:
                    continue
                for e in links(network.starts, v):
                    u = np.uint32(network.neighbours[e])
                    if (labels[u] != target) & ~is_waiting[u]:
                        is_waiting[u] = True
        end_turn(clock)


@step
def _unlinked_gain(
    network: Network, labels: np.ndarray, v: np.uint32, target: np.int64, tally: Tally
) -> float:
    """What a move would gain if v had no links."""
    node = strength(network.strengths, v)
    joining = joining_gain(0.0, node, strength(tally.totals, target)) if target >= 0 else 0.0
    return joining - joining_gain(0.0, node, without(strength(tally.totals, labels[v]), node))


@step
def _make_moves(
    network: Network, labels: np.ndarray, tally: Tally, is_waiting: np.ndarray, batch: Batch
) -> None:
    """A node whose target has emptied, or grown too large to pay, waits again instead."""
    size, before = batch.counts[SIZE], batch.counts[MOVED]
    for at in range(size):
        if at + 8 < size and batch.targets[at + 8] != labels[batch.nodes[at + 8]]:
            prefetch(network.strengths, 2 * batch.nodes[at + 8])
            for c in (batch.targets[at + 8], labels[batch.nodes[at + 8]]):
                prefetch(tally.totals, 2 * c)
                prefetch(tally.sizes, c)
        v, target = batch.nodes[at], np.int64(batch.targets[at])
        if target == labels[v]:
            continue
        gain = batch.pulls[at] + _unlinked_gain(network, labels, v, target, tally)
        if gain > 0 and (tally.sizes[target] > 0 if target >= 0 else tally.sizes[labels[v]] > 1):
            make_move(network, labels, v, target, tally)
            batch.gain[0] += gain
        else:
            is_waiting[v] = True
        batch.counts[MOVED] += 1
    if (batch.counts[MOVED] - before) * len(network.weights) < CROWD * size * len(labels):
        batch.counts[IS_BUSY] = False


@step
def _fill(
    network: Network, order: np.ndarray, is_waiting: np.ndarray, batch: Batch, context: Context
) -> bool:
    """Take the waiting nodes of the next stretch of `order`, and say whether to go on."""
    counts, size, nodes = batch.counts, np.uint64(0), batch.nodes
    rounds, stretch = divmod(counts[NEXT], BATCHES)
    if stretch == 0 and rounds:
        if counts[MOVED] <= counts[ENOUGH] or rounds == MOST_ROUNDS:
            return False
        counts[MOVED] = 0
    stays = counts[IS_BUSY] > 0
    for at in range(
        np.uint32(len(order) * stretch // BATCHES), np.uint32(len(order) * (stretch + 1) // BATCHES)
    ):
        v = nodes[size] = order[at]
        size += np.uint64(is_waiting[v])
        is_waiting[v] = stays
    counts[SIZE], counts[NEXT] = size, counts[NEXT] + 1
    context.work[0] += counts[SIZE] * (len(network.weights) // len(order) + NODE_COST)
    return not context.halt[0]
