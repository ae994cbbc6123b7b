"""What the cells of an adjacency matrix mean, wherever it came from."""

from collections.abc import Hashable, Sequence

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import note, shown
from covns_pymoo.graphs.reading.options import Reading


def dense_graph(values: np.ndarray, nodes: Sequence[Hashable], reading: Reading) -> Graph:
    """The graph of a square of numbers. NaN may fill the diagonal, and a triangle that mirrors the other."""
    directed = reading.directed
    if values.dtype.kind in "if" and values.size and not (values.min() >= 0 and values.max() < np.inf):
        values = values.astype(np.float64)
        loops = values.diagonal()
        np.fill_diagonal(values, np.where(np.isnan(loops) | bool(reading.drop_self_loops), 0, loops))
        if (triangle := empty_triangle(np.isnan(values))) is not None:
            note("direction", "one triangle is empty, and mirrors the other")
            values[triangle], directed = 0, bool(directed)
        for row, column in np.argwhere(~(np.isfinite(values) & (values >= 0)))[:1]:
            raise InputError(
                f"the cell in {cell_name(nodes, row, column)} has weight {values[row, column]:g}; "
                "weights must be finite and not negative, and 0 is no edge"
            )
    return Graph(values, nodes, directed)


def empty_triangle(missing: np.ndarray) -> np.ndarray | None:
    """The cells below the diagonal, or those above it, if all of them are `missing`."""
    below = np.tri(len(missing), k=-1, dtype=bool)
    return next((side for side in (below, below.T) if side.any() and missing[side].all()), None)


def cell_name(nodes: Sequence[Hashable], row: int, column: int) -> str:
    return f"row {shown(nodes[row])}, column {shown(nodes[column])}"


def has_unit_diagonal(graph: Graph) -> bool:
    """Whether every node is linked to itself by 1, as in a matrix of similarities."""
    is_telling = graph.n_edges > graph.n_nodes and (graph.n_nodes > 2 or not graph.directed)
    return is_telling and np.allclose(graph.matrix.diagonal(), 1)
