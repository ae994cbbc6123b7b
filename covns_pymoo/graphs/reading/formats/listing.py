"""Nodes and edges as a graph file lists them: by id, with labels and attributes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import NodeData
from covns_pymoo.graphs.reading.diagnostics import Column, objects, shown
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.attributes import attach


class Listing:
    """Collects one graph. `directed` is what the file declares for edges that do not say.

    A format with no lines to speak of numbers its edges instead, and has that as its `unit`.
    """

    def __init__(self, directed: bool | None = None, unit: str = "line") -> None:
        self.directed = directed
        self._unit = unit
        self._labels: dict[str, str | None] = {}
        self._node_data: dict[str, dict[str, Any]] = {}
        self._ends: list[str] = []
        self._lines: list[int] = []
        self._directions: list[bool | None] = []
        self._attributes: list[Mapping[str, str]] = []

    @property
    def n_nodes(self) -> int:
        return len(self._labels)

    @property
    def attribute_names(self) -> list[str]:
        return sorted({name for attributes in self._attributes for name in attributes})

    def mention(self, *ids: str) -> None:
        """Add the nodes that are new, in a format that need not declare them."""
        for id in ids:
            self._labels.setdefault(id)

    def add_node(self, line: int, id: str | None, label: str | None = None, unit: str = "line") -> None:
        if id is None:
            raise InputError(f"{unit} {line}: a node has no id")
        if id in self._labels:
            raise InputError(f"{unit} {line}: a second node has the id {shown(id)}")
        self._labels[id] = label

    def describe(self, id: str | None, attributes: Mapping[str, Any]) -> None:
        """Note the attributes of a node, but for its id."""
        if id is not None and (own := {name: x for name, x in attributes.items() if name != "id"}):
            self._node_data[id] = own

    def add_edge(
        self,
        line: int,
        source: str | None,
        target: str | None,
        attributes: Mapping[str, str],
        directed: bool | None = None,
    ) -> None:
        if source is None or target is None:
            raise InputError(
                f"{self._unit} {line}: an edge has no {'source' if source is None else 'target'}"
            )
        self._ends += (source, target)
        self._lines.append(line)
        self._directions.append(directed)
        self._attributes.append(attributes)

    def replace_values(self, name: str, new_values: Mapping[str, str]) -> None:
        """In that attribute of the edges so far, put the new value for each old one that has one."""
        for at, attributes in enumerate(self._attributes):
            if name in attributes and attributes[name] in new_values:
                self._attributes[at] = {**attributes, name: new_values[attributes[name]]}

    def edges(self, reading: Reading) -> Edges:
        position = {id: i for i, id in enumerate(self._labels)}
        ends = np.array([position.get(id, -1) for id in self._ends], dtype=np.int32)
        listed = Column(objects(self._ends), np.repeat(self._lines, 2), self._unit)
        listed.refuse(ends < 0, "an edge names the node {}, which is not declared")
        names = node_names(self._labels)
        node_data: NodeData = {
            names[position[id]]: own for id, own in self._node_data.items() if id in position
        }
        edges = Edges(names, ends[::2], ends[1::2], directed=self._declared(), node_data=node_data)
        return attach(edges, self.attribute_names, self._column, reading, weight_names=("weight", "value"))

    def _column(self, name: str) -> Column:
        return Column(
            objects([attributes.get(name) for attributes in self._attributes]), self._lines, self._unit
        )

    def _declared(self) -> bool | np.ndarray | None:
        directions = [self.directed if directed is None else directed for directed in self._directions]
        if len(set(directions)) > 1:
            return np.array(directions, dtype=bool)
        return directions[0] if directions else self.directed


def node_names(labels: Mapping[str, str | None]) -> Sequence[str]:
    """Labels, with ids where they are missing and beside the few that repeat.

    Labels that repeat a lot are classes, not names, and then the ids serve.
    """
    names = [label or id for id, label in labels.items()]
    counts = Counter(names)
    if len(counts) < 0.9 * len(names):
        return list(labels)
    names = [name if counts[name] == 1 else f"{name} ({id})" for id, name in zip(labels, names, strict=True)]
    return names if len(set(names)) == len(names) else list(labels)


def declared_direction(line: int, word: str | None, meanings: Mapping[str, bool | None]) -> bool | None:
    """What a format's word for a direction means. No word declares nothing."""
    if word is not None and word.strip().lower() not in meanings:
        raise InputError(f"line {line}: the direction {shown(word)} is none of {', '.join(meanings)}")
    return None if word is None else meanings[word.strip().lower()]
