"""Telling the times of a table from its series, and reading those as numbers."""

import re
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.cells.dates import could_be_times
from covns_pymoo.graphs.reading.cells.numbers import is_missing, is_number, parse_weights
from covns_pymoo.graphs.reading.cells.spellings import is_date
from covns_pymoo.graphs.reading.cells.titles import LIKELY_TIMES, TIMES, is_total, plain
from covns_pymoo.graphs.reading.cutting.zones import read_times
from covns_pymoo.graphs.reading.diagnostics import Column, counted, listed, note, shown, warn
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.time_series.sheets import Sheet, holds_text, transposed
from covns_pymoo.graphs.samples import FEWEST_ROWS

_ALWAYS_TIMES = {"time", "timestamp", "date", "datetime"}  # while T may well be a share
_COUNTERS = {
    "",
    "index",
    "unnamed0",
    "row",
    "tr",
    "frame",
    "volume",
    "sample",
    "step",
    "timepoint",
    "subbrick",
}
_SUBJECTS = {"subject", "subjectid", "participant", "participantid", "patient", "session"}
_SHAPE = "each row must be a time, and each column one series"
_BY = "give it to --by if it names subjects, or else pivot or transpose the table"
_NINES = re.compile(r"-9+\.?9*|99+\.9+|999+")
FAR_WIDER = 5  # times as many columns as rows


class Measurements(NamedTuple):
    """Series in the order of time.

    Attributes:
        names: Of the series.
        values: A row for each time, with NaN where a value is missing.
        written: The times as they were written, if the table has any.
        times: Those as numbers or datetime64.
        zone: The time zone of those, if they have one.
    """

    names: list[Hashable]
    values: np.ndarray
    written: Column | None = None
    times: np.ndarray | None = None
    zone: str | None = None


def read_measurements(sheet: Sheet, reading: Reading) -> Measurements:
    axis = reading.time if reading.time in ("rows", "columns") and reading.time not in sheet.names else None
    if axis == "columns":
        sheet = transposed(sheet)
    elif sum(is_date(str(name)) for name in sheet.names) > len(sheet.names) / 2:
        raise InputError(f"the columns are named by dates; {_SHAPE}, so transpose it, or give --time columns")
    n_rows = len(sheet.columns[0].values) if sheet.columns else 0
    if n_rows < FEWEST_ROWS:
        raise InputError(f"a correlation needs {FEWEST_ROWS} times or more, and there are {n_rows}")

    of_times = _columns_of_times(sheet, None if axis else reading.time)
    series = sheet.without(of_times)
    is_dated = bool(of_times) and pd.Index(sheet.columns[of_times[-1]].values).is_unique
    labels = _columns_of_labels(series, is_dated)
    named, series = [series.names[at] for at in labels], series.without(labels)
    _check_names(series.names)
    values = _numbers(series, reading)
    if values.shape[0] == values.shape[1] and np.allclose(values, values.T, equal_nan=True):
        raise InputError("this is a symmetric matrix, not time series; read it without --series")
    if reading.time is None and not any(sheet.names[at] != "" for at in of_times):
        _refuse_wide(series.names, n_rows)
    if named := [name for name in named if name != ""]:
        warn(f"left out what is no series: {listed(named, 5)}")
    note("series", f"{len(series.names):,} series of {counted(n_rows, 'time')}")
    if not of_times:
        return Measurements(series.names, values)

    written = sheet.columns[of_times[-1]]
    note("time", f"the column {shown(sheet.names[of_times[-1]])}")
    instants, times, zone = read_times(written, reading)
    order = np.argsort(instants, kind="stable")
    written, instants = written.take(order), instants[order]
    problem = f"the time {{}} comes twice; {_SHAPE}, and --by parts the rows of several subjects"
    written.refuse(np.append(False, instants[1:] == instants[:-1]), problem)
    values = values[order] if np.any(np.diff(order) < 0) else values
    return Measurements(series.names, values, written, _rising(times[order]), zone)


def _rising(times: np.ndarray) -> np.ndarray:
    """In the hour that the clocks repeat, each row is a microsecond after the one before."""
    if times.dtype.kind != "M":
        return times
    steps = np.arange(len(times)).astype("m8[us]")
    return np.maximum.accumulate(times - steps) + steps


def _refuse_wide(names: list[Hashable], n_rows: int) -> None:
    """Far more columns than rows, which are only numbered, are as likely the times."""
    shapes = {re.sub(r"[\d.]+", "0", str(name)) for name in names}
    if len(names) >= FAR_WIDER * n_rows and len(shapes) == 1 and "0" in min(shapes):
        raise InputError(
            f"these could be {len(names):,} series of {n_rows} times, "
            f"or {n_rows} series of {len(names):,} times; give --time rows or --time columns"
        )


def _columns_of_times(sheet: Sheet, picked: Hashable | None) -> list[int]:
    """Those that say when, or only count the rows. The last of them is the one to go by."""
    if picked is not None:
        at = sheet.position_of(picked)
        first_counts = at > 0 and plain(sheet.names[0]) in _COUNTERS and not holds_text(sheet.columns[0])
        return [0, at] if first_counts else [at]
    dated, counting = [], []
    for at, (name, column) in enumerate(zip(sheet.names, sheet.columns, strict=True)):
        word = plain(name)
        if word in _ALWAYS_TIMES or is_date(str(column.values[0])):
            dated.append(at)
        elif word in TIMES | LIKELY_TIMES | _COUNTERS and _counts(column):
            counting.append(at)
        elif (
            re.search("date|time|day|month|year|period", word)
            and _counts(column)
            and could_be_times(list(map(str, column.values)))
        ):
            dated.append(at)
        elif at < sheet.n_labels and _counts(column):
            counting.append(at)
        elif at == 0 and _counts(column, evenly=True):
            warn(f"the first column, {shown(name)}, rises evenly, so it is taken as the time; see --time")
            counting.append(at)
    return counting + dated[::-1]


def _counts(column: Column, evenly: bool = False) -> bool:
    """Whether its numbers run one way, perhaps starting again for each subject."""
    texts = pd.Series(column.values).astype(str).str.replace(",", ".")
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    steps = np.diff(numbers)
    if evenly:
        are_dates = np.all(numbers % 1 == 0) and could_be_times(list(texts))
        is_even = are_dates or np.allclose(steps, steps[0], atol=0)
        return bool(np.all(steps > 0) and is_even)
    starts_again = (numbers[1:] == numbers[0]) & (np.mean(steps > 0) > 0.7)
    return bool(np.all((steps > 0) | starts_again) or np.all(steps < 0))


def _columns_of_labels(sheet: Sheet, is_dated: bool) -> list[int]:
    """Those of remarks and the like. One that names subjects is refused, as they would be pooled."""
    labels = []
    for at, (name, column) in enumerate(zip(sheet.names, sheet.columns, strict=True)):
        is_text = column.values.dtype == object and holds_text(column)
        if not (is_text or at < sheet.n_labels or plain(name) in _SUBJECTS):
            continue
        cells = pd.unique(column.values)
        if not is_dated and 1 < len(cells) <= len(column.values) / 2 and not any(map(is_missing, cells)):
            what = f"the column {shown(name)}" if name != "" else "the index"
            raise InputError(f"{what} holds labels, such as {shown(cells[0])}; {_SHAPE}. Take it out, {_BY}")
        labels.append(at)
    return labels


def _check_names(names: list[Hashable]) -> None:
    if len(names) < 2:
        raise NoGraphError(
            f"correlations need two series or more, and there is {len(names) or 'none'}; {_SHAPE}"
        )
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        problem = (
            f"are named {shown(name)}" if name != "" else "have no name; the header must be one full row"
        )
        raise InputError(f"{count} columns {problem}")
    if is_total(names[-1]) and plain(names[-1]) != "all":  # which is a share's symbol
        warn(f"the last column, {shown(names[-1])}, is read as a series; if it is a sum, take it out")


def _numbers(series: Sheet, reading: Reading) -> np.ndarray:
    """With NaN where a value is missing. Cells of text are read together, so that one decimal mark holds."""
    values = np.full((len(series.columns[0].values), len(series.names)), np.nan)
    written = []
    for at, column in enumerate(series.columns):
        if column.values.dtype.kind in "biuf" and not np.isinf(column.values).any():
            values[:, at] = column.values
        else:
            written.append(at)
    if written:
        cells = np.column_stack([series.columns[at].values.astype(object) for at in written])
        marks, first = reading.missing_names, series.columns[0]
        is_there = np.vectorize(lambda cell: not (is_missing(cell) or str(cell) in marks), otypes=[bool])
        rows, places = np.nonzero(is_there(cells))
        columns = np.array(written)[places]
        lines = np.asarray(first.lines)[rows]
        listing = Column(
            cells[rows, places], lines, first.unit, lambda at: f"column {shown(series.names[columns[at]])}"
        )
        values[rows, columns] = parse_weights(listing, reading.decimal, signed=True, what="value")
    for code in filter(is_number, reading.missing_names):
        values[values == float(code.replace(",", "."))] = np.nan
    if reading.missing is None:
        _refuse_codes(values, series)
    return values


def _refuse_codes(values: np.ndarray, series: Sheet) -> None:
    """A number of nines that lies far outside all else of its series stands for no value."""
    for extremes in (np.fmin.reduce(values), np.fmax.reduce(values)):
        for at in (at for at, code in enumerate(extremes) if _NINES.fullmatch(f"{code:g}")):
            own, code = values[:, at], extremes[at]
            others = own[(own != code) & ~np.isnan(own)]
            if not len(others) or np.abs(others - code).min() > np.ptp(others):
                problem = (
                    f"{code:g} in the column {shown(series.names[at])} looks like a code for no value; "
                    f"give --missing={code:g} if it is one, or else --missing=''"
                )
                series.columns[at].refuse(own == code, problem)
