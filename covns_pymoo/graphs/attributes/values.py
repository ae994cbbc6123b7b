"""The attributes of a family's nodes, from its graphs and from a table."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from covns_pymoo.errors import unknown
from covns_pymoo.graphs.attributes.cells import Row, Value, typed_rows
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.matching import as_text
from covns_pymoo.safe_text import printable

# What drawing programs store with a node. It follows from the edges, or says nothing of the node.
_OF_A_DRAWING = {"x", "y", "z", "r", "g", "b", "size", "color", "pos", "px", "py", "vx", "vy", "fx", "fy"}

KNOWN = "known group"

Columns = dict[str, dict[str, Value | None]]  # by attribute, and then by the node's name as text


@dataclass(frozen=True)
class Attributes:
    """Text, numbers and truth values.

    Attributes:
        usual: The value that each node has most often.
        exceptions: By a graph's name, the values there that are not the usual ones. None is unknown.
        label: The attribute to show in the place of a node's name, if any.
    """

    usual: Columns = field(default_factory=dict)
    exceptions: dict[str, Columns] = field(default_factory=dict)
    label: str | None = None

    def of(self, attribute: str, nodes: Sequence[Hashable], graph: str = "") -> list[Value | None]:
        """The value of each of those nodes: the usual one, or that in one graph."""
        usual, other = self.usual[attribute], self.exceptions_in(graph, attribute)
        return [other.get(name, usual.get(name)) for name in map(as_text, nodes)]

    def exceptions_in(self, graph: str, attribute: str) -> dict[str, Value | None]:
        """ "week1@0.5" is week1 at one of several resolutions."""
        in_graph = self.exceptions.get(graph) or self.exceptions.get(graph.rpartition("@")[0], {})
        return in_graph.get(attribute, {})

    def labels(self, nodes: Sequence[Hashable]) -> list[str]:
        """What to show for each node. Where two have one label, their names tell them apart."""
        names = list(map(printable, nodes))
        if self.label is None:
            return names
        values = zip(names, self.of(self.label, nodes), strict=True)
        labels = [name if value is None else printable(value) for name, value in values]
        counts = Counter(labels)
        return [
            own if counts[own] == 1 else f"{own} ({name})" for own, name in zip(labels, names, strict=True)
        ]

    def with_those_of(self, graphs: Mapping[str, Graph]) -> "Attributes":
        """With what those graphs carry."""
        return self._with(_carried(graphs))

    def with_table(
        self, nodes: Any, label: Hashable | None, graphs: Mapping[str, Graph], encoding: str | None = None
    ) -> "Attributes":
        """With any table of the `nodes` of those graphs, whose columns replace those of their names."""
        attributes = self
        if nodes is not None:
            from covns_pymoo.graphs.attributes.table import table_rows

            rows = table_rows(nodes, graphs, encoding)
            attributes = attributes._without({row.attribute for row in rows})._with(
                [*rows, *_gaps(rows, graphs)]
            )
        if label is None:
            return attributes
        if str(label) not in attributes.usual:
            raise unknown("attribute for --label", str(label), attributes.usual)
        return replace(attributes, label=str(label))

    def with_known(
        self, groups: Sequence[Sequence[Hashable | None]], graphs: Mapping[str, Graph]
    ) -> "Attributes":
        """With the known groups of each graph's nodes as an attribute, unless one says the same."""

        def as_texts(values: Iterable[Hashable | None]) -> list[str | None]:
            return [None if value is None else str(value) for value in values]

        known = {name: as_texts(own) for name, own in zip(graphs, groups, strict=True)}
        for attribute in self.usual:
            if all(
                as_texts(self.of(attribute, graphs[name].nodes, name)) == own for name, own in known.items()
            ):
                return self
        holds_in = defaultdict(list)
        for name, own in known.items():
            for node, group in zip(graphs[name].nodes, own, strict=True):
                holds_in[node, group].append(name)
        rows = [Row(names, as_text(node), KNOWN, group) for (node, group), names in holds_in.items()]
        return self._without({KNOWN})._with(rows)

    def _with(self, rows: list[Row]) -> "Attributes":
        """Usual values stay."""
        seen = defaultdict(list)
        for row in rows:
            if row.value is not None:
                seen[row.attribute, row.node].append(row.value)
        usual = {attribute: dict(values) for attribute, values in self.usual.items()}
        for (attribute, node), values in seen.items():
            commonest = values[0] if len(values) == 1 else Counter(values).most_common(1)[0][0]
            usual.setdefault(attribute, {}).setdefault(node, commonest)

        exceptions = {graph: {a: dict(x) for a, x in own.items()} for graph, own in self.exceptions.items()}
        for graphs, node, attribute, value in rows:
            for graph in graphs if value != usual.get(attribute, {}).get(node) else ():
                exceptions.setdefault(graph, {}).setdefault(attribute, {})[node] = value
        return Attributes(usual, exceptions, self.label)

    def _without(self, attributes: set[str]) -> "Attributes":
        def kept(columns: Columns) -> Columns:
            return {name: values for name, values in columns.items() if name not in attributes}

        exceptions = {graph: kept(own) for graph, own in self.exceptions.items()}
        return Attributes(kept(self.usual), exceptions, self.label)


def given_attributes(
    graphs: Mapping[str, Graph], nodes: Any, label: Hashable | None, encoding: str | None = None
) -> Attributes | None:
    """Checked before a search. Without a table or a label there is nothing to check, and so None."""
    if nodes is None and label is None:
        return None
    return Attributes().with_those_of(graphs).with_table(nodes, label, graphs, encoding)


def _gaps(rows: list[Row], graphs: Mapping[str, Graph]) -> Iterator[Row]:
    """Where a table has values for a graph and none for one of its nodes, that is unknown there."""
    filled = defaultdict(set)
    for row in rows:
        for name in row.graphs:
            filled[name, row.attribute].add(row.node)
    by_name = {str(name).rpartition("@")[0]: graph for name, graph in graphs.items()} | dict(graphs)
    for (name, attribute), nodes in filled.items():
        for node in map(as_text, by_name[name].nodes if name in by_name else ()):
            if node not in nodes:
                yield Row([name], node, attribute, None)


def _carried(graphs: Mapping[str, Graph]) -> list[Row]:
    """The windows of one file share their nodes' data, which is then read once."""
    sharing = defaultdict(list)
    for name, graph in graphs.items():
        if graph.node_data:
            sharing[id(graph.node_data)].append(name)
    return typed_rows(row for names in sharing.values() for row in _rows_of(graphs[names[0]], names))


def _rows_of(graph: Graph, names: list[str]) -> Iterable[Row]:
    graphs = list(map(str, names))
    for node, data in graph.node_data.items():
        for attribute, value in data.items():
            if np.isscalar(value) and str(attribute).lower() not in _OF_A_DRAWING:
                yield Row(graphs, as_text(node), str(attribute), value)
