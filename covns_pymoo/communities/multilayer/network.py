"""A family as a multilayer network: edge lists between nodes that are numbered alike in all its graphs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import by_first_appearance
from covns_pymoo.graphs.ties import NO_TIES, Ties, joined
from covns_pymoo.problems.objectives import Modularity, Objective
from covns_pymoo.threads import allowed_threads

LIGHTEST = 1e-30  # of a graph's heaviest edge. Kernels take a weight of 0 for no edge
SHARED_TIES = 20_000  # in a typical graph

Stretch = tuple[int, ...]  # graphs that are summed, and partitioned as one


class Noise:
    """How the edges of a family err, and so how they can be split to test and to resample an answer.

    Here each pair of nodes errs on its own. Correlations do not, and have subclasses.

    Attributes:
        overlap: The share of their noise that graphs 1, 2, 3 ... places apart have in common.
        alikeness: The correlation of the noise on a node's edges to two members of one group.
        redundancy: How many times over the edges say the same thing.
        test_redundancy: Likewise for the edges that are held out.
    """

    overlap: tuple[float, ...] = ()
    alikeness = 0.0
    redundancy = 1.0
    test_redundancy = 1.0

    @property
    def slack(self) -> int:
        """By how many graphs a change may be off and still be the same: one, or half a window."""
        return max(1, (len(self.overlap) + 1) // 2)

    def halves(self, multilayer: "Multilayer") -> Sequence["Multilayer"]:
        """Two measurements of its weights. Groups are found in either, and tested on the other."""
        return multilayer, multilayer

    def predictors(self, t: int, stretch: Stretch, family: Stretch) -> Stretch:
        """The graphs whose groups predict the held-out pairs of graph t, which takes those of `stretch`."""
        return stretch

    def vouches_for_itself(self, t: int, predictors: Stretch) -> bool:
        """Whether those graphs would predict graph t even if it were all noise."""
        return False

    def resampled(self, multilayer: "Multilayer", seed: int, number: int) -> "Multilayer":
        """The data of a replicate: all but one part of the pairs, which is the same in every graph.

        Replicates leave out one part after another, so each pair is out equally often.
        """
        deal, part = divmod(number, tuning.PARTS)
        return multilayer.take([dealt(ties, tuning.PARTS, [seed, deal]) != part for ties in multilayer.ties])


def fold_of(ties: Ties) -> np.ndarray:
    """The fold of each pair. It is the same in every graph, or a lasting tie would vouch for itself."""
    return dealt(ties, tuning.FOLDS, ())


def dealt(ties: Ties, n_parts: int, seeds: Sequence[int]) -> np.ndarray:
    """A part for each pair, as if at random, and the same whichever way round."""
    low = np.minimum(ties.sources, ties.targets).astype(np.uint64)
    high = np.maximum(ties.sources, ties.targets).astype(np.uint64)
    hashes = scrambled((high << 32) + low + np.uint64(hash(tuple(seeds)) % 2**63))
    return ((hashes >> 32) * n_parts >> 32).astype(np.int8)


def scrambled(numbers: np.ndarray) -> np.ndarray:
    """A hash of each 64-bit number."""
    mixed = numbers * 0x9E3779B97F4A7C15
    return (mixed ^ (mixed >> 32)) * 0xBF58476D1CE4E5B9


@dataclass(frozen=True, eq=False)
class Multilayer:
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
        has_usual_degrees: Whether the degrees that predict a graph's ties are drawn towards their average.
        is_anchored: Whether the first graph has no ties, and only holds its nodes in their first labels.
        kinds: For each graph the number of its kind, if there are several. It borrows only within that.
        are_subjects: Whether those kinds are subjects, and so are given and not sought.
        noise: How the ties err.
    """

    ties: list[Ties]
    nodes: list[np.ndarray]
    positions: list[int]
    codes: np.ndarray
    directed: bool
    objective: Objective = field(default_factory=Modularity)
    layers: list[np.ndarray] | None = None
    counts: list[np.ndarray] | None = None
    has_usual_degrees: bool = False
    is_anchored: bool = False
    kinds: np.ndarray | None = None
    are_subjects: bool = False
    noise: Noise = field(default_factory=Noise)

    def __getstate__(self) -> dict[str, Any]:
        """A cluster gets the edges, and nothing that was worked out from them."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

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

    @cached_property
    def graphs_by_kind(self) -> list[Stretch]:
        kinds = self.kind_of_graph
        return [tuple(np.flatnonzero(kinds == kind).tolist()) for kind in np.unique(kinds)]

    @cached_property
    def owners(self) -> np.ndarray:
        """For each of the `listed` nodes, a number for that node and the kind of its graph."""
        kinds = np.repeat(self.kind_of_graph, [len(nodes) for nodes in self.nodes])
        return kinds * np.int64(self.n_nodes) + self.listed

    def of_kinds(self, kinds: Sequence[int] | np.ndarray) -> "Multilayer":
        """With those kinds, unless it has subjects."""
        numbers = by_first_appearance(kinds)
        if self.are_subjects or np.array_equal(numbers, self.kind_of_graph):
            return self
        return replace(self, kinds=numbers if numbers.any() else None)

    @cached_property
    def solved(self) -> dict[Any, Any]:
        """What searches have found on it, by all that the outcome depends on."""
        return {}

    @cached_property
    def halves(self) -> Sequence["Multilayer"]:
        return self.noise.halves(self)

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

    def summed(self, stretch: Stretch, power: float) -> Ties:
        """The aggregated graph of a stretch. A pair is listed once for each graph that has it."""
        return joined([self.scaled(power)[t] for t in stretch])

    def local(self, t: int, ties: Ties) -> Ties:
        """Ties of graph t, between the positions that their ends have in `nodes[t]`."""
        position = np.empty(self.n_nodes, np.int32)
        position[self.nodes[t]] = np.arange(len(self.nodes[t]))
        return ties.renumbered(position)

    @cached_property
    def layer_of_ties(self) -> list[np.ndarray]:
        """For each graph, the layer of each tie. A multilayer without layers has the layer 0."""
        return self.layers or [np.zeros(size, np.int8) for size in self.sizes]

    @cached_property
    def n_layers(self) -> int:
        return 1 + max(int(layers.max(initial=0)) for layers in self.layer_of_ties)

    def of_layer(self, number: int) -> "Multilayer":
        """With only the ties of one layer."""
        return self.take([layers == number for layers in self.layers]) if self.layers else self

    def take(self, rows: Sequence[np.ndarray | slice]) -> "Multilayer":
        """With only those ties of each graph."""

        def taken(columns: list[np.ndarray] | None) -> list[np.ndarray] | None:
            return columns and [column[own] for column, own in zip(columns, rows, strict=True)]

        ties = [ties.take(own) for ties, own in zip(self.ties, rows, strict=True)]
        return replace(self, ties=ties, layers=taken(self.layers), counts=taken(self.counts))

    def of_graphs(self, graphs: Sequence[int] | np.ndarray) -> "Multilayer":
        """With only those graphs, in that order."""

        def taken(by_graph: list[Any] | None) -> Any:
            return by_graph and [by_graph[t] for t in graphs]

        names = ("ties", "nodes", "positions", "layers", "counts")
        kinds = None if self.kinds is None else self.kinds[graphs]
        return replace(self, **{name: taken(getattr(self, name)) for name in names}, kinds=kinds)

    def counting(self, counts: list[np.ndarray]) -> "Multilayer":
        """With those counts. Ties that count for next to nothing are left out."""
        return replace(self, counts=counts).take([own >= tuning.FAINTEST for own in counts])._linked_only()

    def without_graphs(self, graphs: Collection[int]) -> "Multilayer":
        """With no ties in those graphs."""
        return self.take([slice(0 if t in graphs else None) for t in range(len(self))])._linked_only()

    def after_an_anchor(self, nodes: np.ndarray, kind: int) -> "Multilayer":
        """With one more graph at the front, which stands for all of its kind that came before."""
        return replace(
            self,
            ties=[NO_TIES, *self.ties],
            nodes=[nodes.astype(np.int32), *self.nodes],
            positions=[-1, *self.positions],
            layers=self.layers and [np.empty(0, np.int8), *self.layers],
            counts=self.counts and [np.empty(0), *self.counts],
            kinds=np.append(kind, self.kind_of_graph),
            is_anchored=True,
        )

    def _linked_only(self) -> "Multilayer":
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
