"""A DataFrame of edges, or one that is an adjacency matrix."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.cells.table import SAMPLE_ROWS
from covns_pymoo.graphs.reading.cells.titles import are_positions
from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.doubts.columns import doubt_default_columns
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.matrices.graphs import graph_of_block
from covns_pymoo.graphs.reading.matrices.in_frames import block_in_frame, is_numeric
from covns_pymoo.graphs.reading.matrices.verdict import matrix_in
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.dialects import id_spaces
from covns_pymoo.graphs.reading.tables.edge_columns import edges_of, hinting_at_series
from covns_pymoo.graphs.reading.tables.roles import assign_roles, check_given_names, default_names
from covns_pymoo.graphs.reading.two_modes import Sided


def read_frame(frame: pd.DataFrame, reading: Reading) -> Graph | Edges:
    """Node names keep their types. Errors name a row by its label in the index."""
    if block := matrix_in(lambda: block_in_frame(frame, reading), reading):
        return graph_of_block(block, replace(reading, decimal=".") if is_numeric(frame) else reading)
    if (
        any(name is not None and name not in frame.columns for name in frame.index.names)
        and not reading.columns
    ):
        frame = frame.reset_index(allow_duplicates=True)  # as groupby leaves the ends, or set_index the time
    sample = [list(map(str, cells.tolist())) or [""] for _, cells in frame.head(SAMPLE_ROWS).items()]
    with hinting_at_series(sample, reading):
        return _edges(frame, sample, reading)


def _edges(frame: pd.DataFrame, sample: list[list[str]], reading: Reading) -> Edges:
    names = _names(frame, sample, reading)
    roles = assign_roles(names, sample, reading)
    unused = Column(np.empty(0), ())
    columns = [
        Column(_values(frame.iloc[:, i], i in roles[:2]), frame.index, "row") if i in roles else unused
        for i in range(len(names))
    ]
    spaces = id_spaces(names[roles.source], names[roles.target])
    try:
        edges = edges_of(columns, names, sample, roles, reading, spaces)
    except TypeError as error:
        raise InputError(
            f"a cell holds something that cannot name a node ({error}); DataFrame.explode makes rows of lists"
        ) from error
    if are_positions(frame.columns) and not (reading.names_the_ends or reading.two_mode):
        edges = replace(edges, ends_are_guessed=True)
        doubt_default_columns(edges, columns[roles.source])
    return edges


def with_text_names(content: Graph | Edges) -> Graph | Edges:
    """For a frame that came from a file."""
    names = list(map(_as_text, content.nodes))
    if isinstance(content, Graph):
        return Graph(content.matrix, names, content.directed, signed=True)
    codes, distinct = pd.factorize(np.array(names, dtype=object))
    return replace(
        content, nodes=list(distinct), sources=codes[content.sources], targets=codes[content.targets]
    )


def _as_text(node: Hashable) -> Hashable:
    if isinstance(node, Sided):
        return replace(node, name=_as_text(node.name))
    return str(int(node)) if isinstance(node, float) and node.is_integer() else str(node)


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
