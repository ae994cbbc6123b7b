"""Gibbs sampling of each node's whole path."""

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.descents import stacked_network
from covns_pymoo.communities.model.fit import Fit
from covns_pymoo.kernels.communities.path_sampler import Limits, Scores, sweep
from covns_pymoo.kernels.rng import new_seeds


class Redraw:
    """Draws the labels of one node after another, given those of all others."""

    samples = True

    def take(self, fit: Fit, random: np.random.Generator) -> np.ndarray:
        groups, affinities = fit.groups, fit.affinities
        guide, terms = fit.edges[0].network, stacked_network(affinities)
        totals = [
            np.column_stack([groups.sum_by_cell(side) for side in each.strengths.T]) for each in affinities
        ]
        scores = Scores(
            reward=np.array([each.reward for each in affinities]),
            penalty=np.array([each.penalty for each in affinities]),
            totals=np.array(totals),
        )
        limits = Limits(tuning.CANDIDATES, tuning.STRETCH)
        labels = groups.labels.copy()
        stream = new_seeds(random, 1)
        sweep(
            guide,
            terms,
            fit.layout.trees,
            groups.cells,
            scores,
            fit.chances,
            limits,
            labels,
            fit.visits,
            stream,
        )
        return labels
