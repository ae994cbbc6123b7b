"""Max-cut, as any user could write it on `DiscreteProblem`."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import as_graph
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.problems.discrete import DiscreteProblem
from covns_pymoo.problems.numbers import Line, numbered_lines, numbers_in

Edges = tuple[np.ndarray, np.ndarray, np.ndarray]  # the three arrays of a symmetric CSR matrix

_GSET_SUFFIXES = ("", ".txt", ".mc", ".rud", ".gset")


def minus_cut(edges: Edges, x: np.ndarray) -> float:
    starts, others, weights = edges
    twice = 0.0
    for i in range(len(x)):
        for e in range(starts[i], starts[i + 1]):
            twice += weights[e] * (x[i] ^ x[others[e]])
    return -twice / 2


def change_of_side(edges: Edges, x: np.ndarray, i: int, side: int) -> float:
    starts, others, weights = edges
    pull = 0.0
    for e in range(starts[i], starts[i + 1]):
        pull += weights[e] * (2 * x[others[e]] - 1)
    return pull if side else -pull


class MaxCut(DiscreteProblem):
    """Split the nodes into two sides, with the most weight between them. F is minus that weight.

    A solution has a bit for each node, in the order of `graph.nodes`. An arc counts whichever way it points.

    Args:
        graph: A Gset file, or one graph in any form that `read_graphs` takes. Weights may have any sign.

    Attributes:
        graph: The graph.

    Raises:
        InputError: If the graph cannot be read.
    """

    def __init__(self, graph: Any) -> None:
        self.graph = _gset(graph) or as_graph(graph, signed=True)
        arcs = self.graph.matrix + self.graph.matrix.T if self.graph.directed else self.graph.matrix
        half = sparse.triu(arcs, 1)
        both = sparse.csr_array(half + half.T, dtype=float)
        edges = both.indptr.astype(np.uint32), both.indices.astype(np.uint32), both.data
        nodes = self.graph.nodes
        super().__init__(minus_cut, edges, len(nodes), delta=change_of_side, neighbours=both, names=nodes)


def _gset(source: Any) -> Graph | None:
    """The graph in a file that has the numbers of nodes and edges, then `i j weight` with nodes from 1."""
    if not isinstance(source, str | PathLike) or not (path := Path(source)).is_file():
        return None
    if path.with_name(path.name.removesuffix(".gz")).suffix not in _GSET_SUFFIXES:
        return None
    (_, head), *lines = numbered_lines(path)
    counts = head.split()
    if len(counts) != 2 or not all(map(str.isdecimal, counts)) or not lines or len(lines[0][1].split()) != 3:
        return None
    n_nodes, n_edges = map(int, counts)
    if len(lines) != n_edges:
        raise InputError(f"{path}: its first line promises {n_edges} edges, and {len(lines)} follow")
    sources, targets, weights = _edge_table(path, lines, n_nodes).T
    arcs = sparse.csr_array((weights, (sources.astype(int) - 1, targets.astype(int) - 1)), (n_nodes, n_nodes))
    return Graph(arcs + arcs.T, nodes=range(1, n_nodes + 1), directed=False, signed=True)


def _edge_table(path: Path, lines: list[Line], n_nodes: int) -> np.ndarray:
    for number, line in lines:
        if len(line.split()) != 3:
            raise InputError(f"{path}, line {number}: an edge of a Gset file is two nodes and a weight")
    table = numbers_in(path, lines).reshape(-1, 3)
    ends = table[:, :2]
    for row in np.flatnonzero(((ends < 1) | (ends > n_nodes) | (ends % 1 != 0)).any(axis=1))[:1]:
        raise InputError(f"{path}, line {lines[row][0]}: the nodes must be whole numbers from 1 to {n_nodes}")
    return table
