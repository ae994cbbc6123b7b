"""A family as lists of ties between nodes that are numbered alike in all its graphs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from covns_pymoo.communities.evidence.ties import NO_TIES, Ties, joined
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.problems.objectives import Modularity, Objective, SignedModularity

LIGHTEST = 1e-30  # of a graph's heaviest edge. Kernels take a weight of 0 for no edge


@dataclass(frozen=True, eq=False)
class Series:
    """The graphs of a family that have an edge between two nodes.

    Attributes:
        ties: The edges of each graph, without self-loops, which say nothing about groups.
        nodes: The nodes that each graph lists, if they have a tie in any graph.
        positions: Where each graph stands in its family.
        codes: The number that each node has in the family.
        directed: Whether ties are arcs.
        objective: What a search maximises. It is a signed modularity if any tie is negative.
    """

    ties: list[Ties]
    nodes: list[np.ndarray]
    positions: list[int]
    codes: np.ndarray
    directed: bool
    objective: Objective = field(default_factory=Modularity)

    def __len__(self) -> int:
        return len(self.ties)

    @property
    def n_nodes(self) -> int:
        return len(self.codes)

    @cached_property
    def listed(self) -> np.ndarray:
        """The nodes of all graphs, one graph after another."""
        return np.concatenate(self.nodes)

    def by_graph(self, values: np.ndarray) -> list[np.ndarray]:
        """A value for each of the `listed` nodes, cut into an array for each graph."""
        return np.split(values, np.cumsum([len(nodes) for nodes in self.nodes])[:-1])

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of ties of each graph."""
        return np.array([ties.size for ties in self.ties])

    @cached_property
    def signs(self) -> list[int]:
        """The signs that weights have: 1, −1 or both."""
        present = [sign for sign in (1, -1) if any((ties.weights * sign > 0).any() for ties in self.ties)]
        return present or [1]

    @cached_property
    def is_weighted(self) -> bool:
        """Whether any graph has weights of different sizes."""
        return any((np.abs(ties.weights) < 1).any() for ties in self.ties)

    @cached_property
    def pieces(self) -> np.ndarray:
        """For each node, its connected component in the union of the graphs."""
        union = joined(self.ties).to_the(0)
        links = union._replace(weights=np.abs(union.weights)).links(self.n_nodes)
        return connected_components(links, directed=False)[1]

    def scaled(self, power: float) -> list[Ties]:
        """Each graph with its weights raised to `power`, and a mean weight of 1."""
        if power not in self._by_power:
            self._by_power[power] = [ties.to_the(power) for ties in self.ties]
        return self._by_power[power]

    @cached_property
    def _by_power(self) -> dict[float, list[Ties]]:
        return {}

    def local(self, t: int, ties: Ties) -> Ties:
        """Ties of graph t, between the positions that their ends have in `nodes[t]`."""
        position = np.empty(self.n_nodes, np.int32)
        position[self.nodes[t]] = np.arange(len(self.nodes[t]))
        return ties.renumbered(position)

    def without_graphs(self, graphs: Collection[int]) -> "Series":
        """With no ties in those graphs, and without the nodes that then have none at all."""
        kept = [NO_TIES if t in graphs else ties for t, ties in enumerate(self.ties)]
        return replace(self, ties=kept, nodes=_linked(self.nodes, kept))


def as_series(
    graphs: Sequence[Graph], codes: Sequence[np.ndarray], objective: Objective | None = None
) -> Series:
    """`codes[k]` numbers the nodes of graph k. If any graph is directed, an undirected edge is two arcs."""
    directed = any(graph.directed for graph in graphs)
    if not any(graph.signed for graph in graphs):
        objective = Modularity()
    elif not isinstance(objective, SignedModularity):
        objective = SignedModularity()
    positions = [k for k, graph in enumerate(graphs) if graph.has_ties]
    ties = [_ties_of(graphs[k], directed).renumbered(codes[k]) for k in positions]
    linked = _linked([codes[k] for k in positions], ties)
    in_order = _by_first_appearance(linked)  # so that other graphs and nodes change nothing
    number = np.zeros(in_order.max(initial=0) + 1, np.int32)
    number[in_order] = np.arange(len(in_order))
    ties = [each.renumbered(number) for each in ties]
    return Series(ties, [number[nodes] for nodes in linked], positions, in_order, directed, objective)


def _by_first_appearance(listed: list[np.ndarray]) -> np.ndarray:
    everyone = np.concatenate([np.empty(0, int), *listed])
    return everyone[np.sort(np.unique(everyone, return_index=True)[1])]


def _ties_of(graph: Graph, as_arcs: bool) -> Ties:
    """Weights become shares of the heaviest, in single precision: the same whatever unit they came in."""
    ties = Ties(*graph.edges())
    ties = ties.take(ties.sources != ties.targets)
    if as_arcs and not graph.directed:
        ties = joined([ties, Ties(ties.targets, ties.sources, ties.weights)])
    sizes = np.abs(ties.weights)
    shares = np.maximum(sizes / sizes.max(), LIGHTEST).astype(np.float32)
    return ties._replace(weights=np.sign(ties.weights) * shares.astype(float))


def _linked(listed: list[np.ndarray], ties: list[Ties]) -> list[np.ndarray]:
    """Of each graph's nodes, those that are an end of any of the ties."""
    is_linked = np.zeros(max((nodes.max(initial=0) for nodes in listed), default=0) + 1, bool)
    for sources, targets, _ in ties:
        is_linked[sources] = is_linked[targets] = True
    return [nodes[is_linked[nodes]] for nodes in listed]
