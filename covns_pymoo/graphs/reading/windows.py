"""Cutting a column of times into windows."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import Column, shown
from covns_pymoo.graphs.reading.limits import MAX_GRAPHS
from covns_pymoo.graphs.reading.options import Length, Reading
from covns_pymoo.graphs.reading.times import as_moments, microseconds, parse_times


class Windows(NamedTuple):
    """Window k holds the edges with `starts[k] <= tick < ends[k]`. Ticks are whole, so bounds are exact."""

    ticks: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    names: list[str]


class _Clock(NamedTuple):
    """Times as whole ticks, the ticks in one unit of a `Length`, and how to name ticks."""

    ticks: np.ndarray
    scale: int
    name: Callable[[np.ndarray], list[str]]


def cut(column: Column, reading: Reading) -> Windows:
    """Windows from the first time on, until one has reached the last time."""
    window, step = reading.lengths()
    clock = _clock(parse_times(column, reading.day_first), window, step)
    width, stride = int(window.size * clock.scale), int(step.size * clock.scale)
    first, last = int(clock.ticks.min()), int(clock.ticks.max())
    if window.unit == "months":
        first -= first % next(months for months in (12, 3, 1) if width % months == stride % months == 0)
    span = last - first
    count = max((span - width) // stride + 2, 1)
    if not reading.cumulative:
        count = min(count, span // stride + 1)
    if count > MAX_GRAPHS:
        early, late = (shown(column.values[at]) for at in (clock.ticks.argmin(), clock.ticks.argmax()))
        raise InputError(
            f"the times from {early} to {late} make {count:,} windows; the limit is {MAX_GRAPHS:,}, "
            "so give a longer --window or --step"
        )
    starts = np.array([first + k * stride for k in range(count)], dtype=object)
    ends = np.minimum(starts + width, last + 1).astype(np.int64)
    starts = np.minimum(starts, 2**63 - 1).astype(np.int64)
    return Windows(
        clock.ticks, np.full(count, first) if reading.cumulative else starts, ends, clock.name(starts)
    )


def _clock(times: np.ndarray, window: Length, step: Length) -> _Clock:
    if window.unit == "plain":
        if times.dtype.kind == "M":
            raise InputError("the times are dates, so --window needs a unit, as in 7d or 12h")
        return _plain_clock(times, window, step)
    moments = times if times.dtype.kind == "M" else as_moments(times)
    if moments is None:
        if window.unit == "months" or np.ptp(times) * 1e6 < window.size:
            raise InputError(
                f"the times run from {times.min():g} to {times.max():g}, which are no dates and as seconds "
                "fill one window; give --window as a plain number in their own unit"
            )
        return _Clock(microseconds(times, 10**6), 1, lambda ticks: _numbers(ticks, 10**6))
    if window.unit == "months":
        units = ["M"] if window.size % 12 else ["Y", "M"]
        months = moments.astype("M8[M]").view(np.int64)
        return _Clock(months, 1, lambda ticks: _dates(ticks.view("M8[M]"), units))
    return _Clock(
        moments.view(np.int64), 1, lambda ticks: _dates(ticks.view("M8[us]"), ["D", "m", "s", "ms", "us"])
    )


def _plain_clock(times: np.ndarray, window: Length, step: Length) -> _Clock:
    """Decimals are scaled to whole numbers, or 0.3 would fall outside the window that starts at 3 × 0.1."""
    if times.dtype.kind == "i" and window.size.denominator == step.size.denominator == 1:
        return _Clock(times, 1, lambda ticks: _numbers(ticks, 1))
    scale = 10 ** max(15 - len(str(int(np.abs(times).max()))), 0)
    if (window.size * scale).denominator != 1 or (step.size * scale).denominator != 1:
        raise InputError("--window and --step have more decimals than the times can hold")
    return _Clock(np.rint(times * float(scale)).astype(np.int64), scale, lambda ticks: _numbers(ticks, scale))


def _numbers(ticks: np.ndarray, scale: int) -> list[str]:
    numbers = (Fraction(tick, scale) for tick in ticks.tolist())
    return [str(number if number.denominator == 1 else float(number)) for number in numbers]


def _dates(starts: np.ndarray, units: list[str]) -> list[str]:
    """ISO 8601, to the first of `units` that is exact for all of them."""
    exact = next(short for unit in units if ((short := starts.astype(f"M8[{unit}]")) == starts).all())
    return np.datetime_as_string(exact).tolist()
