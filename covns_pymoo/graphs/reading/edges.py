"""A list of edges as every reader gives it, and the rule for its direction."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import Column


@dataclass(frozen=True)
class Edges:
    """Edges as positions in `nodes`.

    `directed` is what the input declares: nothing, one answer for all edges, or one for each. `layers`
    and `times` are there when the user asked to split by them. Edges are not `ordered` if it
    means nothing which end is the source, as in an undirected networkx graph.
    """

    nodes: Sequence[Hashable]
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None = None
    directed: bool | np.ndarray | None = None
    layers: Column | None = None
    times: Column | None = None
    ordered: bool = True

    def settled(self, directed: bool | None) -> Self:
        """With a direction: the user's, else the declared one, else whether a pair occurs both ways."""
        if directed is not None:
            return replace(self, directed=directed)
        return self if self.directed is not None else replace(self, directed=self._has_both_orders())

    def _has_both_orders(self) -> bool:
        backwards = self.sources > self.targets
        if not backwards.any():
            return False
        # Sorted by pair, with the order in the lowest bit, a>b and b>a differ in that bit alone.
        keys = np.minimum(self.sources, self.targets).astype(np.int64)
        keys *= len(self.nodes)
        keys += np.maximum(self.sources, self.targets)
        keys <<= 1
        keys += backwards
        if self.weights is not None and not self.weights.all():
            keys = keys[self.weights > 0]
        keys.sort()
        return bool((keys[1:] ^ keys[:-1] == 1).any())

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

    def graph(self) -> Graph:
        """The graph of settled edges. Among arcs, an undirected edge becomes an arc each way."""
        sources, targets, weights = self.sources, self.targets, self.weights
        directed = bool(np.asarray(self.directed).any())
        one_way = np.logical_and(np.asarray(self.directed), self.ordered)
        if directed and not one_way.all():
            back = ~one_way & (sources != targets)
            sources, targets = np.append(sources, targets[back]), np.append(targets, sources[back])
            weights = None if weights is None else np.append(weights, weights[back])
        return Graph.from_edges(sources, targets, weights, nodes=self.nodes, directed=directed)
