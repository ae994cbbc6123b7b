"""Threads that share one kernel's work in stages, without returning to Python in between.

A stage is one turn alone, and then `parts` turns side by side. Each thread takes the next turn and waits
only for turns that others have begun, so any number of threads can join at any time.
"""

import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from covns_pymoo.kernels.jit import step

TAKEN, DONE, OVER = 0, 16, 17  # places in the clock, with the first on a cache line of its own
ALONE, NONE_LEFT = -1, -2
PATIENCE = 20_000  # looks at the clock, before a thread offers its core to one that it may be waiting for


def new_clock() -> np.ndarray:
    return np.zeros(32, np.int64)


@intrinsic
def _fetch_add(context: Any, array: Any, index: Any, amount: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [arguments[1]]), arguments[2], "seq_cst")

    return types.int64(array, types.int64, types.int64), build


@intrinsic
def _load(context: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.load_atomic(builder.gep(data, [arguments[1]]), "acquire", 8)

    return types.int64(array, types.int64), build


@intrinsic
def _give_way(context: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = "SwitchToThread" if sys.platform == "win32" else "sched_yield"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(cgutils.int32_t, []), name)
        return builder.call(function, [])

    return types.int32(), build


@step
def begin_turn(clock: np.ndarray, parts: int) -> int:
    """Wait for the next turn. Gives its part, or ALONE, or NONE_LEFT once a turn has set `clock[OVER]`."""
    turn = _fetch_add(clock, TAKEN, 1)
    part = turn % (parts + 1) - 1
    spins = 0
    while _load(clock, DONE) < turn - max(part, 0) and not _load(clock, OVER):
        spins += 1
        if spins > PATIENCE:
            _give_way()
    return NONE_LEFT if _load(clock, OVER) else part


@step
def end_turn(clock: np.ndarray) -> None:
    _fetch_add(clock, DONE, 1)


@step
def part_start(size: int, part: int, parts: int) -> int:
    """Where a part of `size` items begins. Later parts are shorter, so that the threads end together."""
    return size - size * (parts - part) * (parts - part) // (parts * parts)
