"""Building and comparing the sparse matrices behind a `Graph`."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np
from scipy import sparse

from covns_pymoo.threads import SLICE, map_slices, map_threads

R = TypeVar("R")

_ROUNDING = 1e-6  # a few steps of a 32-bit float
_MOSTLY = 0.75
_WORTH_TWO_THREADS = 2**17  # entries


def summed(rows: np.ndarray, columns: np.ndarray, values: np.ndarray | None, size: int) -> sparse.csr_array:
    """The matrix of some entries, each 1 by default. Repeats add up."""
    alike = len(rows) and rows.shape == columns.shape == np.shape(rows if values is None else values)
    fits = 2 * size.bit_length() + (0 if values is None else len(rows).bit_length()) < 64
    if alike and fits and all(0 <= at.min() <= at.max() < size for at in (rows, columns)):
        arcs = _sorted(rows, columns, values, size)
    else:
        values = np.ones(len(rows)) if values is None else values
        arcs = sparse.csr_array((values, (rows, columns)), shape=(size, size))
    arcs.sum_duplicates()
    if not arcs.data.all():
        arcs.eliminate_zeros()
    return arcs


def _sorted(rows: np.ndarray, columns: np.ndarray, values: np.ndarray | None, size: int) -> sparse.csr_array:
    """Each entry's row, column and place are packed into one integer. Those sort faster than SciPy's rows."""
    count = len(rows)
    shift, spare = size.bit_length(), 0 if values is None else count.bit_length()
    keys = rows.astype(np.int64)
    keys <<= shift
    keys |= columns
    if values is not None:
        keys <<= spare
        keys |= np.arange(count, dtype=np.int32)
    data, indices = np.empty(count), np.empty(count, dtype=np.int32)

    def unpack(part: slice) -> np.ndarray:
        some = keys[part]
        some.sort()
        data[part] = 1 if values is None else values.take(some & ((1 << spare) - 1))
        some >>= spare
        np.bitwise_and(some, (1 << shift) - 1, out=indices[part], casting="unsafe")
        some >>= shift
        return np.bincount(some, minlength=size)

    bounds = [0, count]
    if count > _WORTH_TWO_THREADS:
        bounds.insert(1, count // 2)
        keys.partition(count // 2)
    starts = np.zeros(size + 1, dtype=np.int32)
    starts[1:] = np.cumsum(sum(map_threads(unpack, [slice(*ends) for ends in pairwise(bounds)])))
    return sparse.csr_array((data, indices, starts), shape=(size, size))


def is_symmetric(arcs: sparse.csr_array) -> bool:
    """Whether uᵀAv = vᵀAu for random u and v, on scrambled weights in exact arithmetic modulo 2^64.

    A transpose would jump all over memory. The chance of a wrong yes is negligible.
    """
    u, v = np.random.default_rng(0).integers(2**64, size=(2, arcs.shape[0]), dtype=np.uint64)

    def difference(block: sparse.csr_array, rows: slice) -> int:
        bits = block.data.view(np.uint64)
        block.data = bits >> 32
        block.data ^= bits
        block.data *= 0x9E3779B97F4A7C15
        block.data.byteswap(inplace=True)
        return int(u[rows] @ (block @ v)) - int(v[rows] @ (block @ u))

    return sum(map_rows(difference, arcs, SLICE)) % 2**64 == 0


def map_rows(
    function: Callable[[sparse.csr_array, slice], R], arcs: sparse.csr_array, size: int = 4 * SLICE
) -> list[R]:
    """`function` of each block of rows, a view of about `size` entries, and of its place."""

    def call(rows: slice) -> R:
        starts = arcs.indptr[rows.start : rows.stop + 1]
        block, entries = sparse.csr_array((len(starts) - 1, arcs.shape[1])), slice(starts[0], starts[-1])
        # SciPy's constructor would copy slices this small.
        block.indptr, block.indices, block.data = (
            starts - starts[0],
            arcs.indices[entries],
            arcs.data[entries],
        )
        return function(block, rows)

    return map_slices(call, arcs.shape[0], 1 + size * arcs.shape[0] // max(1, arcs.nnz))


def filled(
    source: np.ndarray, fill: Callable[[np.ndarray, np.ndarray], object], dtype: type = float
) -> np.ndarray:
    """A new array, of which `fill(new, old)` writes each slice from that of `source`."""
    made: np.ndarray = np.empty(len(source), dtype)
    map_slices(lambda at: fill(made[at], source[at]), len(source), 2 * SLICE)
    return made


def extent(values: np.ndarray) -> tuple[float, float]:
    """The lowest and the highest, which are NaN if any value is. Those of no values are 1."""
    values = values.ravel() if values.size else np.ones(1)
    ends = np.array(map_slices(lambda at: (values[at].min(), values[at].max()), len(values), 4 * SLICE))
    return float(ends.min()), float(ends.max())


def without_rounding(arcs: sparse.csr_array) -> sparse.csr_array | None:
    """The mean of A and Aᵀ, if only rounding sets them apart, as in a matrix of correlations."""
    if not np.array_equal(np.diff(arcs.indptr), np.bincount(arcs.indices, minlength=arcs.shape[0])):
        return None
    mirrored = arcs.T.tocsr()
    ours, theirs = arcs.data, mirrored.data
    if not np.array_equal(arcs.indices, mirrored.indices) or not (ours % 1).any():  # counts are exact
        return None
    cancelled = _ROUNDING if ours.min() < 0 else _ROUNDING**2  # a correlation near 0 is a difference of sums
    if not np.allclose(ours, theirs, rtol=_ROUNDING, atol=cancelled * np.abs(ours).max()):
        return None
    return sparse.csr_array((ours / 2 + theirs / 2, arcs.indices, arcs.indptr), shape=arcs.shape)


def both_ways(arcs: sparse.csr_array) -> sparse.csr_array:
    """A + Aᵀ. The diagonal stays as it is, unless most other weights are there twice and so double."""
    links = mirror(arcs)
    if arcs.diagonal().any() and abs(arcs).minimum(abs(links)).sum() >= _MOSTLY * abs(links).sum():
        return arcs + arcs.T.tocsr()
    return arcs + links


def mirror(arcs: sparse.csr_array) -> sparse.csr_array:
    """Aᵀ, with zeros on the diagonal."""
    mirrored = arcs.T.tocsr()
    loops = np.flatnonzero(mirrored.diagonal())
    if len(loops):
        mirrored[loops, loops] = 0
    return mirrored
