"""Gibbs sampling of each node's whole path through roles."""

import numpy as np

from covns_pymoo.communities.model.fit import Fit
from covns_pymoo.communities.multilayer.partitions import stacked_network
from covns_pymoo.kernels.communities.role_sampler import Rates, sweep_roles
from covns_pymoo.kernels.communities.tree_draw import new_sheet
from covns_pymoo.kernels.rng import new_seeds


class RedrawRoles:
    """Draws the roles of one node after another, given those of all others."""

    samples = True

    def take(self, fit: Fit, random: np.random.Generator) -> np.ndarray:
        groups = fit.groups
        relations = [relation for mixing in fit.affinities for relation in mixing.relations]
        rates = Rates(
            reward=np.ascontiguousarray([each.reward for each in relations]),
            penalty=np.ascontiguousarray([each.penalty for each in relations]),
            totals=np.array([groups.table(each.strengths[:, 1]) for each in relations]),
        )
        network, labels = stacked_network(relations), groups.labels.copy()
        trees, stream = fit.layout.trees, new_seeds(random, 1)
        sheet = new_sheet(int(np.diff(trees.starts).max()), len(groups.cells.first))
        sweep_roles(network, trees, groups.cells, rates, fit.chances, labels, fit.visits, sheet, stream)
        return labels
