"""A graph together with its relatives.

In an ordered family, the blend of graph t is Σ ρ^|t−s| A_s. Among layers it is A_t + ρ Σ A_s over the
others. So ρ = 0 is the graph alone, and ρ = 1 the sum of all.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities.following.ties import Series, Ties, joined

FAINTEST = 0.05  # a graph that would weigh less is left out
MOST_EDGES = 2_000_000  # and so are the farthest, once a blend has this many edges and five graphs


class Blending(NamedTuple):
    """How each graph is solved. These are the keys of a result's `settings`."""

    coupling: float = 0.0
    resolution: float = 1.0
    weight_power: float = 1.0
    ordered: bool = True

    def changed(self, name: str, value: Any) -> "Blending":
        return self._replace(**{name: value})


class Blends:
    """The blends of a series under one `Blending`."""

    def __init__(self, series: Series, blending: Blending) -> None:
        self.series, self.blending = series, blending
        self.sizes = np.array([len(ties.weights) for ties in series.ties])

    @cached_property
    def scaled(self) -> list[Ties]:
        return [ties.to_the(self.blending.weight_power) for ties in self.series.ties]

    @cached_property
    def anchors(self) -> np.ndarray:
        """For each graph, the one whose blend stands for its own.

        The wider blends are, the less they differ, and the fewer are solved. So their total size stays in
        proportion to the family's.
        """
        count, (coupling, _, _, ordered) = len(self.sizes), self.blending
        stride = count
        if coupling < 1 and ordered:
            stride = max(1, min(int(0.5 / (1 - coupling)), max(5, int(MOST_EDGES / self.sizes.mean()))))
        elif coupling < 1 and coupling * (count - 1) < 1 / FAINTEST:
            stride = 1
        first = np.arange(count) // stride * stride
        return (first + np.minimum(first + stride, count) - 1) // 2

    def of(self, t: int) -> Ties:
        coupling = self.blending.coupling
        if coupling == 0:
            return self.scaled[t]
        if coupling == 1 or not self.blending.ordered:
            return joined([self._sum.times(coupling), *[self.scaled[t].times(1 - coupling)] * (coupling < 1)])
        distances = np.abs(np.arange(len(self.sizes)) - t)
        nearest = np.argsort(distances, kind="stable")
        is_wanted = (np.cumsum(self.sizes[nearest]) <= MOST_EDGES) | (distances[nearest] <= 2)
        is_wanted &= (coupling ** distances[nearest] >= FAINTEST) | (self.anchors[nearest] == t)
        return joined([self.scaled[s].times(coupling ** distances[s]) for s in nearest[is_wanted]])

    @cached_property
    def _sum(self) -> Ties:
        """The sum of all graphs. To blend with, evenly spaced ones stand in for a great many."""
        most = max(MOST_EDGES, 5 * self.sizes.max())
        stride = 1 if self.blending.coupling == 1 else math.ceil(self.sizes.sum() / most)
        sources, targets, weights = joined(self.scaled[::stride]).times(stride)
        summed = sparse.coo_array((weights, (sources, targets))).tocsr().tocoo()
        return Ties(summed.row, summed.col, summed.data)
