"""The nodes of new data under the names that a result has for them."""

import re
from collections.abc import Callable, Hashable
from numbers import Real
from os.path import commonprefix

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.matching import as_text
from covns_pymoo.graphs.reading.renaming import normalized

_WHOLE_NUMBER = re.compile(r"-?\d{1,18}(\.0*)?", re.ASCII)


def with_known_nodes(given: Family, earlier: Family, normalize: bool) -> Family:
    """A file has text where a DataFrame may have numbers, so "7" and 7 are one node.

    With `normalize`, so are names that differ only in their spelling.
    """
    known = _nodes_of(earlier)
    if earlier.reading.two_mode and known.keys().isdisjoint(_nodes_of(given)):
        given = _with_their_kinds(given, earlier)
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

    return _all_renamed(given, name)


def _nodes_of(family: Family) -> dict[Hashable, None]:
    return dict.fromkeys(node for graph in family.values() for node in graph.nodes)


def _with_their_kinds(given: Family, earlier: Family) -> Family:
    """Two-mode names begin with their kind only in an input whose two kinds share a name."""

    def sides(family: Family) -> list[set[str]]:
        ends = [(graph.nodes, graph.edges()) for graph in family.values()]
        return [{str(nodes[at]) for nodes, ties in ends for at in np.unique(ties[end])} for end in (0, 1)]

    def kind(names: set[str]) -> str:
        return "".join(commonprefix(list(names)).rpartition(" ")[:2])  # noqa: RUF071 (no paths)

    ours, theirs = sides(earlier), sides(given)
    if any(
        {kind(old) + name for name in new} & old for old, new in zip(ours, theirs, strict=True) if kind(old)
    ):
        words = list(map(kind, ours))
        return _all_renamed(given, lambda node: f"{words[str(node) in theirs[1]]}{node}")
    if any(
        {kind(new) + name for name in old} & new for old, new in zip(ours, theirs, strict=True) if kind(new)
    ):
        raise InputError(
            "the two kinds of node now share a name, and the old data had none such; run it anew"
        )
    return given


def _all_renamed(given: Family, name: Callable[[Hashable], Hashable]) -> Family:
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
