"""What changed: the surest moves, those that nodes made together, the change points and the events."""

import heapq
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from covns_pymoo.communities.compare.moves import GROUP, OWN, VISIT
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.tables import EventRow, change_point_rows, event_rows
from covns_pymoo.communities.tuning import BELIEVED, SURE

MOST_ROWS = 200
NAMED = 4  # of those that moved together
NAMED_IN_THE_STORY = 3


def changes(view: View) -> dict[str, Any]:
    """In time the page tells of moves, and among layers of differences from a node's usual group."""
    found = view.found
    assert found.tracks is not None
    if not found.timeline.ordered:
        entries, usual = found.lineage.differences
        listed = _surest(view, entries, usual, found.tracks.confidence.differences)
        return listed | {
            "n_all": len(entries),
            "kinds": {},
            "together": [],
            "sure_together": [],
            "points": [],
        }

    moves, confidence = found.lineage.moves, found.tracks.confidence.moves
    is_own, is_joint = moves.kind == OWN, moves.kind == GROUP
    kinds = {kind: int(np.sum(moves.kind == kind)) for kind in (OWN, GROUP, VISIT)}
    points = [row._asdict() | {"k": found.graphs.position(row.graph)} for row in change_point_rows(found)]
    switches = {b for _, b in found.timeline.switches}
    points = [point for point in points if point["k"] not in switches]  # which the story and the events tell
    largest = heapq.nlargest(MOST_ROWS, points, key=lambda point: point["share"])
    return {
        **_surest(view, moves.entry[is_own], moves.before[is_own], confidence[is_own]),
        **_together(view, moves.entry[is_joint], moves.before[is_joint], confidence[is_joint]),
        "kinds": kinds,
        "n_all": sum(kinds.values()),
        "points": sorted(largest, key=lambda point: point["k"]),
        "n_points": len(points),
        "regimes": _regimes(view),
    }


def _regimes(view: View) -> list[int]:
    """The graphs that are not of the commonest kind."""
    timeline = view.found.timeline
    standing = np.bincount(timeline.kinds[timeline.followed], minlength=1).argmax()
    return [k for k in timeline.followed if timeline.kinds[k] != standing]


def _surest(view: View, entries: np.ndarray, before: np.ndarray, confidence: np.ndarray) -> dict[str, Any]:
    """Of some moves or differences, those that are likelier than not. The story names a few nodes."""
    timeline, ids = view.found.timeline, view.found.lineage.entry_ids
    nodes, graphs = timeline.entries.node[entries], timeline.entries.graph[entries]
    likely = np.flatnonzero(confidence >= BELIEVED)
    surest = likely[np.argsort(-confidence[likely], kind="stable")][:MOST_ROWS]
    columns = (graphs, nodes, before, ids[entries], confidence)
    rows = list(zip(*(column[surest].tolist() for column in columns), strict=True))
    by_node: dict[int, tuple] = {}
    for row in rows[: int(np.sum(confidence >= SURE))]:
        by_node.setdefault(row[1], row)
    return {
        "moves": rows,
        "n_moves": len(likely),
        "surest": list(by_node.values())[:NAMED_IN_THE_STORY],
        "n_sure_movers": len(np.unique(nodes[confidence >= SURE])),
    }


def _together(view: View, at: np.ndarray, before: np.ndarray, confidence: np.ndarray) -> dict[str, Any]:
    """The nodes that went with their group, for each graph and each way from one community to another."""
    entries, after = view.found.timeline.entries, view.found.lineage.entry_ids[at]
    order = np.lexsort((-confidence, after, before, entries.graph[at]))
    is_new = np.diff([entries.graph[at[order]], before[order], after[order]]).any(axis=0)
    waves = np.split(order, np.flatnonzero(is_new) + 1) if len(order) else []

    def told(wave: np.ndarray) -> dict[str, Any]:
        return {
            "k": int(entries.graph[at[wave[0]]]),
            "ids": (int(before[wave[0]]), int(after[wave[0]])),
            "size": len(wave),
            "confidence": confidence[wave].mean(),
            "nodes": entries.node[at[wave[:NAMED]]].tolist(),
        }

    largest = list(map(told, heapq.nlargest(MOST_ROWS, waves, key=len)))
    return {
        "together": sorted(largest, key=lambda wave: wave["k"]),
        "n_together": len(waves),
        "sure_together": [wave for wave in largest if wave["confidence"] >= SURE and wave["size"] > 1][:1],
    }


def largest_events(view: View) -> dict[str, Any]:
    """Those that changed most nodes, in the order of the family, with the members that were there."""
    found, events = view.found, event_rows(view.found)
    within_runs = {b: a for run in found.timeline.runs for a, b in pairwise(run)}
    previous = {b: a for a, b in found.timeline.switches} | within_runs

    def row(event: EventRow) -> dict[str, Any]:
        k = found.graphs.position(event.graph)
        present = [int(np.sum(found.ids[own] == event.community)) for own in (previous[k], k)]
        sizes = [event.size_before, event.size_after]
        away = [max(size - there, 0) for size, there in zip(sizes, present, strict=True)]
        shown_in = k if present[1] > 1 else previous[k]
        return {**event._asdict(), "k": k, "shown_in": shown_in, "sizes": list(zip(sizes, away, strict=True))}

    largest = heapq.nlargest(
        MOST_ROWS, range(len(events)), key=lambda at: abs(events[at].size_after - events[at].size_before)
    )
    return {
        "rows": [row(events[at]) for at in sorted(largest)],
        "counts": Counter(each.event for each in events),
    }
