"""Moving single nodes: greedily, into blocks within their communities, or at a temperature.

Taken out of its community, node v gains `link[c] − (out_v × in_c + in_v × out_c)` by joining c, where
`link[c]` is the weight of its links into c. Indices are cast to unsigned in the inner loops, which
spares numba's check for negative ones.
"""

import math

import numpy as np

from covns_pymoo.kernels.communities.context import NODE_COST, Meter, sweep_cost
from covns_pymoo.kernels.communities.network import Network, community_strengths
from covns_pymoo.kernels.communities.partition import singletons
from covns_pymoo.kernels.communities.prefetch import look_ahead
from covns_pymoo.kernels.jit import kernel, step
from covns_pymoo.kernels.rng import below, uniform

TOLERANCE = 1e-11  # of a node's own weight: a smaller gain is rounding


@kernel
def _visiting_order(n: int, stream: np.ndarray) -> np.ndarray:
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
def _link_up(
    network: Network, labels: np.ndarray, v: np.uint32, link: np.ndarray, linked: np.ndarray
) -> np.int64:
    """Add v's links to `link`, which is all zero, list their communities in `linked`, and count them."""
    starts, neighbours, weights, _ = network
    count = np.uint64(0)
    for e in range(np.uint32(starts[v]), np.uint32(starts[v + 1])):
        c = np.uint32(labels[np.uint32(neighbours[e])])
        linked[count] = c
        count += np.uint64(link[c] == 0)
        link[c] += weights[e]
    return np.int64(count)


@kernel
def move_nodes(network: Network, labels: np.ndarray, meter: Meter) -> float:
    """Move nodes to their best communities until none is waiting, and return the gain.

    Every node waits once, and again when a neighbour leaves for another community than its own.
    """
    starts, neighbours, _, strengths = network
    n = len(labels)
    totals, sizes = community_strengths(network, labels), np.zeros(n, np.int32)
    for label in labels:
        sizes[label] += 1
    link, linked = np.zeros(n), np.empty(n + 1, np.uint32)
    queue, is_idle = _visiting_order(n, meter.stream), np.zeros(n, np.bool_)
    head, waiting, vacant, work, gain = int(np.int64(0)), n, 0, 0, 0.0
    while waiting and not meter.halt[0]:
        look_ahead(network, queue, head, labels, link, totals)
        v = queue[head]
        head, waiting, is_idle[v] = (head + 1 if head + 1 < n else 0), waiting - 1, True
        own, out, into = np.uint32(labels[v]), strengths[v, 0], strengths[v, 1]
        count = _link_up(network, labels, v, link, linked)
        work += starts[v + 1] - starts[v] + NODE_COST
        staying = link[own] - out * (totals[own, 1] - into) - into * (totals[own, 0] - out)
        best, best_gain = np.int64(own), staying + TOLERANCE * (out + into + link[own])
        if best_gain < 0 and sizes[own] > 1:
            best, best_gain = np.int64(-1), 0.0
        for i in range(count):
            c = linked[i]
            joining = link[c] - out * totals[c, 1] - into * totals[c, 0]  # too low for `own`, as it should be
            link[c] = 0
            if joining > best_gain:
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
        totals[own, 0], totals[own, 1] = totals[own, 0] - out, totals[own, 1] - into
        totals[best, 0], totals[best, 1] = totals[best, 0] + out, totals[best, 1] + into
        work += starts[v + 1] - starts[v] + NODE_COST
        for e in range(np.uint32(starts[v]), np.uint32(starts[v + 1])):
            u = np.uint32(neighbours[e])
            if is_idle[u] and labels[u] != best:
                queue[head + waiting - n if head + waiting >= n else head + waiting] = u
                is_idle[u], waiting = False, waiting + 1
    meter.work[0] += work
    return gain


@kernel
def refine(network: Network, labels: np.ndarray, meter: Meter) -> np.ndarray:
    """Connected blocks within the communities: each node still alone joins the block that pays most."""
    strengths, n = network.strengths, len(labels)
    blocks = singletons(n)
    totals, is_taken = community_strengths(network, blocks), np.zeros(n, np.bool_)
    link, linked = np.zeros(n), np.empty(n + 1, np.uint32)
    order = _visiting_order(n, meter.stream)
    for at, v in enumerate(order):
        if meter.halt[0]:
            break
        look_ahead(network, order, at, blocks, link, totals)
        if is_taken[v]:
            continue
        count = _link_up(network, blocks, v, link, linked)
        best, best_gain, out, into = np.int64(v), 0.0, strengths[v, 0], strengths[v, 1]
        for i in range(count):
            block = linked[i]  # a block is named after one of its nodes
            if labels[block] == labels[v] and link[block] > best_gain:
                joining = link[block] - out * totals[block, 1] - into * totals[block, 0]
                if joining > best_gain:
                    best, best_gain = np.int64(block), joining
            link[block] = 0
        if best != v:
            blocks[v], is_taken[best] = best, True
            totals[best, 0], totals[best, 1] = totals[best, 0] + out, totals[best, 1] + into
    meter.work[0] += sweep_cost(network)
    return blocks


@kernel
def anneal(network: Network, labels: np.ndarray, hot: float, cold: float, sweeps: int, meter: Meter) -> None:
    """Heat-bath sweeps, cooling from `hot` to `cold`.

    At temperature T a node joins its own or a linked community with a probability in proportion to
    exp(gain / T).
    """
    strengths, n = network.strengths, len(labels)
    totals = community_strengths(network, labels)
    link, linked, odds = np.zeros(n), np.empty(n + 1, np.uint32), np.empty(n + 1)
    order = _visiting_order(n, meter.stream)
    for sweep in range(sweeps):
        coolness = math.exp(-math.log(hot) - math.log(cold / hot) * sweep / max(1, sweeps - 1))
        work = sweep_cost(network)
        for at, v in enumerate(order):
            if meter.halt[0]:
                return
            look_ahead(network, order, at, labels, link, totals)
            own, out, into = np.uint32(labels[v]), strengths[v, 0], strengths[v, 1]
            count = _link_up(network, labels, v, link, linked)
            linked[count] = own
            count += link[own] == 0
            if count == 1:
                link[own] = 0
                continue
            totals[own, 0], totals[own, 1] = totals[own, 0] - out, totals[own, 1] - into
            highest = -math.inf
            for i in range(count):
                c = linked[i]
                odds[i], link[c] = link[c] - out * totals[c, 1] - into * totals[c, 0], 0
                highest = max(highest, odds[i])
            chosen = linked[_draw(odds, count, highest, coolness, meter.stream)]
            labels[v] = chosen
            totals[chosen, 0], totals[chosen, 1] = totals[chosen, 0] + out, totals[chosen, 1] + into
            work += 2 * count
        meter.work[0] += work


@step
def _draw(gains: np.ndarray, count: np.int64, highest: float, coolness: float, stream: np.ndarray) -> int:
    """An index below `count`, by the heat-bath rule. exp(−x) is taken as (1 − x/16)^16, or 0 beyond 16."""
    total = 0.0
    for i in range(count):
        odds = max(0.0, 1 + (gains[i] - highest) * coolness / 16)
        odds *= odds
        odds *= odds
        odds *= odds
        total += odds * odds
        gains[i] = total
    threshold, chosen = uniform(stream) * total, 0
    for i in range(count - 1):
        chosen += gains[i] <= threshold
    return chosen
