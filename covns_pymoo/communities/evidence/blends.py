"""A graph together with its relatives.

In an ordered family, the blend of graph t is Σ ρ^|t−s| A_s, where ρ is the coupling. Among layers it is
A_t + ρ Σ A_s over the others. So ρ = 0 is the graph alone, and ρ = 1 the sum of all.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.ties import Ties, joined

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
    """The blends of a series under one choice of settings."""

    def __init__(self, series: Series, settings: Settings) -> None:
        self.series = series
        self.settings = settings
        self._scaled = series.scaled(settings.weight_power)

    @cached_property
    def representatives(self) -> np.ndarray:
        """For each graph, the one whose blend is solved for it.

        The wider blends are, the less they differ, and the fewer are solved. So their total size stays in
        proportion to the family's.
        """
        count = len(self.series)
        stride = self._stride()
        first = np.arange(count) // stride * stride
        last = np.minimum(first + stride, count) - 1
        return (first + last) // 2

    def _stride(self) -> int:
        """How many graphs in a row share one blend."""
        count, coupling = len(self.series), self.settings.coupling
        if coupling == 1:
            return count
        if self.settings.ordered:
            half_memory = int(0.5 / (1 - coupling))
            fitting = int(tuning.MOST_BLEND_EDGES / max(self.series.sizes.mean(), 1))
            return max(1, min(half_memory, max(ALWAYS_BLENDED, fitting)))
        is_own_graph_negligible = coupling * (count - 1) >= 1 / tuning.FAINTEST
        return count if is_own_graph_negligible else 1

    def of(self, t: int) -> Ties:
        """The blend of graph t."""
        coupling = self.settings.coupling
        if coupling == 1:
            return self.sum
        if self.settings.ordered or coupling == 0:
            return self._around(t, coupling ** self._distances(t))
        return joined([self.sum.times(coupling), self._scaled[t].times(1 - coupling)])

    def of_others(self, t: int) -> Ties:
        """The blend without graph t itself."""
        decay = self.settings.coupling if self.settings.ordered else 1.0
        factors = decay ** np.maximum(self._distances(t) - 1, 0)
        factors[t] = 0
        return self._around(t, factors)

    def _distances(self, t: int) -> np.ndarray:
        return np.abs(np.arange(len(self.series)) - t)

    def _around(self, t: int, factors: np.ndarray) -> Ties:
        """The sum of the graphs times their factors, without the faintest, and up to a limit on its size."""
        counts = (factors >= tuning.FAINTEST) | (self.representatives == t)
        nearest = np.argsort(self._distances(t), kind="stable")
        nearest = nearest[(counts & (factors > 0))[nearest]]
        fitting = np.searchsorted(np.cumsum(self.series.sizes[nearest]), tuning.MOST_BLEND_EDGES, "right")
        nearest = nearest[: max(ALWAYS_BLENDED, fitting)]
        blend = joined([self._scaled[s].times(factors[s]) for s in nearest])
        return blend.summed() if len(nearest) > 1 else blend

    @cached_property
    def sum(self) -> Ties:
        """The sum of all graphs. To blend with, evenly spaced ones stand in for a great many."""
        sizes = self.series.sizes
        limit = max(tuning.MOST_BLEND_EDGES, ALWAYS_BLENDED * sizes.max())
        stride = 1 if self.settings.coupling == 1 else max(1, math.ceil(sizes.sum() / limit))
        return joined(self._scaled[::stride]).times(stride).summed()
