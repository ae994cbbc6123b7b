"""Asking the processor for memory early. On a network beyond its caches, waiting is most of the time."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from covns_pymoo.kernels.communities.network import Network, links
from covns_pymoo.kernels.jit import step

LARGE = 1 << 16  # nodes; below this, looking ahead costs more than it saves


@intrinsic
def _llvm_prefetch(context: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep in all caches, data
        return context.get_dummy_value()

    return types.void(array, index), build


# A hint that `array.flat[index]` is needed soon. Any index is safe. Plain Python ignores it.
prefetch = (lambda array, index: None) if numba.config.DISABLE_JIT else _llvm_prefetch


@step
def look_ahead(
    network: Network, order: np.ndarray, at: int, labels: np.ndarray, link: np.ndarray, totals: np.ndarray
) -> None:
    """Fetch what the next nodes of `order` will read: their links, those links' labels, and what they index.

    Each stage reads only what the one before has fetched for an earlier call.
    """
    if len(labels) < LARGE or at + 8 >= len(order):
        return
    v = order[at + 8]
    prefetch(network.starts, v)
    prefetch(labels, v)
    prefetch(network.strengths, 2 * v)
    first = network.starts[order[at + 4]]
    for offset in (0, 8, 16):
        prefetch(network.neighbours, first + 2 * offset)
        prefetch(network.weights, first + offset)
    v = order[at + 2]
    for e in links(network.starts, v):
        prefetch(labels, network.neighbours[e])
    v = order[at + 1]
    for e in links(network.starts, v):
        label = labels[np.uint32(network.neighbours[e])]
        prefetch(link, label)
        prefetch(totals, 2 * label)
