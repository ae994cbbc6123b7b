"""How much of an answer comes back in other answers for the same family."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.events import Event
from covns_pymoo.communities.compare.lineage import Lineage
from covns_pymoo.communities.compare.moves import NONE, REGIME
from covns_pymoo.communities.compare.scores import agrees, nestedness, places_of, similarity, translated
from covns_pymoo.threads import SLICE, allowed_threads, map_threads

T = TypeVar("T")


class Recurrence(NamedTuple):
    """How often each part of an answer comes back, from 0 to 1.

    Attributes:
        nodes: For each entry, its community.
        moves: Each move, within one of the node's appearances.
        differences: Each difference from a node's usual community.
        events: Each event, within a step.
        change_points: Each change point, within a step.
        stability: The partitions as a whole: the mean adjusted Rand index.
    """

    nodes: np.ndarray
    moves: np.ndarray
    differences: np.ndarray
    events: np.ndarray
    change_points: np.ndarray
    stability: float


def recurrence(
    answer: Lineage, others: Sequence[T], witness: Callable[[T], tuple[Lineage, np.ndarray]], slack: int = 1
) -> Recurrence | None:
    """The mean over other answers, or None if there are none.

    `witness` gives the lineage of each, and its confidence in each entry. A change comes back if it is no
    more than `slack` steps off. Where a graph's groups as a whole hardly come back, even a node that always
    does would not in new data, so all its nodes get less.
    """

    def votes_of(other: T) -> list[np.ndarray]:
        seen = _Witness(answer, *witness(other), slack)
        return [np.asarray(part, float) for part in (*seen.votes(), seen.nestedness())]

    if not others:
        return None
    sums = votes_of(others[0])  # which also works out all that the others need of the answer
    at_once = allowed_threads() if len(answer.entry_ids) > SLICE else 1
    for first in range(1, len(others), at_once):
        for votes in map_threads(votes_of, others[first : first + at_once]):
            sums = list(map(np.add, sums, votes))
    nodes, *changes, by_graph = (total / len(others) for total in sums)
    firmness = np.clip(by_graph / tuning.FIRM, 0, 1)
    return Recurrence._make([nodes * firmness[answer.timeline.entries.graph], *changes])


class _Witness:
    """One other answer, beside the answer."""

    def __init__(self, answer: Lineage, other: Lineage, confidence: np.ndarray, slack: int) -> None:
        self._answer, self._other, self._confidence = answer, other, confidence
        self._timeline, self._entries = answer.timeline, answer.timeline.entries
        self._slack, self._shifts = slack, range(-slack, slack + 1)

    def votes(self) -> Recurrence:
        different = self._answer.differences.entry
        return Recurrence(
            nodes=self._agrees * self._confidence,
            moves=self._has_moves(),
            differences=self._agrees[different] & np.isin(different, self._other.differences.entry),
            events=np.array([self._has(event) for event in self._answer.events], float),
            change_points=self._has_change_points(),
            stability=self._mean_ari(),
        )

    def nestedness(self) -> list[float]:
        """For each graph, how far the two answers have the same pairs together."""
        return list(map(nestedness, self._answer.ids, self._other.ids))

    @cached_property
    def _counterparts(self) -> np.ndarray:
        """For each entry, the other's id that is commonest in the entry's community."""
        return translated(self._entries.graph, self._answer.entry_ids, self._other.entry_ids)

    @cached_property
    def _agrees(self) -> np.ndarray:
        return agrees(self._entries.graph, self._answer.entry_ids, self._other.entry_ids)

    def _has_moves(self) -> np.ndarray:
        """Whether the node moves there too, or nearly there, and agrees before and after."""
        entries, at = self._entries, self._answer.moves.entry
        has_moved, found = entries.has_moved(self._other.entry_ids), np.zeros(len(at), bool)
        nearby, sooner, later = [at], at, at
        for _ in range(self._slack):
            sooner = np.where(sooner == NONE, NONE, entries.previous[sooner])
            later = np.where(later == NONE, NONE, entries.next[later])
            nearby += [sooner, later]
        for near in nearby:
            before, after = entries.previous[np.minimum(at, near)], np.maximum(at, near)
            found |= (near != NONE) & has_moved[near] & self._agrees[before] & self._agrees[after]
        on_both_sides = self._agrees[at] & self._agrees[self._timeline.last_seen[at]]
        return np.where(self._answer.moves.kind == REGIME, on_both_sides, found)

    @cached_property
    def _of_switches(self) -> dict[int, float]:
        """By its step, the share of the nodes that agree on whichever side of a switch fewer do."""
        graph, timeline = self._entries.graph, self._timeline
        shares = np.bincount(graph, self._agrees * (self._confidence > 0)) / np.maximum(np.bincount(graph), 1)
        return {timeline.step_of[timeline.names[b]]: shares[[a, b]].min() for a, b in timeline.switches}

    def _has(self, event: Event) -> float:
        """Whether the other has an event of that kind within a step, among the same members."""
        step = self._timeline.step_of[event.graph]
        if event.event == REGIME:
            return self._of_switches.get(step, 0)
        involved = {
            self._counterpart_of.get((near, community))
            for near in range(step - self._slack - 1, step + self._slack + 1)
            for community in (event.community, event.other)
        }
        return any(
            community in involved and (other is None or other in involved)
            for shift in self._shifts
            for community, other in self._their_events.get((step + shift, event.event), ())
        )

    @cached_property
    def _counterpart_of(self) -> dict[tuple[int, int | None], int]:
        """By step and id."""
        steps, ids = self._entries.step, self._answer.entry_ids
        cell = places_of(steps * (np.int64(ids.max()) + 1) + ids)
        one_each = np.empty(cell.max() + 1, int)
        one_each[cell] = np.arange(len(cell))
        cells = zip(steps[one_each].tolist(), ids[one_each].tolist(), strict=True)
        return dict(zip(cells, self._counterparts[one_each].tolist(), strict=True))

    @cached_property
    def _their_events(self) -> dict[tuple[int, str], list[tuple[int, int | None]]]:
        """By step and kind."""
        events = defaultdict(list)
        for event in self._other.events:
            events[self._timeline.step_of[event.graph], event.event].append((event.community, event.other))
        return events

    def _has_change_points(self) -> np.ndarray:
        theirs = self._other.change_points.step
        ours = self._answer.change_points.step
        is_near = np.isin(ours, [theirs + shift for shift in self._shifts])
        return np.array(list(map(self._of_switches.get, ours.tolist(), is_near)), float)

    def _mean_ari(self) -> float:
        """Over the graphs, by their numbers of nodes."""
        pairs = [(self._answer.ids[k], self._other.ids[k]) for k in self._timeline.followed]
        scores = [similarity(*pair) for pair in pairs]
        return max(float(np.average([s.ari for s in scores], weights=[s.nodes for s in scores])), 0.0)
