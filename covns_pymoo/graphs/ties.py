"""Edges as three plain arrays: the form in which graphs list them, and in which they are worked on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse


class Ties(NamedTuple):
    """Edges between numbered nodes. An undirected edge is listed once, and a pair may repeat."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray

    @property
    def size(self) -> int:
        return len(self.weights)

    def take(self, rows: np.ndarray | slice) -> "Ties":
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.flatnonzero(rows)  # which is several times quicker than a mask for each column
        return Ties(*(column[rows] for column in self))

    def times(self, factor: float | np.ndarray) -> "Ties":
        return self._replace(weights=self.weights * factor)

    def renumbered(self, numbers: np.ndarray) -> "Ties":
        """With `numbers[v]` in the place of each node v."""
        return Ties(numbers[self.sources], numbers[self.targets], self.weights)

    def without_loops(self) -> "Ties":
        return self.take(self.sources != self.targets)

    def as_arcs(self, is_undirected: np.ndarray | bool = True) -> "Ties":
        """With an arc each way for the edges that are undirected. A loop stays one arc."""
        sources, targets, weights = self.take(is_undirected & (self.sources != self.targets))
        return joined([self, Ties(targets, sources, weights)])

    def in_order(self, directed: bool) -> "Ties":
        """Sorted by their ends. Without direction, the lower end is the source."""
        sources, targets = (self.sources, self.targets) if directed else np.sort(self[:2], axis=0)
        order = np.argsort(sources * np.int64(self.n_nodes) + targets)
        return Ties(sources, targets, self.weights).take(order)

    def to_the(self, power: float) -> "Ties":
        """With the sizes of the weights raised to `power`, and then scaled to a mean of 1. Signs stay."""
        sizes = np.abs(self.weights) ** power
        mean = sizes.mean() if sizes.any() else 1
        return self._replace(weights=np.sign(self.weights) * sizes / mean)

    def of_sign(self, sign: int) -> "Ties":
        """The positive or the negative ones, with the sizes of their weights."""
        has_sign = self.weights * sign > 0
        if sign > 0 and has_sign.all():
            return self
        return self.take(has_sign).times(sign)

    def compact(self) -> tuple[np.ndarray, "Ties"]:
        """The nodes that have an edge, in order, and the edges between their positions."""
        is_used = np.zeros(self.n_nodes, bool)
        is_used[self.sources] = is_used[self.targets] = True
        position = np.cumsum(is_used, dtype=np.int32) - 1
        return np.flatnonzero(is_used), self.renumbered(position)

    def summed(self) -> "Ties":
        """With each ordered pair listed once."""
        weights, targets, starts = self._rows(self.n_nodes, both_ways=False)
        sources = np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))
        return Ties(sources, targets, weights)

    @property
    def n_nodes(self) -> int:
        """One more than the highest node."""
        return int(max(self.sources.max(initial=0), self.targets.max(initial=0))) + 1

    def strengths(self, n_nodes: int, directed: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each node's weight out and in. An undirected edge counts half in each."""
        out = np.bincount(self.sources, self.weights, n_nodes)
        into = np.bincount(self.targets, self.weights, n_nodes)
        if directed:
            return out, into
        half = (out + into) / 2
        return half, half

    def unexplained(self, directed: bool) -> float:
        """The squared error of the degrees' prediction over Σw²: 1 in a sparse graph, less in a dense one."""
        sources, targets, weights = self
        out, into = self.strengths(self.n_nodes, directed)
        ways = 1 if directed else 2
        scale = weights.sum() / max(out.sum() ** 2 - out @ into, 1e-300)
        squares = weights @ weights
        predicted_squares = ways * scale**2 * ((out @ out) * (into @ into) - out**2 @ into**2)
        products = ways * scale * weights @ (out[sources] * into[targets])
        return max(float((squares - 2 * products + predicted_squares) / squares), 0.01)

    def dispersion(self, directed: bool) -> float:
        """The variance of a pair's weight over its mean, given only the degrees."""
        if not self.size:
            return 1.0
        first = min(self.sources.min(), self.targets.min())
        from_zero = Ties(self.sources - first, self.targets - first, self.weights)
        return from_zero.unexplained(directed) * (self.weights @ self.weights) / self.weights.sum()

    def links(self, n_nodes: int) -> sparse.csr_array:
        """The symmetric matrix of the weight between each two nodes, whichever way it runs."""
        links = sparse.csr_array(self._rows(n_nodes, both_ways=True), (n_nodes, n_nodes))
        if not links.data.all():  # weights of both signs have cancelled
            links.eliminate_zeros()
        return links

    def _rows(self, n_nodes: int, both_ways: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        from covns_pymoo.kernels.communities.rows import summed_rows  # reading alone needs no numba

        return summed_rows(*self, n_nodes, both_ways)


NO_TIES = Ties(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))


def joined(parts: Sequence[Ties]) -> Ties:
    """All the ties of `parts` in one list."""
    return Ties(*map(np.concatenate, zip(NO_TIES, *parts, strict=True)))


def side_by_side(parts: Sequence[Ties], sizes: Sequence[int]) -> Ties:
    """Graphs of `sizes` nodes as one, in which the nodes of each come after those of the one before."""
    offsets = np.cumsum([0, *sizes], dtype=np.int32)
    shifted = [
        Ties(sources + offset, targets + offset, weights)
        for (sources, targets, weights), offset in zip(parts, offsets, strict=False)
    ]
    return joined(shifted)
