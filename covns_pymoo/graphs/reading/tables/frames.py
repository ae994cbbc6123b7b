"""A DataFrame of edges, or one that is an adjacency matrix."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import Column, objects
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.dialects import id_spaces
from covns_pymoo.graphs.reading.tables.edge_columns import edges_of
from covns_pymoo.graphs.reading.tables.names import are_positions, is_total, sure_ends
from covns_pymoo.graphs.reading.tables.rectangles import graph_of_rectangle, rectangle_in_frame
from covns_pymoo.graphs.reading.tables.roles import assign_roles, check_given_names, default_names
from covns_pymoo.graphs.reading.tables.squares import (
    Square,
    half_labelled_square,
    labelled_square,
    only_indexed,
    respelled,
    square_graph,
)
from covns_pymoo.graphs.reading.tables.table import SAMPLE_ROWS
from covns_pymoo.graphs.reading.tables.verdict import is_one_mode, matrix_in, two_mode_matrix_in
from covns_pymoo.graphs.reading.two_modes import TWO_KINDS, Sided


def read_frame(frame: pd.DataFrame, reading: Reading) -> Graph | Edges:
    """Node names keep their types. Errors name a row by its label in the index."""
    if reading.two_mode:
        found = two_mode_matrix_in(lambda: rectangle_in_frame(frame), reading)
        if found and not is_one_mode(found):
            return graph_of_rectangle(found, reading)
        reading = replace(reading, format="matrix" if found else "edges")
    if square := matrix_in(lambda: _find_square(frame), reading):
        return square_graph(square, replace(reading, decimal=".") if _is_numeric(frame) else reading)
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
        return edges_of(columns, names, roles, reading, id_spaces(names[roles.source], names[roles.target]))
    except TypeError as error:
        raise InputError(f"a cell holds something that cannot name a node ({error})") from error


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


def _find_square(frame: pd.DataFrame) -> Square | None:
    """The frame as a matrix, if it has the shape of one. Its row labels may be its first column."""
    if (
        sure_ends([frame.index.name, frame.columns.name])
        and frame.index.is_unique
        and frame.columns.is_unique
    ):
        # A pivot table of edges has no row for a node that is only a target.
        nodes = list(dict.fromkeys([*frame.index, *frame.columns]))
        if len(nodes) > min(frame.shape) and not any(map(is_total, nodes)):
            frame = frame.reindex(index=nodes, columns=nodes)
    if frame.empty or len(frame) > 2 * frame.shape[1] + 2:
        return None
    has_room = frame.shape[1] == len(frame) + 1 > 2 and not are_positions(frame.columns)
    if has_room and _label_the_same(frame.iloc[:, 0].map(str), frame.columns[1:]):
        frame = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0])
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    is_pivot = frame.columns.name not in (None, frame.index.name)
    if _label_the_same(rows, columns) and (is_pivot or not only_indexed(rows, columns)):
        square = labelled_square(_cells(frame), rows, respelled(columns, rows))
        return replace(square, pivot=square.pivot or is_pivot)
    if is_pivot and frame.index.name is not None and frame.index.nlevels == 1 and not sure_ends(columns):
        raise InputError(
            "the rows and columns of this pivot table have different labels; reindex both to all nodes, "
            f"or stack it into a list of edges{TWO_KINDS}"
        )
    is_square = _is_numeric(frame) and len(rows) == len(columns) and frame.index.nlevels == 1
    return half_labelled_square(_cells(frame), rows, columns) if is_square else None


def _is_numeric(frame: pd.DataFrame) -> bool:
    return all(kind.kind in "biuf" for kind in frame.dtypes)


def _label_the_same(rows: Iterable[Hashable], columns: Iterable[Hashable]) -> bool:
    rows = list(rows)
    columns = respelled(list(columns), rows)
    if is_total(rows[-1]) and is_total(columns[-1]):
        return len(set(rows) & set(columns)) > 1
    return all(map(is_total, set(rows) ^ set(columns))) and abs(len(rows) - len(columns)) <= 1


def _cells(frame: pd.DataFrame) -> np.ndarray:
    """Numbers; or text, if the frame holds any or is so small that the spelling may tell what it is."""
    if len(frame) > 3 and _is_numeric(frame):
        return frame.to_numpy(dtype=np.float64, na_value=np.nan)
    cells = frame.astype(object).to_numpy()
    return objects([str(cell).strip() for cell in cells.flat]).reshape(cells.shape)
