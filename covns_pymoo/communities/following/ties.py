"""A family as plain lists of edges between nodes that are numbered alike in all its graphs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.graphs.graph import Graph
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.problems.objectives import Objective


class Ties(NamedTuple):
    """Edges without self-loops, which say nothing about groups. An undirected edge is listed once."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray

    def take(self, rows: np.ndarray) -> "Ties":
        return Ties(*(column[rows] for column in self))

    def times(self, factor: float) -> "Ties":
        return self._replace(weights=self.weights * factor)

    def to_the(self, power: float) -> "Ties":
        """With the weights raised to `power`, and then scaled to a mean of 1."""
        weights = self.weights**power
        return self._replace(weights=weights / weights.mean())

    def compact(self) -> tuple[np.ndarray, "Ties"]:
        """The nodes that have an edge, in order, and the edges between their positions."""
        is_used = np.zeros(max(self.sources.max(initial=0), self.targets.max(initial=0)) + 1, bool)
        is_used[self.sources] = is_used[self.targets] = True
        position = np.cumsum(is_used, dtype=np.int32) - 1
        return np.flatnonzero(is_used), Ties(position[self.sources], position[self.targets], self.weights)


def joined(parts: Sequence[Ties]) -> Ties:
    return Ties(*map(np.concatenate, zip(*parts, strict=True)))


class Series(NamedTuple):
    """The graphs that have ties. Graph t stands at `positions[t]` in its family, and lists `nodes[t]`."""

    ties: list[Ties]
    nodes: list[np.ndarray]
    positions: list[int]
    directed: bool


def as_series(graphs: Sequence[Graph], codes: Sequence[np.ndarray]) -> Series:
    """`codes[k]` numbers the nodes of graph k. If any graph is directed, an undirected edge is two arcs."""
    series = Series([], [], [], any(graph.directed for graph in graphs))
    for k, (graph, numbers) in enumerate(zip(graphs, codes, strict=True)):
        sources, targets, weights = graph.edges()
        nodes = numbers.astype(np.int32)
        ties = Ties(nodes[sources], nodes[targets], weights).take(sources != targets)
        if series.directed and not graph.directed:
            ties = joined([ties, Ties(ties.targets, ties.sources, ties.weights)])
        if len(ties.weights):
            series.ties.append(ties._replace(weights=np.maximum(ties.weights / ties.weights.max(), 1e-100)))
            series.nodes.append(nodes)
            series.positions.append(k)
    return series


class _EachItsOwn(Objective):
    """The modularity of several graphs side by side, each against its own total weight."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.graph_of = np.repeat(np.arange(len(sizes)), sizes)

    def null_model(self, strengths: np.ndarray, resolution: float) -> np.ndarray:
        totals = np.bincount(self.graph_of, strengths[:, 0])
        return strengths * np.sqrt(resolution / (totals.sum() * totals[self.graph_of]))[:, None]


def side_by_side(parts: Sequence[Ties], sizes: Sequence[int], directed: bool) -> Network:
    """One network at resolution 1 for graphs of `sizes` nodes, so that a kernel call serves them all."""
    offsets = np.cumsum([0, *sizes], dtype=np.int32)
    shifted = [Ties(a + at, b + at, weights) for (a, b, weights), at in zip(parts, offsets, strict=False)]
    graph = Graph.from_edges(*joined(shifted), nodes=range(offsets[-1]), directed=directed)
    return _EachItsOwn(sizes).network(graph, 1.0)[0]
