"""Multilevel descent: Leiden's moves, refinement and contraction, and moves again on the way back.

After Traag, Waltman and van Eck (2019); the moves on the way back follow Rotta and Noack (2011).
"""

from functools import cache
from typing import Any, cast

import numpy as np
from numba import config, types
from numba.extending import lower_builtin, type_callable

from covns_pymoo.kernels.communities.context import Context
from covns_pymoo.kernels.communities.levels import walk_with
from covns_pymoo.kernels.communities.mend import mend
from covns_pymoo.kernels.communities.network import Network, quality, under
from covns_pymoo.kernels.communities.node_moves import move_nodes, refine
from covns_pymoo.kernels.communities.partition import contract
from covns_pymoo.kernels.communities.rules import fine, priced
from covns_pymoo.kernels.jit import either_way, is_cached, kernel
from covns_pymoo.kernels.rng import uniform

RISE = 3
LEAST_PRICE = 1e-12  # of the full price, for a network with hardly any links

_way_up, _way_back = map(either_way, walk_with(move_nodes, refine, contract))


def descend(network: Network, labels: np.ndarray, passes: int, context: Context) -> float:
    """Improve `labels` in place by at most `passes` trips up and down the levels, and return the gain."""
    walk: Any = descent_for(network)
    if walk is through_levels and not _is_walk_compiled():
        walk = cast(
            Any, walk
        ).py_func  # the same steps, led from Python, which spares a first run its compilation
    return walk(network, labels, passes, context)


def _is_walk_compiled() -> bool:
    """The moves of a longer search have it compiled, and call it often enough to gain by that."""
    return config.DISABLE_JIT or bool(cast(Any, through_levels).signatures) or _was_walk_cached()


@cache
def _was_walk_cached() -> bool:
    return is_cached(through_levels)


def descent_for(network: Any) -> Any:
    """The kernel behind `descend`. In another kernel it is chosen by type, and so only one is compiled."""
    return through_levels if network[-1] is None or network[-1] is types.none else within_rules


type_callable(descent_for)(lambda _: lambda network: types.Dispatcher(descent_for(network)))
lower_builtin(descent_for, types.Any)(lambda context, *_: context.get_dummy_value())


@kernel
def within_rules(network: Network, labels: np.ndarray, passes: int, context: Context) -> float:
    """Descend at a rising price for faults until none is left, so that the cheapest cures come first.

    A sound start takes that detour half of the time, since nodes can trade places only by way of a fault.
    """
    rules, start, before = network.rules, labels.copy(), quality(network, labels)
    faults = fine(rules, labels)
    if faults or uniform(context.stream) < 0.5:
        price = (
            np.abs(network.weights).sum() / max(1, len(network.weights)) * 8 ** uniform(context.stream) / 4
        )
        price = max(price, rules.price * LEAST_PRICE)
        while not context.halt[0]:
            through_levels(under(network, priced(rules, price)), labels, passes, context)
            faults, earlier = fine(rules, labels), faults
            if faults == 0 or price > rules.price * rules.min_size:
                break
            price *= RISE if faults != earlier else RISE**2
        if faults:
            mend(network, labels)
        elif quality(network, labels) >= before:
            return quality(network, labels) - before
        if quality(network, labels) < before:
            for v in range(len(labels)):
                labels[v] = start[v]
    through_levels(network, labels, passes, context)
    return quality(network, labels) - before


@kernel
def through_levels(network: Network, labels: np.ndarray, passes: int, context: Context) -> float:
    total = move_nodes(network, labels, context)
    for _ in range(passes):
        levels, gain = _way_up(network, labels, True, context)
        if gain == 0:
            break
        total += gain + _way_back(levels, context)
    return total
