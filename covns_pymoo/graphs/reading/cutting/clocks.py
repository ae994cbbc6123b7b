"""Times as whole ticks in the unit of the windows, so that the bounds of windows are exact."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.dates import as_moments, microseconds
from covns_pymoo.graphs.reading.cutting.zones import read_times
from covns_pymoo.graphs.reading.diagnostics import Column, objects
from covns_pymoo.graphs.reading.options import Length, Reading

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_A_MONDAY = np.datetime64("1970-01-05", "us")
_NAMED_ORIGINS = {day: _A_MONDAY + np.timedelta64(i, "D") for i, day in enumerate(_WEEK)}
_UNITS = ["D", "m", "s", "ms", "us"]


class Clock(NamedTuple):
    """The ticks of the times, the ticks in one unit of a `Length`, how to name ticks, and that of --origin.

    A time is `exact` if it is at the very start of its tick, as few are in their month.
    """

    ticks: np.ndarray
    scale: int
    name: Callable[[np.ndarray], list[str]]
    origin: int | None
    exact: np.ndarray


def make_clock(times: np.ndarray, reading: Reading) -> Clock:
    """`times` are numbers or datetime64, as `read_times` gives them."""
    window, step = reading.lengths()
    moments = times if times.dtype.kind == "M" else None if window.unit == "plain" else as_moments(times)
    scale = times if moments is None else moments
    origin = None if reading.origin is None else as_time("--origin", reading.origin, scale, reading)
    if window.unit == "plain":
        if moments is not None:
            raise InputError("the times are dates, so --window needs a unit, as in 7d or 12h")
        return _plain_clock(times, origin, window, step)
    if moments is None:
        if window.unit == "months" or (origin is None and np.ptp(times) * 1e6 < window.size):
            raise InputError(
                f"the times run from {times.min():g} to {times.max():g}, which are no dates and as seconds "
                "fill one window; give --window as a plain number in their own unit"
            )
        return _clock(lambda some: microseconds(some, 10**6), times, origin, lambda t: _numbers(t, 10**6))
    if window.unit == "months":
        return _month_clock(moments, origin, window)
    return _clock(
        lambda some: some.view(np.int64), moments, origin, lambda t: _dates(t.view("M8[us]"), _UNITS)
    )


def _clock(
    tick: Callable[[np.ndarray], np.ndarray],
    times: np.ndarray,
    origin: np.ndarray | None,
    name: Callable[[np.ndarray], list[str]],
    scale: int = 1,
) -> Clock:
    at = None if origin is None else int(tick(origin)[0])
    return Clock(tick(times), scale, name, at, np.ones(len(times), dtype=bool))


def as_time(flag: str, value: object, times: np.ndarray, reading: Reading) -> np.ndarray:
    """The value of a flag as one more time of the same kind."""
    text = str(value).strip()
    try:
        origin = _parse_origin(text, times, reading)
    except InputError as error:
        raise InputError(f"{flag}{str(error).lstrip()}") from None
    if times.dtype.kind != "M":
        if origin.dtype.kind == "M":
            raise InputError(f"the times are counted in plain numbers, so {flag} must be one, not {text!r}")
        return origin
    if origin.dtype.kind == "M":
        return origin
    moment = as_moments(origin)
    return microseconds(origin, 10**6).view("M8[us]") if moment is None else moment


def _parse_origin(text: str, times: np.ndarray, reading: Reading) -> np.ndarray:
    if text.lower() == "midnight":
        day = times.min().astype("M8[D]") if times.dtype.kind == "M" else _A_MONDAY
        return np.array([day], dtype="M8[us]")
    if text.lower() in _NAMED_ORIGINS:
        return np.array([_NAMED_ORIGINS[text.lower()]])
    return read_times(Column(objects([text]), [""], ""), reading).values


def _month_clock(moments: np.ndarray, origin: np.ndarray | None, window: Length) -> Clock:
    """With an origin on the 15th, every month runs from the 15th."""
    shift: Any = np.timedelta64(0, "us") if origin is None else (origin - origin.astype("M8[M]"))[0]
    if shift >= np.timedelta64(28, "D"):
        raise InputError("for windows of months, --origin must be on a day that every month has: 1 to 28")
    units = ["M", *_UNITS] if window.size % 12 else ["Y", "M", *_UNITS]
    clock = _clock(
        lambda some: (some - shift).astype("M8[M]").view(np.int64),
        moments,
        origin,
        lambda ticks: _dates(ticks.view("M8[M]") + shift if shift else ticks.view("M8[M]"), units),
    )
    return clock._replace(exact=clock.ticks.view("M8[M]") + shift == moments)


def _plain_clock(times: np.ndarray, origin: np.ndarray | None, window: Length, step: Length) -> Clock:
    """Decimals are scaled to whole numbers, or 0.3 would fall outside the window that starts at 3 × 0.1."""
    every = times if origin is None else np.append(times, origin)
    if every.dtype.kind == "i" and window.size.denominator == step.size.denominator == 1:
        return _clock(lambda some: some, times, origin, lambda ticks: _numbers(ticks, 1))
    scale = 10 ** max(15 - len(str(int(np.abs(every).max()))), 0)
    if (window.size * scale).denominator != 1 or (step.size * scale).denominator != 1:
        raise InputError("--window and --step have more decimals than the times can hold")
    return _clock(
        lambda some: np.rint(some * float(scale)).astype(np.int64),
        times,
        origin,
        lambda ticks: _numbers(ticks, scale),
        scale,
    )


def _numbers(ticks: np.ndarray, scale: int) -> list[str]:
    numbers = (Fraction(tick, scale) for tick in ticks.tolist())
    return [str(number if number.denominator == 1 else float(number)) for number in numbers]


def _dates(starts: np.ndarray, units: list[str]) -> list[str]:
    """ISO 8601, to the first of `units` that is exact for all of them."""
    exact = next(short for unit in units if ((short := starts.astype(f"M8[{unit}]")) == starts).all())
    return np.datetime_as_string(exact).tolist()
