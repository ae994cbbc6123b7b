"""Excel workbooks. Each visible sheet that holds edges or a matrix is a graph."""

import io
import warnings
from datetime import date
from itertools import islice
from typing import Any

import openpyxl

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.cells.grid import Grid, Row, usual_width
from covns_pymoo.graphs.reading.diagnostics import warn, within
from covns_pymoo.graphs.reading.edges import Contents, Edges
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.edge_table import read_edges, read_matrix
from covns_pymoo.graphs.reading.tables.header import header_of_edges
from covns_pymoo.graphs.reading.tables.table import sure_header


def read(data: bytes, reading: Reading) -> Contents:
    """If any sheet is plainly a graph, the others are notes or lists of nodes."""
    sheets = load(data)
    matrices = {}
    for name, table in sheets.items():
        with within(f"sheet {name!r}"):
            matrices[name] = read_matrix(table, reading)
    chosen = [
        name
        for name in sheets
        if matrices[name] or sure_header(sheets[name], header_of_edges(reading)) is not None
    ]
    chosen = chosen or [name for name in sheets if usual_width(sheets[name].top) > 1] or list(sheets)
    contents: dict[str, Graph | Edges] = {}
    for name, table in sheets.items():
        with within(f"sheet {name!r}"):
            if name in chosen:
                contents[name] = matrices[name] or read_edges(table, reading)
            else:
                warn("left out, as it has no source and target columns")
    return contents


def load(data: bytes) -> dict[str, Grid]:
    """The visible sheets that are not empty."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            tables = {sheet.title: table for sheet in visible if (table := _table(sheet)).top}
    except Exception as error:  # openpyxl lets through whatever its zip and XML layers raise
        raise InputError(f"the workbook is damaged ({error})") from error
    if not tables:
        raise InputError("the workbook is empty")
    return tables


def _table(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # the size that a sheet declares may be wrong, and would cut rows off
    rows = []
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > 2**20:
            raise ValueError("it has more rows than Excel allows")
        if filled := len(values) - values.count(None):
            # A cell with only a style pads its row, by up to 16,384 cells.
            last = next(islice((i for i, value in enumerate(values) if value is not None), filled - 1, None))
            row = Row(line, [_text(value) for value in values[: last + 1]])
            if row.width:
                rows.append(Row(line, row.cells[: row.width]))
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    width = max((row.width for row in rows[:1000]), default=0)
    return Grid(Row(row.line, (row.cells + [""] * (width - len(row.cells)))[margin:]) for row in rows)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value).strip(" \t")
