"""The cheapest way to roles: groups whose members link alike, to whichever groups that is.

The leading singular vectors of a graph show them, whether they are dense inside or not. Clusters of those
are then improved by mean-field EM on the degree-corrected block model (Karrer and Newman 2011).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import softmax

from covns_pymoo.communities import tuning
from covns_pymoo.graphs.ties import Ties

SPARE_VECTORS = 4  # beyond those that are used, so that the iteration converges sooner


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


def find_roles(ties: Ties, directed: bool, count: int, random: np.random.Generator) -> Roles:
    """The likeliest of several attempts at so many roles, in a graph whose nodes all have a tie.

    Attempts on a large graph differ little, and end once one is as good as the best before it.
    """
    graph = _Graph(ties.summed(), directed)
    points = graph.embedding(count)
    found: dict[float, Roles] = {}
    for _ in range(tuning.ROLE_ATTEMPTS):
        roles = graph.improved(np.eye(count)[_clusters(points, graph.out + graph.into, count, random)])
        likelihood, best = graph.log_likelihood(roles), max(found, default=-np.inf)
        found[likelihood] = roles
        if ties.size > tuning.LARGE_SUM and abs(likelihood - best) <= tuning.AS_GOOD * likelihood:
            break
    return found[max(found)]


class _Graph:
    """A graph as a matrix of arcs. Without direction, half of each edge runs either way."""

    def __init__(self, ties: Ties, directed: bool) -> None:
        n_nodes = ties.n_nodes
        if directed:
            self._arcs = sparse.csr_array((ties.weights, (ties.sources, ties.targets)), (n_nodes, n_nodes))
            self._backwards = self._arcs.T.tocsr()
        else:
            self._arcs = self._backwards = ties.times(0.5).links(n_nodes)
        self._directed = directed
        self.out, self.into = ties.strengths(n_nodes, directed)
        self._weight = float(ties.weights.sum())
        self._dispersion = ties.dispersion(directed)

    def embedding(self, count: int) -> np.ndarray:
        """A point on the unit sphere for each node.

        It comes from `count` singular vectors of the regularised Laplacian (Rohe, Qin and Yu 2016).
        """
        mean = self._weight / len(self.out)
        rows, columns = ((side[:, None] + mean) ** -0.5 for side in (self.out, self.into))

        def forwards(vectors: np.ndarray) -> np.ndarray:
            return rows * (self._arcs @ (columns * vectors))

        right = np.random.default_rng(0).normal(
            size=(len(self.out), max(count, 2 * SPARE_VECTORS) + SPARE_VECTORS)
        )
        for _ in range(tuning.ITERATIONS):
            right = np.linalg.qr(columns * (self._backwards @ (rows * forwards(right))))[0]
        left, values, turn = np.linalg.svd(forwards(right), full_matrices=False)
        points = np.hstack([(left * values)[:, :count], (right @ turn.T * values)[:, :count]])
        return points / (np.linalg.norm(points, axis=1, keepdims=True) + 1e-300)

    def improved(self, chances: np.ndarray) -> Roles:
        """By mean-field EM, from those chances of each node's role."""
        for _ in range(tuning.ITERATIONS):
            sent = self._arcs @ chances
            received = self._backwards @ chances if self._directed else sent
            out, into = self.out @ chances, self.into @ chances
            expected = np.outer(out, into) / self._weight
            rates = (chances.T @ sent + self._dispersion) / (expected + self._dispersion)
            gains = sent @ np.log(rates).T + received @ np.log(rates)
            costs = (np.outer(self.out, rates @ into) + np.outer(self.into, out @ rates)) / self._weight
            logarithms = (gains - costs) / self._dispersion + np.log(chances.mean(axis=0) + 1e-9)
            chances = (chances + softmax(logarithms, axis=1)) / 2  # or two sides would swap forever
        return Roles(chances, rates)

    def log_likelihood(self, roles: Roles) -> float:
        members = np.eye(len(roles.rates))[roles.labels]
        observed = members.T @ (self._arcs @ members)
        expected = np.outer(self.out @ members, self.into @ members) / self._weight
        return float(np.sum(observed * np.log((observed + 1e-300) / (expected + 1e-300))))


def _clusters(points: np.ndarray, weights: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Weighted k-means on the unit sphere, from centres that are drawn as in k-means++."""
    centres, distances = np.empty((count, points.shape[1])), np.full(len(points), 2.0)
    for centre in centres:
        odds = weights * distances**2 + 1e-300
        centre[:] = points[random.choice(len(points), p=odds / odds.sum())]
        distances = np.minimum(distances, 1 - points @ centre)
    for _ in range(tuning.ITERATIONS):
        labels = np.argmax(points @ centres.T, axis=1)
        sums = (np.eye(count)[labels].T * weights) @ points
        centres = sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-300)
    return labels
