"""JSON that lists nodes and links, as networkx, D3, Cytoscape and VOSviewer write it."""

import json
from collections.abc import Iterator
from typing import Any

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.diagnostics import shown
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.formats.listing import Listing
from covns_pymoo.graphs.reading.options import Reading

_ENDS = (("source", "target"), ("from", "to"), ("source_id", "target_id"))

Item = dict[str, Any]


def read(text: str, reading: Reading) -> Contents:
    try:
        return {"": _listing(_from_vosviewer(json.loads(text)), reading).edges(reading)}
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: the JSON is damaged or cut short ({error.msg})") from error
    except RecursionError as error:
        raise InputError("the JSON is nested too deeply") from error
    except InputError:
        raise
    except ValueError as error:  # an integer of thousands of digits
        raise InputError(f"the JSON cannot be read ({error})") from error


def _from_vosviewer(document: Any) -> Any:
    """VOSviewer has other words for the same things."""
    network = document.get("network") if isinstance(document, dict) else None
    if not isinstance(network, dict) or not isinstance(network.get("links"), list):
        return document
    links = [{"weight": link.pop("strength", 1)} | link for link in _items(network["links"])]
    return {"directed": False, "nodes": network.get("items", []), "links": links}


def _listing(document: Any, reading: Reading) -> Listing:
    pairs = _ENDS if reading.source is None else ((str(reading.source), str(reading.target)),)
    nodes, links = _parts(document, pairs)
    top = document if isinstance(document, dict) else {}
    if not isinstance(top.get("directed"), bool | None):
        raise InputError(f"directed must be true or false, not {shown(top['directed'])}")
    listing = Listing(top.get("directed"), unit="edge")
    ends = [_ends(link, pairs) for link in links]
    ids = [node.get("id", node.get("key", node.get("name"))) for node in nodes]
    # D3 and old networkx point at a node by its place in the list.
    by_place = all(type(end) is int for pair in ends for end in pair if end is not None) and bool(ends)
    by_place = by_place and not {_text(end) for pair in ends for end in pair} <= {
        _text(node.get("id", node.get("key"))) for node in nodes
    }
    # In networkx's own format the id is the node, and a name is only an attribute.
    named_by_id = "multigraph" in top and "elements" not in top
    for place, (node, id) in enumerate(zip(nodes, ids, strict=True)):
        label = id if named_by_id else node.get("name", node.get("label", id))
        key = str(place) if by_place else _text(id)
        listing.add_node(place + 1, key, _text(label), unit="node")
        listing.describe(key, node)
    for number, (link, pair) in enumerate(zip(links, ends, strict=True), 1):
        source, target = map(_text, pair)
        if not nodes and source is not None and target is not None:
            listing.mention(source, target)
        values = {key: _text(value) for key, value in link.items() if not any(key in pair for pair in pairs)}
        listing.add_edge(number, source, target, {key: v for key, v in values.items() if v is not None})
    return listing


def _parts(document: Any, pairs: tuple[tuple[str, str], ...]) -> tuple[list[Item], list[Item]]:
    """The nodes and the links. Cytoscape may give both in one list."""
    if isinstance(document, dict):
        document = document.get(
            "elements", document if "nodes" in document else document.get("graph", document)
        )
    if isinstance(document, list):
        items = _items(document) if all(isinstance(item, dict) for item in document) else []
        links = [item for item in items if any(source in item for source, _ in pairs)]
        if links:
            return [item for item in items if not any(source in item for source, _ in pairs)], links
    elif isinstance(document, dict) and all(
        isinstance(document.get(key), list) for key in ("nodes", "adjacency")
    ):
        nodes = _items(document["nodes"])
        return nodes, list(_neighbours(nodes, document["adjacency"], bool(document.get("directed"))))
    elif isinstance(document, dict) and ("links" in document or "edges" in document):
        listed, edges = document.get("nodes", []), document.get("links", document.get("edges"))
        if isinstance(listed, list) and isinstance(edges, list) and (listed or edges):
            return _items(listed), _items(edges, pairs[0])
    raise NoGraphError('this JSON holds no graph: lists of "nodes" and "links" or "edges" are expected')


def _neighbours(nodes: list[Item], adjacency: list[Any], directed: bool) -> Iterator[Item]:
    """networkx's adjacency_data has a list for each node, and so an undirected edge twice."""
    if len(nodes) != len(adjacency) or not all(isinstance(others, list) for others in adjacency):
        raise InputError('"adjacency" must hold one list for each node')
    done = set()
    for node, others in zip(nodes, adjacency, strict=True):
        for other in _items(others):
            if directed or _text(other.get("id")) not in done:
                yield other | {"source": node.get("id"), "target": other.get("id")}
        done.add(_text(node.get("id")))


def _items(listed: list[Any], ends: tuple[str, str] | None = None) -> list[Item]:
    """Objects with Cytoscape's `data` unwrapped. A bare value is an id, and a bare list a link."""
    items = []
    for item in listed:
        if not isinstance(item, dict):
            item = (
                dict(zip((*ends, "weight"), item, strict=False))
                if ends and isinstance(item, list)
                else {"id": item}
            )
        for wrapper in ("data", "attributes"):
            if isinstance(item.get(wrapper), dict):
                item = item[wrapper] | {key: value for key, value in item.items() if key != wrapper}
        items.append(item)
    return items


def _ends(link: Item, pairs: tuple[tuple[str, str], ...]) -> list[Any]:
    """After a layout, D3 has put the nodes themselves in the links."""
    keys = next((pair for pair in pairs if pair[0] in link), pairs[0])
    ends = [link.get(key) for key in keys]
    return [
        end.get("id", end.get("index", end.get("name"))) if isinstance(end, dict) else end for end in ends
    ]


def _text(value: Any) -> str | None:
    """networkx writes the node (0, 1) as a list."""
    return None if value is None else str(tuple(value) if isinstance(value, list) else value)
