"""A family as plain lists of edges between nodes that are numbered alike in all its graphs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.graphs.graph import Graph
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.problems.objectives import Modularity, Objective, SignedModularity
from covns_pymoo.problems.search_space import scoring

DENSE, FEWEST_DENSE = 0.4, 15  # the share of the pairs that have a tie, and the nodes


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
        """With the weights raised to `power`, and then scaled to a mean of 1. Signs stay."""
        weights = np.abs(self.weights) ** power
        return self._replace(
            weights=np.sign(self.weights) * weights / (weights.mean() if weights.any() else 1)
        )

    def of_sign(self, sign: int) -> "Ties":
        """The positive or the negative ones, with positive weights."""
        has_it = self.weights * sign > 0
        return self if sign > 0 and has_it.all() else self.take(has_it).times(sign)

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
    objective: Objective = Modularity()  # a signed one if any tie is negative

    @property
    def is_dense(self) -> bool:
        """Whether the graphs are like correlation matrices, where some ties give away the rest."""
        sizes = np.array([len(nodes) for nodes in self.nodes], float)
        pairs = sizes @ (sizes - 1) / (1 if self.directed else 2)
        is_full = sum(len(ties.weights) for ties in self.ties) > DENSE * pairs and sizes.max() >= FEWEST_DENSE
        return bool(is_full) and any(np.ptp(np.abs(ties.weights)) > 0 for ties in self.ties)

    @property
    def signs(self) -> list[int]:
        if not self.objective.signed:
            return [1]
        return [sign for sign in (1, -1) if any((ties.weights * sign > 0).any() for ties in self.ties)]


def as_series(
    graphs: Sequence[Graph], codes: Sequence[np.ndarray], objective: Objective | None = None
) -> Series:
    """`codes[k]` numbers the nodes of graph k. If any graph is directed, an undirected edge is two arcs."""
    series = Series([], [], [], any(graph.directed for graph in graphs))
    if any(graph.signed for graph in graphs):
        series = series._replace(
            objective=objective if isinstance(objective, SignedModularity) else SignedModularity()
        )
    for k, (graph, numbers) in enumerate(zip(graphs, codes, strict=True)):
        sources, targets, weights = graph.edges()
        nodes = numbers.astype(np.int32)
        ties = Ties(nodes[sources], nodes[targets], weights).take(sources != targets)
        if series.directed and not graph.directed:
            ties = joined([ties, Ties(ties.targets, ties.sources, ties.weights)])
        if len(ties.weights):
            sizes = np.abs(ties.weights)
            weights = np.copysign(np.maximum(sizes / sizes.max(), 1e-100), ties.weights)
            series.ties.append(ties._replace(weights=weights))
            series.nodes.append(nodes)
            series.positions.append(k)
    return series


class _EachItsOwn(Modularity):
    """The modularity of several graphs side by side, each against its own total weight."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.graph_of = np.repeat(np.arange(len(sizes)), sizes)

    def null_model(self, graph: Graph, resolution: float) -> tuple[np.ndarray, np.ndarray]:
        out, into = graph.strengths
        totals = np.bincount(self.graph_of, out)
        scale = np.sqrt(resolution / (totals.sum() * np.where(totals, totals, 1)[self.graph_of]))
        return out * scale, into * scale


def side_by_side(parts: Sequence[Ties], sizes: Sequence[int], directed: bool) -> Network:
    """One network at resolution 1 for graphs of `sizes` nodes, so that a kernel call serves them all."""
    offsets = np.cumsum([0, *sizes], dtype=np.int32)
    shifted = [Ties(a + at, b + at, weights) for (a, b, weights), at in zip(parts, offsets, strict=False)]
    graph = Graph.from_edges(*joined(shifted), nodes=range(offsets[-1]), directed=directed)
    return scoring(graph, _EachItsOwn(sizes), 1.0).network
