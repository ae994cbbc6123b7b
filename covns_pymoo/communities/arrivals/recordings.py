"""Time series that go on: the rows of a result and the new ones as one table, cut into windows again."""

from dataclasses import replace

import numpy as np

from covns_pymoo.communities.arrivals.snapshots import require_layer
from covns_pymoo.communities.multilayer.windows import layers_of
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import Column, listed, within
from covns_pymoo.graphs.reading.time_series.correlating import correlations_of
from covns_pymoo.graphs.reading.time_series.measurements import Measurements
from covns_pymoo.graphs.samples import FEWEST_ROWS, Recording

NEARLY_THE_SAME = 0.9  # the correlation of a table with itself, rounded or scaled


def windows_of_all_rows(earlier: Family, given: Family, increment: bool | None) -> Family:
    """The windows of each recording with its new rows. `given` has correlations from those rows."""
    layers, family = layers_of(earlier), Family()
    more = {_subject(name, given): graph for name, graph in given.items()}
    if len(layers) == 1 and len(more) == 1:
        more = dict(zip(layers, more.values(), strict=True))
    for subject in more:
        require_layer(subject, list(layers))
    reading = replace(earlier.reading, since=None, until=None)
    for subject, graphs in layers.items():
        table, graph = _table(graphs), more.get(subject)
        with within(graph.source.place if graph and graph.source else subject):
            if graph:
                table = _joined(table, _table([graph]), increment)
            windows = correlations_of(table, reading)
        family |= {f"{subject}/{name}" if len(layers) > 1 else name: own for name, own in windows.items()}
    return family


def _subject(name: str, given: Family) -> str:
    return str(name).rpartition("/")[0] if given.is_windowed else str(name)


def _recording(graph: Graph) -> Recording:
    if graph.sample is None:
        raise InputError("the result is of time series, so an update needs time series too")
    return graph.sample.recording


def _table(graphs: list[Graph]) -> Measurements:
    """All rows behind some windows. A state of format 2 has no names of series, but its graphs have."""
    with_rows = [graph for graph in graphs if graph.sample] or graphs
    recording = _recording(with_rows[-1])
    names = list(recording.names) or [None] * recording.values.shape[1]
    for graph in () if recording.names else with_rows:
        assert graph.sample is not None
        for at, node in zip(np.flatnonzero(graph.sample.is_present), graph.nodes, strict=True):
            names[at] = node
    has_name = [name is not None for name in names]
    return _measured(
        [name for name in names if name is not None], recording.values[:, has_name], recording.times
    )


def _measured(names: list, values: np.ndarray, times: np.ndarray | None) -> Measurements:
    written = None if times is None else Column(times, range(1, len(times) + 1), "row")
    return Measurements(names, values, written, times)


def _joined(held: Measurements, given: Measurements, increment: bool | None) -> Measurements:
    """Rows are known by their times, or else by their values."""
    position = {str(name): at for at, name in enumerate(given.names)}
    if missing := [name for name in held.names if str(name) not in position]:
        raise InputError(f"the series {listed(missing, 5)} are missing; give the columns of the old data")
    columns = [position.pop(str(name)) for name in held.names] + list(position.values())
    names = [*held.names, *(given.names[at] for at in position.values())]
    old = np.pad(held.values, [(0, 0), (0, len(position))], constant_values=np.nan)
    new = given.values[:, columns]

    if held.times is None:
        start = _start_among(old, new, increment)
        if given.times is not None and (start or len(new) < len(old)):
            raise InputError("the result has no times of its rows, so this update needs the whole table")
        _refuse_changes(
            old[start : start + len(new)], new[: len(old) - start], np.arange(1, len(new) + 1), names
        )
        return _measured(names, np.vstack([old, new[len(old) - start :]]), given.times)

    if given.times is None or (given.times.dtype.kind == "M") != (held.times.dtype.kind == "M"):
        raise InputError("the rows have no column of times like that of the old data")
    if given.times[0] < held.times[0]:
        raise InputError(f"the time {given.times[0]} lies before the old rows; leave it out, or run it anew")
    times, ours, theirs = np.intersect1d(held.times, given.times, return_indices=True)
    _refuse_changes(old[ours], new[theirs], times, names)
    times, first = np.unique(np.append(held.times, given.times), return_index=True)
    return _measured(names, np.vstack([old, new])[first], times)


def _are_alike(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Up to the rounding of a file."""
    return np.isclose(one, other, atol=0, equal_nan=True)


def _start_among(old: np.ndarray, new: np.ndarray, increment: bool | None) -> int:
    """The old row at which the new table begins, or their number if it has none of them."""
    if increment is not None:
        return len(old) if increment else 0
    starts = np.flatnonzero(_are_alike(old, new[0]).all(axis=1)).tolist()
    for start in starts:
        if _are_alike(old[start : start + len(new)], new[: len(old) - start]).all():
            return start
    if len(starts) == 1 and len(np.unique(old, axis=0)) == len(old):
        return starts[0]  # and a later row has changed
    shared = min(len(old), len(new))
    is_the_old_rescaled = shared > FEWEST_ROWS and _correlation(old[:shared], new[:shared]) > NEARLY_THE_SAME
    return 0 if is_the_old_rescaled else len(old)


def _correlation(one: np.ndarray, other: np.ndarray) -> float:
    """That of the changes from row to row in two tables."""
    ours, theirs = (np.nan_to_num(np.diff(table, axis=0)).ravel() for table in (one, other))
    return float(ours @ theirs / max(np.linalg.norm(ours) * np.linalg.norm(theirs), 1e-300))


def _refuse_changes(old: np.ndarray, new: np.ndarray, rows: np.ndarray, names: list) -> None:
    for row, column in np.argwhere(~_are_alike(old, new))[:1]:
        raise InputError(
            f"row {rows[row]}: the series {names[column]!r} is {new[row, column]:.9g}, and in the old "
            f"data it was {old[row, column]:.9g}; leave out the old rows, or run it anew"
        )
