"""What the cells of an adjacency matrix mean, wherever it came from."""

from collections.abc import Hashable, Sequence

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph, all_valid, first_invalid
from covns_pymoo.graphs.reading.diagnostics import listed, note, shown, warn
from covns_pymoo.graphs.reading.options import Reading


def dense_graph(values: np.ndarray, nodes: Sequence[Hashable], reading: Reading) -> Graph:
    """The graph of a square of numbers. NaN may fill the diagonal, and a triangle that mirrors the other."""
    directed = reading.directed
    if values.dtype.kind in "if" and values.size and not all_valid(values, reading.signed):
        values = values.astype(np.float64)
        loops = values.diagonal()
        np.fill_diagonal(values, np.where(np.isnan(loops) | bool(reading.drop_self_loops), 0, loops))
        is_missing = np.isnan(values)
        if (triangle := empty_triangle(is_missing)) is not None:
            note("direction", "one triangle is empty, and mirrors the other")
            values[triangle], directed = 0, bool(directed)
        _clear_absent_nodes(values, is_missing, nodes)
        if not all_valid(values, reading.signed):
            at, rule = first_invalid(values, reading.signed)
            place = cell_name(nodes[at // len(nodes)], nodes[at % len(nodes)])
            rule += "; to leave the diagonal out give --drop-self-loops" * (at % (len(nodes) + 1) == 0)
            raise InputError(f"the cell in {place} has weight {values.flat[at]:g}; 0 is no edge, and {rule}")
    return Graph(values, nodes, directed, signed=reading.signed)


def _clear_absent_nodes(values: np.ndarray, is_missing: np.ndarray, nodes: Sequence[Hashable]) -> None:
    """A region that was not measured has NaN all along its row and its column."""
    if not is_missing.any():
        return
    is_missing = is_missing | np.eye(len(values), dtype=bool)
    is_absent = is_missing.all(axis=0) & is_missing.all(axis=1)
    if is_absent.any() and np.count_nonzero(~is_absent) > 1:
        absent = [nodes[at] for at in np.flatnonzero(is_absent).tolist()]
        warn(f"no values, and so no edges, for {listed(absent, 5)}")
        values[is_absent] = values[:, is_absent] = 0


def empty_triangle(missing: np.ndarray) -> np.ndarray | None:
    """The cells below the diagonal, or those above it, if all of them are `missing`."""
    below = np.tri(len(missing), k=-1, dtype=bool)
    return next((side for side in (below, below.T) if side.any() and missing[side].all()), None)


def cell_name(row: Hashable, column: Hashable) -> str:
    return f"row {shown(row)}, column {shown(column)}"
