"""Finding groups while some edges are hidden, so that those edges can test them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends, Settings
from covns_pymoo.communities.evidence.descents import Partition, descend_each
from covns_pymoo.communities.evidence.folds import Folds
from covns_pymoo.communities.evidence.roles import RoleFinder, Roles
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import Guess, Tally, tally, total
from covns_pymoo.communities.evidence.ties import Ties
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.threads import count_jobs, map_threads

BATCH_EDGES = 60_000  # small graphs are solved side by side, up to this many edges in one call
ATTEMPTS = 3  # at roles


class Probe(NamedTuple):
    """A graph of a series, and the fold of its pairs that is hidden."""

    graph: int
    fold: int


class Holdout:
    """Finds the groups of blends without the pairs of a fold: communities by one descent, or roles.

    Correlations would vouch for each other's noise. Where their time series are known, groups are found in
    one half of the times and tested on the other. Otherwise, with `hides_graph`, a blend also leaves out the
    whole graph that it is to predict. Where it `doubts_pairs`, a test by pairs alone shows no structure.
    """

    def __init__(
        self,
        series: Series,
        seed: int,
        n_jobs: int | None = None,
        hides_graph: bool = False,
        doubts_pairs: bool = False,
    ) -> None:
        self.series = series
        self.folds = Folds(seed, series.directed)
        self.hides_graph, self.doubts_pairs = hides_graph, doubts_pairs
        self.seed = seed
        self._n_jobs = count_jobs(n_jobs)
        self._finders: dict[Hashable, RoleFinder] = {}
        self._roles: dict[Hashable, Roles] = {}

    @property
    def is_of_correlations(self) -> bool:
        return self.hides_graph or bool(self.series.origins)

    def on(self, series: Series) -> "Holdout":
        """The same for other ties among these nodes."""
        return Holdout(series, self.seed, self._n_jobs, self.hides_graph, self.doubts_pairs)

    def roles(self, probe: Probe, settings: Settings) -> Roles:
        """Those of the sum of the graphs, without what the probe hides."""
        left_out = probe.graph if self.hides_graph else None
        data = (left_out, probe.fold, settings.weight_power)
        if data not in self._finders:
            blends = Blends(
                self.series.learnt_from(probe.fold), settings._replace(ordered=False, coupling=0.5)
            )
            summed = blends.of_others(probe.graph) if self.hides_graph else blends.sum_for(probe.graph)
            self._finders[data] = self._finder(summed, probe.fold)
        if (data, settings.n_roles) not in self._roles:
            random = np.random.default_rng([self.seed, probe.fold])
            self._roles[data, settings.n_roles] = self._finders[data].find(settings.n_roles, ATTEMPTS, random)
        return self._roles[data, settings.n_roles]

    def _finder(self, ties: Ties, fold: int) -> RoleFinder:
        filled = self.folds.filled(self.folds.seen(ties, fold), fold, resolution=1)
        return RoleFinder(filled, self.series.n_nodes, self.series.directed)

    def tally_graphs(self, settings: Settings, graphs: Sequence[int]) -> list[Tally]:
        """A tally for each of the graphs. A small one gets more folds."""
        probes = []
        for t in graphs:
            wanted = math.ceil(tuning.EDGES_FOR_A_GRAPH * tuning.FOLDS / max(self.series.sizes[t], 1))
            probes += [Probe(t, fold) for fold in range(min(wanted, tuning.FOLDS))]
        tallies = zip(probes, self.tally(probes, settings), strict=True)
        return [total(each for _, each in own) for _, own in groupby(tallies, key=lambda pair: pair[0].graph)]

    def tally(self, probes: Sequence[Probe], settings: Settings) -> list[Tally]:
        """How the hidden edges of each probe fall."""
        tallies = map(self.tally_of, probes, self.guess(probes, settings))
        is_echoed = self.doubts_pairs and not self._hides_graph(settings)
        return [each._replace(echoed=each.weight * is_echoed) for each in tallies]

    def tally_of(self, probe: Probe, guess: Guess) -> Tally:
        """How those of one probe fall among any groups that were found without its fold."""
        scored = self.series.tested_on(probe.fold).scaled(tuning.SCORING_POWER)
        found = tally(scored[probe.graph], self.folds, probe.fold, guess)
        # Each half of the times tests the other, so one coincidence between them counts twice.
        return found._replace(variance=2 * found.variance) if self.series.origins else found

    def _hides_graph(self, settings: Settings) -> bool:
        return self.hides_graph and settings.coupling > 0

    def guess(self, probes: Sequence[Probe], settings: Settings) -> list[Guess]:
        """The groups for each probe. Batches and their seeds do not depend on the number of threads."""
        hides_graph, representatives = (
            self._hides_graph(settings),
            Blends(self.series, settings).representatives,
        )
        solved = [
            Probe(graph if hides_graph else int(representatives[graph]), fold) for graph, fold in probes
        ]
        halt = np.zeros(1, bool)
        guesses: dict[Probe, Guess] = {}
        batches = _batches(self.series, settings, solved, hides_graph)
        if settings.n_roles:
            usual = {probe: self.roles(probe, settings) for probe in solved}
            solve = partial(self._adapt, usual)
        else:
            solve = partial(self._descend, settings.resolution, halt)
        while some := list(islice(batches, self._n_jobs)):
            for done in map_threads(solve, some, self._n_jobs, abort=lambda: halt.fill(True)):
                guesses |= done
        return [guesses[probe] for probe in solved]

    def _adapt(self, usual: dict[Probe, Roles], batch: dict[Probe, Ties]) -> dict[Probe, Guess]:
        guesses, everyone = {}, np.arange(self.series.n_nodes)
        for probe, blend in batch.items():
            roles = self._finder(blend, probe.fold).adapt(usual[probe])
            cut_off = _cut_off(blend, self.folds.seen(blend, probe.fold))
            guesses[probe] = Guess(Partition(everyone, roles.labels), cut_off, roles.rates)
        return guesses

    def _descend(self, resolution: float, halt: np.ndarray, batch: dict[Probe, Ties]) -> dict[Probe, Guess]:
        graphs, cut_off = [], []
        for (_, fold), blend in batch.items():
            seen = self.folds.seen(blend, fold)
            graphs.append(self.folds.filled(seen, fold, resolution))
            cut_off.append(_cut_off(blend, seen))
        context = new_context(np.random.default_rng([self.seed, *min(batch)]), halt)
        partitions = descend_each(graphs, self.series, resolution, context)
        return dict(zip(batch, map(Guess, partitions, cut_off), strict=True))


def spread_probes(series: Series, count: int, n_folds: int = tuning.FOLDS) -> list[Probe]:
    """Up to `count` probes, evenly spread over the family's edges, and over so many folds."""
    sizes = testable_sizes(series)
    spots = (np.arange(count) + 0.5) * sizes.sum() / count
    graphs = np.searchsorted(np.cumsum(sizes), spots).tolist()
    return sorted({Probe(graph, i % n_folds) for i, graph in enumerate(graphs)})


def testable_sizes(series: Series) -> np.ndarray:
    """The number of ties of each graph, or 0 if it has noise in common with one that is tested."""
    sizes, free_from = np.zeros_like(series.sizes), 0
    for t in np.flatnonzero(series.sizes).tolist():
        if t >= free_from:
            sizes[t], free_from = series.sizes[t], t + len(series.overlap) + 1
    return sizes


def _cut_off(blend: Ties, seen: Ties) -> np.ndarray:
    """The nodes that lose most of their weight with a fold."""
    return np.flatnonzero(2 * _volumes(seen, blend.n_nodes) < _volumes(blend, blend.n_nodes))


def _volumes(ties: Ties, n_nodes: int) -> np.ndarray:
    """The size of all the weight at each node."""
    sizes = np.abs(ties.weights)
    return np.bincount(ties.sources, sizes, n_nodes) + np.bincount(ties.targets, sizes, n_nodes)


def _batches(
    series: Series, settings: Settings, probes: list[Probe], hides_graph: bool
) -> Iterator[dict[Probe, Ties]]:
    """The blend of each probe, made only when its batch is due."""
    folds_of = defaultdict(list)
    for graph, fold in sorted(set(probes)):
        folds_of[graph, series.learnt_from(fold)].append(fold)
    blends = {source: Blends(source, settings) for _, source in folds_of}
    batch: dict[Probe, Ties] = {}
    edges = 0
    for (graph, source), folds in folds_of.items():
        blend = blends[source].of_others(graph) if hides_graph else blends[source].of(graph)
        for fold in folds:
            batch[Probe(graph, fold)] = blend
            edges += blend.size
            if edges >= BATCH_EDGES:
                yield batch
                batch, edges = {}, 0
    if batch:
        yield batch
