"""Telling the times of a table from its series, and reading those as numbers."""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.cells.dates import is_date, parse_times
from covns_pymoo.graphs.reading.cells.numbers import is_missing, is_number, parse_weights, tidy
from covns_pymoo.graphs.reading.cells.titles import LIKELY_TIMES, TIMES, is_total, plain
from covns_pymoo.graphs.reading.diagnostics import Column, counted, note, shown, warn
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.time_series.sheets import Sheet
from covns_pymoo.graphs.samples import FEWEST_ROWS

_ALWAYS_TIMES = {"time", "timestamp", "date", "datetime"}  # while T may well be a share
_COUNTERS = {"", "index", "unnamed0", "row", "tr", "frame", "volume", "sample", "step", "timepoint"}
_SHAPE = "each row must be a time, and each column one series"


class Measurements(NamedTuple):
    """Series in the order of time.

    Attributes:
        names: Of the series.
        values: A row for each time, with NaN where a value is missing.
        written: The times as they were written, if the table has any.
        times: Those as numbers or datetime64.
    """

    names: list[Hashable]
    values: np.ndarray
    written: Column | None = None
    times: np.ndarray | None = None


def read_measurements(sheet: Sheet, reading: Reading) -> Measurements:
    if sum(is_date(str(name)) for name in sheet.names) > len(sheet.names) / 2:
        raise InputError(f"the columns are named by dates; {_SHAPE}, so transpose the table")
    sheet = sheet.without(
        [at for at, column in enumerate(sheet.columns) if _is_blank(sheet.names[at], column)]
    )
    n_rows = len(sheet.columns[0].values) if sheet.columns else 0
    if n_rows < FEWEST_ROWS:
        raise InputError(f"a correlation needs {FEWEST_ROWS} times or more, and there are {n_rows}")

    labels = _columns_of_times(sheet, reading)
    series = sheet.without(labels)
    _check_names(series.names)
    values = _numbers(series, reading)
    if values.shape[0] == values.shape[1] and np.allclose(values, values.T, equal_nan=True):
        raise InputError("this is a symmetric matrix, not time series; read it without --series")
    note("series", f"{len(series.names):,} series of {counted(n_rows, 'time')}")
    if not labels:
        return Measurements(series.names, values)

    written = sheet.columns[labels[-1]]
    note("time", f"the column {shown(sheet.names[labels[-1]])}")
    times = parse_times(written, reading.day_first)
    order = np.argsort(times, kind="stable")
    written, times = written.take(order), times[order]
    problem = f"the time {{}} comes twice; {_SHAPE}, and --by parts the rows of several subjects"
    written.refuse(np.append(False, times[1:] == times[:-1]), problem)
    return Measurements(series.names, values[order], written, times)


def position_of(name: Hashable, sheet: Sheet) -> int:
    """That of a column which the user has named."""
    texts = list(map(str, sheet.names))
    if str(name) not in texts:
        raise unknown("column", str(name), texts)
    return texts.index(str(name))


def _is_blank(name: Hashable, column: Column) -> bool:
    return name == "" and column.values.dtype == object and all(cell == "" for cell in column.values)


def _columns_of_times(sheet: Sheet, reading: Reading) -> list[int]:
    """Those that say when, or only count the rows. The last of them is the one to go by."""
    if reading.time is not None:
        at = position_of(reading.time, sheet)
        return [0] * (at > 0 and plain(sheet.names[0]) in _COUNTERS) + [at]
    dated, counting = [], []
    for at, (name, column) in enumerate(zip(*sheet, strict=True)):
        word = plain(name)
        if word in _ALWAYS_TIMES or is_date(str(column.values[0])):
            dated.append(at)
        elif word in TIMES | LIKELY_TIMES | _COUNTERS and _runs_one_way(column):
            counting.append(at)
        elif at == 0 and _runs_one_way(column, evenly=True):
            warn(f"the first column, {shown(name)}, rises evenly, so it is taken as the time; see --time")
            counting.append(at)
    return counting + dated[::-1]


def _runs_one_way(column: Column, evenly: bool = False) -> bool:
    texts = pd.Series(column.values).astype(str).str.replace(",", ".")
    steps = np.diff(pd.to_numeric(texts, errors="coerce").to_numpy(float))
    if evenly:
        return bool(steps[0] > 0 and np.allclose(steps, steps[0], atol=0))
    return bool(np.all(steps > 0) or np.all(steps < 0))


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
    """All cells are read together, so that one decimal mark holds for them."""
    for name, column in zip(*series, strict=True):
        _refuse_text(name, column)
    is_plain = all(column.values.dtype.kind in "biuf" for column in series.columns)
    cells = np.column_stack(
        [column.values.astype(float if is_plain else object) for column in series.columns]
    )
    is_there = ~pd.isna(cells) if is_plain else ~np.vectorize(is_missing, otypes=[bool])(cells)
    rows, places = np.nonzero(is_there)
    first = series.columns[0]
    listed = Column(
        cells[is_there],
        np.asarray(first.lines)[rows],
        first.unit,
        lambda at: f"column {shown(series.names[places[at]])}",
    )
    values = np.full(cells.shape, np.nan)
    values[is_there] = parse_weights(listed, reading.decimal, signed=True, what="value")
    return values


def _refuse_text(name: Hashable, column: Column) -> None:
    cells = [cell for cell in column.values[:50].tolist() if not is_missing(cell)]
    if cells and all(isinstance(cell, str) and not is_number(tidy(cell)) for cell in cells):
        raise InputError(
            f"the column {shown(name)} holds text, such as {shown(cells[0])}; {_SHAPE}. "
            "Take it out, give it to --by if it names subjects, or else pivot or transpose the table"
        )
