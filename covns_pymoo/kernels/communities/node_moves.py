"""Moving single nodes greedily: between communities, or into blocks within their communities.

`link[c]` is the weight of the current node's links into community c, and `totals[c]` the strengths of c.
"""

from typing import NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.context import NODE_COST, Context, sweep_cost
from covns_pymoo.kernels.communities.network import (
    Network,
    add,
    community_strengths,
    joining_gain,
    links,
    magnitude,
    remove,
    strength,
    without,
)
from covns_pymoo.kernels.communities.partition import singletons
from covns_pymoo.kernels.communities.prefetch import look_ahead
from covns_pymoo.kernels.communities.rules import Ledger, book, open_ledger, roams, toll, widen
from covns_pymoo.kernels.jit import either_way, kernel, step
from covns_pymoo.kernels.rng import below

TOLERANCE = 1e-11  # of a node's own weight: a smaller gain is rounding
CANCELLED = 1e-15  # and so is a smaller one than this, where large terms may cancel


@kernel
def visiting_order(n: int, stream: np.ndarray) -> np.ndarray:
    """A random order. In a large network it shuffles runs of nodes, which keeps memory reads close."""
    run = 1 + n // 4096
    runs = singletons((n + run - 1) // run)
    for i in range(len(runs) - 1, 0, -1):
        j = below(stream, i + 1)
        runs[i], runs[j] = runs[j], runs[i]
    order = np.empty(n, np.uint32)
    i = 0
    for first in runs:
        for v in range(first * run, min(n, (first + 1) * run)):
            order[i] = v
            i += 1
    return order


@step
def link_up(
    network: Network, labels: np.ndarray, v: np.uint32, link: np.ndarray, linked: np.ndarray
) -> np.int64:
    """Add v's links to `link`, which is all zero, list their communities in `linked`, and count them."""
    count = np.uint64(0)
    for e in links(network.starts, v):
        c = np.uint32(labels[np.uint32(network.neighbours[e])])
        linked[count] = c
        count += np.uint64(link[c] == 0)
        link[c] += network.weights[e]
    return np.int64(count)


class Tally(NamedTuple):
    """Each community's strengths and size. The search for an empty one goes on at `vacant[0]`."""

    totals: np.ndarray
    sizes: np.ndarray
    vacant: np.ndarray


@kernel
def tally_of(network: Network, labels: np.ndarray) -> Tally:
    sizes = np.zeros(len(labels), np.int32)
    for v in range(len(labels)):
        sizes[labels[v]] += 1
    return Tally(community_strengths(network, labels), sizes, np.zeros(1, np.int32))


@step
def best_move(
    network: Network,
    labels: np.ndarray,
    v: np.uint32,
    tally: Tally,
    link: np.ndarray,
    linked: np.ndarray,
    ledger: Ledger | None,
    stream: np.ndarray,
) -> tuple[np.int64, float]:
    """v's best community, or -1 for one of its own, and what it gains there."""
    own, node, totals = np.uint32(labels[v]), strength(network.strengths, v), tally.totals
    count = widen(ledger, labels, linked, link_up(network, labels, v, link, linked), stream)
    staying = joining_gain(link[own], node, without(strength(totals, own), node))
    noise = TOLERANCE * (magnitude(node) + abs(link[own])) + CANCELLED * roams(network.rules)
    best, best_gain, alone = np.int64(own), staying + noise, -toll(ledger, v, own, -1)
    if best_gain < alone and tally.sizes[own] > 1:
        best, best_gain = np.int64(-1), alone
    for i in range(count):
        c = linked[i]
        joining = joining_gain(link[c], node, strength(totals, c)) - toll(ledger, v, own, c)
        link[c] = 0
        if joining > best_gain and c != own:
            best, best_gain = np.int64(c), joining
    return best, best_gain - staying


@step
def make_move(network: Network, labels: np.ndarray, v: np.uint32, target: np.int64, tally: Tally) -> None:
    totals, sizes, vacant = tally
    if target < 0:
        while sizes[vacant[0]]:
            vacant[0] = vacant[0] + 1 if vacant[0] + 1 < len(sizes) else 0
        target = np.int64(vacant[0])
    own, new, node = np.uint32(labels[v]), np.uint32(target), strength(network.strengths, v)
    labels[v] = new
    sizes[own] -= 1
    sizes[new] += 1
    remove(totals, own, node)
    add(totals, new, node)


@kernel
def move_nodes(network: Network, labels: np.ndarray, context: Context) -> float:
    """Move nodes to their best communities until none is waiting, and return the gain.

    Every node waits once, and again when a neighbour leaves for another community than its own.
    """
    n = len(labels)
    tally, ledger = tally_of(network, labels), open_ledger(network.rules, labels)
    link, linked = np.zeros(n), np.empty(n + 1, np.uint32)
    queue, is_idle = visiting_order(n, context.stream), np.zeros(n, np.bool_)
    head, waiting, work, total = int(np.int64(0)), n, 0, 0.0
    while waiting and not context.halt[0]:
        look_ahead(network, queue, head, labels, link, tally.totals)
        v = queue[head]
        head, waiting, is_idle[v] = (head + 1 if head + 1 < n else 0), waiting - 1, True
        own, cost = labels[v], network.starts[v + 1] - network.starts[v] + NODE_COST
        best, gain = best_move(network, labels, v, tally, link, linked, ledger, context.stream)
        work += cost
        if best == own:
            continue
        make_move(network, labels, v, best, tally)
        best, total, work = np.int64(labels[v]), total + gain, work + cost
        book(ledger, v, own, best)
        for e in links(network.starts, v):
            u = np.uint32(network.neighbours[e])
            if is_idle[u] and labels[u] != best:
                queue[head + waiting - n if head + waiting >= n else head + waiting] = u
                is_idle[u], waiting = False, waiting + 1
    context.work[0] += work
    return total


@either_way
def refine(network: Network, labels: np.ndarray, context: Context) -> np.ndarray:
    """Connected blocks within the communities: each node still alone joins the block that pays most."""
    blocks = singletons(len(labels))
    order = visiting_order(len(labels), context.stream)
    refine_among(network, labels, order, blocks, community_strengths(network, blocks), context)
    context.work[0] += sweep_cost(network)
    return blocks


@kernel
def refine_among(
    network: Network,
    labels: np.ndarray,
    order: np.ndarray,
    blocks: np.ndarray,
    totals: np.ndarray,
    context: Context,
) -> None:
    """`refine` for the nodes of some whole communities. Nothing of another community is changed or counts."""
    n = len(labels)
    link, linked, is_taken = np.zeros(n), np.empty(n + 1, np.uint32), np.zeros(n, np.bool_)
    for at in range(len(order)):
        if context.halt[0]:
            break
        look_ahead(network, order, at, blocks, link, totals)
        v = order[at]
        if is_taken[v]:
            continue
        count = link_up(network, blocks, v, link, linked)
        best, best_gain, node = np.int64(v), 0.0, strength(network.strengths, v)
        for i in range(count):
            block = linked[i]  # a block is named after one of its nodes
            if labels[block] == labels[v] and link[block] > best_gain:
                joining = joining_gain(link[block], node, strength(totals, block))
                if joining > best_gain:
                    best, best_gain = np.int64(block), joining
            link[block] = 0
        if best != v:
            blocks[v], is_taken[best] = best, True
            add(totals, best, node)
