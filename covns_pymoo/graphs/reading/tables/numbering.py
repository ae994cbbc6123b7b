"""From two columns of names to a list of nodes and two columns of positions."""

from typing import Any

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.threads import map_threads

_CHUNK = 2**15  # names, few enough to stay in the cache
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, which is odd and spreads bits well

Numbered = tuple[list[Any], np.ndarray, np.ndarray]


def number_nodes(source: Column, target: Column) -> Numbered:
    """Nodes are numbered as they first appear. Names in bytes become text, and others keep their types."""
    ends = source.values, target.values
    if all(map(_are_small_integers, ends)):
        return _number_by_table(*ends)
    alike = ends[0].dtype == ends[1].dtype and ends[0].dtype.kind in "iufS"
    if alike and ends[0].dtype.kind == "S":
        nodes, sources, targets = _number_bytes(*ends)
    else:
        codes, distinct = _factorize(_interleaved(*ends, ends[0].dtype if alike else object))
        nodes, sources, targets = distinct.tolist(), codes[::2].astype(np.int32), codes[1::2].astype(np.int32)
    if min(sources.min(initial=0), targets.min(initial=0)) < 0 or "" in nodes:
        codes = _interleaved(sources, targets, np.int32)
        at = int(np.isin(codes, [-1, nodes.index("") if "" in nodes else -1]).argmax())
        raise source.error(at // 2, f"the {'target' if at % 2 else 'source'} of the edge is missing")
    return nodes, sources, targets


def _interleaved(sources: np.ndarray, targets: np.ndarray, kind: Any) -> np.ndarray:
    ends = np.empty(2 * len(sources), dtype=kind)
    ends[::2], ends[1::2] = sources, targets
    return ends


def _are_small_integers(values: np.ndarray) -> bool:
    return (
        values.dtype.kind == "i" and len(values) > 0 and values.min() >= 0 and values.max() < 8 * len(values)
    )


def _number_by_table(sources: np.ndarray, targets: np.ndarray) -> Numbered:
    """The names index a table, which is several times faster than hashing them."""
    size = int(max(sources.max(), targets.max())) + 1
    as_source, as_target = map_threads(lambda ends: _first_rows(ends, size), (sources, targets))
    first_seen = np.minimum(2 * as_source, 2 * as_target + 1)
    nodes = np.flatnonzero(first_seen < 2 * len(sources))
    nodes = np.sort(first_seen[nodes].astype(np.int64) << 32 | nodes) & (2**32 - 1)  # faster than argsort
    position = np.empty(size, dtype=np.int32)
    position[nodes] = np.arange(len(nodes))
    sources, targets = map_threads(position.take, (sources, targets))
    return nodes.tolist(), sources, targets


def _first_rows(codes: np.ndarray, size: int) -> np.ndarray:
    """The row in which each code first is, or the number of rows."""
    rows = np.full(size, len(codes), dtype=np.int32)
    np.minimum.at(rows, codes, np.arange(len(codes), dtype=np.int32))
    return rows


def _number_bytes(sources: np.ndarray, targets: np.ndarray) -> Numbered:
    """Each column is numbered on its own, and then only their distinct names have to be matched."""
    (source_codes, as_source), (target_codes, as_target) = map_threads(_factorize_bytes, (sources, targets))
    order = np.argsort(np.append(2 * as_source, 2 * as_target + 1), kind="stable")
    names = np.append(sources.take(as_source), targets.take(as_target)).take(order)
    codes, firsts = _factorize_bytes(names)
    position = np.empty(len(names), dtype=np.int32)
    position[order] = codes
    nodes = list(map(bytes.decode, names.take(firsts).tolist()))
    sources, targets = map_threads(position.take, (source_codes, target_codes + len(as_source)))
    return nodes, sources, targets


def _factorize(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """pandas would size its table as if no node repeated, and then miss the cache on every row."""
    return pd.factorize(values, size_hint=min(len(values), max(len(values) // 16, 2**17)) + 1)


def _factorize_bytes(names: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number fixed-width names by a 64-bit digest of each, then check that no two share one.

    Gives the numbers, and the row in which each first is.
    """
    words = names.view(np.uint64).reshape(-1, names.itemsize // 8)
    chunks = [slice(start, start + _CHUNK) for start in range(0, len(words), _CHUNK)]
    digests = np.zeros(len(words), dtype=np.uint64)
    for chunk in chunks:
        mixed = digests[chunk]
        for column in words[chunk].T:
            mixed += column
            mixed *= _MIXER
            mixed ^= mixed >> np.uint64(29)
    codes, distinct = _factorize(digests)
    firsts = _first_rows(codes, len(distinct))
    examples = words.take(firsts, axis=0)
    if all(np.array_equal(examples.take(codes[chunk], axis=0), words[chunk]) for chunk in chunks):
        return codes, firsts
    codes, distinct = pd.factorize(names.astype(object))
    return codes, _first_rows(codes, len(distinct))
