"""A DataFrame of edges, or one that is an adjacency matrix."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.edge_columns import edges_of
from covns_pymoo.graphs.reading.tables.names import are_positions
from covns_pymoo.graphs.reading.tables.roles import assign_roles, check_given_names, default_names
from covns_pymoo.graphs.reading.tables.table import SAMPLE_ROWS


def read_frame(frame: pd.DataFrame, reading: Reading) -> Graph | Edges:
    """Node names keep their types. Errors name a row by its label in the index."""
    if _is_matrix(frame, reading):
        return _matrix(frame.loc[:, frame.index], reading)
    if (
        any(name is not None and name not in frame.columns for name in frame.index.names)
        and not reading.columns
    ):
        frame = frame.reset_index(allow_duplicates=True)  # as groupby leaves the ends, or set_index the time
    sample = [list(map(str, cells.tolist())) or [""] for _, cells in frame.head(SAMPLE_ROWS).items()]
    names = _names(frame, sample, reading)
    roles = assign_roles(names, sample, reading)
    unused = Column(np.empty(0), ())
    columns = [
        Column(_values(frame.iloc[:, i], i in roles[:2]), frame.index, "row") if i in roles else unused
        for i in range(len(names))
    ]
    try:
        return edges_of(columns, names, roles, reading.decimal)
    except TypeError as error:
        raise InputError(f"a cell holds something that cannot name a node ({error})") from error


def with_text_names(content: Graph | Edges) -> Graph | Edges:
    """For a frame that came from a file."""
    names = [str(int(n)) if isinstance(n, float) and n.is_integer() else str(n) for n in content.nodes]
    if isinstance(content, Graph):
        return Graph(content.matrix, names, content.directed)
    codes, distinct = pd.factorize(np.array(names, dtype=object))
    return replace(
        content, nodes=list(distinct), sources=codes[content.sources], targets=codes[content.targets]
    )


def _names(frame: pd.DataFrame, sample: list[list[str]], reading: Reading) -> list[Hashable]:
    if (given := reading.column_names) is not None:
        check_given_names(given, reading)
        if len(given) > frame.shape[1]:
            raise InputError(f"--columns names {len(given)} columns, and the table has {frame.shape[1]}")
        return list(given)
    if are_positions(frame.columns) and reading.source is None:
        return list(default_names(sample, reading))
    return list(frame.columns)


def _values(series: pd.Series, are_names: bool) -> np.ndarray:
    if isinstance(series.dtype, pd.DatetimeTZDtype) and not are_names:
        series = series.dt.tz_convert(None)
    if isinstance(series.dtype, np.dtype) and not (are_names and series.dtype.kind in "mM"):
        return series.to_numpy()
    return series.astype(object).to_numpy()


def _is_matrix(frame: pd.DataFrame, reading: Reading) -> bool:
    """Rows and columns have the same labels. Where those are just 0, 1, 2 the values must agree."""
    if reading.columns or reading.source is not None or reading.splits or reading.format == "edges":
        return False
    if frame.empty or frame.shape[0] != frame.shape[1] or set(frame.index) != set(frame.columns):
        return False
    if reading.format == "matrix" or len(frame) > 3 or not are_positions(frame.columns):
        return True
    values = frame.to_numpy()
    return values.dtype.kind in "biuf" and (not values.diagonal().any() or _is_mirrored(values))


def _is_mirrored(values: np.ndarray) -> bool:
    return bool((values == values.T).all() and (values.diagonal() == values[0, 0]).all())


def _matrix(frame: pd.DataFrame, reading: Reading) -> Graph:
    try:
        values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"an adjacency matrix must hold real numbers ({error})") from error
    return Graph(values, frame.index, reading.directed)
