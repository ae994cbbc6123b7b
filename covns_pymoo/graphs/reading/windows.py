"""Cutting the times of edges into windows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.clocks import make_clock
from covns_pymoo.graphs.reading.diagnostics import Column, counted, note, shown
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.limits import MAX_GRAPHS
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.times import parse_times

_STILL_GOING = r"(|NA|NaN|NaT|NULL|None|\+?Inf(inity)?|9999-12-31.*|99991231|(12/31|31[/.]12)[/.]9999.*)$"


class Windows(NamedTuple):
    """An edge is in the windows from number `enters` up to, but not including, number `leaves`."""

    names: list[str]
    enters: np.ndarray
    leaves: np.ndarray


def cut(edges: Edges, reading: Reading) -> Windows:
    """Windows from the first time on, until one has reached the last time."""
    assert edges.times is not None
    window, step = reading.lengths()
    column, ended = _starts_and_ends(edges.times, edges.until)
    times, n_edges = parse_times(column, reading.day_first), len(edges.sources)
    if edges.until is not None:
        edges.until.take(ended).refuse(times[n_edges:] < times[ended], "the end {} is before the start")
    clock = make_clock(times, reading)
    width, stride = int(window.size * clock.scale), int(step.size * clock.scale)
    begin, first, last = clock.ticks[:n_edges], int(clock.ticks.min()), int(clock.ticks.max())
    end = begin
    if edges.until is not None:
        end = np.full(n_edges, last)
        end[ended] = clock.ticks[n_edges:]
        if edges.spells is not None:
            end[ended] -= edges.spells.cut_short[ended] & clock.exact[n_edges:]
            last = max(int(end.max()), first)
    if clock.origin is not None:
        first -= (first - clock.origin) % stride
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
    enters = np.searchsorted(lasts, begin)
    leaves = np.full(n_edges, count) if reading.cumulative else np.searchsorted(starts, end, side="right")
    return Windows(names, enters, np.maximum(enters, leaves))


def _starts_and_ends(starts: Column, ends: Column | None) -> tuple[Column, np.ndarray]:
    """One column, so that all are read alike, and the edges that have an end. The others are still going."""
    if ends is None:
        return starts, np.arange(0)
    codes, distinct = pd.factorize(ends.values)
    is_open = pd.Series(list(map(str, distinct)), dtype=object).str.match(_STILL_GOING, case=False)
    ended = np.flatnonzero(~np.append(is_open.to_numpy(dtype=bool), True)[codes])
    ends = ends.take(ended)
    parts = [starts.values, ends.values]
    kinds = {part.dtype.kind for part in parts}
    if len(kinds) > 1 and not kinds <= set("iuf"):
        parts = [pd.Series(part).astype(object).to_numpy() for part in parts]
    return replace(starts, values=np.concatenate(parts), lines=[*starts.lines, *ends.lines]), ended
