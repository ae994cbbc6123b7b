"""Choosing the length of windows from the times of a log.

A window shorter than the data's own rhythm turns lunch into a move, and one in which a node meets next to
nobody says little. A long one blurs real moves. So the shortest that has neither fault is taken.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from covns_pymoo.graphs.reading.cells.dates import as_moments

FEWEST_PARTNERS = 3  # of a typical node in a window
MOST_WINDOWS = 200
FEWEST_WEEKS = 8  # for quiet weekends to count
FEWEST_ROWS = 100  # to show a rhythm
QUIET = 0.4  # of their even share, for the quietest hours of the day or days of the week
HOUR, DAY, WEEK = 3600, 86_400, 7 * 86_400
_MONTH = 30.4375 * DAY
_A_MONDAY = 4 * DAY
_FIXED = {"1s": 1, "10s": 10, "1min": 60, "10min": 600, "1h": HOUR, "1d": DAY, "1w": WEEK}
_IN_MONTHS = {"1mo": 1, "1q": 3, "1y": 12, "2y": 24, "5y": 60, "10y": 120}
_IN_WEEKS = {f"{count}w": count * WEEK for count in (4, 13, 52)}


class Grid(NamedTuple):
    """Windows as --window and --origin name them.

    Attributes:
        window: Their length.
        origin: A time at which one starts.
        size: That length in seconds, or in the plain unit of the times.
        numbers: The window of each row.
    """

    window: str
    origin: str | None
    size: float
    numbers: np.ndarray


def choose_grid(sources: np.ndarray, targets: np.ndarray, times: np.ndarray) -> tuple[Grid, str]:
    """The windows for edges at those `times`, which are numbers or datetime64, and the reason for them."""
    moments = times if times.dtype.kind == "M" else as_moments(times)
    values = times.astype(float) if moments is None else moments.view(np.int64) / 1e6
    period, rhythm = _rhythm(values)
    if moments is not None:
        grids = _on_the_calendar(moments, values)
    else:
        grids = _in_seconds(values) if period else _in_round_numbers(values)
    spacing = np.diff(np.unique(values))
    shortest = 0.9 * np.median(spacing) if len(spacing) else 0.0

    best, reason = None, "all edges have one time"
    too_short = "the times are no finer"
    for grid in grids:
        if grid.size < shortest:
            continue
        count = len(np.unique(grid.numbers))
        if count < 2:
            return best or grid, "longer ones would leave a single window" if best else reason
        best = grid
        if grid.size < period:
            too_short = rhythm
        elif count > MOST_WINDOWS:
            too_short = f"shorter ones would be more than {MOST_WINDOWS}"
        elif _mean_partners(sources, targets, grid.numbers) < FEWEST_PARTNERS:
            too_short = f"in shorter ones nodes have under {FEWEST_PARTNERS} partners on average"
        else:
            return grid, too_short
    return grid, "they are the longest that can be chosen"


def _rhythm(seconds: np.ndarray) -> tuple[float, str]:
    """The period in which activity rises and falls, or 0, and words for that."""
    span = np.ptp(seconds)
    if len(seconds) < FEWEST_ROWS or span <= DAY or _quietest(seconds, HOUR, 24, 6)[1] >= QUIET:
        return 0, ""
    if span >= FEWEST_WEEKS * WEEK and _quietest(seconds, DAY, 7, 2)[1] < QUIET:
        return WEEK, "activity rises and falls with the week"
    return DAY, "activity rises and falls with the day"


def _quietest(seconds: np.ndarray, unit: int, cycle: int, length: int) -> tuple[int, float]:
    """Where the quietest `length` units of a cycle begin, and their rows over an even share."""
    rows = np.bincount((seconds // unit % cycle).astype(int), minlength=cycle)
    stretches = sum(np.roll(rows, -shift) for shift in range(length))
    return int(np.argmin(stretches)), float(np.min(stretches) / len(seconds) * cycle / length)


def _on_the_calendar(moments: np.ndarray, seconds: np.ndarray) -> Iterator[Grid]:
    for name, size in _FIXED.items():
        yield Grid(name, "monday" if size == WEEK else "midnight", size, (seconds - _A_MONDAY) // size)
    months = moments.astype("M8[M]").view(np.int64)
    for name, count in _IN_MONTHS.items():
        yield Grid(name, "1970-01-01", count * _MONTH, months // count)


def _in_seconds(seconds: np.ndarray) -> Iterator[Grid]:
    """For numbers whose rhythm shows that they are seconds. A day begins at 0 if that is at night."""
    night = _quietest(seconds, HOUR, 24, 6)[0]
    is_zero_quiet = np.mean((seconds + HOUR) % DAY < 2 * HOUR) * 12 < QUIET
    origin = 0 if is_zero_quiet else (night + 3) % 24 * HOUR
    for name, size in (_FIXED | _IN_WEEKS).items():
        if size <= np.ptp(seconds):
            yield Grid(name, str(origin), size, (seconds - origin) // size)


def _in_round_numbers(values: np.ndarray) -> Iterator[Grid]:
    """1, 2, 5, 10, 20 ... from a thousandth of the span on. Whole times get whole lengths."""
    lowest = math.floor(math.log10(np.ptp(values) / 1000)) if np.ptp(values) else 0
    lowest = max(lowest, 0 if (values % 1 == 0).all() else -9)
    for power in range(lowest, 19):
        for digit in (1, 2, 5):
            size = float(f"{digit}e{power}")
            yield Grid(np.format_float_positional(size, trim="-"), "0", size, np.floor(values / size + 1e-9))


def _mean_partners(sources: np.ndarray, targets: np.ndarray, numbers: np.ndarray) -> float:
    """The mean number of different partners that a node has in a window in which it has any."""
    n_nodes = np.int64(max(sources.max(), targets.max())) + 1
    window = np.unique(numbers, return_inverse=True)[1] * n_nodes
    ways = [(window + one) * n_nodes + other for one, other in ((sources, targets), (targets, sources))]
    partnerships = np.unique(np.concatenate(ways))
    return len(partnerships) / len(np.unique(partnerships // n_nodes))
