"""How two partitions overlap: the nodes they share, their contingency table, NMI and ARI."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.groups import UNKNOWN


class Similarity(NamedTuple):
    """The agreement of two partitions on the `nodes` that both have. NaN if they share none."""

    nodes: int
    nmi: float
    ari: float


def number_nodes(graphs: Sequence[Graph]) -> tuple[Sequence[Hashable], list[np.ndarray]]:
    """All node names of a family, and for each graph the positions of its nodes among them."""
    first = graphs[0].nodes
    if all(graph.nodes is first or graph.nodes == first for graph in graphs):
        return first, [np.arange(len(first))] * len(graphs)
    seen: dict[Hashable, int] = {}
    codes = [
        np.array([seen.setdefault(node, len(seen)) for node in graph.nodes], dtype=np.int64)
        for graph in graphs
    ]
    return list(seen), codes


def on_shared_nodes(
    codes: Sequence[np.ndarray], labels: Sequence[np.ndarray] | Mapping[int, np.ndarray], a: int, b: int
) -> tuple[np.ndarray, np.ndarray]:
    """The labels in graph a and in graph b of the nodes that both have."""
    _, in_a, in_b = np.intersect1d(codes[a], codes[b], assume_unique=True, return_indices=True)
    return labels[a][in_a], labels[b][in_b]


def count_pairs(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cells of the contingency table that are not 0: label in a, label in b, number of nodes."""
    width = int(b.max(initial=0)) + 1
    keys = a.astype(np.int64) * width + b
    if _are_dense(keys):
        counts = np.bincount(keys)
        cells = np.flatnonzero(counts)
        counts = counts[cells]
    else:
        cells, counts = np.unique(keys, return_counts=True)
    return cells // width, cells % width, counts


def places_of(keys: np.ndarray) -> np.ndarray:
    """The place of each whole number among the different ones."""
    if _are_dense(keys):
        return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
    return np.unique(keys, return_inverse=True)[1]


def _are_dense(keys: np.ndarray) -> bool:
    """Whether to count them in a table, which is far quicker than to sort them."""
    return len(keys) > 0 and keys.min() >= 0 and keys.max() < 4 * len(keys)


def commonest(keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each key, in ascending order, the value that it has most often; of equals the lowest."""
    key, value, count = count_pairs(keys, values)
    order = np.lexsort((-count, key))
    is_first = np.diff(key[order], prepend=-1) != 0
    return value[order[is_first]]


def translated(graph: np.ndarray, labels: np.ndarray, into: np.ndarray) -> np.ndarray:
    """Each label replaced by the one of `into` that is commonest among those who have it in that graph."""
    cells = places_of(graph * (np.int64(labels.max()) + 1) + labels)
    return commonest(cells, into)[cells]


def agrees(graph: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Whether an entry's community in one answer is the commonest for its community in the other."""
    return (translated(graph, theirs, ours) == ours) | (translated(graph, ours, theirs) == theirs)


def sizes_of(labels: np.ndarray) -> dict[int, int]:
    """The number of nodes of each community that has more than one."""
    ids, sizes = np.unique(labels, return_counts=True)
    return dict(zip(ids[sizes > 1].tolist(), sizes[sizes > 1].tolist(), strict=True))


def similarity(a: np.ndarray, b: np.ndarray) -> Similarity:
    """NMI = 2 I(a, b) / (H(a) + H(b)), and the adjusted Rand index of Hubert and Arabie."""
    if not len(a):
        return Similarity(0, math.nan, math.nan)
    rows, columns = (np.unique(labels, return_counts=True)[1] for labels in (a, b))
    cells = count_pairs(a, b)[2]
    if len(cells) == len(rows) == len(columns):  # the same partition, for which both can be 0 / 0
        return Similarity(len(a), 1.0, 1.0)
    entropies = _entropy(rows) + _entropy(columns)
    nmi = max(0.0, 2 * (entropies - _entropy(cells)) / entropies)
    expected = _pairs(rows) * _pairs(columns) / math.comb(len(a), 2)
    ari = (_pairs(cells) - expected) / ((_pairs(rows) + _pairs(columns)) / 2 - expected)
    return Similarity(len(a), nmi, ari)


def nestedness(a: np.ndarray, b: np.ndarray) -> float:
    """Of the pairs that the finer partition has together, the share that the other has too, beyond chance.

    That is the higher of the two adjusted Wallace coefficients. It is 1 if one refines the other.
    """
    of_a, of_b = (_pairs(np.unique(labels, return_counts=True)[1]) for labels in (a, b))
    expected = of_a * of_b / max(math.comb(len(a), 2), 1)
    if min(of_a, of_b) <= expected:
        return 1.0
    return (_pairs(count_pairs(a, b)[2]) - expected) / (min(of_a, of_b) - expected)


def _entropy(counts: np.ndarray) -> float:
    shares = np.sort(counts) / counts.sum()  # so that the labels change not even the last digit
    return float(-(shares * np.log(shares)).sum())


def _pairs(counts: np.ndarray) -> int:
    return int((counts * (counts - 1) // 2).sum())


def agreement(ours: np.ndarray, known: np.ndarray | None) -> Similarity:
    """NMI and ARI on the nodes that have a known group."""
    known = np.full(len(ours), UNKNOWN) if known is None else known
    return similarity(ours[known != UNKNOWN], known[known != UNKNOWN])


def by_first_appearance(numbers: Sequence[int] | Sequence[str] | np.ndarray) -> np.ndarray:
    """The same division, numbered from 0 in the order in which its parts are met."""
    _, first, inverse = np.unique(numbers, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]
