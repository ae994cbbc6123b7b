"""Telling whether the layers of a family are of several *kinds*, each with a partition of its own.

The layers are cut in two by how they load on the leading eigenvectors of their sum, and each part again, for
as long as hidden pairs see a difference. Each layer then goes to the part whose partition suits it best. Two
parts are joined unless each one's partition is far worse for the other.
"""

import math
from collections import deque
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.guessing import Probe
from covns_pymoo.communities.evidence.holdout import Holdout
from covns_pymoo.communities.evidence.numbering import by_first_appearance
from covns_pymoo.communities.evidence.row_blocks import RowBlocks
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import STRUCTURE, Tally, total
from covns_pymoo.communities.workers import Workers
from covns_pymoo.graphs.ties import Ties, joined
from covns_pymoo.threads import map_threads

DIRECTIONS = 12  # eigenvectors
ROUNDS = 3  # in which layers may change their kind
FEWEST_NODES = 8
MOST_DENSE_NODES = 400
POOLED = Settings(coupling=1.0, weight_power=tuning.SCORING_POWER, ordered=False)


def find_kinds(holdout: Holdout) -> list[int]:
    """The number of each graph's kind. A graph of noise goes with any."""
    series = holdout.series
    if series.n_nodes < FEWEST_NODES or not series.sizes.all():
        return [0] * len(series)
    kinds, rounds_left = _cut(holdout), ROUNDS
    while kinds.any():
        trial = _Trial(holdout, kinds, n_edges=float(np.median(series.sizes)))
        if trial.is_one_drift():
            return [0] * len(series)
        better = trial.best_kinds() if rounds_left else kinds
        rounds_left = max(rounds_left - 1, 0)
        if np.array_equal(better, kinds):
            better, rounds_left = trial.with_the_alike_joined(), ROUNDS
        if np.array_equal(better, kinds):
            break
        kinds = by_first_appearance(better)
    return kinds.tolist()


def _cut(holdout: Holdout) -> np.ndarray:
    """A number for each layer. The parts may be too many, and one may still lack some of its layers."""
    kinds = np.zeros(len(holdout.series), int)
    waiting = deque([np.arange(len(kinds))])
    while waiting and kinds.max() + 1 < tuning.MOST_KINDS:
        members = waiting.popleft()
        if len(members) < 2:
            continue
        part = holdout.on(holdout.series.of_graphs(members))
        sides = _proposed_sides(part.series, holdout.workers)
        if _Trial(part, sides, n_edges=np.bincount(sides, part.series.sizes).min()).may_differ(0, 1):
            kinds[members[sides == 1]] = kinds.max() + 1
            waiting += [members[sides == 0], members[sides == 1]]
    return kinds


class _Contrast(NamedTuple):
    """How hidden edges fall under the partition of their own kind, and under that of another."""

    own: Tally
    other: Tally

    @property
    def lead(self) -> float:
        """By how many standard errors the other's lift is under `ALIKE` of their own."""
        error = math.hypot(tuning.ALIKE * self.own.lift_error, self.other.lift_error)
        return (tuning.ALIKE * self.own.lift - self.other.lift) / error

    @property
    def leans_to_the_other(self) -> bool:
        return self.other.verdict == STRUCTURE and self.lead < tuning.DECISIVE

    @property
    def is_clear(self) -> bool:
        return self.own.verdict == STRUCTURE and self.lead > tuning.DECISIVE


class _Trial:
    """The hidden edges of each layer, under the partition of the sum of each kind.

    So many folds are hidden that a layer or a kind of `n_edges` can be judged.
    """

    def __init__(self, holdout: Holdout, kinds: np.ndarray, n_edges: float) -> None:
        holdout = holdout.on(holdout.series.of_kinds(kinds))
        wanted = tuning.EDGES_FOR_A_KIND * tuning.FOLDS / n_edges
        folds = range(min(math.ceil(wanted), tuning.FOLDS))
        probes = [Probe(t, fold) for t in range(len(kinds)) for fold in folds]
        guesses = dict(zip(probes, holdout.guess(probes, POOLED), strict=True))
        first_of_kind = np.unique(kinds, return_index=True)[1].tolist()
        among = [_among_the_nodes_of(holdout, kind) for kind in range(len(first_of_kind))]

        def tallies(probe: Probe) -> list[Tally]:
            """One for each kind. Those that have all nodes share the work of hiding."""
            found: dict[int, Tally] = {}
            for source in set(among):
                own = [kind for kind, its in enumerate(among) if its is source]
                likes = [probe.graph if kind == kinds[probe.graph] else first_of_kind[kind] for kind in own]
                theirs = [guesses[Probe(like, probe.fold)] for like in likes]
                found |= zip(own, source.tallies_of(probe, theirs), strict=True)
            return [found[kind] for kind in range(len(among))]

        def over_the_folds(t: int) -> list[Tally]:
            holdout.workers.check_the_time()
            return list(map(total, zip(*(tallies(Probe(t, fold)) for fold in folds), strict=True)))

        self._kinds = kinds
        self._tallies = map_threads(over_the_folds, range(len(kinds)), holdout.series.useful_threads)

    def may_differ(self, a: int, b: int) -> bool:
        """Whether one kind has groups that the other lacks, while neither clearly has the other's."""
        both = self._pooled(a, b), self._pooled(b, a)
        return any(each.is_clear for each in both) and min(each.lead for each in both) > -tuning.DECISIVE

    def best_kinds(self) -> np.ndarray:
        """For each layer, the kind whose partition suits it best. Without a sign of that, it stays."""
        best = self._kinds.copy()
        for t, tallies in enumerate(self._tallies):
            kind = int(np.argmax([each.lift for each in tallies]))
            if tallies[kind].deviations > tuning.DECISIVE:
                best[t] = kind
        return best

    def is_one_drift(self) -> bool:
        """Whether drifts lead from each kind to every other. Layers in the wrong kind do not count."""
        has_leaning_layer = np.zeros((self._kinds.max() + 1,) * 2, bool)
        for t in np.flatnonzero(self.best_kinds() == self._kinds):
            own, tallies = self._kinds[t], self._tallies[t]
            has_leaning_layer[own] |= [_Contrast(tallies[own], other).leans_to_the_other for other in tallies]
        return connected_components(has_leaning_layer & has_leaning_layer.T)[0] == 1

    def with_the_alike_joined(self) -> np.ndarray:
        """The kinds, with pairs that are not apart made one. The most alike go first, and each only once."""
        pairs = [pair for pair in combinations(np.unique(self._kinds), 2) if not self._are_apart(*pair)]
        pairs.sort(key=lambda pair: self._pooled(*pair).lead + self._pooled(*pair[::-1]).lead)
        kinds, done = self._kinds.copy(), set()
        for a, b in pairs:
            if a not in done and b not in done:
                kinds[kinds == b] = a
            done |= {a, b}
        return kinds

    def _are_apart(self, a: int, b: int) -> bool:
        """Whether each has groups that the other lacks, and no layer lies between them.

        In a drift, each has a layer that shows the other's groups too, and not clearly less than `ALIKE`.
        """
        sides = self._contrasts(a, b), self._contrasts(b, a)
        by_chance = math.sqrt(2 * math.log(sum(map(len, sides))))
        is_one_between = any(each.lead < -by_chance for side in sides for each in side)
        is_a_drift = all(any(each.leans_to_the_other for each in side) for side in sides)
        return (
            self._pooled(a, b).is_clear and self._pooled(b, a).is_clear and not (is_one_between or is_a_drift)
        )

    def _contrasts(self, own: int, other: int) -> list[_Contrast]:
        members = np.flatnonzero(self._kinds == own)
        return [_Contrast(self._tallies[t][own], self._tallies[t][other]) for t in members]

    def _pooled(self, own: int, other: int) -> _Contrast:
        return _Contrast._make(map(total, zip(*self._contrasts(own, other), strict=True)))


def _among_the_nodes_of(holdout: Holdout, kind: int) -> Holdout:
    """With only the ties between nodes that are linked in that kind. Of others its partition says nothing."""
    series = holdout.series
    is_linked = np.zeros(series.n_nodes, bool)
    for t in np.flatnonzero(series.kind_of_graph == kind):
        is_linked[series.ties[t].compact()[0]] = True
    if is_linked.all():
        return holdout
    return holdout.on(
        series.take([is_linked[ties.sources] & is_linked[ties.targets] for ties in series.ties])
    )


def _proposed_sides(series: Series, workers: Workers) -> np.ndarray:
    """0 or 1 for each layer: the best cut along the first principal component of their loads."""
    loads = _loads(series, workers)
    places = np.linalg.svd(loads - loads.mean(axis=0), full_matrices=False)[0][:, 0]
    order, counts = np.argsort(places, kind="stable"), np.arange(1, len(series))
    variance_between = np.cumsum(places[order])[:-1] ** 2 / (counts * counts[::-1])
    sides = np.ones(len(series), int)
    sides[order[: variance_between.argmax() + 1]] = 0
    return sides


def _loads(series: Series, workers: Workers) -> np.ndarray:
    """A row of length 1 for each layer: its modularity matrix, between the leading directions of the sum."""
    layers = series.scaled(tuning.SCORING_POWER)
    directions = _leading_directions(_modularity_matrix(joined(layers), series.n_nodes, workers))

    def load(ties: Ties) -> np.ndarray:
        return (directions.T @ (_modularity_matrix(ties, series.n_nodes, workers) @ directions)).ravel()

    loads = np.array(map_threads(load, layers, series.useful_threads))
    return loads / (np.linalg.norm(loads, axis=1, keepdims=True) + 1e-300)


def _leading_directions(matrix: LinearOperator) -> np.ndarray:
    """Columns of eigenvectors. Where they cannot be found, as when all weights cancel, any will do."""
    n_nodes = matrix.shape[0]
    count = min(DIRECTIONS, n_nodes // 2)
    if n_nodes <= MOST_DENSE_NODES:
        return np.linalg.eigh(matrix @ np.eye(n_nodes))[1][:, -count:]
    try:
        return eigsh(matrix, count, which="LA", v0=np.random.default_rng(0).normal(size=n_nodes), tol=1e-2)[1]
    except ArpackError:
        return np.eye(n_nodes, count)


def _modularity_matrix(ties: Ties, n_nodes: int, workers: Workers) -> LinearOperator:
    """The links less what the degrees predict, whichever way they run."""
    links = RowBlocks(ties.links(n_nodes))
    degrees = [np.add(*ties.of_sign(sign).strengths(n_nodes, directed=True)) for sign in (1, -1)]
    friends, foes = (own / math.sqrt(own.sum() or 1) for own in degrees)

    def times(vectors: np.ndarray) -> np.ndarray:
        workers.check_the_time()
        expected = np.multiply.outer(friends, friends @ vectors) - np.multiply.outer(foes, foes @ vectors)
        return links @ vectors - expected

    return LinearOperator((n_nodes, n_nodes), matvec=times, matmat=times, dtype=float)
