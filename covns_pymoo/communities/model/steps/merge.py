"""Merging two groups, for as long as they act as one."""

import numpy as np
from scipy import sparse

from covns_pymoo.communities import tuning
from covns_pymoo.communities.model.edges import Edges
from covns_pymoo.communities.model.fit import Fit
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.steps.proposals import NONE, adopt
from covns_pymoo.graphs.ties import Ties, joined
from covns_pymoo.threads import map_slices


class Merge:
    """Pairs the groups that are linked more than the resolution allows."""

    samples = False

    def take(self, fit: Fit, random: np.random.Generator) -> np.ndarray:
        labels = fit.groups.labels
        sizes = np.bincount(labels)
        successor = np.arange(len(sizes))
        proposal = np.full(len(sizes), NONE)
        count = 0
        for a, b in _closest_pairs(fit):
            if proposal[a] == proposal[b] == NONE:
                proposal[[a, b]] = count
                successor[[a, b]] = a if sizes[a] >= sizes[b] else b
                count += 1
        return adopt(fit, successor[labels], proposal[labels])


def _closest_pairs(fit: Fit) -> list[tuple[int, int]]:
    """Pairs of groups, by the modularity that merging would gain in the graphs where it gains any."""
    groups, edges = fit.groups, fit.edges[0]
    n_groups = groups.labels.max() + 1

    def between_cells(slots: slice) -> Ties:
        return edges.ties_from(slots).renumbered(groups.cell).summed()

    links = joined(map_slices(between_cells, len(groups.cell))).links(len(groups.group))
    between = sparse.triu(links, 1, format="coo")
    out, into = (groups.sum_by_cell(side) for side in edges.strengths.T)
    a, b = between.row, between.col
    bar = np.maximum(edges.resolution, _half_the_rate_inside(edges, groups)[[a, b]].min(axis=0))
    gains = edges.sign * (between.data - bar * (out[a] * into[b] + into[a] * out[b]))
    is_present = _is_present(groups)
    gaining = (gains > 0) & is_present[a] & is_present[b]
    ends = groups.group[a[gaining]], groups.group[b[gaining]]
    pairs = sparse.csr_array((gains[gaining], ends), (n_groups, n_groups)).tocoo()
    order = np.argsort(-pairs.data, kind="stable")
    return list(zip(pairs.row[order].tolist(), pairs.col[order].tolist(), strict=True))


def _half_the_rate_inside(edges: Edges, groups: Groups) -> np.ndarray:
    """Of each cell, for correlations. Two groups correlate a little by chance, and are still two."""
    if not edges.alikeness:
        return np.zeros(len(groups.group))
    return edges.inside(groups) / (2 * edges.expected(groups) + 1e-9)


def _is_present(groups: Groups) -> np.ndarray:
    """Whether each cell holds its group, and not just a few strays from graphs in which the group is large.

    Merges for the sake of strays would tie unrelated groups together, and make labels seem to last.
    """
    share = groups.sizes / np.maximum(groups.sum_by_graph(groups.sizes), 1)[groups.graph]
    largest = np.zeros(len(groups.cells.first))
    np.maximum.at(largest, groups.group, share)
    return share >= tuning.STRAYS * largest[groups.group]
