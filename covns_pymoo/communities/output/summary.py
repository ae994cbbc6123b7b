"""The content of summary.json, which the printed table and the report also show."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from covns_pymoo import __version__
from covns_pymoo.communities.compare.scores import Similarity, agreement
from covns_pymoo.communities.findings import Findings, Tracks

FORMAT = 1
NOISY_ARI = 0.6


def summarise(found: Findings, known: Sequence[np.ndarray | None] | None = None) -> dict[str, Any]:
    """The run and each graph in figures. `known` holds the labels of known groups."""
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
    for a, b in found.lineage.steps:
        graphs[b]["previous"] = {"name": found.names[a], **_scores(found.similarity(a, b))}
    for k, labels in enumerate(known or ()):
        graphs[k]["known"] = _scores(agreement(found.ids[k], labels))
    run: dict[str, Any] = {
        "format": FORMAT,
        "version": __version__,
        "seed": found.seed,
        "interrupted": found.interrupted,
    }
    if found.tracks:
        run |= _add_tracks(found, found.tracks, graphs)
    return {**run, "settings": found.settings, "graphs": graphs}


def _add_tracks(found: Findings, tracks: Tracks, graphs: list[dict[str, Any]]) -> dict[str, Any]:
    """Add what `track` found to each graph's entry, and give the keys of the whole family."""
    moves = Counter(row[0] for row in found.move_rows)
    tallies = [None] * len(found) if found.interrupted else found.tallies
    for entry, followed, tally in zip(graphs, tracks.graphs, tallies, strict=True):
        entry["moves"] = moves[entry["name"]]
        entry["confidence"] = _number(float(followed.confidence.mean())) if entry["edges"] else None
        entry["evidence"], entry["verdict"] = (tally.evidence, tally.verdict) if tally else (None, None)
    chosen = tracks.chosen
    assumed = ["ordered"] if chosen.is_order_assumed else []
    return {
        "evidence": chosen.verdict and chosen.evidence,
        "verdict": chosen.verdict,
        "chosen": [name for name in chosen.trials if name not in assumed],
        "assumed": assumed,
    }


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
