"""Numbering nodes and layers by their ties, not by their names or their order in a file.

Folds and descents go by those numbers. So the same graphs give the same settings however they are written.
"""

import hashlib
from dataclasses import replace

import numpy as np

from covns_pymoo.communities.evidence.folds import scrambled
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.threads import map_threads

ROUNDS = 3


def numbered_by_structure(series: Series) -> Series:
    """Nodes in order of their colours, and then of their strengths. Those that are alike keep their order."""
    order = np.lexsort((_strengths(series), _colours(series)))
    number = np.argsort(order).astype(np.int32)
    return replace(
        series,
        ties=map_threads(
            lambda ties: ties.renumbered(number).in_order(series.directed), series.ties, series.useful_threads
        ),
        nodes=[number[nodes] for nodes in series.nodes],
        codes=series.codes[order],
    )


def sorted_by_structure(series: Series) -> Series:
    """The graphs in an order that their ties alone decide, for a family that has none of its own."""

    def digest(t: int) -> bytes:
        return hashlib.sha256(
            b"".join(column.astype(np.float32).tobytes() for column in series.ties[t])
        ).digest()

    in_order = series.of_graphs(sorted(range(len(series)), key=digest))
    return in_order.of_kinds(by_first_appearance(in_order.kind_of_graph))


def by_first_appearance(numbers: np.ndarray) -> np.ndarray:
    """The same division, numbered from 0 in the order in which its parts are met."""
    _, first, inverse = np.unique(numbers, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def _colours(series: Series) -> np.ndarray:
    """Colour refinement (Weisfeiler and Leman): a hash of each node's neighbourhood, a few steps deep."""
    colours = np.ones(series.n_nodes, np.uint64)
    for _ in range(ROUNDS):
        refined = colours.copy()
        for sources, targets, _ in series.ties:
            of_graph = np.uint64(len(sources))
            np.add.at(refined, sources, scrambled(colours[targets] + of_graph))
            np.add.at(
                refined, targets, scrambled(colours[sources] + of_graph) * np.uint64(1 + 2 * series.directed)
            )
        colours = refined
    return colours


def _strengths(series: Series) -> np.ndarray:
    """They tell apart the nodes of complete graphs."""
    each = (np.add(*ties.strengths(series.n_nodes, series.directed)) for ties in series.ties)
    return sum(each, np.zeros(series.n_nodes)).astype(np.float32)
