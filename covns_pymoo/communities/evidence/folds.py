"""Dealing the pairs of nodes into folds, and hiding one.

A pair is in the same fold in every graph, or a lasting tie would vouch for itself.
"""

import math

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.graphs.ties import Ties, joined

NEGLIGIBLE = 0.2  # of the mean weight of an edge
ALWAYS_LISTED = 120  # nodes whose pairs are taken one by one
SPARSEST_LISTED, MOST_LISTED = 5, 2048  # a factor and a number of nodes


def draw_for_pairs(sources: np.ndarray, targets: np.ndarray, salt: np.uint64) -> np.ndarray:
    """A number in [0, 1) for each pair, as if at random, and the same whichever way round."""
    low = np.minimum(sources, targets).astype(np.uint64)
    high = np.maximum(sources, targets).astype(np.uint64)
    return (scrambled((high << 32) + low + salt) >> 32) * 2.0**-32


def scrambled(numbers: np.ndarray) -> np.ndarray:
    """A hash of each 64-bit number."""
    mixed = numbers * 0x9E3779B97F4A7C15
    return (mixed ^ (mixed >> 32)) * 0xBF58476D1CE4E5B9


def new_salt(seed: int | list[int]) -> np.uint64:
    return np.random.default_rng(seed).integers(2**63, dtype=np.uint64)


class Folds:
    """A seed's division of all pairs."""

    def __init__(self, seed: int, directed: bool) -> None:
        self._salt = new_salt(seed)
        self.directed = directed
        self._pairs: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}

    def of(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The fold of each pair."""
        return (draw_for_pairs(sources, targets, self._salt) * tuning.FOLDS).astype(np.int8)

    def seen(self, ties: Ties, fold: int) -> Ties:
        """The ties outside a fold."""
        return ties.take(self.of(ties.sources, ties.targets) != fold)

    def hidden(self, ties: Ties, fold: int) -> Ties:
        """The ties inside a fold."""
        return ties.take(self.of(ties.sources, ties.targets) == fold)

    def filled(self, seen: Ties, fold: int, resolution: float) -> Ties:
        """The seen ties, and on hidden pairs of strong nodes the weight that their degrees predict.

        A weight of 0 would push those nodes apart, just because their pair is hidden.
        """
        if seen.weights.min(initial=0) < 0:
            return joined([self.filled(seen.of_sign(sign), fold, resolution).times(sign) for sign in (1, -1)])
        if not seen.weights.any():
            return seen
        neutral = min(max(resolution, 0.1), 1)  # a lower resolution expects less
        return joined([seen, self._predicted(seen, fold).times(neutral)])

    def _predicted(self, seen: Ties, fold: int) -> Ties:
        """The hidden pairs on which the degrees predict a weight that matters, with that weight."""
        out, into = seen.strengths(seen.n_nodes, self.directed)
        ways = 1 if self.directed else 2
        scale = ways * tuning.FOLDS / (tuning.FOLDS - 1) / seen.weights.sum()
        least = NEGLIGIBLE * seen.weights.mean()
        larger = np.maximum(out, into)
        strong = strongest(larger, seen.size)
        strong = strong[larger[strong] * larger.max() * scale >= least]
        a, b = self._pairs_among(strong, fold)
        predicted = scale * out[a] * into[b]
        return Ties(a, b, predicted).take(predicted >= least)

    def _pairs_among(self, nodes: np.ndarray, fold: int) -> tuple[np.ndarray, np.ndarray]:
        """Those of a fold. Where the nodes are many of the first few, a list of all their pairs is kept."""
        span = 1 << int(nodes.max(initial=0)).bit_length()
        if span > min(SPARSEST_LISTED * len(nodes), MOST_LISTED):
            return self._listed(nodes, fold)
        if (span, fold) not in self._pairs:
            self._pairs[span, fold] = self._listed(np.arange(span, dtype=np.int32), fold)
        is_wanted = np.zeros(span, bool)
        is_wanted[nodes] = True
        a, b = self._pairs[span, fold]
        kept = np.flatnonzero(is_wanted[a] & is_wanted[b])
        return a[kept], b[kept]

    def _listed(self, nodes: np.ndarray, fold: int) -> tuple[np.ndarray, np.ndarray]:
        first = nodes[:, None]
        is_pair = first != nodes if self.directed else first < nodes
        a, b = np.nonzero(is_pair & (self.of(first, nodes) == fold))
        return nodes[a], nodes[b]


def strongest(strengths: np.ndarray, n_edges: int) -> np.ndarray:
    """The strongest nodes: as many as have a few pairs for each edge. Other pairs matter little each."""
    count = max(ALWAYS_LISTED, math.isqrt(tuning.FOLDS * n_edges))
    return np.argsort(-strengths, kind="stable")[:count].astype(np.int32)
