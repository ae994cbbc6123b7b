"""Quick partitions of sums of graphs: communities by one run of Leiden's method, or roles."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import places_of
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch, fold_of
from covns_pymoo.communities.multilayer.roles import find_roles
from covns_pymoo.communities.runner import Runner
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.ties import Ties, joined, side_by_side
from covns_pymoo.kernels.communities.context import Context, new_context
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.communities.partition import singletons
from covns_pymoo.problems.community import CommunityDetection

BATCH_EDGES = 30_000  # small graphs are solved side by side, up to this many edges in one call


class Settings(NamedTuple):
    """The hyperparameters of `track`. With `n_roles`, the groups are so many roles, without a resolution."""

    coupling: float = 0.0
    resolution: float = 1.0
    weight_power: float = 1.0
    ordered: bool = True
    n_roles: int = 0

    def changed(self, name: str, value: Any) -> "Settings":
        return self._replace(**{name: value})


class Partition(NamedTuple):
    """The labels of some nodes, which are in ascending order. Roles also have a rate from each to each."""

    nodes: np.ndarray
    labels: np.ndarray
    rates: np.ndarray | None = None

    def has(self, nodes: np.ndarray) -> np.ndarray:
        return self._looked_up(nodes) >= 0

    def labels_of(self, nodes: np.ndarray) -> np.ndarray:
        """The labels of any nodes. One that the partition lacks is alone, or has the first role."""
        position = self._looked_up(nodes)
        labels = np.append(self.labels, 0).astype(np.int64, copy=False)[position]
        if self.rates is None and len(lacking := np.flatnonzero(position < 0)):
            labels[lacking] = self.labels.max(initial=0) + 1 + nodes[lacking].astype(np.int64)
        return labels

    def _looked_up(self, nodes: np.ndarray) -> np.ndarray:
        """The position of each among the partition's nodes, or −1."""
        position = np.full(self.nodes[-1] + 2 if len(self.nodes) else 1, -1, np.int32)
        position[self.nodes] = np.arange(len(self.nodes), dtype=np.int32)
        return position.take(nodes, mode="clip")

    def joins(self, ties: Ties) -> np.ndarray:
        """Whether each pair lies inside a community, or between two roles whose rate is above 1."""
        first, second = self.labels_of(ties.sources), self.labels_of(ties.targets)
        return first == second if self.rates is None else self.rates[first, second] > 1

    def modularity(self, ties: Ties, directed: bool, resolution: float) -> float:
        """That on any ties. Negative ones count against it."""
        score, labels = 0.0, self.labels_of(np.arange(ties.n_nodes))
        for sign in (1, -1):
            if (between := ties.of_sign(sign).renumbered(labels)).size:
                out, into = between.strengths(between.n_nodes, directed)
                inside = between.weights @ (between.sources == between.targets)
                score += sign * (inside - resolution * (out @ into) / out.sum())
        return float(score / (np.abs(ties.weights).sum() or 1))


NO_PARTITION = Partition(np.empty(0, int), np.empty(0, int))
_Starts = Sequence[Partition | None]


class Aggregate(NamedTuple):
    """The sum of a stretch of graphs, without the pairs of any `fold`. Each `attempt` gets its own search."""

    stretch: Stretch
    fold: int | None = None
    attempt: int = 0

    def ties(self, multilayer: Multilayer, settings: Settings) -> Ties:
        if self.fold is None:
            return multilayer.summed(self.stretch, settings.weight_power)
        ties = multilayer.halves[self.fold % 2].summed(self.stretch, settings.weight_power)
        seen = ties.take(fold_of(ties) != self.fold)
        neutral = np.clip(settings.resolution, 0.1, 1)  # a lower resolution expects less
        imputed = [
            self._imputed(seen.of_sign(sign), multilayer.directed).times(sign * neutral) for sign in (1, -1)
        ]
        return joined([seen, *imputed])

    def _imputed(self, seen: Ties, directed: bool) -> Ties:
        """What the degrees predict on the fold's pairs of strong nodes. Weights of 0 would part them."""
        if not seen.size:
            return seen
        out, into = seen.strengths(seen.n_nodes, directed)
        scale = (1 if directed else 2) * tuning.FOLDS / (tuning.FOLDS - 1) / seen.weights.sum()
        least, larger = tuning.LEAST_IMPUTED * seen.weights.mean(), np.maximum(out, into)
        strong = np.argsort(-larger, kind="stable")[: math.isqrt(tuning.FOLDS * seen.size)].astype(np.int32)
        strong = strong[larger[strong] * larger.max() * scale >= least]
        predicted = scale * np.outer(out[strong], into[strong])
        a, b = np.nonzero((predicted if directed else np.triu(predicted)) >= least)
        pairs = Ties(strong[a], strong[b], predicted[a, b]).without_loops()
        return pairs.take(fold_of(pairs) == self.fold)


def partition_each(
    multilayer: Multilayer,
    aggregates: Sequence[Aggregate],
    settings: Settings,
    seed: int,
    runner: Runner,
    starts: Mapping[Aggregate, Partition] | None = None,
) -> list[Partition]:
    """A partition of each aggregate. It is the same on any number of threads, and on a cluster.

    Communities that have `starts` are only improved from those, which is several times quicker. The
    multilayer keeps the others, since stages often ask for the same.
    """
    what_matters = settings._replace(coupling=0.0, ordered=True)
    keys = [(tuple(own), what_matters, seed) for own in _batches(multilayer, aggregates)]
    solved = {} if starts else multilayer.solved
    new = [key for key in keys if key not in solved]
    batches = [(*key, [(starts or {}).get(each) for each in key[0]]) for key in new]
    solved.update(zip(new, runner.map(_solve, multilayer, batches), strict=True))
    return list(chain.from_iterable(solved[key] for key in keys))


def _batches(multilayer: Multilayer, aggregates: Sequence[Aggregate]) -> Iterator[list[Aggregate]]:
    batch: list[Aggregate] = []
    n_edges = 0
    for aggregate in aggregates:
        batch.append(aggregate)
        n_edges += multilayer.sizes[list(aggregate.stretch)].sum()
        if n_edges >= BATCH_EDGES:
            yield batch
            batch, n_edges = [], 0
    if batch:
        yield batch


def _solve(
    multilayer: Multilayer, batch: tuple[Sequence[Aggregate], Settings, int, _Starts], halt: np.ndarray
) -> list[Partition]:
    aggregates, settings, seed, starts = batch
    graphs = [each.ties(multilayer, settings) for each in aggregates]
    stretch, fold, attempt = aggregates[0]
    random = np.random.default_rng([seed, stretch[0], len(stretch), 0 if fold is None else fold + 1, attempt])
    if settings.n_roles:
        return [_roles(ties, multilayer.directed, settings.n_roles, random) for ties in graphs]
    at_first = [1.0 if each.attempt % 2 else tuning.FINER_AT_FIRST for each in aggregates]
    return leiden(graphs, multilayer, settings.resolution, new_context(random, halt), at_first, starts)


def _roles(ties: Ties, directed: bool, count: int, random: np.random.Generator) -> Partition:
    nodes, ties = ties.compact()
    if not ties.size:
        return Partition(nodes, nodes, np.ones((count, count)))
    roles = find_roles(ties, directed, count, random)
    return Partition(nodes, roles.with_none_empty(), roles.rates)


def leiden(
    graphs: Sequence[Ties],
    like: Multilayer,
    resolution: float,
    context: Context,
    at_first: Sequence[float] = (),
    starts: _Starts = (),
) -> list[Partition]:
    """The communities of each of `graphs`, which have the direction and the objective of a multilayer.

    The first of two passes is at a resolution that is higher by any factor `at_first`. Otherwise faint groups
    run together as they grow, and no later pass parts them. Very faint ones do better without it. If all have
    `starts`, the second pass is enough.
    """
    if like.objective.signed:  # a node may then join strangers, and would roam into the other graphs
        return [leiden_on(as_task(ties, like, resolution), context) for ties in graphs]
    nodes, parts = zip(*(ties.compact() for ties in graphs), strict=True)
    sizes = [len(own) for own in nodes]
    ties, graph = side_by_side(parts, sizes), np.repeat(np.arange(len(sizes)), sizes)
    labels = singletons(len(graph))
    for start, own, first in zip(starts, nodes, np.cumsum([0, *sizes]), strict=False):
        if start:
            labels[first : first + len(own)] = first + places_of(start.labels_of(own))
    if ties.size:
        strengths = null_strengths(ties, graph, like.directed) * resolution**0.5
        links, finer = ties.links(len(graph)), np.sqrt(at_first or [1.0] * len(graphs))[graph, None]
        for own in [strengths] if starts and all(starts) else [strengths * finer, strengths]:
            descend(as_network(links, own), labels, 1, context)
    by_graph = np.split(labels, np.cumsum(sizes)[:-1])
    return [Partition(own, places_of(x)) for own, x in zip(nodes, by_graph, strict=True)]


def as_task(
    ties: Ties, like: Multilayer, resolution: float, n_communities: int | None = None
) -> CommunityDetection | None:
    """The problem of partitioning those ties, or None if there are none, as when signs have cancelled."""
    nodes, ties = ties.compact()
    graph = Graph.from_edges(*ties, nodes=nodes.tolist(), directed=like.directed, signed=True)
    if not graph.n_edges:
        return None
    asked = n_communities and min(n_communities, int(np.count_nonzero(graph.is_linked)))
    return CommunityDetection(graph, resolution, objective=like.objective, n_communities=asked)


def leiden_on(task: CommunityDetection | None, context: Context) -> Partition:
    """The communities of an `as_task`, within its constraints."""
    if task is None:
        return NO_PARTITION
    labels = task._space.alone()
    descend(task._space.network, labels, tuning.LEIDEN_PASSES, context)
    return Partition(np.asarray(task.graph.nodes), task._space.leave(labels))


def as_network(links: sparse.csr_array, strengths: np.ndarray) -> Network:
    """What kernels take. It shares the arrays if they are of the right types."""
    starts, neighbours = (np.require(x, np.int32, ["C", "W"]) for x in (links.indptr, links.indices))
    return Network(
        starts,
        neighbours,
        np.require(links.data, float, ["C", "W"]),
        np.require(strengths, float, ["C", "W"]),
    )


def stacked_network(parts: Sequence[Any]) -> Network:
    """The rows of the `links` and `strengths` of one part after those of another."""
    if len(parts) == 1:
        return as_network(parts[0].links, parts[0].strengths)
    links = sparse.vstack([each.links for each in parts], format="csr")
    return as_network(links, np.vstack([each.strengths for each in parts]))


def null_strengths(ties: Ties, graph: np.ndarray, directed: bool) -> np.ndarray:
    """Rows (out, in) such that the degrees predict the weight out[i] × in[j] from node i to node j.

    `graph` gives each node's graph, and each graph is held against its own total weight.
    """
    out, into = ties.strengths(len(graph), directed)
    totals = np.bincount(graph, out)
    scale = np.where(totals > 0, totals, 1) ** -0.5
    return np.column_stack([out, into]) * scale[graph, None]
