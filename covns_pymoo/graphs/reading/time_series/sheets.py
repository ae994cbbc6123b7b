"""A file or an object that holds time series, as columns with names."""

from collections import Counter
from collections.abc import Hashable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.cells.dates import is_date
from covns_pymoo.graphs.reading.cells.numbers import is_missing, is_number
from covns_pymoo.graphs.reading.cells.table import Row, Table
from covns_pymoo.graphs.reading.cells.text_table import TextTable
from covns_pymoo.graphs.reading.cells.titles import are_counted
from covns_pymoo.graphs.reading.diagnostics import Column, note, shown
from covns_pymoo.graphs.reading.files.text import decode, read_bytes
from covns_pymoo.graphs.reading.formats import binary_format
from covns_pymoo.graphs.reading.options import Reading


class Sheet(NamedTuple):
    """The columns of one table. Where it has no header, their names are their positions."""

    names: list[Hashable]
    columns: list[Column]

    def take(self, rows: np.ndarray) -> "Sheet":
        return Sheet(self.names, [column.take(rows) for column in self.columns])

    def without(self, positions: list[int]) -> "Sheet":
        kept = [at for at in range(len(self.names)) if at not in positions]
        return Sheet([self.names[at] for at in kept], [self.columns[at] for at in kept])


def read_sheets(item: Any, reading: Reading) -> dict[str, Sheet]:
    """By name, if there are several: the sheets of a workbook, or the first axis of a stack."""
    if isinstance(item, Path):
        return _of_file(item, reading)
    if isinstance(item, pd.DataFrame):
        return {"": _of_frame(item)}
    if isinstance(item, np.ndarray) and item.ndim == 3:
        return {str(number): _of_array(array) for number, array in enumerate(item)}
    if isinstance(item, np.ndarray) and item.ndim == 2:
        return {"": _of_array(item)}
    raise InputError(
        f"{shown(item)} is no table of time series; give a path, a DataFrame or a NumPy array, "
        "with a row for each time and a column for each series"
    )


def _of_file(path: Path, reading: Reading) -> dict[str, Sheet]:
    data = read_bytes(path)
    kind = binary_format(data)
    note("format", kind or "delimited text")
    if kind is None:
        table = TextTable(decode(data, reading.encoding), lambda _: False, reading.delimiter)
        return {"": _of_table(table, reading)}
    if kind == "xlsx":
        tables = _reader(kind).load(data)
        return {name * (len(tables) > 1): _of_table(table, reading) for name, table in tables.items()}
    if kind in ("npy", "parquet"):
        return read_sheets(_reader("numpy_files" if kind == "npy" else kind).load(data), reading)
    raise InputError(f"time series are not read from a file of the format {kind}; save them as .csv or .npy")


def _reader(name: str) -> Any:
    return import_module(f"covns_pymoo.graphs.reading.formats.{name}")


def _of_array(array: np.ndarray) -> Sheet:
    if array.dtype.kind not in "biufO":
        raise InputError(f"time series must be real numbers, not {array.dtype}")
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(float), np.nan)
    rows = np.arange(len(array))
    return Sheet(list(range(array.shape[1])), [Column(values, rows, "row") for values in np.asarray(array).T])


def _of_frame(frame: pd.DataFrame) -> Sheet:
    """An index of dates becomes the first column."""
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    names, parts = frame.columns.tolist(), [part for _, part in frame.items()]
    if len(index) and index.nlevels == 1 and (index.name is not None or is_date(str(index[0]))):
        names, parts = [index.name or "", *names], [index.to_series(), *parts]
    rows = np.arange(len(frame))
    return Sheet(names, [Column(part.to_numpy(), rows, "row") for part in parts])


def _of_table(table: Table, reading: Reading) -> Sheet:
    rows = list(table.rows())
    if not rows:
        raise NoGraphError("the file is empty")
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    while len(rows) > 1 and _is_a_title(rows[0], width):
        rows.pop(0)

    names: list[Hashable] = list(range(width))
    if reading.column_names:
        names = list(reading.column_names)
    elif _is_a_header(rows[0], rows[1:20]):
        cells = rows.pop(0).cells
        names = [*[""] * (len(cells) == width - 1), *cells[: max(width, Row(0, cells).width)]]
    if len(names) != width:
        raise InputError(f"there are {len(names)} names for {width} columns")
    for row in rows:
        if not row.width <= width <= len(row.cells):
            raise InputError(f"{table.unit} {row.line}: {len(row.cells)} cells in a table of {width}")

    body = np.array([row.cells[:width] for row in rows], object).reshape(-1, width)
    lines = np.array([row.line for row in rows], int)
    return Sheet(names, [Column(values, lines, table.unit) for values in body.T])


def _is_a_title(row: Row, width: int) -> bool:
    has_only_words = not any(is_number(cell) or is_date(cell) for cell in row.cells)
    return has_only_words and row.width == 1 and width > 2


def _is_a_header(row: Row, below: list[Row]) -> bool:
    """It has words where the rows below have none, or whole numbers that name the columns."""

    def n_words(own: Row) -> int:
        return sum(not (is_number(cell) or is_missing(cell)) for cell in own.cells)

    if not below or n_words(row) > min(map(n_words, below)) or not any(map(is_number, row.cells)):
        return True
    names = row.cells if row.cells[0] else row.cells[1:]
    are_whole = all(map(str.isdecimal, names)) and len(set(names)) == len(names)
    has_fractions = any(is_number(cell) and "." in cell.replace(",", ".") for cell in below[0].cells[1:])
    return are_counted(names) or (are_whole and has_fractions)
