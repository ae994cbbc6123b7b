"""A column of layers, as the rows that each one holds."""

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.cells.dates import on_the_wall
from covns_pymoo.graphs.reading.diagnostics import Column, holds_lists, objects
from covns_pymoo.graphs.reading.doubts.names import doubt_values
from covns_pymoo.graphs.reading.limits import check_graph_count
from covns_pymoo.graphs.reading.order.names import in_order


def layer_rows(column: Column, day_first: bool | None = None) -> dict[str, np.ndarray]:
    """The positions of each layer's edges, by its name and in the order of the family."""
    codes, names = _numbered(column)
    check_graph_count(len(names))
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    doubt_values(names.tolist(), "the values for --by")
    return {names[at]: rows[at] for at in in_order(names.tolist(), day_first, is_given=True)}


def layer_names(column: Column) -> np.ndarray:
    """The name of each edge's layer."""
    codes, names = _numbered(column)
    return names[codes]


def _numbered(column: Column) -> tuple[np.ndarray, np.ndarray]:
    column.refuse(holds_lists(column), "the value for --by is a list, {}; give a row for each")
    codes, values = pd.factorize(on_the_wall(column.values, column.zone) if column.zone else column.values)
    names = [_name(value) for value in pd.Series(values).tolist()]
    column.refuse(np.array([not name for name in names] + [True])[codes], "the value for --by is missing")
    merged, distinct = pd.factorize(objects(names))  # 1 and "1" are one layer
    return merged[codes], distinct


def _name(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat().removesuffix("T00:00:00") if isinstance(value, pd.Timestamp) else str(value)
