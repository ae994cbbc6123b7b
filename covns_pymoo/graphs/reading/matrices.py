"""What the cells of an adjacency matrix mean, wherever it came from."""

from collections.abc import Hashable, Sequence

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph, all_valid, first_invalid
from covns_pymoo.graphs.reading.diagnostics import note, shown
from covns_pymoo.graphs.reading.options import Reading


def dense_graph(values: np.ndarray, nodes: Sequence[Hashable], reading: Reading) -> Graph:
    """The graph of a square of numbers. NaN may fill the diagonal, and a triangle that mirrors the other."""
    directed = reading.directed
    if values.dtype.kind in "if" and values.size and not all_valid(values, reading.signed):
        values = values.astype(np.float64)
        loops = values.diagonal()
        np.fill_diagonal(values, np.where(np.isnan(loops) | bool(reading.drop_self_loops), 0, loops))
        if (triangle := empty_triangle(np.isnan(values))) is not None:
            note("direction", "one triangle is empty, and mirrors the other")
            values[triangle], directed = 0, bool(directed)
        if not all_valid(values, reading.signed):
            at, rule = first_invalid(values, reading.signed)
            place = cell_name(nodes[at // len(nodes)], nodes[at % len(nodes)])
            raise InputError(f"the cell in {place} has weight {values.flat[at]:g}; 0 is no edge, and {rule}")
    return Graph(values, nodes, directed, signed=reading.signed)


def empty_triangle(missing: np.ndarray) -> np.ndarray | None:
    """The cells below the diagonal, or those above it, if all of them are `missing`."""
    below = np.tri(len(missing), k=-1, dtype=bool)
    return next((side for side in (below, below.T) if side.any() and missing[side].all()), None)


def cell_name(row: Hashable, column: Hashable) -> str:
    return f"row {shown(row)}, column {shown(column)}"


def has_unit_diagonal(graph: Graph) -> bool:
    """Whether every node is linked to itself by 1, as in a matrix of similarities."""
    is_telling = graph.n_edges > graph.n_nodes and (graph.n_nodes > 2 or not graph.directed)
    return is_telling and np.allclose(graph.loops, 1)
