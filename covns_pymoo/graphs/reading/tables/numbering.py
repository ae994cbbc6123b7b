"""From two columns of names to a list of nodes and two columns of positions."""

from typing import Any

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.diagnostics import Column

_CHUNK = 2**13  # names, few enough to stay in the cache
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, which is odd and spreads bits well


def number_nodes(source: Column, target: Column) -> tuple[list[Any], np.ndarray, np.ndarray]:
    """Nodes are numbered as they first appear. Names in bytes become text, and others keep their types."""
    if _are_small_integers(source.values) and _are_small_integers(target.values):
        return _number_by_table(source.values, target.values)
    alike = source.values.dtype == target.values.dtype and source.values.dtype.kind in "iufS"
    ends = np.empty(2 * len(source.values), dtype=source.values.dtype if alike else object)
    ends[::2], ends[1::2] = source.values, target.values
    if ends.dtype.kind == "S":
        codes, distinct = _factorize_bytes(ends)
        nodes = list(map(bytes.decode, distinct.tolist()))
    else:
        codes, distinct = _factorize(ends)
        nodes = distinct.tolist()
    if codes.min(initial=0) < 0 or "" in nodes:
        at = int(np.isin(codes, [-1, nodes.index("") if "" in nodes else -1]).argmax())
        raise source.error(at // 2, f"the {'target' if at % 2 else 'source'} of the edge is missing")
    return nodes, codes[::2].astype(np.int32), codes[1::2].astype(np.int32)


def _are_small_integers(values: np.ndarray) -> bool:
    return (
        values.dtype.kind == "i" and len(values) > 0 and values.min() >= 0 and values.max() < 8 * len(values)
    )


def _number_by_table(sources: np.ndarray, targets: np.ndarray) -> tuple[list[Any], np.ndarray, np.ndarray]:
    """The names index a table, which is several times faster than hashing them."""
    never = 2 * len(sources)
    first_seen = np.full(int(max(sources.max(), targets.max())) + 1, never, dtype=np.int32)
    for side, ends in enumerate((sources, targets)):
        np.minimum.at(first_seen, ends, np.arange(side, never, 2, dtype=np.int32))
    nodes = np.flatnonzero(first_seen < never)
    nodes = nodes[np.argsort(first_seen[nodes])]
    position = np.empty_like(first_seen)
    position[nodes] = np.arange(len(nodes))
    return nodes.tolist(), position[sources], position[targets]


def _factorize(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """pandas would size its table as if no node repeated, and then miss the cache on every row."""
    return pd.factorize(values, size_hint=len(values) // 16 + 1)


def _factorize_bytes(names: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number fixed-width names by a 64-bit digest of each, then check that no two share one."""
    words = names.view(np.uint64).reshape(-1, names.itemsize // 8)
    chunks = [slice(start, start + _CHUNK) for start in range(0, len(words), _CHUNK)]
    digests = np.zeros(len(words), dtype=np.uint64)
    for chunk in chunks:
        for column in words[chunk].T:
            mixed = (digests[chunk] + column) * _MIXER
            digests[chunk] = mixed ^ (mixed >> np.uint64(29))
    codes, distinct = _factorize(digests)
    example = np.empty(len(distinct), dtype=np.int32)
    example[codes] = np.arange(len(codes), dtype=np.int32)
    examples = words[example]
    if all(np.array_equal(examples.take(codes[chunk], axis=0), words[chunk]) for chunk in chunks):
        return codes, names[example]
    return pd.factorize(names.astype(object))
