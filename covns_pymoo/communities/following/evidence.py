"""How well communities predict edges that the search never saw.

Node pairs fall into folds, the same in every graph, or a lasting tie would vouch for itself. One fold is
hidden and the rest is solved. With q the share of the hidden weight that lies inside communities, and r the
share that the degrees alone predict, the evidence is the Kullback–Leibler divergence of q from r.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np
from scipy.special import rel_entr

from covns_pymoo.algorithms.base.threads import count_jobs, map_threads
from covns_pymoo.communities.following.blend import Blending, Blends
from covns_pymoo.communities.following.ties import Series, Ties, side_by_side
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.partition import singletons

FOLDS = 7
SCORING_POWER = 0.5  # hidden edges count by the root of their weight, so that no few of them decide
BATCH_EDGES = 60_000  # small graphs are solved side by side, up to this many edges in one call
ENOUGH_EDGES = 500  # hidden ones, for the evidence of one graph
SIGNIFICANT = 3.5  # standard errors
SLIGHT, CLEAR = 0.01, 0.08  # nats per independent edge

STRUCTURE, NO_STRUCTURE, TOO_FEW = "structure", "no structure", "too few edges to say"

Probe = tuple[int, int]  # a graph, and the fold that is hidden


class Tally(NamedTuple):
    """Sums over hidden edges. Tallies of different folds or graphs add up."""

    edges: float = 0.0
    weight: float = 0.0
    inside: float = 0.0
    expected: float = 0.0
    variance: float = 0.0

    @property
    def evidence(self) -> float:
        """Nats per hidden edge. It is negative where fewer lie inside than the degrees predict."""
        if not self.weight:
            return 0.0
        q, r = self.inside / self.weight, min(max(self.expected / self.weight, 1e-9), 1 - 1e-9)
        return math.copysign(float(rel_entr(q, r) + rel_entr(max(0, 1 - q), 1 - r)), q - r)

    @property
    def deviations(self) -> float:
        """By how many standard errors q exceeds r, from the likelihood ratio."""
        independent = self.weight**2 / self.variance if self.variance else 0
        return math.copysign(math.sqrt(2 * independent * abs(self.evidence)), self.evidence)

    @property
    def verdict(self) -> str:
        """Structure is ruled out only if there are enough edges for a clear one to have shown."""
        if self.deviations > max(SIGNIFICANT, math.sqrt(2 * self.edges * SLIGHT)):
            return STRUCTURE
        is_ruled_out = max(self.deviations, 0) + SIGNIFICANT < math.sqrt(2 * self.edges * CLEAR)
        return NO_STRUCTURE if is_ruled_out else TOO_FEW


def total(tallies: Sequence[Tally]) -> Tally:
    return Tally(*map(math.fsum, zip(*tallies, strict=True)))


class Judge:
    """Hides edges of a series, solves the rest by one descent, and tallies the outcome."""

    def __init__(self, series: Series, seed: int, n_jobs: int | None = None) -> None:
        self.series, self.seed, self.n_jobs = series, seed, count_jobs(n_jobs)
        self._salt = np.random.default_rng(seed).integers(2**63, dtype=np.uint64)

    def of_each_graph(self, blending: Blending) -> list[Tally]:
        folds = [min(FOLDS, math.ceil(ENOUGH_EDGES * FOLDS / len(ties.weights))) for ties in self.series.ties]
        tallies = iter(self.tally([(t, f) for t, count in enumerate(folds) for f in range(count)], blending))
        return [total([next(tallies) for _ in range(count)]) for count in folds]

    def tally(self, probes: Sequence[Probe], blending: Blending) -> list[Tally]:
        """A tally for each probe. Batches and their seeds do not depend on the number of threads."""
        blends, halt = Blends(self.series, blending), np.zeros(1, bool)
        served: dict[Probe, list[int]] = {}
        for t, fold in probes:
            served.setdefault((int(blends.anchors[t]), fold), []).append(t)

        def solve(batch: dict[Probe, Ties]) -> dict[Probe, Tally]:
            nodes, parts = zip(*(ties.compact() for ties in batch.values()), strict=True)
            sizes = list(map(len, nodes))
            labels = singletons(sum(sizes))
            if len(labels):
                network = side_by_side(parts, sizes, self.series.directed)
                network.strengths[:] *= blending.resolution**0.5
                descend(
                    network, labels, 2, new_context(np.random.default_rng([self.seed, *min(batch)]), halt)
                )
            pieces = zip(batch, nodes, np.split(labels, np.cumsum(sizes)), strict=False)
            return {
                (t, key[1]): self._score(t, key[1], *found) for key, *found in pieces for t in served[key]
            }

        tallies: dict[Probe, Tally] = {}
        batches = self._batches(blends, list(served))
        while some := list(islice(batches, self.n_jobs)):
            for done in map_threads(solve, some, self.n_jobs, abort=lambda: halt.fill(True)):
                tallies |= done
        return [tallies[probe] for probe in probes]

    def _batches(self, blends: Blends, probes: list[Probe]) -> Iterator[dict[Probe, Ties]]:
        batch, edges = {}, 0
        for t, own in groupby(probes, key=lambda probe: probe[0]):
            ties = blends.of(t)
            folds = self._folds(ties)
            for probe in own:
                batch[probe] = ties.take(folds != probe[1])
                edges += len(folds)
                if edges >= BATCH_EDGES:
                    yield batch
                    batch, edges = {}, 0
        if batch:
            yield batch

    def _folds(self, ties: Ties) -> np.ndarray:
        low, high = (end(ties.sources, ties.targets).astype(np.uint64) for end in (np.minimum, np.maximum))
        mixed = ((high << 32) + low + self._salt) * 0x9E3779B97F4A7C15
        mixed = (mixed ^ (mixed >> 32)) * 0xBF58476D1CE4E5B9
        return ((mixed >> 32) * FOLDS) >> 32

    def _score(self, t: int, fold: int, solved: np.ndarray, labels: np.ndarray) -> Tally:
        """`labels` are those of the nodes `solved`. Any other node is alone."""
        is_hidden = self._folds(self.series.ties[t]) == fold
        nodes, (sources, targets, weights) = self.series.ties[t].to_the(SCORING_POWER).compact()
        groups = np.unique(labels_of(nodes, solved, labels), return_inverse=True)[1]
        out, into = (np.bincount(ends, weights, len(nodes)) for ends in (sources, targets))
        if not self.series.directed:
            out = into = (out + into) / 2
        pairs = out.sum() ** 2 - out @ into
        share = (np.bincount(groups, out) @ np.bincount(groups, into) - out @ into) / pairs
        # The squared error of the degrees' prediction, over all pairs. In a dense graph it is far below Σw².
        scale = weights.sum() / pairs * (1 if self.series.directed else 2)
        predicted = scale * weights.sum() / pairs * ((out @ out) * (into @ into) - out**2 @ into**2)
        error = weights @ weights - 2 * scale * weights @ (out[sources] * into[targets]) + predicted
        hidden, is_inside = weights[is_hidden], (groups[sources] == groups[targets])[is_hidden]
        variance = hidden @ hidden * max(error / (weights @ weights), 0.01)
        return Tally(len(hidden), hidden.sum(), hidden @ is_inside, hidden.sum() * share, variance)


def labels_of(nodes: np.ndarray, solved: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The labels of `nodes`, from those of the sorted nodes `solved`. Any other node gets one of its own."""
    found = labels.max(initial=0) + 1 + np.arange(len(nodes))
    at = np.searchsorted(solved, nodes)
    is_solved = np.append(solved, -1)[at] == nodes
    found[is_solved] = labels[at[is_solved]]
    return found
