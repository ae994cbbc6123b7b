"""What a partition earns on a graph: the log-likelihood of a planted partition with a rate for each group.

Unlike a model's terms it needs no fit, so any partitions of a graph can be compared.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import xlogy

from covns_pymoo.communities import tuning
from covns_pymoo.communities.fitting.held_out import side_by_side_labels
from covns_pymoo.communities.model.edges import Edges, edges_of
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.multilayer.partitions import Partition
from covns_pymoo.threads import map_threads

TINY = 1e-9  # of an edge


def likelihoods(
    multilayer: Multilayer, weight_power: float, levels: Sequence[Sequence[Partition]]
) -> np.ndarray:
    """The nats that each graph (column) earns beyond its degrees, under its partition at each level (row).

    A graph has one dispersion at all levels: its `dispersion`, times the overdispersion at the median one.
    """
    layout = Layout(multilayer)
    each = partial(map_threads, n_jobs=multilayer.useful_threads)
    by_level = each(lambda level: Groups(layout, side_by_side_labels(level, multilayer.nodes)), levels)
    nats = np.zeros((len(levels), len(multilayer)))
    for edges in edges_of(layout, multilayer.scaled(weight_power)):
        factor = np.median(each(partial(overdispersion, edges), by_level))
        gains = np.array(each(partial(_gains, edges), by_level))
        nats[:, : layout.n_graphs] += gains / (dispersion(edges, by_level) * factor)
    return nats


def _gains(edges: Edges, groups: Groups) -> np.ndarray:
    """The log-likelihood of each graph at a dispersion of 1."""
    inside, expected = edges.inside(groups), edges.expected(groups)
    within = groups.sum_by_graph(at_their_own_rate(inside, expected))
    return within + at_their_own_rate(*between(edges, groups, inside, expected))


def overdispersion(edges: Edges, groups: Groups) -> float:
    """How much more nodes vary than if edges were independent, in the graph of the median edge.

    So a graph with a change that the groups lack does not raise it, and hide that change.
    """
    seen, if_independent = edges.variances(groups, edges.inside_by_slot(groups))
    factors = (seen + 1) / (if_independent + 1)
    return max(float(np.quantile(factors, 0.5, weights=edges.totals + TINY, method="inverted_cdf")), 1.0)


def at_their_own_rate(weight: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return xlogy(weight, (weight + TINY) / (expected + TINY))


def between(
    edges: Edges, groups: Groups, inside: np.ndarray, expected: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each graph, the weight between its groups, and what the degrees predict there."""
    loops = np.bincount(groups.layout.graph, edges.strengths.prod(axis=1), groups.layout.n_graphs)
    seen, predicted = (
        edges.totals - groups.sum_by_graph(inside),
        edges.totals - loops - groups.sum_by_graph(expected),
    )
    return np.maximum(seen, 0), np.maximum(predicted, 0)


def dispersion(edges: Edges, fits: Sequence[Groups]) -> np.ndarray:
    """For each graph, that under the first of some groups, which must rest on more than that graph.

    A sparse graph's own groups would seem to leave nothing. Correlations are dense, and take the lowest.
    """
    return np.min([_dispersion(edges, groups) for groups in (fits if edges.alikeness else fits[:1])], axis=0)


def _dispersion(edges: Edges, groups: Groups) -> np.ndarray:
    """For each graph, the variance that the groups leave of a pair's weight, over its mean.

    It is raised by how often the noise repeats: for correlations, a node's edges to one group count as few.
    """
    inside, expected = edges.inside(groups), edges.expected(groups)
    n_nodes, ways = groups.sum_by_graph(groups.sizes), 1 if edges.directed else 2
    pairs = groups.sizes * (groups.sizes - 1) / ways
    pairs_between = n_nodes * (n_nodes - 1) / ways - groups.sum_by_graph(pairs)
    explained = groups.sum_by_graph((inside - expected) ** 2 / np.maximum(pairs, 1))
    explained += groups.sum_by_graph(inside - expected) ** 2 / np.maximum(pairs_between, 1)
    left = np.maximum(
        edges.typical - explained / (edges.totals + TINY), tuning.LEAST_UNEXPLAINED * edges.typical
    )
    company = groups.sum_by_graph(2 * pairs / (3 - ways)) / np.maximum(n_nodes, 1)
    return left * edges.redundancy * (1 + edges.alikeness * company)
