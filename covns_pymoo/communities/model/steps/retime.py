"""Moving a merge or a split to the graph in which it happens, since a stretch blurs that moment."""

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import count_pairs
from covns_pymoo.communities.model.fit import Fit
from covns_pymoo.communities.model.groups import Groups

MOST_ROUNDS = 8  # each shifts a change by one graph
NONE = -1


class Retime:
    """Tries the largest joint move out of each graph one graph sooner, and one later."""

    samples = False

    def take(self, fit: Fit, random: np.random.Generator) -> np.ndarray:
        layout, labels = fit.layout, fit.groups.labels
        if not layout.is_chain:
            return labels
        children, parents = layout.children, layout.parent[layout.children]
        for _ in range(MOST_ROUNDS):
            sooner = _copied(fit, labels, children, parents)
            later = _copied(fit, sooner, parents, children)
            if np.array_equal(later, labels):
                break
            labels = later
        return labels


def _copied(fit: Fit, labels: np.ndarray, origins: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """With the labels of `origins` copied to the `slots` beside them, for joint moves that gain by it."""
    groups = Groups(fit.layout, labels)
    cell, wanted = groups.cell[slots], labels[origins]
    differs = wanted != labels[slots]
    is_copied = _joint_moves(groups, cell[differs], wanted[differs])[cell] == wanted
    if not is_copied.any():
        return labels
    proposed = labels.copy()
    proposed[slots[is_copied]] = wanted[is_copied]
    after = Groups(fit.layout, proposed)
    gains = after.sum_by_graph(fit.log_likelihood(after)) - groups.sum_by_graph(fit.log_likelihood(groups))
    return np.where(gains[fit.layout.graph] > tuning.DECISIVE**2 / 2, proposed, labels)


def _joint_moves(groups: Groups, cells: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For each cell, the group that many of its members move to or from, if no more do so in its graph."""
    cell, other, movers = count_pairs(cells, wanted)
    joint = np.flatnonzero((movers >= tuning.FEWEST_MOVERS) & (4 * movers >= groups.sizes[cell]))
    largest_first = joint[np.argsort(-movers[joint], kind="stable")]
    kept = largest_first[np.unique(groups.graph[cell[largest_first]], return_index=True)[1]]
    others = np.full(len(groups.group), NONE)
    others[cell[kept]] = other[kept]
    return others
