"""How much noise the graphs of a series have in common, as rolling windows of correlations do."""

from dataclasses import replace

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.echo import family_echo, residuals, sample_of_nodes
from covns_pymoo.communities.evidence.series import Series

PROBED_PAIRS = 5  # of graphs, at each distance
MEASURED_DISTANCES = 10  # those between are interpolated
MOSTLY_THE_SAME = 0.5  # the likeness of two graphs beyond their groups


def with_shared_noise(series: Series) -> Series:
    """The series, with its `has_echo` and its `overlap`."""
    series = replace(series, has_echo=series.may_be_correlations and family_echo(series).is_heard)
    return replace(series, overlap=_overlap(series))


def _overlap(series: Series) -> tuple[float, ...]:
    """The share that graphs 1, 2, 3 ... places apart have in common, for as long as it is above 0."""
    if series.origins:
        return _known(series)
    return _measured(series) if series.has_echo and len(series) > 1 else ()


def _known(series: Series) -> tuple[float, ...]:
    samples = [origins[0].sample for origins in series.origins or ()]
    shares: list[float] = []
    for distance in range(1, len(samples)):
        each = [a.share_in_common(b) for a, b in zip(samples, samples[distance:], strict=False)]
        if not any(each):
            break
        shares.append(float(np.mean(each)))
    return tuple(shares)


def _measured(series: Series) -> tuple[float, ...]:
    """Beyond their groups, windows that overlap are the more alike the nearer they are.

    Real detail makes all graphs alike, so the likeness of the farthest counts as none.
    """
    likeness, farthest = _Likeness(series), len(series) - 1
    nearest = likeness.at(1)
    falls = farthest > 1 and nearest - likeness.at(2) > tuning.LEAST_OVERLAP
    if not falls and nearest < MOSTLY_THE_SAME:
        return ()
    distances = np.unique(np.geomspace(1, farthest, MEASURED_DISTANCES).round().astype(int))
    seen = np.array([likeness.at(distance) for distance in distances])
    usual = np.clip(seen.min(), 0, MOSTLY_THE_SAME)
    shares = np.interp(np.arange(1, farthest + 1), distances, (seen - usual) / (1 - usual))
    is_shared = np.minimum.accumulate(shares) > tuning.LEAST_OVERLAP
    return tuple(shares[is_shared].round(2).tolist())


class _Likeness:
    """The correlation of what is left of two graphs, once the groups of the first are taken out of both."""

    def __init__(self, series: Series) -> None:
        self._series, self._nodes = series, sample_of_nodes(series.listed)

    def at(self, distance: int) -> float:
        """The median over some pairs of graphs that are so far apart."""
        firsts = np.unique(np.linspace(0, len(self._series) - 1 - distance, PROBED_PAIRS).astype(int))
        return float(np.median([self._of(first, first + distance) for first in firsts]))

    def _of(self, *graphs: int) -> float:
        one, other = residuals(self._series, [self._series.ties[t] for t in graphs], self._nodes)
        return float(np.sum(one * other) / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-12))
