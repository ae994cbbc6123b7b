"""Cutting the times of edges into windows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cutting.clocks import make_clock
from covns_pymoo.graphs.reading.cutting.period import Times
from covns_pymoo.graphs.reading.diagnostics import counted, note, shown
from covns_pymoo.graphs.reading.doubts.times import doubt_ends
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.limits import MAX_GRAPHS
from covns_pymoo.graphs.reading.options import Reading


class Windows(NamedTuple):
    """An edge is in the windows from number `enters` up to, but not including, number `leaves`.

    `starts` are numbers that tell the windows apart, also from those of another reading.
    """

    names: list[str]
    starts: list[float]
    enters: np.ndarray
    leaves: np.ndarray


def cut(read_times: Times, reading: Reading, edges: Edges | None = None) -> Windows:
    """Windows from the first time on, until one has reached the last time. `edges` may have ends."""
    window, step = reading.lengths()
    column, times, ended, is_inside, zone = read_times
    n_edges = len(is_inside)
    clock = make_clock(times, replace(reading, timezone=zone or "UTC"))
    width, stride = int(window.size * clock.scale), int(step.size * clock.scale)
    begin, first, last = clock.ticks[:n_edges], int(clock.ticks.min()), int(clock.ticks.max())
    end = begin
    if edges and edges.until is not None:
        end = np.full(n_edges, last)
        end[ended] = clock.ticks[n_edges:]
        if edges.spells is not None or reading.end_excluded:
            cut_short = edges.spells.cut_short[ended] if edges.spells else False
            cut_short |= bool(reading.end_excluded) & (times[n_edges:] > times[ended])
            end[ended] -= cut_short & clock.exact[n_edges:]
            last = max(int(end.max()), first)
    if clock.origin is not None:
        first -= (first - clock.origin) % stride
        first = min(first, clock.origin) if reading.from_origin else first
    elif window.unit == "months":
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
    if first < -(2**63):
        raise InputError("the first window would start too far back; give a shorter --window or --step")
    starts = np.array([first + k * stride for k in range(count)], dtype=object)
    lasts = np.minimum(starts + (width - 1), last).astype(np.int64)
    starts = np.minimum(starts, 2**63 - 1).astype(np.int64)
    names = clock.name(starts)
    note("windows", f"{counted(count, 'window')}, the first from {names[0]} and the last from {names[-1]}")
    if edges and reading.end is not None and reading.end_excluded is None and edges.spells is None:
        on_a_start = ended[np.isin(end[ended], starts) & clock.exact[n_edges:]]
        doubt_ends(edges, on_a_start, begin[on_a_start], end[on_a_start], reading)
    enters = np.searchsorted(lasts, begin)
    leaves = np.full(n_edges, count) if reading.cumulative else np.searchsorted(starts, end, side="right")
    leaves = np.where(is_inside, np.maximum(enters, leaves), enters)
    return Windows(names, [start / clock.scale for start in starts.tolist()], enters, leaves)
