"""Graphs of other libraries, recognised without importing those libraries."""

import sys
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError, import_extra
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import Column, objects, shown
from covns_pymoo.graphs.reading.edges import Contents, Edges
from covns_pymoo.graphs.reading.objects.arrays import read_array
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.attributes import attach
from covns_pymoo.graphs.reading.two_modes import by_sides


def convert(source: Any, reading: Reading) -> Contents:
    """A graph, or a stack of matrices, in memory. Node names keep their types."""
    if sparse.issparse(source) or isinstance(source, np.ndarray):
        return read_array(source, reading)
    return {"": _one_graph(source, reading)}


def _one_graph(source: Any, reading: Reading) -> Graph | Edges:
    if isinstance(source, Graph):
        if source.signed and not reading.signed and not reading.unweighted:
            return Graph(source.matrix, source.nodes)  # which refuses it
        graph = _redirected(source, reading.directed)
        graph.node_data = source.node_data
        return graph
    if _is_a(source, "networkx", "Graph"):
        return _from_networkx(source, reading)
    if _is_a(source, "igraph", "Graph"):
        return _from_igraph(source, reading)
    if (frame := as_frame(source)) is not None:
        from covns_pymoo.graphs.reading.tables.edge_table import read_table

        return read_table(frame, reading)
    raise InputError(
        f"{shown(source)} is not a graph; give a path, a networkx or igraph graph, a SciPy or NumPy "
        "matrix, a DataFrame of edges or a Graph"
    )


def as_frame(source: Any) -> Any:
    """A pandas DataFrame, if `source` is one or offers a table through Arrow's interface, as polars does."""
    if _is_a(source, "pandas", "DataFrame"):
        return source
    if not hasattr(source, "__arrow_c_stream__") or hasattr(source, "dtype"):  # a single column has a dtype
        return None
    arrow = import_extra("pyarrow", "parquet", f"reading a {type(source).__name__}")
    return arrow.table(source).to_pandas(integer_object_nulls=True)


def _is_a(value: object, module: str, kind: str) -> bool:
    """Whoever holds an instance has imported its module."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def _redirected(graph: Graph, directed: bool | None) -> Graph:
    if directed is None or directed == graph.directed:
        return graph
    if directed:
        return Graph(graph.matrix, graph.nodes, directed=True, signed=True)
    return Graph.from_edges(*graph.edges(), nodes=graph.nodes, directed=False, signed=True)


def _from_networkx(graph: Any, reading: Reading) -> Edges:
    position = {node: i for i, node in enumerate(graph)}
    listed = list(graph.edges(data=True))
    ends = np.array([position[node] for edge in listed for node in edge[:2]], dtype=np.int32)
    node_data = {node: dict(data) for node, data in graph.nodes(data=True) if data}
    edges = Edges(list(position), ends[::2], ends[1::2], directed=graph.is_directed(), node_data=node_data)
    names = {name for *_, data in listed for name in data}
    edges = _with_attributes(
        edges, list(names), lambda name: [data.get(name) for *_, data in listed], reading
    )
    return by_sides(edges, [side for _, side in graph.nodes("bipartite")]) if reading.two_mode else edges


def _from_igraph(graph: Any, reading: Reading) -> Edges:
    ends = np.array(graph.get_edgelist(), dtype=np.int32).reshape(-1, 2)
    names = _vertex_names(graph.vs)
    node_data = (
        {names[vertex.index]: vertex.attributes() for vertex in graph.vs} if graph.vs.attributes() else {}
    )
    edges = Edges(names, ends[:, 0], ends[:, 1], directed=graph.is_directed(), node_data=node_data)
    edges = _with_attributes(edges, graph.es.attributes(), graph.es.__getitem__, reading)
    return (
        by_sides(edges, graph.vs["type"]) if reading.two_mode and "type" in graph.vs.attributes() else edges
    )


def _vertex_names(vertices: Any) -> Sequence[Hashable]:
    """igraph keeps the names from networkx in `_nx_name`, and those from a file in `id` or its `label`."""
    held = vertices.attributes()
    if "name" in held:
        return [i if name is None else name for i, name in enumerate(vertices["name"])]
    for attribute in ("_nx_name", "label", "id") if "id" in held else ("_nx_name",):
        names = vertices[attribute] if attribute in held else [None]
        if all(isinstance(name, Hashable) for name in names) and len(set(names) - {None, ""}) == len(names):
            return [int(name) if isinstance(name, float) and name.is_integer() else name for name in names]
    return range(len(vertices))


class _EdgeNames(Sequence[object]):
    """What stands for a line number in a graph that has no lines."""

    def __init__(self, edges: Edges) -> None:
        self._edges = edges

    def __len__(self) -> int:
        return len(self._edges.sources)

    def __getitem__(self, at: Any) -> Any:
        edges = self._edges
        return f"from {edges.nodes[edges.sources[at]]!r} to {edges.nodes[edges.targets[at]]!r}"


def _with_attributes(
    edges: Edges, names: list[Any], values: Callable[[Any], list], reading: Reading
) -> Edges:
    edges = attach(
        edges, names, lambda name: Column(objects(values(name)), _EdgeNames(edges), "edge"), reading
    )
    return replace(edges, ordered=bool(edges.directed))
