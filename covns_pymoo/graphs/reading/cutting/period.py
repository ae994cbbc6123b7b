"""The times of edges, and which of them lie between --since and --until."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.dates import as_moments
from covns_pymoo.graphs.reading.cutting.clocks import as_time
from covns_pymoo.graphs.reading.cutting.zones import read_times
from covns_pymoo.graphs.reading.diagnostics import Column, counted, holds_lists, note, shown
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading

_STILL_GOING = r"(|NA|NaN|NaT|NULL|None|\+?Inf(inity)?|9999-12-31.*|99991231|(12/31|31[/.]12)[/.]9999.*)$"
_WHOLE_UNITS = {r"\d{4}": "Y", r"\d{4}-?\d\d": "M", r"\d{8}|(?!\d+$)[^:]*": "D"}  # by how a time is written


class Times(NamedTuple):
    """The starts of all edges, and then the ends of those that have one.

    Attributes:
        column: As they were written.
        values: As numbers or datetime64. One outside the period is replaced by the nearest inside.
        ended: The edges that have an end. The others are still going.
        is_inside: For each edge, whether any of it lies in the period.
        zone: Their time zone, if they have one.
    """

    column: Column
    values: np.ndarray
    ended: np.ndarray
    is_inside: np.ndarray
    zone: str | None = None


def times_of(edges: Edges, reading: Reading) -> Times:
    assert edges.times is not None
    column, ended = _starts_and_ends(edges.times, edges.until)
    (instants, values, zone), n_edges = read_times(column, reading), len(edges.sources)
    if edges.until is not None:
        edges.until.take(ended).refuse(instants[n_edges:] < instants[ended], "the end {} is before the start")
    times = Times(column, values, ended, np.ones(n_edges, bool), zone)
    if reading.since is None and reading.until is None:
        return times
    return within_period(times, reading, edges_last=edges.until is not None)


def within_period(times: Times, reading: Reading, edges_last: bool) -> Times:
    values, n_edges = times.values, len(times.is_inside)
    reading = replace(reading, timezone=times.zone or "UTC")
    moments = values if values.dtype.kind == "M" else as_moments(values)
    scale = values if moments is None else moments
    starts = scale[:n_edges]
    ends = np.full(n_edges, scale.max()) if edges_last else starts.copy()
    ends[times.ended] = scale[n_edges:]
    since = scale.min() if reading.since is None else as_time("--since", reading.since, scale, reading)[0]
    until = scale.max() if reading.until is None else _last_moment(reading, scale)
    is_inside = (ends >= since) & (starts <= until) & (since <= until)
    if not is_inside.any():
        first, last = (shown(times.column.values[at]) for at in (scale.argmin(), scale.argmax()))
        raise InputError(f"no edge lies between --since and --until; the times run from {first} to {last}")
    note("period", f"{counted(int(is_inside.sum()), 'edge')} of {n_edges:,}")

    is_kept = np.append(is_inside, is_inside[times.ended])
    if edges_last:  # an edge that reaches beyond the period is cut to it
        if reading.counts_plainly and scale is not values:
            raise InputError("with --end and --since or --until, give --window with a unit, as in 7d")
        values = np.clip(scale, since, until)
    return times._replace(
        values=values.clip(values[is_kept].min(), values[is_kept].max()), is_inside=is_inside
    )


def _last_moment(reading: Reading, times: np.ndarray) -> np.generic:
    """--until. A year, a month or a day counts to its end."""
    until = as_time("--until", reading.until, times, reading)[0]
    for spelling, unit in _WHOLE_UNITS.items() if times.dtype.kind == "M" else ():
        if re.fullmatch(spelling, str(reading.until).strip()) and until.astype(f"M8[{unit}]") == until:
            return (until.astype(f"M8[{unit}]") + np.timedelta64(1, unit)) - np.timedelta64(1, "us")  # type: ignore[call-overload]
    return until


def _starts_and_ends(starts: Column, ends: Column | None) -> tuple[Column, np.ndarray]:
    """One column, so that all are read alike, and the edges that have an end. The others are still going."""
    if ends is None:
        return starts, np.arange(0)
    ends.refuse(holds_lists(ends), "the end {} is a list; give a row for each time")
    codes, distinct = pd.factorize(ends.values)
    is_open = pd.Series(list(map(str, distinct)), dtype=object).str.match(_STILL_GOING, case=False)
    ended = np.flatnonzero(~np.append(is_open.to_numpy(dtype=bool), True)[codes])
    ends = ends.take(ended)
    parts = [starts.values, ends.values]
    kinds = {part.dtype.kind for part in parts}
    if len(kinds) > 1 and not kinds <= set("iuf"):
        parts = [pd.Series(part).astype(object).to_numpy() for part in parts]
    return replace(starts, values=np.concatenate(parts), lines=[*starts.lines, *ends.lines]), ended
