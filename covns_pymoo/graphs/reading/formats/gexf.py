"""GEXF, of any version. A dynamic graph is read as the union of its edges over time."""

from covns_pymoo.graphs.reading.diagnostics import Column, objects
from covns_pymoo.graphs.reading.formats import Contents
from covns_pymoo.graphs.reading.formats.elements import Element, parse_xml
from covns_pymoo.graphs.reading.formats.listing import Listing, declared_direction
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.weights import parse_weights

_TYPES = {"directed": True, "undirected": False, "mutual": False, "mixed": None}


def read(text: str, reading: Reading) -> Contents:
    graphs = parse_xml(text, "gexf").find("graph")
    return {str(number): _listing(graph).edges(reading) for number, graph in enumerate(graphs, 1)}


def _listing(graph: Element) -> Listing:
    # The specification makes a graph undirected unless it says otherwise.
    listing = Listing(bool(declared_direction(graph.line, graph.get("defaultedgetype"), _TYPES)))
    declared = [
        a for group in graph.find("attributes") if group.get("class") == "edge" for a in group.children
    ]
    titles = {
        attribute.get("id"): attribute.get("title") or attribute.get("id") or "" for attribute in declared
    }
    defaults = {titles[a.get("id")]: default.text for a in declared for default in a.find("default")}
    for node in graph.below("node"):
        listing.add_node(node.line, node.get("id"), node.get("label"))
    for edge in graph.below("edge"):
        own = {name: value for name, value in edge.attributes.items() if name not in ("source", "target")}
        directed = declared_direction(edge.line, edge.get("type"), _TYPES)
        attributes = defaults | own | _values(edge, titles)
        listing.add_edge(edge.line, edge.get("source"), edge.get("target"), attributes, directed)
    return listing


def _values(edge: Element, titles: dict[str | None, str]) -> dict[str, str]:
    """A weight that changes over time has a value for each period, and those add up like repeated edges."""
    values, weights = {}, []
    for value in edge.below("attvalue"):
        key = value.get("for") or value.get("id")
        name = titles.get(key) or key or ""
        if name.lower() == "weight":
            weights.append(value)
        else:
            values[name] = value.get("value") or ""
    if weights:
        column = Column(objects([value.get("value") or "" for value in weights]), [v.line for v in weights])
        values["weight"] = str(parse_weights(column).sum())
    return values
