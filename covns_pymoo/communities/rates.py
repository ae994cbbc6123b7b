"""How much the groups of an answer deal with each other."""

from collections.abc import Sequence

import numpy as np

from covns_pymoo.graphs.graph import Graph


def rates_between(graphs: Sequence[Graph], ids: Sequence[np.ndarray], wanted: np.ndarray) -> np.ndarray:
    """The weight from each of the `wanted` groups to each, over what the degrees predict, in all graphs.

    Self-loops and negative weights are left out. Where the degrees
    predict nothing, as for two groups that are never in one graph, the rate is NaN.
    """
    observed, expected = np.zeros((2, len(wanted), len(wanted)))
    place = np.full(max(int(own.max(initial=0)) for own in (*ids, wanted)) + 1, -1)
    place[wanted] = np.arange(len(wanted))
    for graph, own in zip(graphs, ids, strict=True):
        sources, targets, weights = graph.cells()
        is_tie = (sources != targets) & (weights > 0)
        if not is_tie.any():
            continue
        sources, targets, weights = sources[is_tie], targets[is_tie], weights[is_tie]
        position = place[own]
        is_wanted = position >= 0
        counts = is_wanted[sources] & is_wanted[targets]
        np.add.at(observed, (position[sources[counts]], position[targets[counts]]), weights[counts])

        out, into = (np.bincount(end, weights, graph.n_nodes)[is_wanted] for end in (sources, targets))
        into = into / weights.sum()
        present, group = np.unique(position[is_wanted], return_inverse=True)
        with_loops = np.outer(np.bincount(group, out), np.bincount(group, into))
        expected[np.ix_(present, present)] += with_loops - np.diag(np.bincount(group, out * into))
    return observed / np.where(expected > 0, expected, np.nan)
