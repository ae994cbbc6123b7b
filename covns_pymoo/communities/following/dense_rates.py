"""The likelihood of a dense graph, whose weights are no counts and do not vary independently.

It is the objective's own score, divided by a temperature. All correlations of a node rise and fall together
with the noise in its own series, so their number does not tell that temperature. But a true log-likelihood
ratio has a variance of twice its mean, and `temperature` makes that hold.
"""

import numpy as np
from scipy import sparse

from covns_pymoo.communities.following.rates import EdgeRates
from covns_pymoo.communities.following.slots import Forest
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.communities.path_sampler import Model

FEWEST_MEMBERS = 3
COLDEST = 1e-6


class DenseRates(EdgeRates):
    """Nothing is fitted: γ is the resolution, and β gives each sign back the size of its weights."""

    def __init__(self, forest: Forest, sign: int, network: Network) -> None:
        super().__init__(forest, sign, network)
        sums = [ties.of_sign(sign).weights.sum() for ties in forest.blends.scaled]
        self._size = sign * np.append(sums, 0)[forest.cell_graph] / np.maximum(self.edges, 1)
        self._gamma = np.full(len(self._size), forest.blends.blending.resolution)

    def fit(self, labels: np.ndarray, share: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self._weights(labels)[0], self._size * self.unit, self._gamma

    def likelihoods(self, labels: np.ndarray) -> np.ndarray:
        _, observed, expected, _ = self._weights(labels)
        return self._size * self.forest.in_graph(observed - self._gamma * expected)


def temperature(forest: Forest, model: Model) -> float:
    """From the ratios between each node's first community and the others, pooled over all graphs."""
    cell, variance, mean = forest.cell_of(forest.start), 0.0, 0.0
    members = sparse.csr_array((np.ones(len(cell)), (np.arange(len(cell)), cell)))
    links = [
        sparse.csr_array((each.weights, each.neighbours, each.starts), (len(cell),) * 2) @ members
        for each in forest.networks
    ]
    for slots in forest.by_graph(np.arange(len(cell)))[:-1]:
        cells, sizes = np.unique(cell[slots], return_counts=True)
        cells = cells[sizes >= FEWEST_MEMBERS]
        is_own = cell[slots, None] == cells
        scores = np.zeros(is_own.shape)
        for sign, network in enumerate(forest.networks):
            node, totals = network.strengths[slots], model.totals[sign, cells]
            expected = node @ totals[:, ::-1].T - 2 * is_own * node.prod(axis=1, keepdims=True)
            gains = links[sign][slots][:, cells].toarray() - model.gamma[sign, cells] * expected
            scores += model.beta[sign, cells] * gains
        for at, rows in enumerate(is_own.T):
            ratios = scores[rows, at, None] - scores[rows]
            variance += rows.sum() * ratios.var(axis=0, ddof=1).sum()
            mean += ratios.sum()
    return max(variance / (2 * mean), COLDEST) if mean > 0 else 1.0
