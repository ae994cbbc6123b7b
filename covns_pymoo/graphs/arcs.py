"""Building and comparing the sparse matrices behind a `Graph`."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from covns_pymoo.threads import map_threads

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
    bits = arcs.data.view(np.uint64)
    bits = bits ^ (bits >> 32)
    bits *= 0x9E3779B97F4A7C15
    bits ^= bits >> 32
    scrambled = sparse.csr_array((bits, arcs.indices, arcs.indptr), shape=arcs.shape)
    vectors = np.random.default_rng(0).integers(2**64, size=(arcs.shape[0], 2), dtype=np.uint64)
    products = vectors.T @ (scrambled @ vectors)
    return bool(products[0, 1] == products[1, 0])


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
