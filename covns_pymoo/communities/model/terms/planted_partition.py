"""The degree-corrected planted partition (Newman 2016), as a quasi-likelihood.

A pair's expected weight is what the degrees predict, times a rate: that of its cell if both ends are in
one, and else that of its graph. The variance is the mean times a dispersion, so any weights will do.
"""

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.model.edges import Edges
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.parts import Affinity

LEAST_RATIO = 1.001  # of the two rates, so that a group is always denser in friends and sparser in foes


class PlantedPartition:
    """The built-in `Term`. Its rates between groups, and its dispersions, are by graph."""

    def __init__(self, edges: Edges) -> None:
        self._edges = edges

    def fit(self, groups: Groups) -> Affinity:
        edges = self._edges
        inside_by_slot = edges.inside_by_slot(groups)
        inside, expected = groups.sum_by_cell(inside_by_slot) / 2, edges.expected(groups)
        self._n_nodes = groups.sum_by_graph(groups.sizes)
        seen, if_independent = map(np.sum, edges.variances(groups, inside_by_slot))
        self._dispersion = edges.typical * edges.redundancy * max((seen + 1) / (if_independent + 1), 1.0)
        self._between, self._excess = self._rates_of_graphs(groups, inside, expected)
        within, between = self._within(groups, inside, expected), self._between[groups.graph]
        self._log_ratio = np.log(within / between)
        dispersion = self._dispersion[groups.graph] * self._design_effects(groups)
        penalty = within - between
        if edges.sign > 0:  # or else the small groups that a high resolution asks for would drain into larger
            penalty = np.maximum(penalty, np.minimum(edges.resolution, within) * self._log_ratio)
        return Affinity(edges.links, edges.strengths, self._log_ratio / dispersion, penalty / dispersion)

    def log_likelihood(self, groups: Groups) -> np.ndarray:
        inside, expected = self._edges.inside(groups), self._edges.expected(groups)
        within, between = self._within(groups, inside, expected), self._between[groups.graph]
        if self._edges.alikeness:  # correlations err as much where they are low, unlike counts
            gain = (within - between) * (inside - expected * (within + between) / 2)
        else:
            gain = inside * np.log(within / between) - expected * (within - between)
        return gain / self._dispersion[groups.graph]

    def log_rates(self, groups: Groups, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        cell = groups.cell[sources]
        return self._log_ratio[cell] * (cell == groups.cell[targets])

    def _design_effects(self, groups: Groups) -> np.ndarray:
        """Of each cell, beside that of a typical node. Edges that err alike tell less, the more there are.

        Without this, a large group would draw in the members of any that correlates with it by chance.
        """
        typical = groups.sum_by_graph(groups.sizes**2) / np.maximum(self._n_nodes, 1)
        own, usual = (1 + self._edges.alikeness * np.maximum(n - 1, 0) for n in (groups.sizes, typical))
        return own / usual[groups.graph]

    def _rates_of_graphs(
        self, groups: Groups, inside: np.ndarray, expected: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each graph's rate between groups, and the factor on `_by_size` by which cells exceed it."""
        weight = self._edges.totals
        loops = groups.sum_by_graph(groups.sum_by_cell(self._edges.strengths.prod(axis=1)))

        def pooled(sums: np.ndarray) -> np.ndarray:
            """With a few edges that fall as they do in the whole family."""
            return sums + tuning.PRIOR_EDGES * sums.sum() / max(weight.sum(), 1e-9)

        all_inside, all_expected = pooled(groups.sum_by_graph(inside)), pooled(groups.sum_by_graph(expected))
        between = (pooled(weight) - all_inside + 1) / np.maximum(pooled(weight - loops) - all_expected + 1, 1)
        within = (all_inside + 1) / (all_expected + 1)
        mean_by_size = (groups.sum_by_graph(expected * self._by_size(groups)) + 1e-9) / (
            groups.sum_by_graph(expected) + 1e-9
        )
        return between, (within - between) / mean_by_size

    def _by_size(self, groups: Groups) -> np.ndarray:
        """How a cell's rate is expected to vary with its size: small groups are denser."""
        share = (groups.sizes + 1) / (self._n_nodes[groups.graph] + 1)
        return share ** -(tuning.SIZE_POWER if self._edges.sign > 0 else 0.0)

    def _within(self, groups: Groups, inside: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """The rate of each cell: its own, drawn towards the usual one for its size."""
        between, excess = self._between[groups.graph], self._excess[groups.graph]
        prior = tuning.PRIOR_EDGES * self._dispersion[groups.graph]
        if self._edges.sign < 0:
            rate = (inside + prior * (between + excess)) / (expected + prior)
            return np.minimum(rate, between / LEAST_RATIO)
        usual = between + np.maximum(excess, 0) * self._by_size(groups)
        rate = (inside + prior) / (expected + prior / usual)
        with_all_weight_inside = (groups.sum_by_cell(self._edges.volumes) / 2 + 1e-9) / (expected + 1e-12)
        return np.maximum(np.minimum(rate, with_all_weight_inside), between * LEAST_RATIO)
