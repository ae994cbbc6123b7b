"""A graph, an objective and constraints as the networks that kernels score and search."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.arcs import extent, filled
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.kernels.communities.mend import mend
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.communities.partition import split_disconnected
from covns_pymoo.kernels.communities.relabel import standardize
from covns_pymoo.kernels.communities.rules import Rules, fine
from covns_pymoo.problems.constraints import Bounds
from covns_pymoo.problems.objectives import Objective, total_weight

FAINTEST = 1e-150  # kernels tell an absent link by its weight of 0


class Scoring(NamedTuple):
    """The score of a partition is `unit × (offset + its quality on network)`."""

    network: Network
    unit: float
    offset: float


def scoring(graph: Graph, objective: Objective, resolution: float) -> Scoring:
    graph = objective.scored_graph(graph)
    arcs, total = graph.matrix, total_weight(graph)
    null = _checked(objective.null_model(graph, resolution), graph, objective)
    if not np.isfinite(total):
        raise InputError("the weights add up to more than a number can hold; scale them down")
    loops = graph.loops
    if graph.directed:
        arcs = arcs + arcs.T
    if loops.any():
        arcs = arcs - sparse.diags_array(arcs.diagonal())
    factor, least = (1 if graph.directed else 2) / total, -np.inf if graph.signed else FAINTEST
    weights = filled(
        arcs.data, lambda new, old: np.maximum(np.multiply(old, factor, out=new), least, out=new)
    )
    unit, offset = objective.unit_and_offset(graph, resolution)
    offset += (loops if graph.directed else 2 * loops).sum() / total
    return Scoring(_network(arcs, weights, null), unit, offset)


def _checked(null: tuple[np.ndarray, np.ndarray], graph: Graph, objective: Objective) -> np.ndarray:
    sides = [np.asarray(side) for side in null] if np.iterable(null) else []
    are_numbers = all(x.shape == (graph.n_nodes,) and x.dtype.kind in "biufc" for x in sides)
    if len(sides) != 2 or not are_numbers or not all(np.isfinite(x).all() for x in sides):
        raise InputError(
            f"{type(objective).__name__}.null_model must give two arrays of {graph.n_nodes} finite numbers"
        )
    table = np.column_stack(sides)
    return table.astype(complex if table.dtype.kind == "c" else float, copy=False)


def _network(arcs: sparse.csr_array, weights: np.ndarray, strengths: np.ndarray) -> Network:
    return Network(_writable(arcs.indptr), _writable(arcs.indices), weights, strengths)


def _writable(indices: np.ndarray) -> np.ndarray:
    """Shared if it can be. No kernel writes to it, but a read-only array would need its own compiled code."""
    view = indices.view()
    with suppress(ValueError):
        view.flags.writeable = True
    return np.require(view, np.int32, ["C", "W"])


class SearchSpace:
    """The `network` that is searched, and the way between its labels and those of the graph.

    Where there are rules, each fixed group is one node of it, and nodes without edges are left out.
    """

    def __init__(self, whole: Network, bounds: Bounds) -> None:
        self.network, self._bounds = whole, bounds
        strengths = whole.strengths
        is_signed = strengths.dtype.kind == "c" or min(strengths.min(), extent(whole.weights)[0]) < 0
        if is_signed or bounds.are_given:
            self.network = _with_rules(whole, bounds, roam=bool(is_signed or bounds.force_strangers))

    def alone(self) -> np.ndarray:
        return np.arange(len(self.network.strengths), dtype=np.int32)

    def enter(self, labels: np.ndarray) -> np.ndarray:
        """Standard labels of the graph as labels of the network. This may be the same array."""
        return labels if self.network.rules is None else standardize(labels[self._bounds.members])

    def leave(self, labels: np.ndarray) -> np.ndarray:
        """Labels of the network, which this may change, as a sound solution in standard labels.

        Its communities are connected, unless that could lower the score or break a constraint.
        """
        rules = self.network.rules
        if rules is None or not rules.roam:
            split_disconnected(self.network, labels)
        return labels if rules is None else self._lifted(labels)

    def repair(self, labels: np.ndarray) -> np.ndarray:
        """Standard labels that keep the constraints. Those that do so already stay as they are."""
        return self._lifted(self.enter(labels)) if self._bounds.violations(labels).any() else labels

    def _lifted(self, labels: np.ndarray) -> np.ndarray:
        if fine(self.network.rules, labels):
            mend(self.network, labels)
        blocks = self._bounds.blocks
        return standardize(np.append(labels, len(labels) + np.arange(blocks.max() + 1 - len(labels)))[blocks])


def _with_rules(whole: Network, bounds: Bounds, roam: bool) -> Network:
    n, count = len(bounds.blocks), len(bounds.loads)
    joins = sparse.csr_array((np.ones(n), (np.arange(n), bounds.blocks)))[:, :count]
    links = joins.T @ sparse.csr_array((whole.weights, whole.neighbours, whole.starts), (n, n)) @ joins
    links = sparse.csr_array(links - sparse.diags_array(links.diagonal()))
    strengths = np.ascontiguousarray(joins.T @ whole.strengths, complex)
    spread = np.abs(links.data).sum() + 2 * np.abs(strengths).sum(axis=0).prod()  # of all qualities
    sizes = bounds.fewest, bounds.most, bounds.min_size, bounds.max_size
    rules = Rules(bounds.loads, *sizes, roam, float(spread + 1e-6))
    return _network(links, links.data, strengths)._replace(rules=rules)
