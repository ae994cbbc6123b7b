"""Moving single nodes at a temperature."""

import math

import numpy as np

from covns_pymoo.kernels.communities.context import Context, sweep_cost
from covns_pymoo.kernels.communities.network import (
    Network,
    add,
    community_strengths,
    joining_gain,
    remove,
    strength,
)
from covns_pymoo.kernels.communities.node_moves import link_up, visiting_order
from covns_pymoo.kernels.communities.prefetch import look_ahead
from covns_pymoo.kernels.communities.rules import book, open_ledger, priced, toll, widen
from covns_pymoo.kernels.jit import kernel, step
from covns_pymoo.kernels.rng import uniform


@kernel
def anneal(
    network: Network, labels: np.ndarray, hot: float, cold: float, sweeps: int, context: Context
) -> None:
    """Heat-bath sweeps, cooling from `hot` to `cold`.

    At temperature T a node joins its own or a linked community with a probability in proportion to
    exp(gain / T). Rules may be broken at a price, which lets full communities trade nodes.
    """
    n = len(labels)
    totals, ledger = community_strengths(network, labels), open_ledger(priced(network.rules, hot), labels)
    link, linked, odds = np.zeros(n), np.empty(n + 1, np.uint32), np.empty(n + 1)
    order = visiting_order(n, context.stream)
    for sweep in range(sweeps):
        coolness = math.exp(-math.log(hot) - math.log(cold / hot) * sweep / max(1, sweeps - 1))
        work = sweep_cost(network)
        for at, v in enumerate(order):
            if context.halt[0]:
                return
            look_ahead(network, order, at, labels, link, totals)
            own, node = np.uint32(labels[v]), strength(network.strengths, v)
            count = link_up(network, labels, v, link, linked)
            linked[count] = own
            count = widen(ledger, labels, linked, count + (link[own] == 0), context.stream)
            if count == 1:
                link[own] = 0
                continue
            remove(totals, own, node)
            highest = -math.inf
            for i in range(count):
                c = linked[i]
                odds[i], link[c] = (
                    joining_gain(link[c], node, strength(totals, c)) - toll(ledger, v, own, c),
                    0,
                )
                highest = max(highest, odds[i])
            chosen = linked[_draw(odds, count, highest, coolness, context.stream)]
            labels[v] = chosen
            add(totals, chosen, node)
            book(ledger, v, own, chosen)
            work += 2 * count
        context.work[0] += work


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
