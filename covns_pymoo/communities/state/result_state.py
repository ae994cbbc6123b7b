"""What a result found, as a record and arrays, and back."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import rel_entr

from covns_pymoo.communities.compare.change_points import ChangePoints
from covns_pymoo.communities.compare.events import Event
from covns_pymoo.communities.compare.lineage import Differences, Timeline
from covns_pymoo.communities.compare.moves import GROUP, OWN, REGIME, VISIT, Moves
from covns_pymoo.communities.compare.record import Changes, Record, changes_of
from covns_pymoo.communities.compare.recurrence import Recurrence
from covns_pymoo.communities.findings import Findings, Revisions, Tracks
from covns_pymoo.communities.fitting.evidence import HeldOutTest
from covns_pymoo.communities.fitting.selection import Chosen
from covns_pymoo.communities.fitting.weights import Weighing
from covns_pymoo.communities.overlaps import Overlaps
from covns_pymoo.communities.search.checkpoint import State
from covns_pymoo.communities.state import container
from covns_pymoo.communities.state.container import packed, require, require_positions, unpacked
from covns_pymoo.communities.state.family_state import restore_family, store_family
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.attributes.cells import Value
from covns_pymoo.graphs.attributes.values import Attributes

KINDS = np.array([GROUP, OWN, VISIT, REGIME])  # of moves, which are stored by their place here
_PARTS = ("nodes", "moves", "differences", "events", "change_points")  # that have a confidence


def write_state(path: Path, found: Findings) -> None:
    family, arrays = store_family(found.family)
    record = {
        "family": family,
        "seed": found.seed,
        "settings": found.settings,
        "interrupted": found.interrupted,
        "ordered": found.timeline.ordered,
        "attributes": vars(found.attributes),
        "colors": sorted(found.colors.items()),
        "revised": found.revised and found.revised[:2],
        "tracks": found.tracks and _record_of_tracks(found, found.tracks),
    }
    arrays |= packed("ids", list(found.ids)) | packed("unseen", [each.T for each in found.lineage.unseen])
    arrays |= packed("convergence", list(found.convergence), np.float64)
    arrays |= packed("levels", [np.concatenate(level) for level in found.lower_levels])
    arrays |= {name: np.array(getattr(found, name), float) for name in ("modularity", "resolution")}
    helped = sparse.coo_array(found.helped)
    arrays |= {
        "helped": helped.data.astype(float),
        "helped ends": np.array([helped.row, helped.col], np.int64),
    }
    if found.score is not found.modularity:
        arrays["score"] = np.array(found.score)
    if found.revised:
        arrays["revisions"] = np.array(found.revised[2:], np.int64)
    if found.tracks:
        arrays |= {f"confidence of {part}": getattr(found.tracks.confidence, part) for part in _PARTS}
        entry, also, arrays["confidence of overlaps"] = found.second_groups
        arrays["overlaps"] = np.array([entry, also], np.int64)
    if found.tracks or found.revised:  # other changes follow from the ids
        moves, differences, record["events"], points = changes_of(found.lineage, 0)
        arrays["moves"] = np.array([*moves[:3], np.argmax(moves.kind[:, None] == KINDS, axis=1)], np.int64)
        arrays["differences"] = np.array(differences, np.int64)
        arrays |= {"change points": np.array(points[:2], np.int64), "shares": points.share}
    container.write(path, record, arrays)


def _record_of_tracks(found: Findings, tracks: Tracks) -> dict[str, Any]:
    return {
        "chosen": tracks.chosen,
        "weighing": tracks.weighing,
        "carries_over": tracks.carries_over,
        "roles_predict_better": tracks.roles_predict_better,
        "kinds": tracks.kinds,
        "has_echo": tracks.has_echo,
        "replicates": tracks.n_replicates,
        "stability": tracks.confidence.stability,
        "tests": found.tests_to_write,
    }


def read_state(path: Path) -> dict[str, Any]:
    """The arguments of `Communities`, without its goal."""
    record, arrays = container.read(path)
    try:
        return _arguments(record, arrays)
    except (InputError, ValueError, LookupError, TypeError, AttributeError, StopIteration) as error:
        raise container.damaged(path) from error


def _arguments(record: dict[str, Any], arrays: State) -> dict[str, Any]:
    family = restore_family(record["family"], arrays)
    graphs, count = list(family.values()), len(family)
    kinds = (record["tracks"] or {}).get("kinds")
    require(kinds is None or (len(kinds) == count and set(kinds) == set(range(max(kinds) + 1))))
    series, are_subjects = list(family.series.values()), bool(record["tracks"]) and family.has_several_series
    timeline = Timeline(list(family), graphs, series, bool(record["ordered"]), kinds, are_subjects)
    lineage = _lineage(timeline, record, arrays)
    by_graph: dict[str, Any] = {
        name: arrays[name].astype(float).tolist()
        for name in ("modularity", "resolution", "score")
        if name in arrays
    }
    by_graph["convergence"] = [curve.reshape(-1, 2) for curve in unpacked("convergence", arrays, np.float64)]
    require(all(len(values) == count for values in by_graph.values()))
    levels = unpacked("levels", arrays)
    require(all(level.shape == lineage.entry_ids.shape and level.min() >= 0 for level in levels))
    revised = record["revised"] and Revisions._make([*map(int, record["revised"]), *arrays["revisions"]])
    if revised:
        require_positions(revised.entry, len(lineage.entry_ids))
    return {
        "graphs": family,
        "labels": lineage.ids,
        **by_graph,
        "helped": sparse.csr_array((arrays["helped"], tuple(arrays["helped ends"])), (count, count)),
        "seed": int(record["seed"]),
        "settings": dict(record["settings"]),
        "interrupted": bool(record["interrupted"]),
        "tracks": record["tracks"] and _tracks(record["tracks"], arrays, lineage),
        "lower_levels": [np.split(level, timeline.entries.first[1:-1]) for level in levels],
        "lineage": lineage,
        "colors": {int(community): int(number) for community, number in record["colors"]},
        "revised": revised,
        "attributes": _attributes(record.get("attributes", {})),
    }


def _attributes(record: dict[str, Any]) -> Attributes:
    attributes = Attributes(**record)
    for columns in (attributes.usual, *attributes.exceptions.values()):
        require(all(isinstance(value, Value | None) for own in columns.values() for value in own.values()))
    require(attributes.label is None or attributes.label in attributes.usual)
    return attributes


def _lineage(timeline: Timeline, record: dict[str, Any], arrays: State) -> Record:
    ids, unseen = unpacked("ids", arrays), [each.reshape(-1, 2).T for each in unpacked("unseen", arrays)]
    require([own.shape for own in ids] == [own.shape for own in timeline.codes])
    require_positions(arrays["ids"], 2**31)
    require_positions(arrays["unseen"][:, 0], len(timeline.nodes))
    if "moves" not in arrays:
        return Record(timeline, ids, unseen)
    entry, before, after, kind = arrays["moves"]
    changes = Changes(
        Moves(entry, before, after, KINDS[kind]),
        Differences(*arrays["differences"]),
        [Event(*event) for event in record["events"]],
        ChangePoints._make([*arrays["change points"], arrays["shares"]]),
    )
    require_positions(np.append(entry, changes.differences.entry), len(arrays["ids"]))
    require_positions(changes.change_points.graph, len(ids))
    require(changes.change_points.share.shape == changes.change_points.graph.shape)
    require(all(event.graph in timeline.step_of for event in changes.events))
    return Record(timeline, ids, unseen, changes)


def _tracks(record: dict[str, Any], arrays: State, lineage: Record) -> Tracks:
    chances = {part: arrays[f"confidence of {part}"].astype(float) for part in _PARTS}
    rows = (lineage.entry_ids, lineage.moves.entry, lineage.differences.entry, lineage.events)
    require(
        [own.shape for own in chances.values()]
        == [(len(own),) for own in (*rows, lineage.change_points.graph)]
    )
    tests = record["tests"] if "tests" in record else _tests_of_format_2(record["tallies"])
    tests = tests and [
        each and HeldOutTest._make([*map(float, each[:4]), *map(bool, each[4:])]) for each in tests
    ]
    require(not tests or len(tests) == len(lineage.ids))
    return Tracks(
        confidence=Recurrence(**chances, stability=float(record["stability"])),
        n_replicates=int(record["replicates"]),
        chosen=Chosen.from_record(record["chosen"]),
        tests=tests,
        weighing=Weighing(*record["weighing"]),
        carries_over=bool(record["carries_over"]),
        roles_predict_better=bool(record["roles_predict_better"]),
        kinds=record.get("kinds"),
        has_echo=bool(record.get("has_echo")),
        overlaps=_overlaps(arrays, lineage) if "overlaps" in arrays else None,
    )


def _overlaps(arrays: State, lineage: Record) -> Overlaps:
    overlaps = Overlaps._make([*arrays["overlaps"], arrays["confidence of overlaps"].astype(float)])
    require_positions(overlaps.entry, len(lineage.entry_ids))
    require(
        overlaps.confidence.shape == overlaps.entry.shape and np.isin(overlaps.also, lineage.entry_ids).all()
    )
    return overlaps


def _tests_of_format_2(sums: list[list[float] | None] | None) -> list[HeldOutTest | None] | None:
    """Up to that format, each graph had sums over its held-out edges in the place of their score."""

    def test(
        edges: float, weight: float, inside: float, expected: float, variance: float, *doubts: float
    ) -> HeldOutTest:
        if not weight:
            return HeldOutTest()
        seen, predicted = inside / weight, min(max(expected / weight, 1e-9), 1 - 1e-9)
        evidence = rel_entr(seen, predicted) + rel_entr(max(1 - seen, 0), 1 - predicted)
        blind, circular = (*doubts, 0, 0)[:2]
        independent = weight**2 / variance
        return HeldOutTest(
            edges, independent, math.copysign(evidence, seen - predicted), 0, 2 * blind > weight, circular > 0
        )

    return None if sums is None else [test(*each) if each else None for each in sums]
