"""Weights whose pattern shows that they were meant otherwise: a full diagonal, or an empty triangle."""

import numpy as np

from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import warn


def doubt_diagonal(graph: Graph, is_matrix: bool) -> bool:
    """Warn if each node is as like itself as can be, as in a matrix of similarities. Gives whether it did.

    A list of edges has no diagonal to fill, so there the loops must stand out by their weight.
    """
    if not graph.loops.any():
        return False
    loops = graph.loops[graph.is_linked]
    is_telling = graph.n_edges > len(loops) and (graph.n_nodes > 2 or not graph.directed)
    if not (is_telling and loops.all()):
        return False
    rows, columns, weights = graph.cells()
    others = rows != columns
    stand_out = bool((weights[others] < graph.loops[rows[others]]).all())
    is_level = np.allclose(loops, loops[0], rtol=0.05)
    if not ((is_level or stand_out) if is_matrix else (is_level and stand_out)):
        return False
    values = f"{loops[0]:.3g}s" if is_level else "large values"
    warn(f"the {values} all along the diagonal count as self-loops; to leave them out give --drop-self-loops")
    return True


def doubt_triangle(matrix: Graph) -> bool:
    """Warn if all arcs run one way, and are more than a tree's. Gives whether it did."""
    arcs = matrix.matrix
    if not matrix.directed or arcs.nnz < 3:
        return False
    filled = np.flatnonzero(np.diff(arcs.indptr))
    has_lower = (arcs.indices[arcs.indptr[filled]] < filled).any()
    has_upper = (arcs.indices[arcs.indptr[filled + 1] - 1] > filled).any()
    if has_lower == has_upper or arcs.nnz - np.count_nonzero(matrix.loops) < matrix.n_nodes:
        return False
    warn(
        f"the {'upper' if has_lower else 'lower'} triangle of the matrix is empty, so it is read as arcs "
        "that all run one way; give --undirected if it mirrors the other, or else --directed"
    )
    return True
