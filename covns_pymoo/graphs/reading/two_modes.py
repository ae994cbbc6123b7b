"""Two-mode data: every edge joins a node of one kind to one of another, and becomes an arc that way."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import DistinctNames, Graph
from covns_pymoo.graphs.reading.diagnostics import note, shown
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading

Kinds = tuple[str, str]
TWO_KINDS = "; if rows and columns are two kinds of node, give --objective bipartite"


@dataclass(frozen=True)
class Sided:
    """A node's name until the whole family is read, and it is known whether names need their kind."""

    name: Hashable
    side: int
    kinds: Kinds

    def __repr__(self) -> str:
        return repr(self.name)


def kinds_of(first: object, second: object) -> Kinds:
    """Two titles as words for the kinds, if they can serve as such."""
    words = str(first or "").strip(), str(second or "").strip()
    return words if all(words) and words[0] != words[1] else ("row", "column")


def apart(edges: Edges, kinds: Kinds) -> Edges:
    """Sources and targets as different nodes, whatever their names."""
    note("two modes", f"{shown(kinds[0])} and {shown(kinds[1])}")
    (left, sources), (right, targets) = (
        np.unique(x, return_inverse=True) for x in (edges.sources, edges.targets)
    )
    nodes = [Sided(edges.nodes[i], side, kinds) for side, at in enumerate((left, right)) for i in at.tolist()]
    return replace(
        edges,
        nodes=DistinctNames(nodes),
        sources=sources,
        targets=targets + len(left),
        directed=True,
        ordered=True,
    )


def rectangle_graph(
    values: Any, rows: Sequence[Hashable], columns: Sequence[Hashable], kinds: Kinds, reading: Reading
) -> Graph:
    """The graph of a matrix with a row for each node of one kind, and a column for each of the other."""
    note("layout", f"a matrix of {len(rows):,} nodes of one kind by {len(columns):,} of another")
    if values.dtype.kind not in "biuf":
        raise InputError(f"a matrix must hold real numbers, not {values.dtype}")
    cells = sparse.coo_array(values.astype(np.float64))
    nodes = [Sided(name, side, kinds) for side, names in enumerate((rows, columns)) for name in names]
    ends = cells.row, cells.col + len(rows)
    return Graph.from_edges(*ends, cells.data, nodes=nodes, directed=True, signed=reading.signed)


def is_adjacency(values: Any) -> bool:
    """Whether a square holds all nodes on both sides: bipartite, and symmetric or with arcs one way only."""
    if values.shape[0] != values.shape[1] or values.dtype.kind not in "biuf":
        return False
    arcs = sparse.csr_array(np.nan_to_num(values) != 0 if isinstance(values, np.ndarray) else values != 0)
    sources, targets = arcs.nonzero()
    if len(np.intersect1d(sources, targets)) and (arcs != arcs.T).nnz:
        return False
    sides = _colouring(sources, targets, arcs.shape[0])
    return bool((sides[sources] != sides[targets]).all())


def by_sides(edges: Edges, sides: Sequence[object]) -> Edges:
    """Turned as a node attribute says, such as `bipartite` in networkx and `type` in igraph."""
    if set(map(repr, sides)) not in ({"0", "1"}, {"False", "True"}):
        return edges
    second = np.array(sides, bool)
    if (second[edges.sources] == second[edges.targets]).any():
        return edges
    turned = second[edges.sources]
    sources, targets = np.where(turned, [edges.targets, edges.sources], [edges.sources, edges.targets])
    return replace(edges, sources=sources, targets=targets, directed=True, ordered=True)


def two_mode_family(family: Mapping[str, Graph]) -> dict[str, Graph]:
    """With plain names, and with all arcs from the same kind of node to the other."""
    graphs = _named(family)
    numbers: dict[Hashable, int] = {}
    codes = [np.array([numbers.setdefault(v, len(numbers)) for v in g.nodes], int) for g in graphs.values()]
    listed = [graph.edges() for graph in graphs.values()]
    sources, targets = (
        np.concatenate([c[e[end]] for c, e in zip(codes, listed, strict=True)]) for end in (0, 1)
    )
    if all(graph.directed for graph in graphs.values()) and not np.isin(sources, targets).any():
        return graphs
    sides = _colouring(sources, targets, len(numbers))
    for (name, graph), own, (a, b, weights) in zip(list(graphs.items()), codes, listed, strict=True):
        for at in np.flatnonzero(sides[own[a]] == sides[own[b]])[:1]:
            which = f"graph {name!r}" if len(graphs) > 1 else "the graph"
            raise InputError(
                f"{which} does not have two kinds of node: the edge from {shown(graph.nodes[a[at]])} to "
                f"{shown(graph.nodes[b[at]])} closes a cycle of odd length"
            )
        a, b = np.where(sides[own[a]], [b, a], [a, b])
        graphs[name] = Graph.from_edges(a, b, weights, nodes=graph.nodes, directed=True, signed=True)
    return graphs


def _named(family: Mapping[str, Graph]) -> dict[str, Graph]:
    """Names stay as they are, unless the two kinds share one. Then all begin with their kind."""
    sided = [node for graph in family.values() for node in graph.nodes if isinstance(node, Sided)]
    if not sided:
        return dict(family)
    first, second = ({str(node.name) for node in sided if node.side == side} for side in (0, 1))
    kinds = None if first.isdisjoint(second) else sided[0].kinds

    def name(node: Hashable) -> Hashable:
        if not isinstance(node, Sided):
            return node
        return f"{kinds[node.side]} {node.name}" if kinds else node.name

    def renamed(graph: Graph) -> Graph:
        named = Graph(graph.matrix, map(name, graph.nodes), graph.directed, signed=True)
        named.rows = graph.rows
        return named

    return {key: graph.transformed(renamed) for key, graph in family.items()}


def _colouring(sources: np.ndarray, targets: np.ndarray, n: int) -> np.ndarray:
    """The parity of each node's distance from the first node of its component."""
    links = sparse.csr_array((np.ones(len(sources)), (sources, targets)), (n + 1, n + 1))
    roots = np.unique(connected_components(links, directed=False)[1], return_index=True)[1][:-1]
    links += sparse.csr_array((np.ones(len(roots)), (np.full(len(roots), n), roots)), links.shape)
    distances = sparse.csgraph.dijkstra(links, directed=False, indices=n, unweighted=True)
    return distances[:n] % 2 == 0
