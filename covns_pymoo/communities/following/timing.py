"""Moving merges and splits to the graph in which they happen.

A blend blurs that moment, and sweeps cannot mend it: no single node gains by going first.
"""

import numpy as np

from covns_pymoo.communities.compare.scores import count_pairs
from covns_pymoo.communities.following.model import Fitter

FEWEST_NODES = 4
MOST_STEPS = 8
LEAST_GAIN = 2.0  # nats


def retime(fitter: Fitter, labels: np.ndarray) -> None:
    """Make each graph's largest event sooner or later, step by step, while that makes its edges likelier."""
    parents, children = fitter.forest.parents, fitter.forest.children
    for _ in range(MOST_STEPS):
        sooner, later = _copy(fitter, labels, children, parents), _copy(fitter, labels, parents, children)
        if not (sooner or later):
            break


def _copy(fitter: Fitter, labels: np.ndarray, origins: np.ndarray, slots: np.ndarray) -> bool:
    """Try giving `slots` the labels of their `origins`, for one large group in each graph."""
    cells, graph = fitter.forest.cells, fitter.forest.slots.graph
    cell, wanted, t = fitter.forest.cell_of(labels), labels[origins], graph[slots]
    can = (wanted != labels[slots]) & (cells.first[wanted] <= t) & (t <= cells.last[wanted])
    sources, targets, sizes = count_pairs(cell[slots[can]], wanted[can])
    members = np.bincount(cell)
    events = np.flatnonzero((sizes >= FEWEST_NODES) & (4 * sizes >= members[sources]))
    if not len(events):
        return False
    events = events[np.argsort(-sizes[events], kind="stable")]
    events = events[np.unique(fitter.forest.cell_graph[sources[events]], return_index=True)[1]]
    target_of = np.full(len(members), -1)
    target_of[sources[events]] = targets[events]
    proposed, is_in = labels.copy(), target_of[cell[slots]] == wanted
    proposed[slots[is_in]] = wanted[is_in]
    is_better = fitter.likelihoods(proposed) > fitter.likelihoods(labels) + LEAST_GAIN
    labels[:] = np.where(is_better[graph], proposed, labels)
    return bool(is_better.any())
