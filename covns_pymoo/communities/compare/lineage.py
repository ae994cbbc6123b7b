"""The partitions of a family beside each other: shared nodes, ids that carry, events and moves."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from covns_pymoo.communities.compare.events import Event, find_events
from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.graphs.graph import Graph


class Lineage:
    """`codes[k]` gives the position in `nodes` of each node of graph k.

    `steps` pairs each graph that has an edge between two nodes with the next one that has. Events and
    moves stay within a run of graphs of one `series`, such as a layer's windows or a resolution. `unseen[k]`
    has two rows: nodes that graph k does not list, and the communities that they belong to all the same. They
    count for ids and events, so that a group does not end because its members are away.
    """

    def __init__(
        self,
        names: Sequence[str],
        graphs: Sequence[Graph],
        labels: Sequence[np.ndarray],
        series: Sequence[str],
        unseen: Sequence[np.ndarray] | None = None,
    ) -> None:
        solved = [k for k, graph in enumerate(graphs) if graph.has_ties]
        self._names, self._runs = names, [list(run) for _, run in groupby(solved, key=series.__getitem__)]
        self.nodes, self.codes = number_nodes(graphs)
        self.steps = list(pairwise(solved))
        self._members, self._labels = self.codes, labels
        if unseen:
            self._members = [np.append(own, more[0]) for own, more in zip(self.codes, unseen, strict=True)]
            self._labels = [np.append(own, more[1]) for own, more in zip(labels, unseen, strict=True)]

    @cached_property
    def _ids(self) -> list[np.ndarray]:
        ids = carry_ids(self._members, self._labels, len(self.nodes))
        for array in ids:
            array.flags.writeable = False
        return ids

    @cached_property
    def ids(self) -> list[np.ndarray]:
        return [ids[: len(codes)] for ids, codes in zip(self._ids, self.codes, strict=True)]

    @cached_property
    def events(self) -> list[Event]:
        found = (
            find_events(self._names, self._members, self._ids, list(pairwise(run))) for run in self._runs
        )
        return [event for events in found for event in events]

    def moves(self) -> Iterator[tuple[int, tuple[np.ndarray, np.ndarray]]]:
        """Each graph, with the positions and earlier ids of the nodes whose id is not their last one."""
        for run in self._runs:
            latest = np.full(len(self.nodes), -1)
            for k in run:
                before = latest[self.codes[k]]
                moved = np.flatnonzero((before >= 0) & (before != self.ids[k]))
                latest[self.codes[k]] = self.ids[k]
                yield k, (moved, before[moved])
