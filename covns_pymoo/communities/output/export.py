"""GraphML and GEXF with the community as a node attribute, for Gephi and Cytoscape."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from covns_pymoo.communities.findings import Findings
from covns_pymoo.errors import InputError, unknown
from covns_pymoo.files import atomic
from covns_pymoo.safe_text import printable

FORMATS = ("graphml", "gexf")
_TAKEN = (
    "label",
    "community",
    "id",
    "pid",
    "start",
    "end",
    "viz",
    "parents",
    "spells",
    "slices",
    "weight",
)  # also by GEXF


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


def export_graph(found: Findings, k: int, path: Path) -> None:
    """Write graph k, in the format that the path's suffix names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise unknown("export format", kind, FORMATS)
    try:
        with atomic(path) as draft:
            write_graph(draft, found, k, kind)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_graph(path: Path, found: Findings, k: int, kind: str) -> None:
    import networkx as nx

    graph = found.graphs[k]
    nodes = distinct(map(printable, graph.nodes))  # 1 and "1" are two nodes with one text
    network = nx.DiGraph() if graph.directed else nx.Graph()
    network.add_nodes_from(nodes)
    for title, values in _columns(found, k).items():
        known = {node: value for node, value in zip(nodes, values, strict=True) if value is not None}
        nx.set_node_attributes(network, known, title)
    edges = zip(*(column.tolist() for column in graph.edges()), strict=True)
    network.add_weighted_edges_from((nodes[a], nodes[b], weight) for a, b, weight in edges)
    if kind == "graphml":
        nx.write_graphml(network, path, named_key_ids=True)
    else:
        nx.write_gexf(network, path)


def _columns(found: Findings, k: int) -> dict[str, list[Any]]:
    """Our own attributes, and the user's. One of a name that is taken gets ~2 after it."""
    nodes, attributes = found.graphs[k].nodes, found.attributes
    labels = attributes.labels(nodes)
    theirs = {name: attributes.of(name, nodes, found.names[k]) for name in attributes.usual}
    if theirs.get("label") == labels:
        del theirs["label"]
    titles = distinct([*_TAKEN, *map(printable, theirs)])[len(_TAKEN) :]
    columns: dict[str, list[Any]] = {"label": labels, "community": found.ids[k].tolist()}
    for title, values in zip(titles, theirs.values(), strict=True):
        columns[title] = [printable(value) if isinstance(value, str) else value for value in values]
    return columns
