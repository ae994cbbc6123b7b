"""The nodes of new data under the names that a result has for them."""

import re
from collections.abc import Callable, Hashable
from numbers import Real

import numpy as np

from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.matching import as_text
from covns_pymoo.graphs.reading.renaming import normalized

_WHOLE_NUMBER = re.compile(r"-?\d{1,18}(\.0*)?", re.ASCII)


def with_known_nodes(given: Family, earlier: Family, normalize: bool) -> Family:
    """A file has text where a DataFrame may have numbers, so "7" and 7 are one node.

    With `normalize`, so are names that differ only in their spelling.
    """
    known = dict.fromkeys(node for graph in earlier.values() for node in graph.nodes)
    kinds = {isinstance(node, str) for node in known}
    by_key: dict[Hashable, Hashable] = {}
    for node in known:
        by_key.setdefault(normalized(node) if normalize else _as_number(node), node)

    def name(node: Hashable) -> Hashable:
        if node in known:
            return node
        if normalize:
            return by_key.setdefault(normalized(node), node)
        if kinds == {False} and isinstance(node, str):
            return by_key.get(_as_number(node), _as_number(node))
        if kinds == {True} and isinstance(node, Real):
            return by_key.get(_as_number(node), str(_as_number(node)))
        return node

    family = Family({key: _renamed(graph, name) for key, graph in given.items()})
    family.series = given.series
    return family


def _as_number(node: Hashable) -> Hashable:
    """The whole number that a name spells, or else its text."""
    text = as_text(node)
    return int(text.partition(".")[0]) if _WHOLE_NUMBER.fullmatch(text) else text


def _renamed(graph: Graph, name: Callable[[Hashable], Hashable]) -> Graph:
    """Nodes that get one name become one."""

    def numbered(own: Graph) -> tuple[list[Hashable], np.ndarray]:
        position: dict[Hashable, int] = {}
        numbers = [position.setdefault(name(node), len(position)) for node in own.nodes]
        return list(position), np.array(numbers, np.int32)

    def change(own: Graph) -> Graph:
        nodes, numbers = numbered(own)
        ties = own.edges().renumbered(numbers)
        return Graph.from_edges(*ties, nodes=nodes, directed=own.directed, signed=True)

    nodes, numbers = numbered(graph)
    if nodes == list(graph.nodes):
        return graph
    renamed = graph.transformed(change)
    renamed.source, renamed.sample = graph.source, graph.sample
    renamed.node_data = {name(node): values for node, values in graph.node_data.items()}
    renamed.rows = graph.rows and graph.rows._replace(ties=graph.rows.ties.renumbered(numbers))
    return renamed
