"""GraphML and GEXF with the community as a node attribute, for Gephi and Cytoscape."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.files import atomic
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.safe_text import printable

FORMATS = ("graphml", "gexf")


def distinct(names: Iterable[str], key: Callable[[str], str] = str) -> list[str]:
    """The names, with ~2, ~3 ... after any whose key was met before."""
    counts: dict[str, int] = {}
    chosen = []
    for name in names:
        candidate = name
        while key(candidate) in counts:
            counts[key(name)] += 1
            candidate = f"{name}~{counts[key(name)]}"
        counts[key(candidate)] = 1
        chosen.append(candidate)
    return chosen


def export_graph(graph: Graph, ids: np.ndarray, path: Path) -> None:
    """Write one graph, in the format that the path's suffix names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise unknown("export format", kind, FORMATS)
    try:
        with atomic(path) as draft:
            write_graph(draft, graph, ids, kind)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_graph(path: Path, graph: Graph, ids: np.ndarray, kind: str) -> None:
    import networkx as nx

    labels = [printable(node) for node in graph.nodes]
    nodes = distinct(labels)  # 1 and "1" are two nodes with one text
    network = nx.DiGraph() if graph.directed else nx.Graph()
    for node, label, community in zip(nodes, labels, ids.tolist(), strict=True):
        network.add_node(node, label=label, community=community)
    edges = zip(*(column.tolist() for column in graph.edges()), strict=True)
    network.add_weighted_edges_from((nodes[a], nodes[b], weight) for a, b, weight in edges)
    if kind == "graphml":
        nx.write_graphml(network, path, named_key_ids=True)
    else:
        nx.write_gexf(network, path)
