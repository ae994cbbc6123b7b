"""What a partition earns on a graph: the log-likelihood of a planted partition with a rate for each group.

Unlike a model's terms it needs no fit, so any partitions of a graph can be compared.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import xlogy

from covns_pymoo.communities import tuning
from covns_pymoo.communities.fitting.held_out import side_by_side_labels
from covns_pymoo.communities.model.edges import Edges, edges_of
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.multilayer.partitions import Partition

TINY = 1e-9  # of an edge


def likelihoods(
    multilayer: Multilayer, weight_power: float, levels: Sequence[Sequence[Partition]]
) -> np.ndarray:
    """The nats that each graph (column) earns beyond its degrees, under its partition at each level (row).

    A graph has one dispersion at all levels: its lowest, times the family's overdispersion at the median one.
    """
    layout = Layout(multilayer)
    by_level = [Groups(layout, side_by_side_labels(level, multilayer.nodes)) for level in levels]
    nats = np.zeros((len(levels), len(multilayer)))
    for edges in edges_of(layout, multilayer.scaled(weight_power)):
        gains, factors = zip(*(_gain_and_overdispersion(edges, groups) for groups in by_level), strict=True)
        lowest = np.min([dispersion(edges, groups) for groups in by_level], axis=0)
        nats += gains / (lowest * np.median(factors))
    return nats


def _gain_and_overdispersion(edges: Edges, groups: Groups) -> tuple[np.ndarray, float]:
    """The log-likelihood of each graph at a dispersion of 1, and the overdispersion of all."""
    by_slot = edges.inside_by_slot(groups)
    inside, expected = groups.sum_by_cell(by_slot) / 2, edges.expected(groups)
    within = groups.sum_by_graph(at_their_own_rate(inside, expected))
    outside = at_their_own_rate(*between(edges, groups, inside, expected))
    return within + outside, edges.overdispersion(groups, by_slot)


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


def dispersion(edges: Edges, groups: Groups) -> np.ndarray:
    """For each graph, the variance of a pair's weight over its mean, times what its noise repeats.

    For correlations that is what the groups leave, and a node's edges to one group count as few. Sparse
    graphs have no such measure, since small groups would seem to leave nothing.
    """
    if not edges.alikeness:
        return edges.typical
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
