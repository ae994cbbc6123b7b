"""What the user asked to do with names: leave some out, split lists, and spell alike what is alike."""

import re
import unicodedata
from collections.abc import Hashable
from dataclasses import replace
from decimal import Decimal

import numpy as np

from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import counted, note
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.two_modes import Sided

_NUMBER = re.compile(r"[+-]?\d{1,30}([.,]0*)?|[+-]?\d\.\d{1,30}e[+-]\d\d", re.ASCII)
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def normalized(name: Hashable) -> str:
    """A name without its case, Unicode form, kinds of space, last point and way to write a number."""
    text = str(name)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    text = " ".join(text.casefold().split())
    if _NUMBER.fullmatch(text) and (number := Decimal(text.replace(",", "."))) == int(number):
        return str(int(number))
    return text.removesuffix(".") or text


def renamed(content: Graph | Edges, reading: Reading) -> Graph | Edges:
    """Each name becomes none, one or several, and each edge one for each pair of its ends' new names."""
    if not (reading.missing_names or reading.split_names or reading.normalize_names):
        return content
    if isinstance(content, Edges):
        return _with_new_names(content, reading)
    edges = Edges(content.nodes, *content.edges(), directed=content.directed, node_data=content.node_data)
    edges = _with_new_names(edges, reading)
    graph = content.transformed(lambda _: edges.graph())
    graph.node_data = edges.node_data
    return graph


def _with_new_names(edges: Edges, reading: Reading) -> Edges:
    missing = reading.missing_names
    new_names = [_new_names(node, missing, reading) for node in edges.nodes]
    position: dict[Hashable, int] = {}
    new = np.array([position.setdefault(name, len(position)) for own in new_names for name in own], np.int32)
    counts = np.array(list(map(len, new_names)), int)
    starts = np.cumsum(counts) - counts

    n_pairs = counts[edges.sources] * counts[edges.targets]
    rows = np.repeat(np.arange(len(n_pairs)), n_pairs)
    pair = np.arange(len(rows)) - (np.cumsum(n_pairs) - n_pairs)[rows]
    kept = edges.take(rows)
    of_source, of_target = np.divmod(pair, counts[kept.targets])
    note(
        "names", f"{counted(len(counts), 'name')} became {len(position):,}, with {counted(len(rows), 'row')}"
    )
    return replace(
        kept,
        nodes=list(position),
        sources=new[starts[kept.sources] + of_source],
        targets=new[starts[kept.targets] + of_target],
        node_data={
            name: edges.node_data[node]
            for node, own in zip(edges.nodes, new_names, strict=True)
            for name in own
            if node in edges.node_data
        },
    )


def _new_names(node: Hashable, missing: set[str], reading: Reading) -> list[Hashable]:
    if isinstance(node, Sided):
        return [replace(node, name=name) for name in _new_names(node.name, missing, reading)]
    names = [node]
    if reading.split_names and isinstance(node, str) and reading.split_names in node:
        parts = node.strip("[]").split(reading.split_names)  # Python writes a list as ['a', 'b']
        names = [name for part in parts if (name := part.strip().strip("'\""))]
    names = [name for name in names if str(name) not in missing]
    return list(dict.fromkeys(map(normalized, names) if reading.normalize_names else names))
