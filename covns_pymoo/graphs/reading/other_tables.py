"""The tables that a file or an object holds, where they are not graphs: series, groups and attributes."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.cells.delimited import TextGrid
from covns_pymoo.graphs.reading.cells.grid import Grid
from covns_pymoo.graphs.reading.diagnostics import note, shown, within
from covns_pymoo.graphs.reading.files.text import decode, read_bytes
from covns_pymoo.graphs.reading.formats import binary_format, reader_of
from covns_pymoo.graphs.reading.objects.libraries import as_frame
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.table import Header, Table, table_of


def tables_in(item: Any, header: Header, reading: Reading) -> dict[str, Table]:
    """By name, if there are several: the sheets of a workbook, or the first axis of a stack."""
    sources = _sources(Path(item) if isinstance(item, str | os.PathLike) else item, header, reading)
    if any(isinstance(source, Grid) and not source.top for source in sources.values()):
        raise NoGraphError("the file is empty")
    return {name * (len(sources) > 1): table_of(source, header) for name, source in sources.items()}


def read_cells(path: Path, encoding: str | None = None, header_word: str = "node") -> pd.DataFrame:
    """A small table whose first row is its header, indexed by line. Of several it is the first."""
    header = Header(lambda cells: header_word in map(str.lower, cells), lambda row, below: True)
    with within(str(path)):
        table = next(iter(tables_in(path, header, Reading(encoding=encoding)).values()))
        columns = table.columns(len(table.names or ()))
    cells = pd.DataFrame(
        {i: column.values for i, column in enumerate(columns)}, columns[0].lines, dtype=object
    )
    return cells.where(cells.notna(), "").map(str).astype(object).set_axis(table.names, axis="columns")


def _sources(item: Any, header: Header, reading: Reading) -> dict[str, Grid | pd.DataFrame]:
    if isinstance(item, Path):
        data = read_bytes(item)
        kind = binary_format(data)
        note("format", kind or "delimited text")
        if kind is None:
            return {"": TextGrid(decode(data, reading.encoding), header.surely, reading.delimiter)}
        if kind not in ("xlsx", "npy", "parquet"):
            raise InputError(f"tables are not read from a file of the format {kind}; save it as .csv or .npy")
        item = reader_of(kind).load(data)
        if kind == "xlsx":
            return item
    if (frame := as_frame(item)) is not None:
        return {"": frame}
    if not isinstance(item, np.ndarray) or item.ndim not in (2, 3):
        raise InputError(
            f"{shown(item)} is no table of time series; give a path, a DataFrame or a NumPy array, "
            "with a row for each time and a column for each series"
        )
    if item.dtype.kind not in "biufO":
        raise InputError(f"time series must be real numbers, not {item.dtype}")
    stack = item if item.ndim == 3 else item[None]
    return {str(number): pd.DataFrame(array) for number, array in enumerate(stack)}
