"""GEXF, of any version. Without --window, a dynamic graph is the union of its edges over time."""

from dataclasses import replace

from covns_pymoo.graphs.reading.cells.numbers import parse_weights
from covns_pymoo.graphs.reading.diagnostics import Column, objects
from covns_pymoo.graphs.reading.edges import Contents, Edges
from covns_pymoo.graphs.reading.formats.elements import Element, parse_xml
from covns_pymoo.graphs.reading.formats.lifetimes import is_dynamic, over_time
from covns_pymoo.graphs.reading.formats.listing import Listing, declared_direction
from covns_pymoo.graphs.reading.options import Reading

_TYPES = {"directed": True, "undirected": False, "mutual": False, "mixed": None}

Titles = dict[str | None, str]


def read(text: str, reading: Reading) -> Contents:
    graphs = parse_xml(text, "gexf").find("graph")
    return {str(number): _edges(graph, reading) for number, graph in enumerate(graphs, 1)}


def _edges(graph: Element, reading: Reading) -> Edges:
    titles, defaults = _declared(graph, "edge")
    weight = str(reading.weight or "weight").lower()
    links = list(graph.below("edge"))
    timed = [
        [v for v in link.below("attvalue") if _title(v, titles).lower() == weight and is_dynamic(v)]
        for link in links
    ]
    by_spells = (
        reading.window is not None and reading.time in (None, "start") and reading.end in (None, "end")
    )
    if by_spells and not any(timed) and not any(map(is_dynamic, links)):
        has_times = {title.lower() for title in titles.values()} & {"time", "timestamp", "date", "start"}
        by_spells = not has_times and any(map(is_dynamic, graph.below("node")))
    # The specification makes a graph undirected unless it says otherwise.
    listing = Listing(bool(declared_direction(graph.line, graph.get("defaultedgetype"), _TYPES)))
    _add_nodes(listing, graph)
    for link in links:
        own = {name: value for name, value in link.attributes.items() if name not in ("source", "target")}
        directed = declared_direction(link.line, link.get("type"), _TYPES)
        attributes = defaults | own | _values(link, titles, weight, by_spells, reading.signed)
        listing.add_edge(link.line, link.get("source"), link.get("target"), attributes, directed)
    if not by_spells:
        return listing.edges(reading)
    untimed = replace(reading, window=None, step=None, end=None, origin=None, cumulative=False)
    if any(timed) and not any(name.lower() == weight for name in listing.attribute_names):
        untimed = replace(untimed, weight="none")
    return over_time(listing.edges(untimed), graph, timed, reading)


def _declared(graph: Element, owner: str) -> tuple[Titles, dict[str, str]]:
    """The attributes of nodes or of edges, and their defaults."""
    declared = [
        a for group in graph.find("attributes") if group.get("class") == owner for a in group.children
    ]
    titles = {each.get("id"): each.get("title") or each.get("id") or "" for each in declared}
    return titles, {
        titles[each.get("id")]: default.text for each in declared for default in each.find("default")
    }


def _add_nodes(listing: Listing, graph: Element) -> None:
    """Values that hold only for a while are left out."""
    titles, defaults = _declared(graph, "node")
    for node in graph.below("node"):
        listing.add_node(node.line, node.get("id"), node.get("label"))
        values = [value for own in node.find("attvalues") for value in own.children if not is_dynamic(value)]
        listing.describe(
            node.get("id"), defaults | {_title(each, titles): each.get("value") for each in values}
        )


def _title(value: Element, titles: Titles) -> str:
    key = value.get("for") or value.get("id")
    return titles.get(key) or key or ""


def _values(edge: Element, titles: Titles, weight: str, by_spells: bool, signed: bool) -> dict[str, str]:
    """A weight that changes over time has a value for each period, and those add up like repeated edges."""
    values, weights = {}, []
    for value in edge.below("attvalue"):
        if (name := _title(value, titles)).lower() != weight:
            values[name] = value.get("value") or ""
        elif not (by_spells and is_dynamic(value)):
            weights.append(value)
    if weights:
        column = Column(objects([value.get("value") or "" for value in weights]), [v.line for v in weights])
        values[weight] = str(parse_weights(column, signed=signed).sum())
    return values
