"""JSON Lines: a table with an object on each line, whose keys name the columns."""

import json
from typing import Any

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.grid import Grid, Row
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.edge_table import read_edges


def read(text: str, reading: Reading) -> Contents:
    lines = enumerate(text.split("\n"), 1)
    records = {number: _record(number, line) for number, line in lines if line.strip()}
    keys = list(dict.fromkeys(key for record in records.values() for key in record))
    rows = [Row(number, [_text(record.get(key)) for key in keys]) for number, record in records.items()]
    grid = Grid(rows, "line")
    grid.header = keys
    return {"": read_edges(grid, reading)}


def _record(number: int, line: str) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise InputError(f"line {number}: the JSON is damaged or cut short") from error
    if not isinstance(record, dict):
        raise InputError(f"line {number}: JSON Lines must have an object on each line")
    return record


def _text(value: Any) -> str:
    return "" if value is None else str(value)
