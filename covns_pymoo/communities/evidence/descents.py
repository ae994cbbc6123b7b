"""The cheapest way to groups: one multilevel descent on modularity."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.ties import Ties, side_by_side
from covns_pymoo.kernels.communities.context import Context
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.communities.partition import singletons
from covns_pymoo.kernels.communities.relabel import standardize
from covns_pymoo.problems.community import CommunityDetection

PASSES = 2


class Partition(NamedTuple):
    """The labels of some nodes, which are in ascending order."""

    nodes: np.ndarray
    labels: np.ndarray

    def labels_of(self, nodes: np.ndarray) -> np.ndarray:
        """The labels of any nodes. One that the partition lacks gets a label of its own."""
        found = self.labels.max(initial=0) + 1 + np.arange(len(nodes))
        at = np.searchsorted(self.nodes, nodes)
        is_known = np.append(self.nodes, -1)[at] == nodes
        found[is_known] = self.labels[at[is_known]]
        return found

    def modularity(self, ties: Ties, directed: bool, resolution: float) -> float:
        """That of positive ties among these nodes, or NaN if there are none."""
        if not ties.size:
            return math.nan
        between = ties.renumbered(self.labels_of(np.arange(ties.n_nodes)))
        out, into = between.strengths(between.n_nodes, directed)
        inside, total = ties.weights @ (between.sources == between.targets), ties.weights.sum()
        return float(inside / total - resolution * (out @ into) / total**2)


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


def descend_each(
    graphs: Sequence[Ties], like: Series, resolution: float, context: Context
) -> list[Partition]:
    """A partition of each of `graphs`, which have the direction and the objective of a series."""
    nodes, parts = zip(*(ties.compact() for ties in graphs), strict=True)
    sizes = [len(own) for own in nodes]
    solve = _one_by_one if like.objective.signed else _together
    return list(map(Partition, nodes, solve(parts, sizes, like, resolution, context)))


def descend_from(
    start: Partition, ties: Ties, directed: bool, resolution: float, context: Context
) -> Partition:
    """A partition of positive ties, by a descent from another in the place of single nodes."""
    nodes, ties = ties.compact()
    labels = standardize(start.labels_of(nodes))
    descend(_network(ties, np.zeros(len(nodes), int), directed, resolution), labels, PASSES, context)
    return Partition(nodes, labels)


def _network(ties: Ties, graph: np.ndarray, directed: bool, resolution: float) -> Network:
    """That of modularity at a resolution. `graph` gives each node's graph."""
    strengths = null_strengths(ties, graph, directed) * resolution**0.5
    return as_network(ties.links(len(graph)), strengths)


def _together(
    parts: Sequence[Ties], sizes: list[int], like: Series, resolution: float, context: Context
) -> list[np.ndarray]:
    """Side by side, so that one call of the kernel serves many small graphs."""
    ties = side_by_side(parts, sizes)
    graph = np.repeat(np.arange(len(sizes)), sizes)
    labels = singletons(len(graph))
    if ties.size:
        descend(_network(ties, graph, like.directed, resolution), labels, PASSES, context)
    return np.split(labels, np.cumsum(sizes)[:-1])


def _one_by_one(
    parts: Sequence[Ties], sizes: list[int], like: Series, resolution: float, context: Context
) -> Iterator[np.ndarray]:
    """With negative weights a node may join strangers, and side by side it would roam into other graphs."""
    for ties, size in zip(parts, sizes, strict=True):
        graph = Graph.from_edges(*ties, nodes=range(size), directed=like.directed, signed=True)
        if not graph.n_edges:  # the signs have cancelled
            yield singletons(size)
            continue
        yield descended(CommunityDetection(graph, resolution, objective=like.objective), context)


def descended(task: CommunityDetection, context: Context) -> np.ndarray:
    """The labels that one descent gives the nodes of a task."""
    labels = task._space.alone()
    descend(task._space.network, labels, PASSES, context)
    return task._space.leave(labels)
