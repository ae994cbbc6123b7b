"""A list of edges as every reader gives it, and the rule for its direction."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from covns_pymoo.graphs.graph import Graph, NodeData
from covns_pymoo.graphs.reading.diagnostics import Column, counted, note, warn
from covns_pymoo.graphs.ties import Ties


class Spells(NamedTuple):
    """For rows that are periods in the life of an edge, which is in a window once however many of them are.

    `value` numbers the weights that hold for a time only, and is -1 where the row has the edge's own.
    A row that is `cut_short` stops just before its end.
    """

    edge: np.ndarray
    value: np.ndarray
    cut_short: np.ndarray

    def distinct(self, rows: np.ndarray) -> np.ndarray:
        """Of a window's rows, one for each weight that holds, and one for each edge that has none such."""
        timed, other = rows[self.value[rows] >= 0], rows[self.value[rows] < 0]
        other = other[~np.isin(self.edge[other], self.edge[timed])]
        timed = timed[np.unique(self.value[timed], return_index=True)[1]]
        return np.append(timed, other[np.unique(self.edge[other], return_index=True)[1]])


@dataclass(frozen=True)
class Edges:
    """`Ties` between positions in `nodes`, with all else that the input tells of them.

    `directed` is what the input declares: nothing, one answer for all edges, or one for each. `layers`
    and `times` are there if the edges are to be split by them, and `until` if they last for a while. Edges
    are not `ordered` if it means nothing which end is the source, as in an undirected networkx graph.
    `unused` has the first values, as text, of each column or attribute that was given no role.
    `ends_are_guessed` says that nothing but their place made the reader take two columns for nodes.
    If the input is a table, `columns` has the title of the column in each role.
    """

    nodes: Sequence[Hashable]
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None = None
    directed: bool | np.ndarray | None = None
    layers: Column | None = None
    times: Column | None = None
    until: Column | None = None
    spells: Spells | None = None
    ordered: bool = True
    kinds: tuple[str, str] | None = None  # of the sources and the targets, if a table holds two modes
    node_data: NodeData = field(default_factory=dict)
    unused: Mapping[Hashable, Sequence[str]] = field(default_factory=dict)
    ends_are_guessed: bool = False
    columns: dict[str, str] | None = None

    @property
    def ties(self) -> Ties:
        """Where the input has no weights, each is 1."""
        weights = np.broadcast_to(1.0, len(self.sources)) if self.weights is None else self.weights
        return Ties(self.sources, self.targets, weights)

    def settled(self, directed: bool | None) -> Self:
        """With a direction: the user's, else the declared one, else whether a pair occurs both ways."""
        if directed is not None:
            return replace(self, directed=directed)
        if self.directed is not None:
            note("direction", "as the input declares")
            return self
        both = self._has_both_orders()
        note("direction", f"guessed, since {'a' if both else 'no'} pair occurs in both orders")
        return replace(self, directed=both)

    def _has_both_orders(self) -> bool:
        ties = self.ties
        sources, targets, _ = (
            ties if self.weights is None or self.weights.all() else ties.take(ties.weights != 0)
        )
        # The edges among the first nodes are few, and in a directed graph they mostly settle it.
        early = np.flatnonzero(np.maximum(sources, targets) < len(self.nodes) // 4)
        return any(_has_both_orders(sources[rows], targets[rows]) for rows in (early, slice(None)))

    def take(self, rows: np.ndarray) -> Self:
        """The edges at these positions, among the same nodes."""
        return replace(
            self,
            sources=self.sources[rows],
            targets=self.targets[rows],
            weights=None if self.weights is None else self.weights[rows],
            directed=self.directed[rows] if isinstance(self.directed, np.ndarray) else self.directed,
            layers=self.layers and self.layers.take(rows),
            times=self.times and self.times.take(rows),
            until=self.until and self.until.take(rows),
            spells=self.spells and Spells(*(part[rows] for part in self.spells)),
        )

    def part(self, rows: np.ndarray) -> "Edges":
        """Some of the edges, with only the nodes that they touch."""
        used, ends = np.unique(np.concatenate([self.sources[rows], self.targets[rows]]), return_inverse=True)
        return Edges(
            [self.nodes[i] for i in used.tolist()],
            ends[: len(rows)],
            ends[len(rows) :],
            None if self.weights is None else self.weights[rows],
            self.directed[rows] if isinstance(self.directed, np.ndarray) else self.directed,
            ordered=self.ordered,
        )

    def listed(self) -> tuple[Ties, np.ndarray]:
        """Settled edges as their graph has them, and the row of each. Among arcs, an edge is one each way."""
        ties, rows = self.ties, np.arange(len(self.sources))
        both_ways = ~np.logical_and(np.asarray(self.directed), self.ordered)
        if not (np.any(self.directed) and both_ways.any()):
            return ties, rows
        return ties.as_arcs(both_ways), np.append(rows, rows[both_ways & (ties.sources != ties.targets)])

    def graph(self) -> Graph:
        """The graph of settled edges."""
        directed = bool(np.any(self.directed))
        is_plain = not directed or (self.ordered and np.all(self.directed))
        sources, targets, weights = self.ties if is_plain else self.listed()[0]
        given = None if self.weights is None else weights
        return Graph.from_edges(sources, targets, given, nodes=self.nodes, directed=directed, signed=True)


Contents = Mapping[str, Graph | Edges]  # what one input holds, by name; a lone graph has the name ""


def _has_both_orders(sources: np.ndarray, targets: np.ndarray) -> bool:
    """Sorted by pair, with the order in the lowest bit, a>b and b>a differ in that bit alone."""
    keys = np.minimum(sources, targets).astype(np.int64)
    keys <<= 31
    keys += np.maximum(sources, targets)
    keys <<= 1
    keys += sources > targets
    keys.sort()
    return bool((keys[1:] ^ keys[:-1] == 1).any())


def warn_of_crossings(count: int) -> None:
    if count:
        warn(f"left out {counted(count, 'edge')} between layers, since such an edge belongs to neither")
