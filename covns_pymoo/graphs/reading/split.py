"""One list of edges as a family: a graph for each layer, each window of time, or each pair of the two."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.input_files import counting_order
from covns_pymoo.graphs.reading.limits import MAX_GRAPHS, MAX_WINDOW_EDGES
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.doubts import warn_of_twins
from covns_pymoo.graphs.reading.windows import Windows, cut


def split(edges: Edges, reading: Reading) -> dict[str, Graph]:
    """The graphs of settled edges, by name. Every layer is cut at the same times."""
    if not len(edges.sources):
        raise InputError("there are no edges to split with --by or --window")
    parts = {"": np.arange(len(edges.sources))} if edges.layers is None else _layers(edges.layers)
    if edges.times is not None:
        windows = cut(edges.times, reading)
        _check_count(len(parts) * len(windows.names))
        parts = dict(_windows(parts, windows))
        if (total := sum(map(len, parts.values()))) > MAX_WINDOW_EDGES:
            raise InputError(
                f"the windows would hold {total:,} edges together; the limit is {MAX_WINDOW_EDGES:,}, "
                "so give a longer --step"
            )
    return {name: edges.part(rows).graph() for name, rows in parts.items()}


def _check_count(count: int) -> None:
    if count > MAX_GRAPHS:
        raise InputError(f"--by would make {count:,} graphs; the limit is {MAX_GRAPHS:,}")


def _layers(column: Column) -> dict[str, np.ndarray]:
    codes, values = pd.factorize(column.values)
    _check_count(len(values))
    names = [_layer_name(value) for value in pd.Series(values).tolist()]
    column.refuse(np.array([not name for name in names] + [True])[codes], "the value for --by is missing")
    merged, names = pd.factorize(np.array(names, dtype=object))  # 1 and "1" are one layer
    codes = merged[codes]
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    warn_of_twins(names)
    layers = dict(zip(names, rows, strict=True))
    return {name: layers[name] for name in _in_order(list(layers))}


def _layer_name(value: object) -> str:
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


def _windows(layers: dict[str, np.ndarray], windows: Windows) -> Iterator[tuple[str, np.ndarray]]:
    for layer, rows in layers.items():
        rows = rows[np.argsort(windows.ticks[rows], kind="stable")]
        starts, ends = np.searchsorted(windows.ticks[rows], [windows.starts, windows.ends])
        for name, start, end in zip(windows.names, starts, ends, strict=True):
            yield f"{layer}/{name}" if layer else name, rows[start:end]
