"""From time series to graphs: the correlations of all their rows, or of each window of rows."""

import hashlib
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.provenance import Source
from covns_pymoo.graphs.reading.cutting.layers import layer_rows
from covns_pymoo.graphs.reading.cutting.period import Times, within_period
from covns_pymoo.graphs.reading.cutting.windows import cut
from covns_pymoo.graphs.reading.diagnostics import counted, listed, note, warn, within
from covns_pymoo.graphs.reading.limits import MAX_WINDOW_EDGES, check_graph_count
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.time_series.measurements import Measurements, read_measurements
from covns_pymoo.graphs.reading.time_series.sheets import Sheet, read_sheets
from covns_pymoo.graphs.samples import FEWEST_ROWS, Recording, Sample

# For a random walk, rows × (1 − autocorrelation) stays near 4 however long it is (Dickey and Fuller 1979).
WANDERING = 8
HIGH_AUTOCORRELATION = 0.8

Spans = dict[str, tuple[int, int]]  # the first row of each window and the row after its last, by name


def read_correlations(item: Any, reading: Reading) -> Iterator[tuple[str, str, str, Graph]]:
    """Each graph, after the names of its sheet, its subject and its window."""
    for section, sheet in read_sheets(item, reading).items():
        for subject, own in _subjects(sheet, reading).items():
            with within("/".join(filter(None, [section, subject]))):
                graphs = correlations_of(read_measurements(own, reading), reading)
            yield from ((section, subject, window, graph) for window, graph in graphs.items())


def _subjects(sheet: Sheet, reading: Reading) -> dict[str, Sheet]:
    if reading.by is None:
        return {"": sheet}
    at = sheet.position_of(reading.by)
    subjects = layer_rows(sheet.columns[at], reading.day_first)
    return {name: sheet.without([at]).take(rows) for name, rows in subjects.items()}


def correlations_of(measured: Measurements, reading: Reading) -> dict[str, Graph]:
    """The graph of each window, by its name."""
    measured = _in_period(measured, reading)
    spans, n_series = _spans(measured, reading), len(measured.names)
    check_graph_count(len(spans))
    if (total := len(spans) * n_series * (n_series - 1) // 2) > MAX_WINDOW_EDGES:
        raise InputError(
            f"{n_series:,} series in {counted(len(spans), 'window')} would make {total:,} edges; the limit "
            f"is {MAX_WINDOW_EDGES:,}, so give a longer --step or fewer series. Each row must be a time"
        )
    bounds = np.array(list(spans.values()))
    first_window = np.ascontiguousarray(measured.values[slice(*bounds[0])])
    key = int.from_bytes(hashlib.sha256(first_window.data).digest()[:7])
    span = int(np.median(bounds[:, 1] - bounds[:, 0]))
    recording = Recording(measured.values, span, key, tuple(measured.names), measured.times)
    graphs = {name: graph_of(Sample(recording, *span), measured.names) for name, span in spans.items()}
    for graph in graphs.values():
        graph.source = Source(zone=measured.zone)
    _warn_of_unusable_series(measured.names, list(graphs.values()))
    _warn_of_levels(recording)
    return graphs


def graph_of(sample: Sample, names: list[Hashable]) -> Graph:
    present = [name for name, is_present in zip(names, sample.is_present, strict=True) if is_present]
    graph = Graph(sample.correlations(), present, directed=False, signed=True)
    graph.sample = sample
    return graph


def _times(measured: Measurements, needed_by: str) -> Times:
    if measured.written is None or measured.times is None:
        raise InputError(f"{needed_by} needs the time of each row, and the table has no column of times")
    return Times(
        measured.written, measured.times, np.arange(0), np.ones(len(measured.times), bool), measured.zone
    )


def _in_period(measured: Measurements, reading: Reading) -> Measurements:
    if reading.since is None and reading.until is None:
        return measured
    times = _times(measured, "--since or --until")
    rows = np.flatnonzero(within_period(times, reading, edges_last=False).is_inside)
    if len(rows) < FEWEST_ROWS:
        raise InputError(f"only {counted(len(rows), 'row')} between --since and --until")
    return measured._replace(
        values=measured.values[rows], written=times.column.take(rows), times=times.values[rows]
    )


def _spans(measured: Measurements, reading: Reading) -> Spans:
    if reading.window is None:
        return {"": (0, len(measured.values))}
    return (_spans_of_rows if reading.counts_plainly else _spans_of_time)(measured, reading)


def _spans_of_rows(measured: Measurements, reading: Reading) -> Spans:
    """Only whole windows, each named by its first time, or else by the number of its first row."""
    window, step = (length.size for length in reading.lengths())
    n_rows = len(measured.values)
    if window.denominator != 1 or step.denominator != 1 or reading.origin is not None:
        raise InputError("a plain --window or --step counts rows, so it must be whole, and takes no --origin")
    if not FEWEST_ROWS <= window <= n_rows:
        raise InputError(f"--window must be from {FEWEST_ROWS} rows to all {n_rows:,}, not {window}")
    starts = np.arange(0, n_rows - int(window) + 1, int(step))
    n_left = n_rows - int(starts[-1] + window)
    note("windows", f"{len(starts):,} of {window} rows, which leaves {counted(n_left, 'row')} at the end")
    names = _as_text(starts if measured.times is None else measured.times[starts])
    return {name: (start, start + int(window)) for name, start in zip(names, starts.tolist(), strict=True)}


def _as_text(times: np.ndarray) -> list[str]:
    if times.dtype.kind == "M":
        return np.datetime_as_string(times, unit="auto").tolist()
    return [str(time).removesuffix(".0") for time in times.tolist()]


def _spans_of_time(measured: Measurements, reading: Reading) -> Spans:
    """A window of far fewer rows than the others would be mostly noise, and is left out."""
    windows = cut(_times(measured, f"--window {reading.window}"), reading)
    numbers = np.arange(len(windows.names))
    starts = np.searchsorted(windows.leaves, numbers, side="right")
    sizes = np.searchsorted(windows.enters, numbers, side="right") - starts
    is_kept = sizes >= max(FEWEST_ROWS, np.median(sizes[sizes > 0]) / 2)
    if not is_kept.any():
        raise InputError(f"no window of {reading.window} has {FEWEST_ROWS} rows; give a longer one")
    if short := [windows.names[k] for k in np.flatnonzero(~is_kept & (sizes > 0))]:
        warn(f"left out the windows {listed(short, 5)}, which have too few rows beside the others")
    return {windows.names[k]: (int(starts[k]), int(starts[k] + sizes[k])) for k in np.flatnonzero(is_kept)}


def _warn_of_unusable_series(names: list[Hashable], graphs: list[Graph]) -> None:
    n_usable = dict.fromkeys(names, 0)
    for graph in graphs:
        for at in np.flatnonzero(graph.is_linked).tolist():
            n_usable[graph.nodes[at]] += 1
    if unusable := [name for name, count in n_usable.items() if count < len(graphs)]:
        where = " in some windows" * any(n_usable[name] for name in unusable)
        warn(f"constant or mostly missing{where}, and so without edges: {listed(unusable, 5)}")


def _warn_of_levels(recording: Recording) -> None:
    memory = recording.autocorrelation
    if memory > HIGH_AUTOCORRELATION and len(recording.values) * (1 - memory) < WANDERING:
        warn(
            "the series wander as prices do, and such series correlate strongly by chance; "
            "give their changes from row to row, such as log-returns"
        )
