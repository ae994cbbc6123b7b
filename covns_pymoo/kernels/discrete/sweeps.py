"""Annealing of bits or labels by sweeps that change one variable at a time."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.kernels.discrete.functions import around_functions
from covns_pymoo.kernels.discrete.trials import rise_between
from covns_pymoo.kernels.jit import step
from covns_pymoo.kernels.rng import below

BLOCK = 32  # variables whose thresholds are drawn together
BLOCK_COST = 2  # what looking at a block adds to the progress, so that a frozen walk comes to its end
N_THRESHOLDS = 4096


class Neighbours(NamedTuple):
    """A change of variable i can alter the deltas of `others[starts[i]:starts[i + 1]]`."""

    starts: np.ndarray
    others: np.ndarray


@step
def _first_passing(
    objective: Any, delta: Any, data: Any, x: np.ndarray, f: float, i: int, values: tuple, threshold: float
) -> tuple[int, float, float, int]:
    """Try values for x[i] until one rises by no more than `threshold`.

    `values` is their number, the offset from x[i] of the first to try, and how many may be tried. Returns
    the last value, the lowest rise, the objective with that value if there is no delta, and the count.
    """
    n_values, offset, allowed = values
    own, value, lowest, after, count = x[i], x[i], np.inf, f, 0
    while count < allowed and not lowest <= threshold:
        value = own + offset - (n_values if own + offset >= n_values else 0)
        if delta is None:
            x[i] = value
            after = objective(data, x)
            x[i] = own
            rise = rise_between(f, after)
        else:
            rise = delta(data, x, np.int64(i), value)
        lowest = rise if rise < lowest else lowest
        offset, count = offset + 1 if offset + 1 < n_values else 1, count + 1
    return value, lowest, after, count


@step
def _outdate(rises: np.ndarray, x: np.ndarray, i: int, neighbours: Neighbours, couplings: Any) -> None:
    """After a change of i, foretell the rises of its neighbours, or else forget them."""
    for e in range(neighbours.starts[i], neighbours.starts[i + 1]):
        j = neighbours.others[e]
        if couplings is None:
            rises[j] = -np.inf
        else:
            rises[j] += couplings[e] * (1 - 2 * (x[i] ^ x[j]))


@cache
def coupler(delta: Any) -> Any:
    """The kernel for a problem's delta."""

    @around_functions
    def measure(data: Any, x: np.ndarray, neighbours: Neighbours, couplings: np.ndarray) -> None:
        """For each pair of neighbours, how the rise of one bit grows when the other becomes equal to it."""
        for j in range(len(x)):
            before = delta(data, x, j, 1 - x[j])
            for e in range(neighbours.starts[j], neighbours.starts[j + 1]):
                i = neighbours.others[e]
                x[i] = 1 - x[i]
                couplings[e] = (delta(data, x, j, 1 - x[j]) - before) * (1 - 2 * (x[i] ^ x[j]))
                x[i] = 1 - x[i]

    return measure


@cache
def sweeper(objective: Any, delta: Any) -> Any:
    """The kernel for a problem's functions. `delta` may be None."""

    @around_functions
    def sweep(
        neighbours: Neighbours,
        couplings: np.ndarray | None,
        data: Any,
        n_values: int,
        x: np.ndarray,
        rises: np.ndarray,
        order: np.ndarray,
        thresholds: np.ndarray,
        stream: np.ndarray,
        schedule: tuple[float, float, int],
        state: np.ndarray,
        until: int,
        waiting: np.ndarray,
        allowances: np.ndarray,
    ) -> None:
        """Visit the variables in `order` while the temperature falls, until the progress is `until`.

        `schedule` is the first and the last temperature, and the evaluations between them. `state` holds the
        progress, the evaluations made and the place in `order`. `waiting` and `allowances` are room for a
        block.

        A change is made if it rises by no more than the temperature times a random one of `thresholds`.
        A variable that cannot pass is not evaluated. For that, `rises[i]` is its lowest rise when it was last
        tried. When a neighbour changes, that is kept up by any `couplings`, or else becomes −∞.
        """
        hot, cold, length = schedule
        progress, made, place = state[0], state[1], state[2]
        f = objective(data, x) if delta is None else 0.0
        while progress < until:
            temperature, draw = hot + (cold - hot) * progress / length, below(stream, N_THRESHOLDS**2)
            pick, stride, n_waiting = np.uint64(draw // N_THRESHOLDS), np.uint64(draw | 1), np.uint64(0)
            for i in order[place : place + BLOCK]:  # without a branch, which would often be guessed wrong
                pick = (pick + stride) % np.uint64(N_THRESHOLDS)
                waiting[n_waiting], allowances[n_waiting] = i, temperature * thresholds[pick]
                n_waiting += np.uint64(rises[i] <= allowances[n_waiting])
            before = made
            for w in range(n_waiting):
                i, offset = waiting[w], 1 if n_values == 2 else 1 + below(stream, n_values - 1)
                values = n_values, offset, min(n_values - 1, length - made)
                value, rise, after, count = _first_passing(
                    objective, delta, data, x, f, i, values, allowances[w]
                )
                rises[i], made = rise if count else -np.inf, made + count
                if rise <= allowances[w]:
                    x[i], f, rises[i] = value, after, -rise if n_values == 2 else -np.inf
                    _outdate(rises, x, i, neighbours, couplings)
            progress += made - before + BLOCK_COST
            place = place + BLOCK if place + BLOCK < len(order) else 0
        state[0], state[1], state[2] = progress, made, place

    return sweep
