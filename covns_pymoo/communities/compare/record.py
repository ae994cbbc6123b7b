"""A lineage as it was once worked out. Its ids and changes hold, whatever graphs or releases come later."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.compare.change_points import ChangePoints
from covns_pymoo.communities.compare.events import Event
from covns_pymoo.communities.compare.lineage import Differences, Lineage, Timeline
from covns_pymoo.communities.compare.moves import Moves


class Changes(NamedTuple):
    """What happened in some graphs of a family. Each part is in the order of the graphs."""

    moves: Moves
    differences: Differences
    events: list[Event]
    change_points: ChangePoints


class Record(Lineage):
    """`ids` and the second rows of `unseen` are taken as they are, and so are any `changes`."""

    def __init__(
        self,
        timeline: Timeline,
        ids: Sequence[np.ndarray],
        unseen: Sequence[np.ndarray] | None = None,
        changes: Changes | None = None,
    ) -> None:
        super().__init__(timeline, ids, unseen)
        self._ids = list(self._labels)
        for array in self._ids:
            array.flags.writeable = False
        if changes:
            self.moves, self.differences, self.events, self.change_points = changes


def rows_of(lineage: Lineage, first: int, last: int | None = None) -> dict[str, slice]:
    """For the nodes and each kind of change, the rows about the graphs from `first` to `last`."""
    timeline = lineage.timeline
    position = {name: k for k, name in enumerate(timeline.names)}
    graphs = {
        "nodes": timeline.entries.graph,
        "moves": timeline.entries.graph[lineage.moves.entry],
        "differences": timeline.entries.graph[lineage.differences.entry],
        "events": np.array([position[event.graph] for event in lineage.events], int),
        "change_points": lineage.change_points.graph,
    }
    bounds = [first, len(timeline.names) if last is None else last]
    return {part: slice(*np.searchsorted(own, bounds)) for part, own in graphs.items()}


def changes_of(lineage: Lineage, first: int, last: int | None = None) -> Changes:
    """Those in the graphs from `first` up to, but not including, `last`."""
    rows = rows_of(lineage, first, last)
    return Changes(
        Moves._make(column[rows["moves"]] for column in lineage.moves),
        Differences._make(column[rows["differences"]] for column in lineage.differences),
        lineage.events[rows["events"]],
        ChangePoints._make(column[rows["change_points"]] for column in lineage.change_points),
    )


def joined(earlier: Changes, later: Changes) -> Changes:
    return Changes(
        Moves._make(map(np.append, earlier.moves, later.moves)),
        Differences._make(map(np.append, earlier.differences, later.differences)),
        [*earlier.events, *later.events],
        ChangePoints._make(map(np.append, earlier.change_points, later.change_points)),
    )
