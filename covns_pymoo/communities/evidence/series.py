"""A family as lists of ties between nodes that are numbered alike in all its graphs."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from covns_pymoo.communities import tuning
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
        layers: For each graph, the layer of each tie, if layers run through time.
        counts: For each graph, how much each tie counts, unless all count in full.
        is_anchored: Whether the first graph has no ties, and only holds its nodes in their first labels.
    """

    ties: list[Ties]
    nodes: list[np.ndarray]
    positions: list[int]
    codes: np.ndarray
    directed: bool
    objective: Objective = field(default_factory=Modularity)
    layers: list[np.ndarray] | None = None
    counts: list[np.ndarray] | None = None
    is_anchored: bool = False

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
        """Each graph with its weights raised to `power`, to a mean of 1 in each layer, times the `counts`."""
        if power not in self._by_power:
            self._by_power[power] = [self._scaled(t, power) for t in range(len(self))]
        return self._by_power[power]

    def _scaled(self, t: int, power: float) -> Ties:
        ties = self.ties[t].to_the(power)
        if self.layers:
            layer = self.layers[t]
            ties = ties.times(np.bincount(layer)[layer] / np.bincount(layer, np.abs(ties.weights))[layer])
        return ties.times(self.counts[t]) if self.counts else ties

    @cached_property
    def _by_power(self) -> dict[float, list[Ties]]:
        return {}

    def local(self, t: int, ties: Ties) -> Ties:
        """Ties of graph t, between the positions that their ends have in `nodes[t]`."""
        position = np.empty(self.n_nodes, np.int32)
        position[self.nodes[t]] = np.arange(len(self.nodes[t]))
        return ties.renumbered(position)

    @cached_property
    def layer_of_ties(self) -> list[np.ndarray]:
        """For each graph, the layer of each tie. A series without layers has the layer 0."""
        return self.layers or [np.zeros(size, np.int8) for size in self.sizes]

    @cached_property
    def n_layers(self) -> int:
        return 1 + max(int(layers.max(initial=0)) for layers in self.layer_of_ties)

    def of_layer(self, number: int) -> "Series":
        """With only the ties of one layer."""
        return self.take([layers == number for layers in self.layers]) if self.layers else self

    def take(self, rows: Sequence[np.ndarray | slice]) -> "Series":
        """With only those ties of each graph."""

        def taken(columns: list[np.ndarray] | None) -> list[np.ndarray] | None:
            return columns and [column[own] for column, own in zip(columns, rows, strict=True)]

        ties = [ties.take(own) for ties, own in zip(self.ties, rows, strict=True)]
        return replace(self, ties=ties, layers=taken(self.layers), counts=taken(self.counts))

    def counting(self, counts: list[np.ndarray]) -> "Series":
        """With those counts. Ties that count for next to nothing are left out."""
        return replace(self, counts=counts).take([own >= tuning.FAINTEST for own in counts])._linked_only()

    def without_graphs(self, graphs: Collection[int]) -> "Series":
        """With no ties in those graphs."""
        return self.take([slice(0 if t in graphs else None) for t in range(len(self))])._linked_only()

    def after_an_anchor(self, nodes: np.ndarray) -> "Series":
        """With one more graph at the front, which stands for all that came before."""
        return replace(
            self,
            ties=[NO_TIES, *self.ties],
            nodes=[nodes.astype(np.int32), *self.nodes],
            positions=[-1, *self.positions],
            layers=self.layers and [np.empty(0, np.int8), *self.layers],
            counts=self.counts and [np.empty(0), *self.counts],
            is_anchored=True,
        )

    def _linked_only(self) -> "Series":
        """Without the nodes that have no tie left in any graph."""
        return replace(self, nodes=_linked(self.nodes, self.ties))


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


def with_edges_of(series: Series, layers: Sequence[Sequence[Graph]], names: Sequence[Hashable]) -> Series:
    """The series with the edges of other graphs among its nodes.

    Each of the `layers` has a graph for each of the family's, and `names` are those of the family's nodes.
    """
    number = {names[code]: at for at, code in enumerate(series.codes.tolist())}

    def ties_of(graph: Graph) -> Ties:
        numbers = np.array([number.get(node, -1) for node in graph.nodes], np.int32)
        ties = _ties_of(graph, series.directed).renumbered(numbers)
        is_known = np.minimum(ties.sources, ties.targets) >= 0  # weights of both signs may have cancelled
        return ties.take(is_known).in_order(series.directed)

    parts = [[ties_of(layer[k]) for layer in layers] for k in series.positions]
    numbers = [np.repeat(np.arange(len(layers), dtype=np.int8), [each.size for each in own]) for own in parts]
    is_signed = any(graph.signed for layer in layers for graph in layer) and not series.objective.signed
    return replace(
        series,
        ties=list(map(joined, parts)),
        layers=numbers if len(layers) > 1 else None,
        objective=SignedModularity() if is_signed else series.objective,
    )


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
    shares = np.maximum(sizes / sizes.max(initial=0), LIGHTEST).astype(np.float32)
    return ties._replace(weights=np.sign(ties.weights) * shares.astype(float))


def _linked(listed: list[np.ndarray], ties: list[Ties]) -> list[np.ndarray]:
    """Of each graph's nodes, those that are an end of any of the ties."""
    is_linked = np.zeros(max((nodes.max(initial=0) for nodes in listed), default=0) + 1, bool)
    for sources, targets, _ in ties:
        is_linked[sources] = is_linked[targets] = True
    return [nodes[is_linked[nodes]] for nodes in listed]
