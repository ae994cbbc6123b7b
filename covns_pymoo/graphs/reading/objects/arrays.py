"""Arrays, in memory or from a file: a matrix, a stack of matrices, or rows of edges."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.diagnostics import listed, note, warn, within
from covns_pymoo.graphs.reading.doubts.names import TIME_SERIES
from covns_pymoo.graphs.reading.edges import Contents, Edges
from covns_pymoo.graphs.reading.limits import check_graph_count
from covns_pymoo.graphs.reading.matrices.values import dense_graph
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.two_modes import TWO_KINDS, is_adjacency, rectangle_graph

_AXES = {"first": 0, "last": 2}


def read_array(array: Any, reading: Reading, first: int | None = None) -> Contents:
    """A file numbers its nodes and slices from `first`, as text. In memory nodes are integers from 0."""
    if not sparse.issparse(array):
        array = np.asarray(array.filled(0) if isinstance(array, np.ma.MaskedArray) else array)
    if array.dtype.kind in "TS":  # NumPy's StringDType, and bytes
        array = (array.astype(str) if array.dtype.kind == "S" else array).astype(object)
    if _holds_edges(array, reading):
        return {"": _edges(array, reading, as_text=first is not None)}
    if array.ndim != 3 or sparse.issparse(array):
        return {"": matrix_graph(array, reading, first)}
    axis = _stack_axis(array.shape, reading)
    check_graph_count(array.shape[axis])
    note("layout", f"a stack of {array.shape[axis]:,} matrices along the {'last' if axis else 'first'} axis")
    graphs = {}
    for number, matrix in enumerate(np.moveaxis(array, axis, 0), first or 0):
        with within(f"matrix {number}"):
            graphs[str(number)] = matrix_graph(matrix, reading, first)
    return graphs


def read_arrays(arrays: Mapping[str, Any], reading: Reading, first: int) -> Contents:
    """The named arrays of a file. Beside matrices, others are labels or settings."""
    chosen = [name for name, array in arrays.items() if _is_square(array) and not reading.two_mode]
    chosen = chosen or [name for name, array in arrays.items() if np.ndim(array) > 1 and min(array.shape) > 1]
    if not chosen:
        raise NoGraphError(f"it holds no matrix{', only ' * bool(arrays)}{listed(list(arrays))}")
    if others := sorted(arrays.keys() - set(chosen)):
        warn(f"left out what is no square matrix: {listed(others)}")
    check_graph_count(len(chosen))
    contents = {}
    for name in chosen:
        with within(f"array {name!r}"):
            for part, content in read_array(arrays[name], reading, first).items():
                contents["/".join(filter(None, (name * (len(chosen) > 1), part)))] = content
    return contents


def _is_square(array: Any) -> bool:
    shape = np.shape(array)
    return len(shape) in (2, 3) and shape[1] > 1 and shape[1] in shape[::2] and array.dtype.kind in "biufc"


def _holds_edges(array: Any, reading: Reading) -> bool:
    """Numbers do only on the user's word, since a few edges with weights are a square as well."""
    if array.ndim != 2 or sparse.issparse(array):
        return False
    if array.size and isinstance(array.flat[0], str) and not is_number(array.flat[0]):
        return reading.format != "matrix"
    if array.shape[0] == array.shape[1]:
        return reading.format == "edges" and len(array) <= 3
    return reading.format == "edges" or reading.columns is not None


def _edges(array: np.ndarray, reading: Reading, as_text: bool) -> Graph | Edges:
    import pandas as pd

    from covns_pymoo.graphs.reading.tables.edge_table import read_table, with_text_names

    if array.dtype.kind not in "iufUO" or not array.size:
        raise InputError(f"an array of {array.dtype} and of shape {array.shape} holds no edges")
    edges = read_table(pd.DataFrame(array.astype(array.dtype.newbyteorder("="))), reading)
    return with_text_names(edges) if as_text else edges


def matrix_graph(array: Any, reading: Reading, first: int | None) -> Graph:
    numbers = (range(first or 0, size + (first or 0)) for size in array.shape)
    labels: list[Sequence[Hashable]] = [each if first is None else list(map(str, each)) for each in numbers]
    if array.ndim == 2 and reading.two_mode and not is_adjacency(array):
        return rectangle_graph(array, labels[0], labels[1], ("row", "column"), reading)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        hint = f"; if its rows are edges, give --format edges{TWO_KINDS}; {TIME_SERIES}" * (array.ndim == 2)
        raise NoGraphError(f"an adjacency matrix must be square, not of shape {array.shape}{hint}")
    if sparse.issparse(array):
        return Graph(array, labels[0], reading.directed, signed=reading.signed)
    return dense_graph(array, labels[0], reading)


def _stack_axis(shape: tuple[int, ...], reading: Reading) -> int:
    """The axis that counts the graphs."""
    fitting = [
        word
        for word, axis in _AXES.items()
        if (shape[1] == shape[2 - axis] or reading.two_mode) and all(shape)
    ]
    if not fitting:
        raise NoGraphError(f"a stack must be graphs × nodes × nodes or nodes × nodes × graphs, not {shape}")
    if reading.needs_times or reading.by not in (None, *fitting):
        raise InputError(f"a stack of matrices has no columns; it takes only --by {' or '.join(fitting)}")
    if reading.by is None and len(fitting) > 1:
        raise InputError(
            f"the shape {shape} leaves open which axis counts the graphs; give --by first or --by last"
        )
    return _AXES[str(reading.by or fitting[0])]
