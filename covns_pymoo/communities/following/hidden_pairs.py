"""Hiding pairs of nodes, and scoring a partition on the edges between them.

Pairs fall into folds, the same in every graph, or a lasting tie would vouch for itself. Negative ties
are treated on their own, and count for a partition if they lie between its communities.
"""

import math

import numpy as np

from covns_pymoo.communities.following.tally import Tally, total
from covns_pymoo.communities.following.ties import Ties, joined

FOLDS = 7
SCORING_POWER = 0.5  # hidden edges count by the root of their weight, so that no few of them decide
NEGLIGIBLE = 0.2  # of the mean weight of an edge
ALWAYS_LISTED = 120  # nodes whose pairs are taken one by one; others are too many, and each matters little


class Folds:
    """A seed's division of all pairs."""

    def __init__(self, seed: int, directed: bool) -> None:
        self._salt, self.directed = np.random.default_rng(seed).integers(2**63, dtype=np.uint64), directed

    def of(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        low, high = (end(sources, targets).astype(np.uint64) for end in (np.minimum, np.maximum))
        mixed = ((high << 32) + low + self._salt) * 0x9E3779B97F4A7C15
        mixed = (mixed ^ (mixed >> 32)) * 0xBF58476D1CE4E5B9
        return ((mixed >> 32) * FOLDS) >> 32

    def without(self, ties: Ties, fold: int, resolution: float) -> Ties:
        """The ties that are seen, and on hidden pairs of strong nodes the weight that their degrees predict.

        A weight of 0 would push those apart just because the pair is hidden.
        """
        if ties.weights.min(initial=0) < 0:
            return joined(
                [self.without(ties.of_sign(sign), fold, resolution).times(sign) for sign in (1, -1)]
            )
        seen = ties.take(self.of(ties.sources, ties.targets) != fold)
        if not seen.weights.any():
            return seen
        out, into = self._strengths(seen, max(seen.sources.max(), seen.targets.max()) + 1)
        scale = FOLDS / (FOLDS - 1) / seen.weights.sum() * (1 if self.directed else 2)
        least, both = NEGLIGIBLE * seen.weights.mean(), np.maximum(out, into)
        strong = _strongest(both, len(seen.weights))
        strong = strong[both[strong] * both.max() * scale >= least]
        predicted = scale * np.outer(out[strong], into[strong])
        np.fill_diagonal(predicted, 0)
        a, b = np.nonzero((predicted if self.directed else np.triu(predicted)) >= least)
        pairs = Ties(strong[a], strong[b], predicted[a, b] * min(max(resolution, 0.1), 1))
        return joined([seen, pairs.take(self.of(pairs.sources, pairs.targets) == fold)])

    def score(self, ties: Ties, fold: int, solved: np.ndarray, labels: np.ndarray) -> Tally:
        """`labels` are those of the nodes `solved`. Any other node is alone."""
        if ties.weights.min(initial=0) < 0:
            friends, foes = (self.score(ties.of_sign(sign), fold, solved, labels) for sign in (1, -1))
            return total(
                [
                    friends,
                    foes._replace(inside=foes.weight - foes.inside, expected=foes.weight - foes.expected),
                ]
            )
        is_hidden = self.of(ties.sources, ties.targets) == fold
        if not is_hidden.any():
            return Tally()
        nodes, ties = ties.to_the(SCORING_POWER).compact()
        groups = np.unique(labels_of(nodes, solved, labels), return_inverse=True)[1]
        out, into = self._strengths(ties, len(nodes))
        # The degrees' prediction for the hidden pairs: a seventh of that for all, corrected among the strong.
        strong = _strongest(out + into, len(is_hidden))
        excess = np.outer(out[strong], into[strong]) * (
            FOLDS * (self.of(nodes[strong, None], nodes[strong]) == fold) - 1
        )
        np.fill_diagonal(excess, 0)
        inside = np.bincount(groups, out) @ np.bincount(groups, into) - out @ into
        inside += excess[groups[strong, None] == groups[strong]].sum()
        share = inside / max(out.sum() ** 2 - out @ into + excess.sum(), 1e-300)
        hidden = ties.take(is_hidden)
        weight, squares = hidden.weights.sum(), hidden.weights @ hidden.weights
        observed = hidden.weights @ (groups[hidden.sources] == groups[hidden.targets])
        variance = squares * self._unexplained(ties, out, into)
        return Tally(len(hidden.weights), weight, observed, weight * float(np.clip(share, 0, 1)), variance)

    def _strengths(self, ties: Ties, n: int) -> tuple[np.ndarray, np.ndarray]:
        """Each node's weight out and in. An undirected edge counts half in each."""
        out, into = (np.bincount(ends, ties.weights, n) for ends in (ties.sources, ties.targets))
        return (out, into) if self.directed else ((out + into) / 2,) * 2

    def _unexplained(self, ties: Ties, out: np.ndarray, into: np.ndarray) -> float:
        """The squared error of the degrees' prediction over Σw²: 1 in a sparse graph, less in a dense one."""
        sources, targets, weights = ties
        scale, ways = weights.sum() / max(out.sum() ** 2 - out @ into, 1e-300), 1 if self.directed else 2
        predicted = ways * scale**2 * ((out @ out) * (into @ into) - out**2 @ into**2)
        error = weights @ weights - 2 * ways * scale * weights @ (out[sources] * into[targets]) + predicted
        return max(float(error / (weights @ weights)), 0.01)


def _strongest(strengths: np.ndarray, n_edges: int) -> np.ndarray:
    """As many nodes as have a few pairs for each edge."""
    count = max(ALWAYS_LISTED, math.isqrt(FOLDS * n_edges))
    return np.argsort(-strengths, kind="stable")[:count].astype(np.int32)


def labels_of(nodes: np.ndarray, solved: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The labels of `nodes`, from those of the sorted nodes `solved`. Any other node gets one of its own."""
    found = labels.max(initial=0) + 1 + np.arange(len(nodes))
    at = np.searchsorted(solved, nodes)
    is_solved = np.append(solved, -1)[at] == nodes
    found[is_solved] = labels[at[is_solved]]
    return found
