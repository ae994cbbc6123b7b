"""Finding groups while some edges are hidden, so that those edges can test them."""

import math
from collections.abc import Hashable, Sequence
from itertools import chain, groupby

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends, Settings
from covns_pymoo.communities.evidence.folds import Folds
from covns_pymoo.communities.evidence.guessing import Batch, Guesser, Probe
from covns_pymoo.communities.evidence.roles import Roles
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import Guess, HiddenTies, Tally, total
from covns_pymoo.communities.workers import Workers
from covns_pymoo.threads import map_threads

FEWEST_PROBES, MOST_PROBES = 3, 56
LARGE_GRAPH = 50_000  # edges, from which one probe fewer has to do
MOST_KEPT_LABELS = 5_000_000  # of earlier trials, which are often asked for again


class Holdout:
    """Guesses the groups for probes, and tests them. Past the workers' deadline that is `Overtime`.

    Correlations would vouch for each other's noise. Where their time series are known, groups are found in
    one half of the times and tested on the other. Otherwise, with `hides_graph`, a blend also leaves out the
    whole graph that it is to predict. Where it `doubts_pairs`, a test by pairs alone shows no structure.
    """

    def __init__(
        self,
        series: Series,
        seed: int,
        workers: Workers = Workers(),  # noqa: B008
        hides_graph: bool = False,
        doubts_pairs: bool = False,
    ) -> None:
        self.series = series
        self.folds = Folds(seed, series.directed)
        self.hides_graph, self.doubts_pairs = hides_graph, doubts_pairs
        self.seed = seed
        self.workers = workers
        self._guesser = Guesser(series, seed, hides_graph)
        self._roles: dict[tuple[Probe, Settings], Roles] = {}
        self._guesses: dict[Hashable, list[Guess]] = {}

    @property
    def is_of_correlations(self) -> bool:
        return self.hides_graph or bool(self.series.origins)

    def on(self, series: Series) -> "Holdout":
        """The same for other ties among these nodes."""
        return Holdout(series, self.seed, self.workers, self.hides_graph, self.doubts_pairs)

    def roles(self, probes: Sequence[Probe], settings: Settings) -> list[Roles]:
        """For each probe those of the sum of the graphs, without what it hides."""
        relevant = Settings(weight_power=settings.weight_power, n_roles=settings.n_roles)
        asked = [(Probe(graph * self.hides_graph, fold), relevant) for graph, fold in probes]
        new = sorted(set(asked) - set(self._roles))
        self._roles |= zip(new, self.workers.map(Guesser.find_roles, self._guesser, new), strict=True)
        return [self._roles[each] for each in asked]

    def tally_graphs(
        self, settings: Settings, graphs: Sequence[int], spacing: float = tuning.TRIAL_SPACING
    ) -> list[Tally]:
        """A tally for each of the graphs. A small one gets more folds."""
        probes = [Probe(t, fold) for t in graphs for fold in range(folds_to_judge(self.series.sizes[t]))]
        tallies = zip(probes, self.tally(probes, settings, spacing), strict=True)
        return [total(each for _, each in own) for _, own in groupby(tallies, key=lambda pair: pair[0].graph)]

    def tally(
        self, probes: Sequence[Probe], settings: Settings, spacing: float = tuning.TRIAL_SPACING
    ) -> list[Tally]:
        """How the hidden edges of each probe fall."""
        guessed = list(zip(probes, self.guess(probes, settings, spacing), strict=True))
        tallies = map_threads(lambda each: self.tally_of(*each), guessed, self.series.useful_threads)
        is_echoed = self.doubts_pairs and not self._guesser.hides_graph(settings)
        return [each._replace(echoed=each.weight * is_echoed) for each in tallies]

    def tally_of(self, probe: Probe, guess: Guess) -> Tally:
        """How those of one probe fall among any groups that were found without its fold."""
        return self.tallies_of(probe, [guess])[0]

    def tallies_of(self, probe: Probe, guesses: Sequence[Guess]) -> list[Tally]:
        """The same for each of several guesses."""
        scored = self.series.tested_on(probe.fold).scaled(tuning.SCORING_POWER)
        hidden = HiddenTies(scored[probe.graph], self.folds, probe.fold)
        # Each half of the times tests the other, so one coincidence between them counts twice.
        repeats = 2 if self.series.origins else 1
        return [found._replace(variance=repeats * found.variance) for found in map(hidden.tally, guesses)]

    def guess(
        self, probes: Sequence[Probe], settings: Settings, spacing: float = tuning.TRIAL_SPACING
    ) -> list[Guess]:
        """The groups for each probe. Batches and their seeds do not depend on the number of workers."""
        trial = (tuple(probes), settings, spacing)
        if trial not in self._guesses:
            if (len(self._guesses) + 1) * len(probes) * self.series.n_nodes > MOST_KEPT_LABELS:
                self._guesses.clear()
            self._guesses[trial] = self._guess_anew(*trial)
        return self._guesses[trial]

    def _guess_anew(self, probes: Sequence[Probe], settings: Settings, spacing: float) -> list[Guess]:
        blends = Blends(self.series, settings, spacing)
        if not self._guesser.hides_graph(settings):
            probes = [Probe(int(blends.representatives[graph]), fold) for graph, fold in probes]
        usual = dict(zip(probes, self.roles(probes, settings), strict=True)) if settings.n_roles else {}
        batches = [
            Batch(own, settings, spacing, [usual[probe] for probe in own if usual])
            for own in self._guesser.batches(probes, blends)
        ]
        found = chain.from_iterable(self.workers.map(Guesser.solve, self._guesser, batches))
        guesses = dict(zip(chain.from_iterable(each.probes for each in batches), found, strict=True))
        return [guesses[probe] for probe in probes]


def folds_to_judge(n_edges: int) -> int:
    """How many folds hide enough edges of one graph for its evidence."""
    return min(math.ceil(tuning.EDGES_FOR_A_GRAPH * tuning.FOLDS / max(n_edges, 1)), tuning.FOLDS)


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


def probes_for(holdout: Holdout, effort: str, are_roles: bool = False) -> list[Probe]:
    """Every fold of a small family, and of others as many as hide enough edges.

    Whole graphs err as one, so more of those are hidden. Roles are found anew for each fold, so they get few.
    """
    sizes = testable_sizes(holdout.series)
    if sizes.sum() <= tuning.EVERY_FOLD_EDGES[effort] and len(sizes) <= MOST_PROBES:
        return [Probe(t, fold) for t in np.flatnonzero(sizes).tolist() for fold in range(tuning.FOLDS)]
    typical = sizes @ sizes / sizes.sum()
    wanted = math.ceil(tuning.HIDDEN_EDGES[effort] * tuning.FOLDS / typical)
    is_large = typical >= LARGE_GRAPH and not holdout.series.may_be_correlations  # whose edges say less
    fewest = tuning.FOLDS if holdout.is_of_correlations else FEWEST_PROBES - int(is_large)
    count = int(np.clip(wanted, min(fewest, len(sizes)), MOST_PROBES))
    n_folds = min(math.ceil(tuning.HIDDEN_EDGES[effort] * tuning.FOLDS / sizes.sum()), tuning.FOLDS)
    return spread_probes(holdout.series, count, n_folds if are_roles else tuning.FOLDS)
