"""The cheapest way to roles: groups whose members link alike, to whichever groups that is.

The leading singular vectors of a graph show them, whether they are dense inside or not. Clusters of those
are then improved by mean-field EM on the degree-corrected block model (Karrer and Newman 2011).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.row_blocks import RowBlocks
from covns_pymoo.graphs.ties import Ties

POWER_STEPS = 10
SPARE_VECTORS = 4  # beyond those that are used, so that the iteration converges sooner
CLUSTERING_STEPS = 8
EM_STEPS = 10
LOCAL_STEPS = 4


class Roles(NamedTuple):
    """A row for each node with its chance of each role, and the rates from role to role."""

    chances: np.ndarray
    rates: np.ndarray

    @property
    def labels(self) -> np.ndarray:
        return self.chances.argmax(axis=1)

    def with_none_empty(self) -> np.ndarray:
        """The labels, where each role has at least the node that suits it best."""
        from scipy.optimize import linear_sum_assignment

        labels = self.labels
        if len(np.unique(labels)) < len(self.rates):
            nodes, roles = linear_sum_assignment(self.chances, maximize=True)
            labels[nodes] = roles
        return labels


class RoleFinder:
    """Finds the roles in one graph, such as a sum or a blend. Without direction, `arcs` has half each way."""

    def __init__(self, ties: Ties, n_nodes: int, directed: bool) -> None:
        ties = ties.summed()
        if directed:
            arcs = sparse.csr_array((ties.weights, (ties.sources, ties.targets)), (n_nodes, n_nodes))
            self._arcs, self._backwards = RowBlocks(arcs), RowBlocks(arcs.T.tocsr())
        else:
            self._arcs = self._backwards = RowBlocks(ties.times(0.5).links(n_nodes))
        self._directed = directed
        self._out, self._into = ties.strengths(n_nodes, directed)
        self._weight = float(ties.weights.sum()) or 1.0
        self._dispersion = ties.dispersion(directed)
        self._embeddings: dict[int, np.ndarray] = {}

    def find(self, count: int, attempts: int, random: np.random.Generator, halt: np.ndarray) -> Roles:
        """The likeliest of several attempts at so many roles. Once `halt` is set, no other is begun."""
        points, flat = self._points(count), np.ones((count, count))
        found = []
        for _ in range(attempts):
            chances = np.eye(count)[_clusters(points, self._out + self._into, count, random)]
            found.append(self._improved(Roles(chances, flat), EM_STEPS, is_local=False))
            if halt[0]:
                break
        return max(found, key=self._log_likelihood)

    def adapt(self, usual: Roles) -> Roles:
        """The roles here, of nodes that mostly have their usual ones. The numbers stay."""
        return self._improved(usual, LOCAL_STEPS, is_local=True)

    def _points(self, count: int) -> np.ndarray:
        """A point on the unit sphere for each node."""
        rank = max(8, 1 << (count - 1).bit_length())  # so that one decomposition serves several counts
        if rank not in self._embeddings:
            self._embeddings[rank] = self._singular_vectors(rank + SPARE_VECTORS)
        left, right = self._embeddings[rank]
        points = np.hstack([left[:, :count], right[:, :count]])
        return points / (np.linalg.norm(points, axis=1, keepdims=True) + 1e-300)

    def _singular_vectors(self, count: int) -> np.ndarray:
        """Left and right, of the regularised Laplacian (Rohe, Qin and Yu 2016), times their values."""
        mean = self._weight / len(self._out)
        rows, columns = ((side[:, None] + mean) ** -0.5 for side in (self._out, self._into))

        def forwards(vectors: np.ndarray) -> np.ndarray:
            return rows * (self._arcs @ (columns * vectors))

        right = np.random.default_rng(0).normal(size=(len(self._out), count))
        for _ in range(POWER_STEPS):
            right = np.linalg.qr(columns * (self._backwards @ (rows * forwards(right))))[0]
        left, values, turn = np.linalg.svd(forwards(right), full_matrices=False)
        return np.array([left * values, right @ turn.T * values])

    def _improved(self, start: Roles, steps: int, is_local: bool) -> Roles:
        chances, prior_edges = start.chances, self._dispersion * (tuning.PRIOR_EDGES if is_local else 1)
        for _ in range(steps):
            sent = self._arcs @ chances
            received = self._backwards @ chances if self._directed else sent
            out, into = self._out @ chances, self._into @ chances
            expected = np.outer(out, into) / self._weight
            rates = (chances.T @ sent + prior_edges) / (expected + prior_edges / start.rates)
            gains = sent @ np.log(rates).T + received @ np.log(rates)
            costs = (np.outer(self._out, rates @ into) + np.outer(self._into, out @ rates)) / self._weight
            prior = chances.mean(axis=0) + 1e-9 + (start.chances if is_local else 0)
            logarithms = (gains - costs) / self._dispersion + np.log(prior)
            odds = np.exp(logarithms - logarithms.max(axis=1, keepdims=True))
            chances = (
                chances + odds / odds.sum(axis=1, keepdims=True)
            ) / 2  # or two sides would swap forever
        return Roles(chances, rates)

    def _log_likelihood(self, roles: Roles) -> float:
        members = np.eye(len(roles.rates))[roles.labels]
        observed = members.T @ (self._arcs @ members)
        expected = np.outer(self._out @ members, self._into @ members) / self._weight
        return float(np.sum(observed * np.log((observed + 1e-300) / (expected + 1e-300))))


def _clusters(points: np.ndarray, weights: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Weighted k-means on the unit sphere, from centres that are drawn as in k-means++."""
    centres, distances = np.empty((count, points.shape[1])), np.full(len(points), 2.0)
    for centre in centres:
        odds = weights * distances**2 + 1e-300
        centre[:] = points[random.choice(len(points), p=odds / odds.sum())]
        distances = np.minimum(distances, 1 - points @ centre)
    for _ in range(CLUSTERING_STEPS):
        labels = np.argmax(points @ centres.T, axis=1)
        sums = (np.eye(count)[labels].T * weights) @ points
        centres = sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-300)
    return labels
