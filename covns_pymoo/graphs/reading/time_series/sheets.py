"""A table of time series as columns with names, whichever way it lies."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.graphs.reading.cells.grid import Grid, Row
from covns_pymoo.graphs.reading.cells.numbers import NO_VALUE, is_missing, is_number, tidy
from covns_pymoo.graphs.reading.cells.spellings import is_date
from covns_pymoo.graphs.reading.cells.titles import are_counted, is_total
from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.other_tables import tables_in
from covns_pymoo.graphs.reading.tables.table import Header, Table


class Sheet(NamedTuple):
    """The columns of one table, of which the first `n_labels` were its index. Unnamed ones are numbered."""

    names: list[Hashable]
    columns: list[Column]
    n_labels: int

    def take(self, rows: np.ndarray) -> "Sheet":
        return self._replace(columns=[column.take(rows) for column in self.columns])

    def without(self, positions: list[int]) -> "Sheet":
        kept = sorted(set(range(len(self.names))).difference(positions))
        n_labels = sum(at < self.n_labels for at in kept)
        return Sheet([self.names[at] for at in kept], [self.columns[at] for at in kept], n_labels)

    def position_of(self, name: Hashable) -> int:
        """That of a column which the user has named."""
        texts = list(map(str, self.names))
        if str(name) not in texts:
            raise unknown("column", str(name), texts)
        return texts.index(str(name))


def read_sheets(item: Any, reading: Reading) -> dict[str, Sheet]:
    def is_likely(row: Row, below: list[Row]) -> bool:
        return not reading.columns and _is_a_header(row, below[:20])

    header = Header(lambda _: False, is_likely, may_be_tall=True)
    return {name: _sheet(table, reading) for name, table in tables_in(item, header, reading).items()}


def _is_a_header(row: Row, below: list[Row]) -> bool:
    """It has words where the rows below have none, or different whole numbers above fractions."""

    def n_words(own: Row) -> int:
        return sum(not (is_number(cell) or is_missing(cell)) for cell in own.cells)

    if not below or n_words(row) > min(map(n_words, below)) or not any(map(is_number, row.cells[1:])):
        return not is_date(row.cells[0]) or all(map(is_date, row.cells))
    names = [cell.removesuffix(".0") for cell in row.cells[not row.cells[0] : row.width]]
    are_whole = all(map(str.isdecimal, names)) and len(set(names)) == len(names)
    has_fractions = all(re.search(r"\d[.,]\d*[1-9]", " ".join(other.cells[1:])) for other in below[:3])
    return are_counted(names) or (are_whole and has_fractions)


def _sheet(table: Table, reading: Reading) -> Sheet:
    grid = table.source if isinstance(table.source, Grid) else None
    width = len(table.names) if table.names is not None else max(row.width for row in table.rows)
    names = list(range(width) if table.names is None else table.names)
    if grid:
        names = [
            *(reading.column_names or (name.lstrip("#") if isinstance(name, str) else name for name in names))
        ]
    if len(names) != width:
        raise InputError(f"there are {len(names)} names for {width} columns")
    codes = reading.missing_names
    firsts = [
        next((cell for cell in cells if not (is_missing(cell) or cell in codes)), "0")
        for cells in table.sample(width)
    ]
    numeric = [at for at in range(width) if is_number(firsts[at]) and str(names[at]) != str(reading.by)]
    columns = table.columns(width, numeric, reading.decimal, {*NO_VALUE, *codes})
    if grid and table.rows and any(map(is_missing, pd.unique(columns[-1].values))):
        grid.refuse_rows((row for row in grid.rows(table.rows[0].line) if len(row.cells) < width), width)
    blank = [at for at, name in enumerate(names) if name == "" and all(map(is_missing, columns[at].values))]
    sheet, n_rows = Sheet(names, columns, table.n_labels).without(blank), len(columns[0].values)
    last = columns[0].values[-1] if n_rows else ""
    ends_in_totals = is_total(last) and last not in names  # which may be those of the rows too, as is ALL
    return sheet.take(np.arange(n_rows - 1)) if ends_in_totals else sheet


def transposed(sheet: Sheet) -> Sheet:
    """A first column of text names the series, and a header of dates gives the times."""
    has_names = sheet.n_labels > 0 or holds_text(sheet.columns[0])
    body = sheet.without([0] * has_names)
    rows, places = (
        np.column_stack([column.values for column in body.columns]),
        np.arange(1, len(body.names) + 1),
    )
    names = sheet.columns[0].values.tolist() if has_names else list(range(len(rows)))
    if is_date(str(body.names[0])):
        names, rows = ["time", *names], [np.array(body.names, object), *rows]  # type: ignore[assignment]
    return Sheet(names, [Column(values, places, "column") for values in rows], 0)


def holds_text(column: Column) -> bool:
    cells = (cell for cell in column.values if not is_missing(cell))
    firsts = [cell for cell, _ in zip(cells, range(50), strict=False)]
    return bool(firsts) and all(isinstance(cell, str) and not is_number(tidy(cell)) for cell in firsts)
