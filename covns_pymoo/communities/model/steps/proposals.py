"""Changes to whole groups: each is kept in the graphs where it pays, if it pays at all.

Single nodes cannot make such a change, since none gains by going first.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from covns_pymoo.communities.model.fit import Fit
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import NO_PARENT

NONE = -1


def adopt(fit: Fit, proposed: np.ndarray, proposal: np.ndarray) -> np.ndarray:
    """The labels, with those `proposed` where they raise both the posterior and the modularity.

    `proposal` numbers the proposal that each slot belongs to, or is −1. A proposal holds all the slots
    of the cells that it takes from or adds to, so that many can be weighed at once. Each is tried in all
    graphs, and in just those where the edges favour it.
    """
    layout, labels = fit.layout, fit.groups.labels
    if (proposal == NONE).all():
        return labels
    before = Groups(layout, layout.with_usual_groups(labels))
    after = Groups(layout, layout.with_usual_groups(proposed))

    def change_of(measure: Callable[[Groups], np.ndarray]) -> np.ndarray:
        return _by_proposal(measure(after), after, proposal) - _by_proposal(measure(before), before, proposal)

    gains, modularity = change_of(fit.log_likelihood), change_of(fit.modularity)
    everywhere = np.ones(gains.shape, bool)
    where_favoured = _best_runs(gains) if layout.is_chain else gains > 0
    best, prior_before = np.zeros(len(gains)), cache(partial(fit.log_prior, before))
    for is_made in (everywhere, where_favoured):
        is_made &= np.sum(modularity * is_made, axis=1, keepdims=True) > 0
        if not is_made.any():
            continue
        changes = (proposal != NONE) & is_made[proposal, layout.graph]
        tried = Groups(layout, layout.with_usual_groups(np.where(changes, proposed, before.labels)))
        prior_gains = _with_children(fit.log_prior(tried) - prior_before(), proposal, layout.parent)
        total = np.sum(gains * is_made, axis=1) + prior_gains
        is_kept = is_made.any(axis=1) & (total > best)
        best = np.where(is_kept, total, best)
        labels = np.where((proposal != NONE) & is_kept[proposal], tried.labels, labels)
    return labels


def _by_proposal(values: np.ndarray, groups: Groups, proposal: np.ndarray) -> np.ndarray:
    """A value of each cell, summed for each proposal (row) and graph (column)."""
    owner = np.full(len(values), NONE)
    owner[groups.cell] = proposal
    table = np.zeros((proposal.max() + 2, groups.layout.n_graphs))  # the last row takes those of none
    np.add.at(table, (owner, groups.graph), values)
    return table[:-1]


def _with_children(change: np.ndarray, proposal: np.ndarray, parent: np.ndarray) -> np.ndarray:
    """A value of each slot, summed for each proposal over its own slots and their children."""
    owner = np.where((proposal == NONE) & (parent != NO_PARENT), proposal[parent], proposal)
    return np.bincount(owner[owner != NONE], change[owner != NONE], proposal.max() + 1)


def _best_runs(gains: np.ndarray) -> np.ndarray:
    """For each row, the consecutive columns of the highest sum; of equal runs the longest."""
    columns = np.arange(gains.shape[1])
    sum_before = np.cumsum(gains, axis=1) - gains
    best_ending_here = sum_before + gains - np.minimum.accumulate(sum_before, axis=1)
    last = columns[-1] - np.argmax(best_ending_here[:, ::-1].round(9), axis=1, keepdims=True)
    first = np.argmin(np.where(columns <= last, sum_before, np.inf), axis=1, keepdims=True)
    return (first <= columns) & (columns <= last)
