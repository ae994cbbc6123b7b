"""The content of summary.json, which the printed table and the report also show."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from covns_pymoo import __version__
from covns_pymoo.communities.compare.groups import agreement
from covns_pymoo.communities.compare.scores import Similarity
from covns_pymoo.communities.findings import Findings

FORMAT = 1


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
    for a, b in found.lineage.steps:
        graphs[b]["previous"] = {"name": found.names[a], **_scores(found.similarity(a, b))}
    for k, labels in enumerate(known or ()):
        graphs[k]["known"] = _scores(agreement(found.ids[k], labels))
    run = {"format": FORMAT, "version": __version__, "seed": found.seed, "interrupted": found.interrupted}
    return {**run, "settings": found.settings, "graphs": graphs}


def _scores(scores: Similarity) -> dict[str, float | None]:
    return {name: _number(value) for name, value in scores._asdict().items()}


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value
