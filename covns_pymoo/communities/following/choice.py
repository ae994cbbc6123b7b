"""Letting hidden edges choose the coupling, the resolution, the weights' power and the kind of family."""

import math
import time
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities.following.blend import Blending, Blends
from covns_pymoo.communities.following.counting import resolution_for
from covns_pymoo.communities.following.evidence import Judge, Probe
from covns_pymoo.communities.following.hidden_pairs import FOLDS
from covns_pymoo.communities.following.tally import STRUCTURE, Tally, total
from covns_pymoo.communities.following.ties import Series
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions

GRIDS: dict[str, tuple[float, ...]] = {
    "coupling": (0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99),
    "resolution": (
        0.35,
        0.5,
        0.7,
        1.0,
        1.5,
        2.0,
        3.0,
        5.0,
        8.0,
        13.0,
        *(20.0 * 1.6**n // 1 for n in range(10)),
    ),
    "weight_power": (0.0, 0.5, 1.0),
}
FINE = (1.05, 1.1, 1.2, 1.3)  # more resolutions for dense graphs, where little above 1 changes much
HIDDEN_EDGES = 4000  # enough to tell settings apart
FEWEST_PROBES, MOST_PROBES = 3, 56
PATIENCE = 2  # steps along a grid without a gain
MARGIN = 0.03  # of the evidence: a smaller difference is noise
REORDERING = 2  # standard errors by which the other kind of family must be better

CHOOSING = "Choosing the settings on hidden edges"


class Reasons(NamedTuple):
    """Why the settings are what they are. `trials[setting][value]` is the most evidence seen with it."""

    verdict: str | None
    evidence: float
    trials: dict[str, dict[Any, float]]


class Choice:
    """A coordinate search from `start` over the settings that are `free`. `tried` has every tally.

    With `n_communities`, a free resolution ends as the one that gives so many.
    """

    def __init__(
        self, series: Series, start: Blending, free: Collection[str], n_communities: int | None = None
    ) -> None:
        self.series, self.best, self.free, self.n_communities = series, start, free, n_communities
        self.tried: dict[Blending, Tally] = {}
        self.verdict: str | None = None
        self._evidence = 0.0
        sizes = np.array([len(ties.weights) for ties in series.ties])
        self._fine = FINE if series.is_dense else ()
        self._grids = GRIDS | {"resolution": tuple(sorted(GRIDS["resolution"] + self._fine))}
        self._probes = _probes(sizes, FOLDS if series.is_dense else FEWEST_PROBES)

    def run(self, options: SearchOptions, seconds: float | None, monitor: Monitor) -> None:
        """Choose `best`, and begin no trial after `seconds`."""
        self._judge, self._monitor = Judge(self.series, options.seed, options.n_jobs), monitor
        for coupling, resolution, power, ordered, *sums in monitor.done.get("tried", np.empty(0)).tolist():
            self.tried[Blending(coupling, resolution, power, bool(ordered))] = Tally(*sums)
        is_over = "chosen" in monitor.done  # then the search is only retraced
        self._deadline = time.time() + (-1 if is_over else seconds or math.inf)
        start = self.best
        self._climb_all()
        first, other = self.best, self.best._replace(ordered=not self.best.ordered)
        if "ordered" in self.free and self._may_try(other):
            self.best = other
            self._climb("coupling")
            if self.tally.deviations < self._tally(first).deviations + REORDERING:
                self.best = first
            self._climb_all()
        self._settle_ties()
        self.verdict = self.tally.verdict
        if self.verdict != STRUCTURE:  # then the best of the settings is only the luckiest
            self.best = start
        monitor.done["chosen"], self._evidence = np.array(True), self.tally.evidence
        if self.n_communities and "resolution" in self.free:
            resolution = resolution_for(self.n_communities, Blends(self.series, self.best), options.seed)
            self.best, self.free = (
                self.best.changed("resolution", resolution),
                [name for name in self.free if name != "resolution"],
            )

    @property
    def tally(self) -> Tally:
        return self._tally(self.best)

    def explained(self) -> Reasons:
        trials: dict[str, dict[Any, float]] = {name: {} for name in self.free}
        for name, best in trials.items():
            for blending, tally in sorted(self.tried.items(), key=lambda item: getattr(item[0], name)):
                value = getattr(blending, name)
                best[value] = max(tally.evidence, best.get(value, -math.inf))
        return Reasons(self.verdict, self._evidence, trials)

    def _climb_all(self) -> None:
        before = None
        while self.best != before:
            before = self.best
            for name in GRIDS:
                self._climb(name)

    def _climb(self, name: str) -> None:
        """Walk both ways along a grid, for as long as the evidence does not clearly fall."""
        if name not in self.free:
            return
        grid, origin = self._grids[name], self.best
        at = grid.index(getattr(origin, name))
        for direction in (grid[at + 1 :], grid[:at][::-1]):
            failures = 0
            for other in (origin.changed(name, value) for value in direction):
                if failures == PATIENCE or not self._may_try(other):
                    break
                best, evidence = self.tally.evidence, self._tally(other).evidence
                if evidence > best:
                    self.best, failures = other, 0
                elif evidence < 0.9 * best and self.tally.verdict == STRUCTURE:
                    break
                elif name != "coupling" and getattr(other, name) not in self._fine:
                    failures += 1

    def _settle_ties(self) -> None:
        """Among settings that are as good as the best within noise, take the plainer and steadier."""
        least = self.tally.evidence - MARGIN * abs(self.tally.evidence)

        def prefer(name: str, values: list[float]) -> None:
            for other in (self.best.changed(name, value) for value in values if name in self.free):
                if not self._may_try(other) or self._tally(other).evidence < least:
                    break
                self.best = other

        def above(name: str) -> list[float]:
            return [value for value in self._grids[name] if value > getattr(self.best, name)]

        prefer("resolution", [value for value in self._fine[::-1] if value < self.best.resolution])
        prefer("resolution", [1.0])
        # Paths on sparse graphs can merge communities, but split none.
        if self.best.resolution > 1 and self.best.coupling and not self._fine:
            prefer("resolution", above("resolution")[:1])
        prefer("weight_power", [1.0 if self._fine else 0.0])  # in a dense graph, only the weights tell
        prefer("coupling", above("coupling")[:2])

    def _may_try(self, blending: Blending) -> bool:
        return blending in self.tried or time.time() < self._deadline

    def _tally(self, blending: Blending) -> Tally:
        if blending not in self.tried:
            self._monitor.show(CHOOSING, None)
            self.tried[blending] = total(self._judge.tally(self._probes, blending))
            self._monitor.done["tried"] = np.array([[*key, *tally] for key, tally in self.tried.items()])
            self._monitor.keep(dict)
        return self.tried[blending]


def _probes(sizes: np.ndarray, fewest: int) -> list[Probe]:
    """Graphs evenly spread over the family's edges, each with as many folds as it takes."""
    typical = sizes @ sizes / sizes.sum()
    count = int(np.clip(math.ceil(HIDDEN_EDGES * FOLDS / typical), min(fewest, len(sizes)), MOST_PROBES))
    graphs = np.searchsorted(np.cumsum(sizes), (np.arange(count) + 0.5) * sizes.sum() / count)
    return sorted({(int(t), i % FOLDS) for i, t in enumerate(graphs)})
