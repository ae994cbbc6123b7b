"""The changes in a result as rows. Files, DataFrames and the report are all made from these."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.findings import Findings


class MoveRow(NamedTuple):
    graph: str
    node: Hashable
    before: int
    after: int
    confidence: float
    kind: str


class DifferenceRow(NamedTuple):
    graph: str
    node: Hashable
    usual: int
    community: int
    confidence: float


class EventRow(NamedTuple):
    graph: str
    event: str
    community: int
    other: int | None
    size_before: int
    size_after: int
    confidence: float


class ChangePointRow(NamedTuple):
    graph: str
    share: float
    confidence: float


class RevisionRow(NamedTuple):
    graph: str
    node: Hashable
    before: int
    after: int


def revision_rows(found: Findings) -> list[RevisionRow]:
    if not found.revised:
        return []
    _, _, entries, before = found.revised
    return list(
        map(RevisionRow, *_places(found, entries), before.tolist(), found.lineage.entry_ids[entries].tolist())
    )


def move_rows(found: Findings) -> list[MoveRow]:
    entries, before, after, kinds = found.lineage.moves
    confidence = _confidence(found, "moves", len(entries))
    return list(
        map(MoveRow, *_places(found, entries), before.tolist(), after.tolist(), confidence, kinds.tolist())
    )


def difference_rows(found: Findings) -> list[DifferenceRow]:
    entries, usual = found.lineage.differences
    ids, confidence = found.lineage.entry_ids[entries], _confidence(found, "differences", len(entries))
    return list(map(DifferenceRow, *_places(found, entries), usual.tolist(), ids.tolist(), confidence))


def event_rows(found: Findings) -> list[EventRow]:
    events = found.lineage.events
    confidence = _confidence(found, "events", len(events))
    return [EventRow(*event, sure) for event, sure in zip(events, confidence, strict=True)]


def change_point_rows(found: Findings) -> list[ChangePointRow]:
    graphs, _, shares = found.lineage.change_points
    names = [found.names[k] for k in graphs]
    return list(map(ChangePointRow, names, shares.tolist(), _confidence(found, "change_points", len(names))))


def _confidence(found: Findings, part: str, count: int) -> list[float]:
    return getattr(found.tracks.confidence, part).tolist() if found.tracks else [math.nan] * count


def _places(found: Findings, entries: np.ndarray) -> tuple[list[str], list[Hashable]]:
    """The names of the graph and of the node of each entry."""
    graphs = found.timeline.entries.graph[entries]
    positions = (entries - found.timeline.entries.first[graphs]).tolist()
    nodes = [graph.nodes for graph in found.graphs]
    places = list(zip(graphs.tolist(), positions, strict=True))
    return [found.names[k] for k, _ in places], [nodes[k][at] for k, at in places]
