"""A graph together with its relatives.

In an ordered family, the blend of graph t is Σ ρ^|t−s| A_s, where ρ is the coupling. Among layers it is
A_t + ρ Σ A_s over the others. So ρ = 0 is the graph alone, and ρ = 1 the sum of all. Where there are
several kinds, only the graphs of its own kind count.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.graphs.ties import Ties, joined

ALWAYS_BLENDED = 5  # the nearest graphs, however many edges they have


class Settings(NamedTuple):
    """What hidden pairs can choose. With `n_roles`, the groups are so many roles, and have no resolution."""

    coupling: float = 0.0
    resolution: float = 1.0
    weight_power: float = 1.0
    ordered: bool = True
    n_roles: int = 0

    def changed(self, name: str, value: Any) -> "Settings":
        return self._replace(**{name: value})


class Blends:
    """The blends of a series under one choice of settings.

    In time, a blend's *memory* is 1 / (1 − ρ) graphs. One is solved for each `spacing` of those.
    """

    def __init__(self, series: Series, settings: Settings, spacing: float = tuning.TRIAL_SPACING) -> None:
        self.series = series
        self._spacing = spacing
        self.settings = settings
        self._scaled = series.scaled(settings.weight_power)
        self._sums: dict[int, Ties] = {}

    @cached_property
    def representatives(self) -> np.ndarray:
        """For each graph, the one whose blend is solved for it.

        The wider blends are, the less they differ, and the fewer are solved. So their total size stays in
        proportion to the family's.
        """
        kinds, representatives = self.series.kind_of_graph, np.arange(len(self.series))
        for kind in np.unique(kinds):
            members = np.flatnonzero(kinds == kind)
            stride = self._stride(len(members))
            first = np.arange(len(members)) // stride * stride
            last = np.minimum(first + stride, len(members)) - 1
            representatives[members] = members[(first + last) // 2]
        return representatives

    def _stride(self, count: int) -> int:
        """How many in a row of so many graphs share one blend."""
        coupling = self.settings.coupling
        if coupling == 1:
            return count
        if self.settings.ordered:
            spaced = int(self._spacing / (1 - coupling))
            fitting = int(tuning.MOST_BLEND_EDGES / max(self.series.sizes.mean(), 1))
            return max(1, min(spaced, max(ALWAYS_BLENDED, fitting)))
        is_own_graph_negligible = coupling * (count - 1) >= 1 / tuning.FAINTEST
        return count if is_own_graph_negligible else 1

    @property
    def _is_of_neighbours(self) -> bool:
        """Whether a blend has only the graphs around its own, and not the sum of all."""
        coupling = self.settings.coupling
        return coupling == 0 or (self.settings.ordered and coupling < 1)

    def of(self, t: int) -> Ties:
        """The blend of graph t."""
        coupling = self.settings.coupling
        if self._is_of_neighbours:
            return self._around(t, coupling ** self._distances(t))
        if coupling == 1:
            return self.sum_for(t)
        return joined([self.sum_for(t).times(coupling), self._scaled[t].times(1 - coupling)])

    def size_of(self, t: int) -> int:
        """About how many ties go into the blend of graph t."""
        if self._is_of_neighbours:
            nearest = self._nearest(t, self.settings.coupling ** self._distances(t))
            return int(self.series.sizes[nearest].sum())
        return int(self.series.sizes.sum())

    def of_others(self, t: int) -> Ties:
        """The blend without graph t itself, and without those that have noise in common with it."""
        decay = self.settings.coupling if self.settings.ordered else 1.0
        beyond = self._distances(t) - len(self.series.overlap) - 1
        return self._around(t, np.where(beyond >= 0, decay ** np.maximum(beyond, 0), 0))

    def _distances(self, t: int) -> np.ndarray:
        return np.abs(np.arange(len(self.series)) - t)

    def _around(self, t: int, factors: np.ndarray) -> Ties:
        """The sum of the graphs times their factors."""
        nearest = self._nearest(t, factors)
        blend = joined([self._scaled[s].times(factors[s]) for s in nearest])
        return blend.summed() if len(nearest) > 1 else blend

    def _nearest(self, t: int, factors: np.ndarray) -> np.ndarray:
        """The graphs that count in a blend: without the faintest, and up to a limit on its size."""
        counts = (factors >= tuning.FAINTEST_IN_A_BLEND) | (self.representatives == t)
        counts &= self.series.kind_of_graph == self.series.kind_of_graph[t]
        nearest = np.argsort(self._distances(t), kind="stable")
        nearest = nearest[(counts & (factors > 0))[nearest]]
        fitting = np.searchsorted(np.cumsum(self.series.sizes[nearest]), tuning.MOST_BLEND_EDGES, "right")
        return nearest[: max(ALWAYS_BLENDED, fitting)]

    def sum_for(self, t: int) -> Ties:
        """The sum of all graphs of t's kind. To blend with, evenly spaced ones stand in for a great many."""
        kind = int(self.series.kind_of_graph[t])
        if kind not in self._sums:
            members = np.flatnonzero(self.series.kind_of_graph == kind)
            sizes = self.series.sizes[members]
            limit = max(tuning.MOST_BLEND_EDGES, ALWAYS_BLENDED * sizes.max())
            stride = 1 if self.settings.coupling == 1 else max(1, math.ceil(sizes.sum() / limit))
            self._sums[kind] = joined([self._scaled[s] for s in members[::stride]]).times(stride).summed()
        return self._sums[kind]
