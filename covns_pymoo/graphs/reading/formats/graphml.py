"""GraphML. Nested graphs are flattened, and several graphs in one file are a family.

networkx's reader is not used: it leaves out a key's default, refuses mixed directions and knows no lines.
"""

import re

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.formats.elements import Element, parse_xml
from covns_pymoo.graphs.reading.formats.listing import Listing, declared_direction
from covns_pymoo.graphs.reading.options import Reading

_DEFAULTS = {"directed": True, "undirected": False}
_BOOLEANS = {"true": True, "false": False, "1": True, "0": False}


class _Keys:
    """The attributes that the file declares for nodes or for edges."""

    def __init__(self, root: Element, owner: str) -> None:
        keys = [key for key in root.find("key") if key.get("for") in (owner, "all", None)]
        self._names = {key.get("id"): key.get("attr.name") or key.get("id") or "" for key in keys}
        self._defaults = {
            self._names[key.get("id")]: default.text
            for key in keys
            for default in key.find("default")
            if default.text.strip()
        }

    def of(self, element: Element) -> dict[str, str]:
        values = dict(self._defaults)
        for data in element.find("data"):
            if data.text.strip():
                values[self._names.get(data.get("key")) or data.get("key") or ""] = data.text
        return values


def read(text: str, reading: Reading) -> Contents:
    root = parse_xml(text, "graphml")
    node_keys, edge_keys = _Keys(root, "node"), _Keys(root, "edge")
    graphs = root.find("graph")
    names = [graph.get("id") or "" for graph in graphs]
    if len(set(names) - {""}) < len(names):
        names = [str(number) for number in range(1, len(graphs) + 1)]
    return {
        name: _listing(graph, node_keys, edge_keys).edges(reading)
        for name, graph in zip(names, graphs, strict=True)
    }


def _listing(graph: Element, node_keys: _Keys, edge_keys: _Keys) -> Listing:
    if hyperedge := next(graph.below("hyperedge"), None):
        raise InputError(f"line {hyperedge.line}: hyperedges are not read; give pairs of nodes")
    listing = Listing(declared_direction(graph.line, graph.get("edgedefault"), _DEFAULTS))
    for node in graph.below("node"):
        listing.add_node(node.line, node.get("id"), _label(node, node_keys))
        listing.describe(node.get("id"), node_keys.of(node))
    for edge in graph.below("edge"):
        directed = declared_direction(edge.line, edge.get("directed"), _BOOLEANS)
        inline = {"weight": edge.attributes["weight"]} if "weight" in edge.attributes else {}
        listing.add_edge(
            edge.line, edge.get("source"), edge.get("target"), inline | edge_keys.of(edge), directed
        )
    return listing


def _label(node: Element, keys: _Keys) -> str | None:
    """igraph writes a name or one that it kept from elsewhere, Gephi a label, and yEd draws one."""
    values = {name.lower(): value for name, value in keys.of(node).items()}
    drawn = (label.text.strip() for data in node.find("data") for label in data.below("NodeLabel"))
    written = (values.get(name) for name in ("name", "label", "_nx_name"))
    kept_id = values.get("id") if re.fullmatch(r"n\d+", node.get("id") or "") else None
    return next(filter(None, written), None) or next(drawn, None) or kept_id
