"""The partitions of a family beside each other: shared nodes, ids that carry, events and moves."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, groupby, pairwise
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.compare.change_points import ChangePoints, find_change_points
from covns_pymoo.communities.compare.events import Event, find_events, switch
from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.compare.moves import Entries, Moves, find_moves
from covns_pymoo.communities.compare.scores import by_first_appearance, number_nodes
from covns_pymoo.communities.compare.subjects import in_common_ids
from covns_pymoo.communities.compare.usual import precedence, usual_ids
from covns_pymoo.graphs.graph import Graph


class Timeline:
    """The graphs of a family in their order, whatever their partitions.

    Attributes:
        nodes: The names of all nodes.
        codes: For each graph, the position in `nodes` of each of its own.
        followed: The positions of the graphs that have an edge between two nodes.
        runs: Those by kind, cut where their `series` changes, as between the windows of two layers.
        steps: Each of them paired with the next.
        ordered: Whether that order is one of time.
        kinds: The kind of each graph. Kinds share no community.
        subjects: The number of each graph's series if those `are_subjects`, or 0. Steps stay within one.
        switches: In time, the steps that lead from one kind to another.
    """

    def __init__(
        self,
        names: Sequence[str],
        graphs: Sequence[Graph],
        series: Sequence[str],
        ordered: bool = True,
        kinds: Sequence[int] | None = None,
        are_subjects: bool = False,
    ) -> None:
        self.series, self.are_subjects = series, are_subjects
        self.subjects = by_first_appearance(series) if are_subjects else np.zeros(len(names), int)
        self.names, self.graphs, self.ordered = names, graphs, ordered
        self.nodes, self.codes = number_nodes(graphs)
        self.followed = [k for k, graph in enumerate(graphs) if graph.has_ties]
        self.kinds = np.zeros(len(names), int) if kinds is None else np.array(kinds, int)
        by_kind = sorted(self.followed, key=self.kinds.__getitem__)
        self.runs = [list(run) for _, run in groupby(by_kind, key=lambda k: (self.kinds[k], series[k]))]
        self.steps = [(a, b) for a, b in pairwise(self.followed) if self.subjects[a] == self.subjects[b]]
        self.switches = [(a, b) for a, b in self.steps if ordered and self.kinds[a] != self.kinds[b]]
        self.step_of = {names[k]: step for step, k in enumerate(self.followed)}

    @property
    def apart(self) -> np.ndarray:
        """For each graph, a number that it shares with those that it was followed with."""
        return self.subjects if self.are_subjects else self.kinds

    @cached_property
    def entries(self) -> Entries:
        return Entries(self.codes, self.runs)

    @cached_property
    def last_seen(self) -> np.ndarray:
        """For each entry, that of its node's appearance before, or −1. In time that may be of any kind."""
        return (Entries(self.codes, [self.followed]) if self.switches else self.entries).previous

    @cached_property
    def owners(self) -> np.ndarray:
        """For each entry, a number for its node and the kind or the subject of its graph."""
        return self.apart[self.entries.graph] * len(self.nodes) + self.entries.node

    @cached_property
    def precedence(self) -> np.ndarray:
        return precedence(self.names, self.graphs)


class Differences(NamedTuple):
    """The entries whose id is not their node's usual one, and that usual id."""

    entry: np.ndarray
    usual: np.ndarray


class Lineage:
    """One partition of each graph of a timeline. Events and moves stay within a run, but for the switches.

    `unseen[k]` has two rows: nodes that graph k does not list, and the communities that they belong to all
    the same. They count for ids and events, so that a group does not end because its members are away.
    """

    def __init__(
        self, timeline: Timeline, labels: Sequence[np.ndarray], unseen: Sequence[np.ndarray] | None = None
    ) -> None:
        self.timeline = timeline
        self._members, self._labels = timeline.codes, labels
        if unseen:
            self._members = [
                np.append(own, more[0]) for own, more in zip(timeline.codes, unseen, strict=True)
            ]
            self._labels = [np.append(own, more[1]) for own, more in zip(labels, unseen, strict=True)]

    @cached_property
    def _ids(self) -> list[np.ndarray]:
        timeline, n_nodes = self.timeline, len(self.timeline.nodes)
        ids = carry_ids(self._members, self._labels, n_nodes, kinds=timeline.apart)
        if timeline.are_subjects:
            ids = in_common_ids(self._members, ids, timeline.subjects, n_nodes)
        for array in ids:
            array.flags.writeable = False
        return ids

    @cached_property
    def ids(self) -> list[np.ndarray]:
        return [ids[: len(codes)] for ids, codes in zip(self._ids, self.timeline.codes, strict=True)]

    @cached_property
    def unseen(self) -> list[np.ndarray]:
        """For each graph, the members that it does not list and their ids, as two rows."""
        graphs = zip(self._members, self._ids, self.timeline.codes, strict=True)
        return [np.array([members[len(codes) :], ids[len(codes) :]], int) for members, ids, codes in graphs]

    @cached_property
    def entry_ids(self) -> np.ndarray:
        return np.concatenate(self.ids)

    @cached_property
    def events(self) -> list[Event]:
        names, runs, step_of = self.timeline.names, self.timeline.runs, self.timeline.step_of
        found = (find_events(names, self._members, self._ids, list(pairwise(run))) for run in runs)
        switches = (switch(names[b], self._ids[a], self._ids[b]) for a, b in self.timeline.switches)
        return sorted(chain(switches, *found), key=lambda event: step_of[event.graph])

    @cached_property
    def moves(self) -> Moves:
        timeline = self.timeline
        return find_moves(timeline.entries, self.entry_ids, timeline.ordered, timeline.last_seen)

    @cached_property
    def change_points(self) -> ChangePoints:
        """Without an order there are none."""
        if not self.timeline.ordered:
            return ChangePoints(np.empty(0, int), np.empty(0, int), np.empty(0))
        switches = [b for _, b in self.timeline.switches]
        return find_change_points(self.timeline.entries, self.moves, switches, self.timeline.subjects)

    @cached_property
    def differences(self) -> Differences:
        timeline = self.timeline
        usual = usual_ids(timeline.entries, self.entry_ids, timeline.precedence, timeline.owners)
        at = np.flatnonzero(usual != self.entry_ids)
        return Differences(at, usual[at])
