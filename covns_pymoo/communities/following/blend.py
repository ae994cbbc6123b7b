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
        return self._near(t, coupling, own=True)

    def of_others(self, t: int) -> Ties:
        """The blend without graph t itself."""
        return _summed(self._near(t, self.blending.coupling if self.blending.ordered else 1.0, own=False))

    def _near(self, t: int, decay: float, own: bool) -> Ties:
        distances = np.abs(np.arange(len(self.sizes)) - t)
        nearest = np.argsort(distances, kind="stable")[not own :]
        weights = decay ** (distances[nearest] - (not own))
        is_wanted = (np.cumsum(self.sizes[nearest]) <= MOST_EDGES) | (distances[nearest] <= 2)
        is_wanted &= (weights >= FAINTEST) | (self.anchors[nearest] == t)
        return joined(
            [self.scaled[s].times(w) for s, w in zip(nearest[is_wanted], weights[is_wanted], strict=True)]
        )

    @cached_property
    def _sum(self) -> Ties:
        """The sum of all graphs. To blend with, evenly spaced ones stand in for a great many."""
        most = max(MOST_EDGES, 5 * self.sizes.max())
        stride = 1 if self.blending.coupling == 1 else math.ceil(self.sizes.sum() / most)
        return _summed(joined(self.scaled[::stride]).times(stride))


def _summed(ties: Ties) -> Ties:
    summed = sparse.coo_array((ties.weights, (ties.sources, ties.targets))).tocsr().tocoo()
    return Ties(summed.row, summed.col, summed.data)
