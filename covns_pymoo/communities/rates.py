"""How much the groups of an answer deal with each other."""

from collections.abc import Sequence

import numpy as np

from covns_pymoo.graphs.graph import Graph


def rates_between(graphs: Sequence[Graph], ids: Sequence[np.ndarray], wanted: np.ndarray) -> np.ndarray:
    """The weight from each of the `wanted` groups to each, over what the degrees predict, in all graphs.

    `wanted` is in ascending order. Self-loops and negative weights are left out. Where the degrees
    predict nothing, as for two groups that are never in one graph, the rate is NaN.
    """
    observed, expected = np.zeros((2, len(wanted), len(wanted)))
    for graph, own in zip(graphs, ids, strict=True):
        arcs = graph.matrix.tocoo()
        is_tie = (arcs.row != arcs.col) & (arcs.data > 0)
        if not is_tie.any():
            continue
        sources, targets, weights = arcs.row[is_tie], arcs.col[is_tie], arcs.data[is_tie]
        is_wanted, position = np.isin(own, wanted), np.searchsorted(wanted, own)
        counts = is_wanted[sources] & is_wanted[targets]
        np.add.at(observed, (position[sources[counts]], position[targets[counts]]), weights[counts])

        out, into = (np.bincount(end, weights, graph.n_nodes)[is_wanted] for end in (sources, targets))
        into = into / weights.sum()
        present, group = np.unique(position[is_wanted], return_inverse=True)
        with_loops = np.outer(np.bincount(group, out), np.bincount(group, into))
        expected[np.ix_(present, present)] += with_loops - np.diag(np.bincount(group, out * into))
    return observed / np.where(expected > 0, expected, np.nan)
