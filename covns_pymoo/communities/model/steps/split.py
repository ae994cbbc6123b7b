"""Splitting a group, for as long as its parts keep apart."""

import numpy as np
from scipy import sparse

from covns_pymoo.communities.evidence.descents import PASSES, as_network
from covns_pymoo.communities.model.fit import Fit
from covns_pymoo.communities.model.steps.proposals import NONE, adopt
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.communities.partition import singletons


class Split:
    """Searches each group for parts, on its edges in a stretch of graphs, and proposes the second largest.

    A *member* is a node in a group, however many graphs it is there for.
    """

    samples = False

    def take(self, fit: Fit, random: np.random.Generator) -> np.ndarray:
        labels, n_nodes = fit.groups.labels, fit.layout.series.n_nodes
        if fit.edges[0].sign < 0:
            return labels
        keys, member_of_slot = np.unique(labels * np.int64(n_nodes) + fit.layout.node, return_inverse=True)
        group_of_member = keys // n_nodes
        network = _inside_groups(fit, member_of_slot, group_of_member, _stretches(fit, random))
        parts = singletons(len(keys))
        descend(network, parts, PASSES, new_context(random))
        leaves = _in_second_parts(parts, group_of_member, network.strengths.sum(axis=1))
        n_groups, splitting = int(labels.max()) + 1, np.unique(group_of_member[leaves])
        proposal = np.full(n_groups, NONE)
        proposal[splitting] = np.arange(len(splitting))
        proposed = np.where(leaves[member_of_slot], n_groups + proposal[labels], labels)
        return adopt(fit, proposed, proposal[labels])


def _stretches(fit: Fit, random: np.random.Generator) -> np.ndarray:
    """Whether each slot is in its group's stretch: now and then its whole life, else a random part."""
    labels, graph, n_graphs = fit.groups.labels, fit.layout.graph, fit.layout.n_graphs
    n_groups = labels.max() + 1
    is_whole = random.random(n_groups) < 0.25
    reach = np.where(is_whole, n_graphs, n_graphs ** random.random(n_groups) / 2)
    centre = np.zeros(n_groups)
    shuffled = random.permutation(len(graph))
    centre[labels[shuffled]] = graph[shuffled]
    return np.abs(graph - centre[labels]) <= reach[labels]


def _inside_groups(fit: Fit, member: np.ndarray, group: np.ndarray, is_seen: np.ndarray) -> Network:
    """The members, with their links inside their group summed over the slots that are seen."""
    edges, groups, n_members = fit.edges[0], fit.groups, len(group)
    links = edges.links.tocoo()
    kept = (groups.labels[links.row] == groups.labels[links.col]) & is_seen[links.row]
    ends = member[links.row[kept]], member[links.col[kept]]
    inside = sparse.csr_array((links.data[kept], ends), (n_members, n_members))
    as_weights = np.sqrt(edges.totals)[fit.layout.graph] * is_seen
    strengths = np.column_stack([np.bincount(member, side * as_weights) for side in edges.strengths.T])
    is_cell_seen = groups.sum_by_cell(is_seen) > 0
    weight_of_stretch = np.bincount(groups.group, edges.totals[groups.graph] * is_cell_seen)[group]
    scale = np.sqrt(edges.resolution / np.where(weight_of_stretch > 0, weight_of_stretch, 1))
    return as_network(inside, strengths * scale[:, None])


def _in_second_parts(parts: np.ndarray, group: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Whether each member is in the second heaviest part of its group, and not alone there."""
    _, first, parts, sizes = np.unique(parts, return_index=True, return_inverse=True, return_counts=True)
    group_of_part = group[first]
    order = np.lexsort((-np.bincount(parts, strengths), group_of_part))
    rank = np.arange(len(order)) - np.searchsorted(group_of_part[order], group_of_part[order])
    return np.isin(parts, order[(rank == 1) & (sizes[order] > 1)])
