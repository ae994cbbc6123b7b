"""The stretch of time series behind a graph of correlations, and other correlations from the same rows."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

FEWEST_ROWS = 4  # behind a correlation
LEAST_SHARE = 0.25  # of a window's rows, which two series must both have
FORGOTTEN = 0.05  # the autocorrelation of products at which two rows count as independent
SHORTEST_BLOCK = 25  # rows, where a window has room for more than two blocks
MOST_BLOCKS = 4  # of each half, in one window


@dataclass(frozen=True, eq=False)
class Recording:
    """Series that were measured together, such as those of one subject.

    Attributes:
        values: A row for each time and a column for each series, with NaN where a value is missing.
        span: The rows of a typical window.
        key: A hash of the first window. It stays the same when more rows are added.
        names: Those of the series, if they are known.
        times: That of each row, if the table has any.
    """

    values: np.ndarray
    span: int
    key: int
    names: tuple[Hashable, ...] = ()
    times: np.ndarray | None = None

    @cached_property
    def autocorrelation(self) -> float:
        """That of the median series, from one row to the next."""
        centred = _scaled(self.values)
        squares = np.einsum("ij,ij->j", centred, centred)
        products = np.einsum("ij,ij->j", centred[1:], centred[:-1])
        return float(np.median(products[squares > 0] / squares[squares > 0])) if squares.any() else 0.0

    @cached_property
    def persistence(self) -> int:
        """The rows that must lie between two rows for them to be about independent."""
        of_products = min(max(self.autocorrelation**2, 1e-9), 1 - 1e-9)
        return int(math.log(FORGOTTEN) / math.log(of_products))


class Sample(NamedTuple):
    """The rows of a recording from `start` up to, but not including, `stop`."""

    recording: Recording
    start: int
    stop: int

    @property
    def values(self) -> np.ndarray:
        """With a column for each node of the graph: each series that has any value in these rows."""
        rows, is_present = self.recording.values[self.start : self.stop], self.is_present
        return rows if is_present.all() else rows[:, is_present]

    @property
    def is_present(self) -> np.ndarray:
        return ~np.isnan(self.recording.values[self.start : self.stop]).all(axis=0)

    @property
    def n_independent(self) -> float:
        """The number of independent rows that would give correlations as exact as these (Bartlett 1935)."""
        of_products = self.recording.autocorrelation**2
        return (self.stop - self.start) * (1 - of_products) / (1 + of_products)

    def of_nodes(self, positions: np.ndarray) -> "Sample":
        """The sample of some of the graph's nodes."""
        values = self.recording.values[: self.stop, np.flatnonzero(self.is_present)[positions]]
        return self._replace(recording=replace(self.recording, values=values, names=(), times=None))

    def share_in_common(self, other: "Sample") -> float:
        """The share of their rows that two samples both have."""
        if self.recording.key != other.recording.key:
            return 0.0
        common = min(self.stop, other.stop) - max(self.start, other.start)
        return max(common, 0) / math.sqrt((self.stop - self.start) * (other.stop - other.start))

    def correlations(self) -> np.ndarray:
        """Pearson's, on the rows that each pair has. It is 0 for a pair that has too few."""
        fewest = max(FEWEST_ROWS, LEAST_SHARE * (self.stop - self.start))
        return _correlations(self.values, np.ones(self.stop - self.start), fewest)

    def of_half(self, half: int) -> np.ndarray:
        """The correlations of every other block of rows. They share no noise with those of the other half.

        The blocks are the same in all windows. Each loses its own mean, and the first few of its rows.
        """
        span, persistence = self.recording.span, self.recording.persistence
        n_blocks = np.clip(span // (2 * max(SHORTEST_BLOCK, 10 * persistence)), 1, MOST_BLOCKS)
        length = max(span // (2 * n_blocks), 2)
        block, place = np.divmod(np.arange(self.start, self.stop), length)
        is_kept = (block % 2 == half) & (place >= min(persistence, length // 3))
        values = self.values
        pieces = [_centred(values[is_kept & (block == number)]) for number in np.unique(block[is_kept])]
        kept = np.vstack([values[:0], *pieces])
        return _correlations(kept, np.ones(len(kept)), fewest=2)

    def resampled(self, seed: int) -> np.ndarray:
        """The correlations under a Bayesian bootstrap of blocks of rows, which is the same in all windows."""
        recording = self.recording
        length = max(1, min(2 * recording.persistence, recording.span // FEWEST_ROWS))
        block = np.arange(self.start, self.stop) // length
        weights = np.random.default_rng([seed, recording.key]).exponential(size=block[-1] + 1)
        return _correlations(self.values, weights[block], fewest=2)


def _centred(values: np.ndarray) -> np.ndarray:
    """Each column less its mean. One that is constant becomes exactly 0."""
    is_there = ~np.isnan(values)
    centred = values - np.min(values, axis=0, initial=np.inf, where=is_there)
    centred -= np.sum(centred, axis=0, where=is_there) / np.maximum(is_there.sum(axis=0), 1)
    return centred


def _scaled(values: np.ndarray) -> np.ndarray:
    """Centred, with 0 for what is missing, and at most 1 in size, or squares could overflow."""
    scaled = _centred(values)
    scaled[np.isnan(scaled)] = 0
    scaled /= np.maximum(scaled.max(axis=0, initial=1e-300), -scaled.min(axis=0, initial=0))
    return scaled


def _correlations(values: np.ndarray, weights: np.ndarray, fewest: float) -> np.ndarray:
    """With a weight for each row. The diagonal is 0, and so is each pair that has no correlation."""
    is_there, roots = ~np.isnan(values), np.sqrt(weights)[:, None]
    partners = (is_there[:, :1] if is_there.all() else is_there).astype(float)
    weighed = _scaled(values)
    weighed *= roots

    # In row i and column j, each sum is of series i, over the times that series j has too.
    total = np.maximum(partners.T @ (partners * roots**2), 1e-300)
    sums = weighed.T @ (partners * roots)
    products = weighed.T @ weighed - sums * sums.T / total
    squares = np.square(weighed, out=weighed).T @ partners
    spread = squares - sums**2 / total

    varies = (spread > 1e-12 * squares) & (partners.T @ partners >= fewest)
    deviation = np.sqrt(np.where(varies, spread, np.inf))
    upper = np.triu(products / deviation / deviation.T, 1).clip(-1, 1)
    return upper + upper.T
