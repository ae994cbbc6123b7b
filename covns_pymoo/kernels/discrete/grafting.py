"""Grafting, or partition crossover (Whitley, Hains and Howe, 2009; Tinós, Whitley and Chicano, 2015).

The variables in which two solutions differ fall into connected pieces. No piece alters what another gains,
so taking each one that gains gives the best of all their combinations.
"""

from functools import cache
from typing import Any

import numpy as np

from covns_pymoo.kernels.discrete.functions import around_functions
from covns_pymoo.kernels.discrete.sweeps import Neighbours
from covns_pymoo.kernels.jit import kernel


@kernel
def pieces(
    x: np.ndarray, donor: np.ndarray, neighbours: Neighbours, permutes: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The variables that differ, piece by piece, and where each piece ends.

    In a permutation, a variable is also joined to the one that holds the value which it would take.
    """
    holder = np.empty(len(x) if permutes else 0, np.int64)
    for i in range(len(holder)):
        holder[x[i]] = i
    is_left = x != donor
    members, ends = np.empty(len(x) + 1, np.uint32), np.empty(len(x), np.int64)
    n_members = n_pieces = head = 0
    for root in range(len(x)):
        if not is_left[root]:
            continue
        members[n_members], is_left[root] = root, False
        n_members += 1
        while head < n_members:
            i = members[head]
            head += 1
            for e in range(neighbours.starts[i], neighbours.starts[i + 1]):
                members[n_members] = j = neighbours.others[e]
                n_members += is_left[j]
                is_left[j] = False
            if permutes and is_left[holder[donor[i]]]:
                members[n_members], is_left[holder[donor[i]]] = holder[donor[i]], False
                n_members += 1
        ends[n_pieces] = n_members
        n_pieces += 1
    return members[:n_members], ends[:n_pieces]


@cache
def grafter(objective: Any, delta: Any) -> Any:
    """The kernel for a problem's functions. `delta` may be None."""

    @around_functions
    def take_pieces(
        data: Any,
        x: np.ndarray,
        f: float,
        donor: np.ndarray,
        members: np.ndarray,
        ends: np.ndarray,
        allowed: int,
    ) -> tuple[float, int]:
        """Move each piece of `donor` that is no worse into `x`, whose objective is `f`.

        Returns the new objective and the evaluations made, at most `allowed`. `donor` is used up.
        """
        start = made = 0
        for end in ends:
            piece, start = members[start:end], end
            cost = 1 if delta is None else len(piece)
            if made + cost > allowed:
                continue
            made, rise = made + cost, 0.0
            for i in piece:
                if delta is not None:
                    rise += delta(data, x, np.int64(i), donor[i])
                x[i], donor[i] = donor[i], x[i]
            after = objective(data, x) if delta is None else f + rise
            if after <= f:
                f = after
            else:
                for i in piece:
                    x[i] = donor[i]
        return f, made

    return take_pieces
