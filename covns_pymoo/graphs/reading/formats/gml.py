"""GML. networkx's reader is not used: it refuses repeated edges, missing labels and text beyond ASCII."""

import html
import re
from collections.abc import Iterator
from html.entities import html5

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import shown
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.formats.elements import Element
from covns_pymoo.graphs.reading.formats.listing import Listing, declared_direction
from covns_pymoo.graphs.reading.options import Reading

_TOKEN = re.compile(r'\n|"[^"]*"|#[^\n]*|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_DIRECTED = {"1": True, "0": False, "true": True, "false": False}


def read(text: str, reading: Reading) -> Contents:
    graphs = _parse(text).find("graph")
    if not graphs:
        raise InputError("line 1: no `graph [` is found, so this is not GML")
    return {str(number): _listing(graph).edges(reading) for number, graph in enumerate(graphs, 1)}


def _listing(graph: Element) -> Listing:
    # The specification makes a graph undirected unless it says otherwise.
    listing = Listing(bool(declared_direction(graph.line, graph.get("directed"), _DIRECTED)))
    for node in graph.find("node"):
        name = node.get("name") or node.get("label") or node.get("igraphnxname")  # igraph's _nx_name
        listing.add_node(node.line, node.get("id"), name)
        listing.describe(node.get("id"), node.attributes)
    for edge in graph.find("edge"):
        source, target = edge.attributes.pop("source", None), edge.attributes.pop("target", None)
        directed = declared_direction(edge.line, edge.get("directed"), _DIRECTED)  # as Gephi writes it
        listing.add_edge(edge.line, source, target, edge.attributes, directed)
    return listing


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for token in _TOKEN.findall(text):
        if token == '"':
            raise InputError(f"line {line}: a quote is opened and not closed")
        if token[0] not in "\n#":
            yield line, token
        line += token.count("\n")


def _parse(text: str) -> Element:
    """GML is keys, each with a value or a list in brackets: attributes and children."""
    stack = [Element("", {}, 0)]
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not _KEY.fullmatch(key):
            raise InputError(f"line {line}: a key is expected, not {shown(key)}")
        _, value = next(tokens, (line, "]"))
        if value == "]":
            raise InputError(f"line {line}: {shown(key)} has no value")
        if value == "[":
            stack[-1].children.append(Element(key.lower(), {}, line))
            stack.append(stack[-1].children[-1])
        else:
            stack[-1].attributes[key.lower()] = _unquoted(value)
    if len(stack) > 1:
        raise InputError(f"line {stack[-1].line}: `{stack[-1].tag} [` is never closed; the file is cut short")
    return stack[0]


def _unquoted(value: str) -> str:
    """Only whole entities are replaced: HTML would also read the &reg in R&region as one."""
    return re.sub(r"&#?\w{1,9};", _character, value[1:-1]) if value[0] == '"' else value


def _character(entity: re.Match[str]) -> str:
    number = entity[0][2:-1]
    if entity[0][1] == "#" and number.isdecimal() and 0 < int(number) < 0xD800:
        return chr(int(number))  # HTML would drop or replace control characters
    return html.unescape(entity[0]) if entity[0][1] == "#" else html5.get(entity[0][1:], entity[0])
