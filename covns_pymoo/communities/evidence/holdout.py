"""Finding groups while some edges are hidden, so that those edges can test them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends, Settings
from covns_pymoo.communities.evidence.descents import Partition, descend_each
from covns_pymoo.communities.evidence.folds import Folds
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import Tally, tally, total
from covns_pymoo.communities.evidence.ties import Ties
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.threads import count_jobs, map_threads

BATCH_EDGES = 60_000  # small graphs are solved side by side, up to this many edges in one call


class Probe(NamedTuple):
    """A graph of a series, and the fold of its pairs that is hidden."""

    graph: int
    fold: int


class Guess(NamedTuple):
    """The groups that were found without a fold, and the nodes that lost most of their weight with it."""

    partition: Partition
    cut_off: np.ndarray


class Holdout:
    """Solves blends by one descent, without the pairs of a fold.

    With `hides_graph`, a blend also leaves out the whole graph that it is to predict. That is for graphs
    whose edges would vouch for each other's noise.
    """

    def __init__(
        self, series: Series, seed: int, n_jobs: int | None = None, hides_graph: bool = False
    ) -> None:
        self.series = series
        self.folds = Folds(seed, series.directed)
        self.hides_graph = hides_graph
        self.seed = seed
        self._n_jobs = count_jobs(n_jobs)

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
        scored = self.series.scaled(tuning.SCORING_POWER)
        return [
            tally(scored[graph], self.folds, fold, *guess)
            for (graph, fold), guess in zip(probes, self.guess(probes, settings), strict=True)
        ]

    def guess(self, probes: Sequence[Probe], settings: Settings) -> list[Guess]:
        """The groups for each probe. Batches and their seeds do not depend on the number of threads."""
        blends = Blends(self.series, settings)
        hides_graph = self.hides_graph and settings.coupling > 0
        solved = [
            Probe(graph if hides_graph else int(blends.representatives[graph]), fold)
            for graph, fold in probes
        ]
        halt = np.zeros(1, bool)
        guesses: dict[Probe, Guess] = {}
        batches = _batches(blends, solved, hides_graph)
        while some := list(islice(batches, self._n_jobs)):
            for done in map_threads(
                lambda batch: self._solve(batch, settings.resolution, halt),
                some,
                self._n_jobs,
                abort=lambda: halt.fill(True),
            ):
                guesses |= done
        return [guesses[probe] for probe in solved]

    def _solve(self, batch: dict[Probe, Ties], resolution: float, halt: np.ndarray) -> dict[Probe, Guess]:
        graphs, cut_off = [], []
        for (_, fold), blend in batch.items():
            seen = self.folds.seen(blend, fold)
            graphs.append(self.folds.filled(seen, fold, resolution))
            cut_off.append(np.flatnonzero(2 * _volumes(seen, blend.n_nodes) < _volumes(blend, blend.n_nodes)))
        context = new_context(np.random.default_rng([self.seed, *min(batch)]), halt)
        partitions = descend_each(graphs, self.series, resolution, context)
        return dict(zip(batch, map(Guess, partitions, cut_off), strict=True))


def spread_probes(series: Series, count: int) -> list[Probe]:
    """Up to `count` probes, evenly spread over the family's edges, and over the folds."""
    spots = (np.arange(count) + 0.5) * series.sizes.sum() / count
    graphs = np.searchsorted(np.cumsum(series.sizes), spots).tolist()
    return sorted({Probe(graph, i % tuning.FOLDS) for i, graph in enumerate(graphs)})


def _volumes(ties: Ties, n_nodes: int) -> np.ndarray:
    """The size of all the weight at each node."""
    sizes = np.abs(ties.weights)
    return np.bincount(ties.sources, sizes, n_nodes) + np.bincount(ties.targets, sizes, n_nodes)


def _batches(blends: Blends, probes: list[Probe], hides_graph: bool) -> Iterator[dict[Probe, Ties]]:
    """The blend of each probe, made only when its batch is due."""
    folds_of = defaultdict(list)
    for graph, fold in sorted(set(probes)):
        folds_of[graph].append(fold)
    batch: dict[Probe, Ties] = {}
    edges = 0
    for graph, folds in folds_of.items():
        blend = blends.of_others(graph) if hides_graph else blends.of(graph)
        for fold in folds:
            batch[Probe(graph, fold)] = blend
            edges += blend.size
            if edges >= BATCH_EDGES:
                yield batch
                batch, edges = {}, 0
    if batch:
        yield batch
