"""Trials of moves that are functions. Each names the changes that it wants, as pairs (variable, value)."""

from functools import cache, partial
from typing import Any

import numba
import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.discrete.functions import Random, around_functions
from covns_pymoo.kernels.jit import step

NATIVE = -1  # the number of changes of a move that the problem's own kernel makes


@cache
def proposer(moves: tuple[Any, ...]) -> Any:
    """One function for all `moves`: it writes the changes of the chosen one, and counts them.

    None stands for a move that is native to the problem.
    """
    first, others = moves[0], proposer(moves[1:]) if moves[1:] else None

    @numba.njit(nogil=True, forceinline=True, no_cfunc_wrapper=True, _nrt=True)
    def propose(chosen: int, data: Any, x: np.ndarray, random: Random, changes: np.ndarray) -> int:
        if others is not None:  # noqa: SIM102, as numba leaves out what this test alone rules out
            if chosen > 0:
                return others(chosen - 1, data, x, random, changes)
        if first is None:
            return NATIVE
        count = 0
        for i, value in first(data, x, random):
            if count < len(changes):
                changes[count, 0] = i
                changes[count, 1] = value
            count += 1
        return count

    return propose


@step
def _scrambled(value: int) -> Any:
    """Sums of these tell two collections of values apart."""
    z = (np.int64(value) + 1) * 0x2545F4914F6CDD1D
    return z * (z >> 29)


@step
def _apply(delta: Any, data: Any, x: np.ndarray, changes: np.ndarray, n_values: int, permutes: bool) -> float:
    """Make the changes, and return the sum of their deltas. `changes` is left with what undoes them."""
    rise, imbalance = 0.0, 0
    for c in range(len(changes)):
        i, value = changes[c, 0], changes[c, 1]
        if not (0 <= i < len(x) and 0 <= value < n_values):
            raise InputError("a move gave a pair (variable, value) that is outside the problem's bounds")
        changes[c, 1] = x[i]
        if permutes:
            imbalance += _scrambled(value) - _scrambled(x[i])
        if delta is not None and value != x[i]:
            rise += delta(data, x, i, value)
        x[i] = value
    if imbalance:
        raise InputError("a move gave changes after which the solution is no permutation")
    return rise


@cache
def trier(objective: Any, propose: Any, delta: Any, tidy: Any, native: Any) -> Any:
    """The kernel for a problem's functions and a `proposer`. The last three may be None.

    `native` is the problem's own kernel, for the moves of its `kinds`.
    """

    @partial(around_functions, allocates=tidy is not None or native is not None)
    def try_moves(
        data: Any,
        n_values: int,
        permutes: bool,
        X: np.ndarray,
        kinds: np.ndarray,
        chosen: np.ndarray,
        seeds: np.ndarray,
        least: np.ndarray,
        F: np.ndarray,
        changes: np.ndarray,
    ) -> None:
        """Try the move `chosen[t]` on the rows of `X` in turn, and keep it if it gains more than `least[t]`.

        `F` and `changes` are room to work in.
        """
        if delta is None:
            for row in range(len(X)):
                F[row] = objective(data, X[row])
        row = -1
        for t in range(len(seeds)):
            row = row + 1 if row + 1 < len(X) else 0
            x, stream = X[row], seeds[t : t + 1]
            count = propose(np.int64(chosen[t]), data, x, Random(stream), changes)
            if native is not None and count == NATIVE:
                native(data, X[row : row + 1], kinds, chosen[t : t + 1], stream, least[t : t + 1])
                F[row] = objective(data, x)
                continue
            if count > len(changes):
                raise InputError("a move gave more than two changes for each variable")
            rise = _apply(delta, data, x, changes[:count], n_values, permutes)
            f = objective(data, x) if delta is None else F[row] + rise
            if delta is None:
                rise = rise_between(F[row], f)
            if -rise > least[t]:
                F[row] = f
                if tidy is not None:
                    tidy(x)
            else:
                for c in range(count - 1, -1, -1):
                    x[changes[c, 0]] = changes[c, 1]

    return try_moves


@step
def rise_between(before: float, after: float) -> float:
    """How much worse `after` is. Any step may lead out of a region of NaN or infinity."""
    return after - before if before < np.inf else -np.inf
