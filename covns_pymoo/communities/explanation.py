"""Why a node is where it is: its ties to each community, beside what chance gives."""

import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.scores import commonest, places_of
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.overlaps import case_numbers
from covns_pymoo.communities.tuning import BELIEVED
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.matching import as_text
from covns_pymoo.graphs.reading.diagnostics import listed, shown
from covns_pymoo.graphs.ties import Ties


class TieRow(NamedTuple):
    graph: str
    community: int
    weight: float
    expected: float


class OverlapRow(NamedTuple):
    node: Hashable
    community: int
    also: int
    share: float
    confidence: float


class TiesToGroups:
    """The ties of one graph's nodes to its communities, out and in, as they were read but without self-loops.

    Attributes:
        ids: The communities. A *column* is a position among these.
        own: The column of each node.
        weights: A sparse matrix of the weight from each node to each column.
    """

    def __init__(self, graph: Graph, ids: np.ndarray) -> None:
        self.ids, self.own = np.unique(ids, return_inverse=True)
        arcs = graph.cells().without_loops()
        self._ways = [arcs, Ties(arcs.targets, arcs.sources, arcs.weights)][: 1 + graph.directed]
        self.weights = sparse.csr_array((len(ids), len(self.ids)))
        for sources, targets, weights in self._ways:
            self.weights += sparse.csr_array((weights, (sources, self.own[targets])), self.weights.shape)

    def expected(self, nodes: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The weights if a node's ties of each sign fell on the others in proportion to their strengths."""
        expected = np.zeros(len(nodes))
        for arcs in self._ways:
            for sign in (1, -1):
                out, into = arcs.of_sign(sign).strengths(len(self.own), directed=True)
                there = np.bincount(self.own, into)[columns] - into[nodes] * (self.own[nodes] == columns)
                elsewhere = into.sum() - into[nodes]
                expected += sign * out[nodes] * (there / np.where(elsewhere > 0, elsewhere, np.inf))
        return expected


def tie_rows(found: Findings, node: Hashable) -> Iterator[TieRow]:
    """In each graph that lists the node, a row for each group, and for each lone node that it could meet."""
    entries = found.timeline.entries
    for entry in np.flatnonzero(entries.node == _code_of(found, node)):
        k = entries.graph[entry]
        ties, at = TiesToGroups(found.graphs[k], found.ids[k]), entry - entries.first[k]
        columns = np.arange(len(ties.ids))
        weights, expected = ties.weights[[at]].toarray()[0], ties.expected(np.full(len(columns), at), columns)
        is_listed = (np.bincount(ties.own) > 1) | (columns == ties.own[at]) | (expected != 0) | (weights != 0)
        for row in zip(
            *(column[is_listed].tolist() for column in (ties.ids, weights, expected)), strict=True
        ):
            yield TieRow(found.names[k], *row)


def _code_of(found: Findings, node: Hashable) -> int:
    """A node is looked up as it is and then as text, since a file cannot tell 7 from "7"."""
    nodes = list(found.timeline.nodes)
    if isinstance(node, Hashable) and node in nodes:
        return nodes.index(node)
    texts = list(map(as_text, nodes))
    if as_text(node) not in texts:
        raise InputError(f"no graph has the node {shown(node)}; they have names such as {listed(nodes[:3])}")
    return texts.index(as_text(node))


def overlap_rows(found: Findings) -> list[OverlapRow]:
    """A row for each node and two communities, the surest first. `community` is its commoner one.

    The confidence is a mean over the graphs in which the node could be in both. So what only one of many
    updates has found is not listed.
    """
    entry, also, confidence = found.second_groups
    if not len(entry):
        return []
    entries, ids = found.timeline.entries, found.lineage.entry_ids
    case = case_numbers(entries.node[entry], ids[entry], also)
    first = np.unique(case, return_index=True)[1]
    nodes, community = entries.node[entry[first]], commonest(case, ids[entry])
    second = ids[entry[first]] + also[first] - community

    coverage = np.bincount(case) / np.bincount(case, _times_possible(found, entry, also))
    sure = (coverage * np.bincount(case, confidence) / np.bincount(case)).round(3)
    rows = np.flatnonzero((coverage >= BELIEVED) & ~(sure < BELIEVED))
    rows = rows[np.argsort(-sure[rows], kind="stable")]
    columns = community, second, _shares(found, entry, second[case], case), sure
    names = [found.timeline.nodes[code] for code in nodes[rows]]
    return list(map(OverlapRow, names, *(column[rows].tolist() for column in columns)))


def _times_possible(found: Findings, entry: np.ndarray, also: np.ndarray) -> np.ndarray:
    """For each overlap of an entry, the number of graphs in which it could hold for each in which it does."""
    entries, ids = found.timeline.entries, found.lineage.entry_ids
    width, is_in_a_group = np.int64(ids.max()) + 1, entries.sizes(ids) > 1
    membership = places_of(entries.node * width + ids)

    def in_graphs(owners: np.ndarray) -> sparse.csr_array:
        ends = owners[is_in_a_group], entries.graph[is_in_a_group]
        return sparse.csr_array((np.ones(len(ends[0]), bool), ends), (owners.max() + 1, len(found)))

    claims, claim, n_held = np.unique(
        membership[entry] * width + also, return_inverse=True, return_counts=True
    )
    n_possible = (in_graphs(membership)[claims // width] * in_graphs(ids)[claims % width]).sum(axis=1)
    return (np.maximum(n_possible, n_held) / n_held)[claim]


def _shares(found: Findings, entry: np.ndarray, second: np.ndarray, case: np.ndarray) -> np.ndarray:
    """For each case, the share of the positive weight of its entries that goes to the `second` community."""
    entries, there, total = found.timeline.entries, np.zeros(len(entry)), np.zeros(len(entry))
    for k in np.unique(entries.graph[entry]):
        rows, graph = np.flatnonzero(entries.graph[entry] == k), found.graphs[k]
        positive = graph.reweighted(np.maximum(graph.matrix.data, 0))
        ties, at = TiesToGroups(positive, found.ids[k]), entry[rows] - entries.first[k]
        there[rows] = ties.weights[at, np.searchsorted(ties.ids, second[rows])]
        total[rows] = ties.weights.sum(axis=1)[at]
    totals = np.bincount(case, total)
    return np.bincount(case, there) / np.where(totals > 0, totals, math.nan)
