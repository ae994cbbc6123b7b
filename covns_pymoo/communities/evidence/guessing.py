"""Finding the groups of blends without the pairs of a fold: communities by one descent, or roles."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.evidence.blends import Blends, Settings
from covns_pymoo.communities.evidence.descents import Partition, descend_each
from covns_pymoo.communities.evidence.folds import Folds
from covns_pymoo.communities.evidence.roles import RoleFinder, Roles
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import Guess
from covns_pymoo.graphs.ties import Ties
from covns_pymoo.kernels.communities.context import new_context

BATCH_EDGES = 60_000  # small graphs are solved side by side, up to this many edges in one call
ATTEMPTS = 3  # at roles


class Probe(NamedTuple):
    """A graph of a series, and the fold of its pairs that is hidden."""

    graph: int
    fold: int


class Batch(NamedTuple):
    """Probes that are solved in one go. With roles, `usual` has those of the whole family for each."""

    probes: list[Probe]
    settings: Settings
    spacing: float
    usual: Sequence[Roles] = ()


class Guesser:
    """An outcome depends only on its batch and the seed, so any worker can use a copy of this."""

    def __init__(self, series: Series, seed: int, hides_graph: bool) -> None:
        self._series, self._seed, self._hides_graph = series, seed, hides_graph
        self._folds = Folds(seed, series.directed)
        self._finders: dict[Hashable, RoleFinder] = {}
        self._blends: dict[tuple[Hashable, Series], Blends] = {}

    def hides_graph(self, settings: Settings) -> bool:
        return self._hides_graph and settings.coupling > 0

    def batches(self, probes: Sequence[Probe], blends: Blends) -> Iterator[list[Probe]]:
        batch: list[Probe] = []
        edges, size_of = 0, cache(blends.size_of)
        for probe in sorted(set(probes)):
            batch.append(probe)
            edges += size_of(probe.graph)
            if edges >= BATCH_EDGES:
                yield batch
                batch, edges = [], 0
        if batch:
            yield batch

    def find_roles(self, asked: tuple[Probe, Settings], halt: np.ndarray) -> Roles:
        """Those of the sum of the graphs, without what a probe hides."""
        (graph, fold), settings = asked
        data = (graph, fold, settings.weight_power)
        if data not in self._finders:
            blends = Blends(self._series.learnt_from(fold), settings._replace(ordered=False, coupling=0.5))
            summed = blends.of_others(graph) if self._hides_graph else blends.sum_for(graph)
            self._finders[data] = self._finder(self._folds.seen(summed, fold), fold)
        random = np.random.default_rng([self._seed, fold])
        return self._finders[data].find(settings.n_roles, ATTEMPTS, random, halt)

    def solve(self, batch: Batch, halt: np.ndarray) -> list[Guess]:
        folds, settings = [fold for _, fold in batch.probes], batch.settings
        seen, cut_off = zip(*self._seen(batch), strict=True)
        if settings.n_roles:
            everyone = np.arange(self._series.n_nodes)
            found = map(RoleFinder.adapt, map(self._finder, seen, folds), batch.usual)
            return [
                Guess(Partition(everyone, roles.labels), nodes, roles.rates)
                for roles, nodes in zip(found, cut_off, strict=True)
            ]
        graphs = [self._folds.filled(*each, settings.resolution) for each in zip(seen, folds, strict=True)]
        context = new_context(np.random.default_rng([self._seed, *batch.probes[0]]), halt)
        return list(map(Guess, descend_each(graphs, self._series, settings.resolution, context), cut_off))

    def _seen(self, batch: Batch) -> Iterator[tuple[Ties, np.ndarray]]:
        """Each probe's blend without its fold, and the nodes that lose most of their weight with that."""
        made: dict[tuple[Series, int], _Dealt] = {}
        for graph, fold in batch.probes:
            source = self._series.learnt_from(fold)
            if (source, graph) not in made:
                blends = self._blends_of(source, batch)
                blend = blends.of_others(graph) if self.hides_graph(batch.settings) else blends.of(graph)
                made[source, graph] = _Dealt(blend, self._folds)
            yield made[source, graph].without(fold)

    def _blends_of(self, source: Series, batch: Batch) -> Blends:
        """The batches of one trial share them, and so any sum of all graphs."""
        trial = (batch.settings, batch.spacing)
        known = {key: blends for key, blends in self._blends.copy().items() if key[0] == trial}
        if (trial, source) not in known:
            known[trial, source] = Blends(source, *trial)
        self._blends = known
        return known[trial, source]

    def _finder(self, seen: Ties, fold: int) -> RoleFinder:
        filled = self._folds.filled(seen, fold, resolution=1)
        return RoleFinder(filled, self._series.n_nodes, self._series.directed)


class _Dealt:
    """A blend, with the fold of each tie."""

    def __init__(self, blend: Ties, folds: Folds) -> None:
        self._blend, self._fold = blend, folds.of(blend.sources, blend.targets)
        self._volumes = _volumes(blend, blend.n_nodes)

    def without(self, fold: int) -> tuple[Ties, np.ndarray]:
        lost = _volumes(self._blend.take(self._fold == fold), len(self._volumes))
        return self._blend.take(self._fold != fold), np.flatnonzero(2 * lost > self._volumes)


def _volumes(ties: Ties, n_nodes: int) -> np.ndarray:
    """The size of all the weight at each node."""
    sizes = np.abs(ties.weights)
    return np.bincount(ties.sources, sizes, n_nodes) + np.bincount(ties.targets, sizes, n_nodes)
