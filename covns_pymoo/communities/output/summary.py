"""The content of summary.json, which the printed table and the report also show."""

import math
import statistics
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from covns_pymoo import __version__
from covns_pymoo.communities.caution import caution
from covns_pymoo.communities.compare.moves import GROUP, OWN, REGIME, VISIT
from covns_pymoo.communities.compare.scores import Similarity, agreement
from covns_pymoo.communities.findings import Findings, Revisions, Tracks
from covns_pymoo.communities.fitting.evidence import NO_STRUCTURE
from covns_pymoo.communities.measures import flexibility, mean_by_subject, subjects_of
from covns_pymoo.communities.tables import change_point_rows
from covns_pymoo.communities.tuning import SURE
from covns_pymoo.communities.unusual import unusual_rows
from covns_pymoo.graphs.groups import NodeGroups, numbered
from covns_pymoo.safe_text import printable

FORMAT = 1
NOISY_ARI = 0.6


def summarise(found: Findings, known: Sequence[NodeGroups] | None = None) -> dict[str, Any]:
    """The run and each graph in figures."""
    graphs: list[dict[str, Any]] = [
        {
            "name": found.names[k],
            "nodes": graph.n_nodes,
            "edges": graph.n_edges,
            "directed": graph.directed,
            "weighted": graph.weighted,
            "resolution": found.resolution[k],
            "modularity": _number(found.modularity[k]),
            "communities": found.n_communities[k],
            "previous": None,
        }
        for k, graph in enumerate(found.graphs)
    ]
    for k, entry in enumerate(graphs):
        if found.score is not found.modularity:
            entry["score"] = _number(found.score[k])
        if found.lower_ids:
            entry["levels"] = [
                entry["communities"],
                *(len(np.unique(ids[k])) for ids in found.lower_ids.values()),
            ]
    for (a, b), scores in zip(found.timeline.steps, found.step_similarities, strict=True):
        graphs[b]["previous"] = {"name": found.names[a], **_scores(scores)}
    for k, groups in enumerate(known or ()):
        graphs[k]["known"] = _scores(agreement(found.ids[k], numbered(groups)))
    run: dict[str, Any] = {
        "format": FORMAT,
        "version": __version__,
        "seed": found.seed,
        "interrupted": found.interrupted,
    }
    if found.timeline.are_subjects:
        run["n_subjects"] = len(subjects_of(found))
    if found.tracks:
        run |= _add_tracks(found, found.tracks, graphs)
    run["unusual"] = [row._asdict() | {"confidence": _number(row.confidence)} for row in unusual_rows(found)]
    if found.revised:
        run["update"] = _update(found, found.revised)
    if found.timeline.are_subjects:
        run["subjects"] = list(_subjects(found, graphs))
    return {**run, "settings": found.settings, "graphs": graphs}


def _add_tracks(found: Findings, tracks: Tracks, graphs: list[dict[str, Any]]) -> dict[str, Any]:
    """Add what `track` found to each graph's entry, and give the keys of the whole family."""
    moved = found.lineage.moves.entry[found.lineage.moves.kind != REGIME]
    moves = np.bincount(found.timeline.entries.graph[moved], minlength=len(found))
    tests = found.tests_to_write or [None] * len(found)
    for k, (entry, test) in enumerate(zip(graphs, tests, strict=True)):
        if tracks.kinds and any(tracks.kinds):
            entry["kind"] = tracks.kinds[k]
        entry["moves"] = int(moves[k])
        entry["confidence"] = _number(float(found.node_confidence[k].mean())) if entry["edges"] else None
        entry["evidence"], entry["verdict"] = (test.evidence, test.verdict) if test else (None, None)
    chosen = tracks.chosen
    assumed = ["ordered"] if chosen.is_order_assumed else []
    return {
        "evidence": chosen.verdict and chosen.evidence,
        "verdict": chosen.verdict,
        "chosen": [name for name in chosen.trials if name not in assumed],
        "assumed": assumed,
        "roles_predict_better": tracks.roles_predict_better,
        "kinds": len(set(tracks.kinds or [0])),
        "caution": caution(found),
        "replicates": tracks.n_replicates,
        "stability": _number(found.stability),
        "sure_moves": _sure_moves(found, tracks),
        "sure_differences": int(np.sum(tracks.confidence.differences >= SURE)),
        "change_points": [
            row._asdict() | {"confidence": _number(row.confidence)} for row in change_point_rows(found)
        ],
    }


def _subjects(found: Findings, graphs: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Each subject in figures. Q, confidence, evidence and known scores are means over its windows."""

    def mean(entries: list[dict[str, Any]], key: str) -> float | None:
        values = [entry[key] for entry in entries if entry[key] is not None]
        return statistics.fmean(values) if values else None

    flexibilities = mean_by_subject(flexibility(found)).tolist()
    for number, name in enumerate(subjects_of(found)):
        windows = [graphs[k] for k in np.flatnonzero(found.timeline.subjects == number)]
        subject = {
            "name": name,
            "first": windows[0]["name"],
            "windows": len(windows),
            "nodes": max(window["nodes"] for window in windows),
            "communities": statistics.median_low(window["communities"] for window in windows),
            "moves": sum(window["moves"] for window in windows),
            "flexibility": _number(flexibilities[number]),
            **{key: mean(windows, key) for key in ("modularity", "confidence", "evidence")},
        }
        if known := [window["known"] for window in windows if "known" in window]:
            subject["known"] = {score: mean(known, score) for score in ("nmi", "ari")}
        yield subject


def _update(found: Findings, revised: Revisions) -> dict[str, Any]:
    """What the last update changed."""
    ids, entries = found.lineage.entry_ids, found.timeline.entries
    is_group, is_later = entries.sizes(ids) > 1, entries.graph >= revised.n_kept
    earlier = np.append(ids[entries.graph < revised.n_before], revised.before)
    return {
        "added": found.names[revised.n_before :],
        "revised": found.names[revised.n_kept : revised.n_before],
        "revisions": len(revised.entry),
        "new_communities": np.setdiff1d(ids[is_group & is_later], np.delete(earlier, revised.entry)).tolist(),
    }


def _sure_moves(found: Findings, tracks: Tracks) -> dict[str, int]:
    kinds = found.lineage.moves.kind[tracks.confidence.moves >= SURE]
    return {kind: int(np.sum(kinds == kind)) for kind in (OWN, GROUP, VISIT)}


def doubt_of_confidence(summary: dict[str, Any]) -> str | None:
    """Plain words on an answer of `track` that too few replicates have tested."""
    done, asked = summary["replicates"], summary["settings"]["replicates"]
    if summary["verdict"] == NO_STRUCTURE and not done:
        return None
    if not done:
        return "No replicates were run, so the confidence is the model's own. On real data that is too high."
    return (
        f"Only {done} of {asked} replicates finished, so the confidence is rough." if done < asked else None
    )


def words_on_the_model(summary: dict[str, Any]) -> list[str]:
    """Plain words on roles, kinds, memory and layers, where a run of `track` has any."""
    settings, words = summary["settings"], []
    if "n_roles" in settings:
        words.append("The groups are roles: their members link alike, and not necessarily to each other.")
    if summary["roles_predict_better"]:
        words.append(
            "Roles predict hidden edges better than these communities. They allow for groups that deal with "
            "each other, and are often finer. To see them, give --model roles."
        )
    if summary["kinds"] > 1:
        words.append(f"The graphs are of {summary['kinds']} kinds, and each kind has groups of its own.")
    if "subjects" in summary:
        words.append(
            "Each subject was followed through its own time. If all shared one stimulus, give --synchronous."
        )
    if settings["memory"]:
        words.append("Ties last from graph to graph, so only what is new in a graph counts there.")
    if layers := settings.get("layers"):
        counts = ", ".join(f"{printable(name)} {factor:g}" for name, factor in layers.items())
        words.append(f"An edge of each layer counts this much: {counts}.")
    return words


def is_noisy(summary: dict[str, Any]) -> bool:
    """Whether `detect` found little agreement between neighbours that have most of their nodes in common."""
    graphs = summary["graphs"]
    close = [
        g["previous"]["ari"] for g in graphs if g["previous"] and 2 * g["previous"]["nodes"] > g["nodes"]
    ]
    is_one_scale = len({graph["resolution"] for graph in graphs}) == 1
    return (
        "verdict" not in summary and is_one_scale and len(close) > 1 and statistics.median(close) < NOISY_ARI
    )


def folded(graphs: list[dict[str, Any]]) -> Iterator[tuple[int, int]]:
    """The first position and the length of each row of a table, where a run of empty graphs is one row."""
    for _, run in groupby(range(len(graphs)), key=lambda k: k if graphs[k]["edges"] else None):
        positions = list(run)
        yield positions[0], len(positions)


def _scores(scores: Similarity) -> dict[str, float | None]:
    return {name: _number(value) for name, value in scores._asdict().items()}


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value
