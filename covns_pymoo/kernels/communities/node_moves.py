"""Moving single nodes greedily: between communities, or into blocks within their communities.

`link[c]` is the weight of the current node's links into community c, and `totals[c]` the strengths of c.
"""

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
from covns_pymoo.kernels.communities.rules import book, open_ledger, roams, toll, widen
from covns_pymoo.kernels.jit import kernel, step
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


@kernel
def move_nodes(network: Network, labels: np.ndarray, context: Context) -> float:
    """Move nodes to their best communities until none is waiting, and return the gain.

    Every node waits once, and again when a neighbour leaves for another community than its own.
    """
    n = len(labels)
    totals, sizes = community_strengths(network, labels), np.zeros(n, np.int32)
    for label in labels:
        sizes[label] += 1
    link, linked = np.zeros(n), np.empty(n + 1, np.uint32)
    ledger, noise = open_ledger(network.rules, labels), CANCELLED * roams(network.rules)
    queue, is_idle = visiting_order(n, context.stream), np.zeros(n, np.bool_)
    head, waiting, vacant, work, gain = int(np.int64(0)), n, 0, 0, 0.0
    while waiting and not context.halt[0]:
        look_ahead(network, queue, head, labels, link, totals)
        v = queue[head]
        head, waiting, is_idle[v] = (head + 1 if head + 1 < n else 0), waiting - 1, True
        own, node = np.uint32(labels[v]), strength(network.strengths, v)
        cost = network.starts[v + 1] - network.starts[v] + NODE_COST
        count = widen(ledger, labels, linked, link_up(network, labels, v, link, linked), context.stream)
        work += cost
        staying = joining_gain(link[own], node, without(strength(totals, own), node))
        best, best_gain = np.int64(own), staying + TOLERANCE * (magnitude(node) + abs(link[own])) + noise
        alone = -toll(ledger, v, own, -1)
        if best_gain < alone and sizes[own] > 1:
            best, best_gain = np.int64(-1), alone
        for i in range(count):
            c = linked[i]
            joining = joining_gain(link[c], node, strength(totals, c)) - toll(ledger, v, own, c)
            link[c] = 0
            if joining > best_gain and c != own:
                best, best_gain = np.int64(c), joining
        if best == own:
            continue
        if best < 0:
            while sizes[vacant]:
                vacant = vacant + 1 if vacant + 1 < n else 0
            best = np.int64(vacant)
        gain += best_gain - staying
        labels[v] = best
        sizes[own] -= 1
        sizes[best] += 1
        remove(totals, own, node)
        add(totals, best, node)
        book(ledger, v, own, best)
        work += cost
        for e in links(network.starts, v):
            u = np.uint32(network.neighbours[e])
            if is_idle[u] and labels[u] != best:
                queue[head + waiting - n if head + waiting >= n else head + waiting] = u
                is_idle[u], waiting = False, waiting + 1
    context.work[0] += work
    return gain


@kernel
def refine(network: Network, labels: np.ndarray, context: Context) -> np.ndarray:
    """Connected blocks within the communities: each node still alone joins the block that pays most."""
    n = len(labels)
    blocks = singletons(n)
    totals, is_taken = community_strengths(network, blocks), np.zeros(n, np.bool_)
    link, linked = np.zeros(n), np.empty(n + 1, np.uint32)
    order = visiting_order(n, context.stream)
    for at, v in enumerate(order):
        if context.halt[0]:
            break
        look_ahead(network, order, at, blocks, link, totals)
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
    context.work[0] += sweep_cost(network)
    return blocks
