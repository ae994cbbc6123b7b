"""What happened to the communities from one graph to the next. docs/outputs.md states the rule."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.compare.moves import REGIME
from covns_pymoo.communities.compare.scores import count_pairs, on_shared_nodes, sizes_of

MIN_CHANGE_PERCENT = 20
MIN_CHANGE_NODES = 2

Flow = tuple[int, int, int]  # from a community, to a community, so many nodes


class Event(NamedTuple):
    """A change to `community` on the way to `graph`. It merged into, or split from, `other`."""

    graph: str
    event: str
    community: int
    other: int | None
    size_before: int
    size_after: int


def find_events(
    names: Sequence[str], codes: Sequence[np.ndarray], ids: Sequence[np.ndarray], steps: list[tuple[int, int]]
) -> list[Event]:
    """The events of each step from a graph a to a graph b. A node that is alone is no community."""
    events: list[Event] = []
    seen: set[int] = set()
    for a, b in steps:
        before, after = sizes_of(ids[a]), sizes_of(ids[b])
        seen.update(before)
        old, new, shared = (column.tolist() for column in count_pairs(*on_shared_nodes(codes, ids, a, b)))
        flows = list(zip(old, new, shared, strict=True))
        events += [
            Event(names[b], event, community, other, before.get(community, 0), after.get(community, 0))
            for event, community, other in _changes(before, after, flows, seen)
        ]
    return events


def switch(graph: str, before: np.ndarray, after: np.ndarray) -> Event:
    """The one event of a step to another kind. The largest community on either side stands for the rest."""
    old, new = (int(np.bincount(ids).argmax()) for ids in (before, after))
    return Event(graph, REGIME, new, old, 0, int(np.sum(after == new)))


def _changes(
    before: dict[int, int], after: dict[int, int], flows: list[Flow], seen: set[int]
) -> Iterator[tuple[str, int, int | None]]:
    merged_into = _main_partners(flows, before, after)
    split_from = _main_partners([(new, old, n) for old, new, n in flows], after, before)
    absorbers, parents = set(merged_into.values()), set(split_from.values())
    for community in sorted(before.keys() | after.keys()):
        if community in merged_into:
            yield "merge", community, merged_into[community]
        elif community in split_from:
            yield "split", community, split_from[community]
        elif community not in after:
            yield "death", community, None
        elif community not in before:
            yield "return" if community in seen else "birth", community, None
        else:
            change = after[community] - before[community]
            large = abs(change) >= max(MIN_CHANGE_NODES, before[community] * MIN_CHANGE_PERCENT / 100)
            if large and community not in (absorbers if change > 0 else parents):
                yield "growth" if change > 0 else "shrinking", community, None


def _main_partners(flows: list[Flow], here: dict[int, int], there: dict[int, int]) -> dict[int, int]:
    """For each id that is here and not there, the community there that holds the bulk of its members.

    The bulk is more than half of the members that both graphs have, and at least a quarter of all.
    """
    in_both: Counter[int] = Counter()
    for ours, _, n in flows:
        in_both[ours] += n
    return {
        ours: theirs
        for ours, theirs, n in flows
        if ours in here and ours not in there and theirs in there
        if n > 1 and 2 * n > in_both[ours] and 4 * n >= here[ours]
    }
