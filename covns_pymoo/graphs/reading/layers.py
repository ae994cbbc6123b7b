"""A column of layers, as the rows that each one holds."""

import re

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.diagnostics import Column, objects
from covns_pymoo.graphs.reading.input_files import counting_order
from covns_pymoo.graphs.reading.limits import check_graph_count
from covns_pymoo.graphs.reading.tables.doubts import warn_of_twins


def layer_rows(column: Column) -> dict[str, np.ndarray]:
    """The positions of each layer's edges, by its name and in the order of the family."""
    codes, names = _numbered(column)
    check_graph_count(len(names))
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    warn_of_twins(names.tolist())
    layers = dict(zip(names, rows, strict=True))
    return {name: layers[name] for name in _in_order(list(layers))}


def layer_names(column: Column) -> np.ndarray:
    """The name of each edge's layer."""
    codes, names = _numbered(column)
    return names[codes]


def _numbered(column: Column) -> tuple[np.ndarray, np.ndarray]:
    codes, values = pd.factorize(column.values)
    names = [_name(value) for value in pd.Series(values).tolist()]
    column.refuse(np.array([not name for name in names] + [True])[codes], "the value for --by is missing")
    merged, distinct = pd.factorize(objects(names))  # 1 and "1" are one layer
    return merged[codes], distinct


def _name(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat().removesuffix("T00:00:00") if isinstance(value, pd.Timestamp) else str(value)


def _in_order(names: list[str]) -> list[str]:
    """Numbers, numbered names and ISO dates are sorted. Other names (Jan, Feb) stay as they came."""
    if all(re.fullmatch(r"-?\d+(\.\d+)?", name) for name in names):
        return sorted(names, key=float)
    shapes = {re.sub(r"\d+", "0", name) for name in names}
    if len(shapes) == 1 and (shapes.pop().count("0") == 1 or re.match(r"\D*\d{4}", names[0])):
        return sorted(names, key=counting_order)
    return names
