"""A family as lists of ties between nodes that are numbered alike in all its graphs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.origins import Measure, Origin
from covns_pymoo.graphs.samples import Sample
from covns_pymoo.graphs.ties import NO_TIES, Ties
from covns_pymoo.problems.objectives import Modularity, Objective
from covns_pymoo.threads import allowed_threads

LIGHTEST = 1e-30  # of a graph's heaviest edge. Kernels take a weight of 0 for no edge
SHARED_TIES = 20_000  # in a typical graph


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
        kinds: For each graph the number of its kind, if there are several. It borrows only within that.
        origins: For each graph, the time series behind each of its layers, if all are known.
        may_be_correlations: Whether the weights look like those, and their time series are not known.
        has_echo: Whether such weights also share their noise, as correlations do.
        overlap: The share of their noise that graphs 1, 2, 3 ... places apart have in common.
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
    kinds: np.ndarray | None = None
    origins: list[list[Origin]] | None = None
    may_be_correlations: bool = False
    has_echo: bool = False
    overlap: tuple[float, ...] = ()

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

    @property
    def useful_threads(self) -> int:
        """For NumPy's work on each graph. On small ones, threads would only wait for each other."""
        return allowed_threads() if self.sizes.mean() >= SHARED_TIES else 1

    @cached_property
    def kind_of_graph(self) -> np.ndarray:
        return np.zeros(len(self), int) if self.kinds is None else self.kinds

    def of_kinds(self, kinds: Sequence[int] | np.ndarray) -> "Series":
        return replace(self, kinds=np.array(kinds) if np.any(kinds) else None)

    @property
    def is_of_correlations(self) -> bool:
        return self.has_echo or bool(self.origins)

    @property
    def redundancy(self) -> float:
        """How many times over the ties say the same thing: in windows that overlap, and as correlations."""
        return (1 + 2 * sum(self.overlap)) * (tuning.REDUNDANCY if self.is_of_correlations else 1)

    @property
    def slack(self) -> int:
        """By how many graphs a change may be off and still be the same: one, or half a window."""
        return max(1, (len(self.overlap) + 1) // 2)

    def remeasured(self, measure: Measure) -> "Series":
        """The same ties, with the weights that another measure of their time series gives them."""
        assert self.origins is not None
        remeasured = []
        for ties, layers, origins in zip(self.ties, self.layer_of_ties, self.origins, strict=True):
            weights = np.zeros(ties.size)
            for layer in np.unique(layers):
                sources, targets, _ = ties.take(layers == layer).renumbered(self.codes)
                weights[layers == layer] = origins[layer].weights(measure, sources, targets)
            remeasured.append(ties._replace(weights=as_shares(weights)))
        return replace(self, ties=remeasured)

    def learnt_from(self, fold: int) -> "Series":
        """What groups are found in while a fold is hidden: this series, or one half of its times."""
        return self._halves[fold % 2] if self.origins else self

    def tested_on(self, fold: int) -> "Series":
        """Where that fold's pairs get their weights: this series, or the other half."""
        return self.learnt_from(fold + 1)

    @cached_property
    def _halves(self) -> list["Series"]:
        halves = (self.remeasured(partial(Sample.of_half, half=half)) for half in (0, 1))
        return [replace(half, origins=None, has_echo=True) for half in halves]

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
        pieces = np.arange(self.n_nodes)
        for ties in self.ties:
            sources, targets, _ = ties.renumbered(pieces)
            if (joins := sources != targets).any():
                ends = (sources[joins], targets[joins])
                links = sparse.coo_array((np.ones(len(ends[0])), ends), (self.n_nodes, self.n_nodes))
                pieces = connected_components(links, directed=False)[1][pieces]
        return pieces

    def scaled(self, power: float) -> list[Ties]:
        """Each graph with its weights raised to `power`, to a mean of 1 in each layer, times the `counts`."""
        power = power if self.is_weighted else 1.0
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

    def of_graphs(self, graphs: Sequence[int] | np.ndarray) -> "Series":
        """With only those graphs, in that order."""

        def taken(by_graph: list[Any] | None) -> Any:
            return by_graph and [by_graph[t] for t in graphs]

        names = ("ties", "nodes", "positions", "layers", "counts", "origins")
        kinds = None if self.kinds is None else self.kinds[graphs]
        return replace(self, **{name: taken(getattr(self, name)) for name in names}, kinds=kinds)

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
            origins=self.origins and [[], *self.origins],
            is_anchored=True,
        )

    def _linked_only(self) -> "Series":
        """Without the nodes that have no tie left in any graph."""
        return replace(self, nodes=linked_nodes(self.nodes, self.ties))


def as_shares(weights: np.ndarray) -> np.ndarray:
    """Shares of the heaviest, in single precision: the same whatever unit the weights came in."""
    sizes = np.abs(weights)
    shares = np.maximum(sizes / (sizes.max(initial=0) or 1), LIGHTEST).astype(np.float32)
    return np.copysign(shares.astype(float), weights)


def linked_nodes(listed: list[np.ndarray], ties: list[Ties]) -> list[np.ndarray]:
    """Of each graph's nodes, those that are an end of any of the ties."""
    is_linked = np.zeros(max((nodes.max(initial=0) for nodes in listed), default=0) + 1, bool)
    for sources, targets, _ in ties:
        is_linked[sources] = is_linked[targets] = True
    return [nodes[is_linked[nodes]] for nodes in listed]
