"""Weights, layers and times from the attributes of edges, in a graph file or a library's graph."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.graphs.reading.diagnostics import Column, objects
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.weights import parse_weights


def attach(
    edges: Edges,
    names: Sequence[Any],
    column: Callable[[Any], Column],
    reading: Reading,
    weight_names: Sequence[str] = ("weight",),
) -> Edges:
    """Take weights, layers and times from the edge attributes `names`. An edge with no weight has 1."""

    def find(picked: Hashable | None, usual: Sequence[str] = (), needed: bool = True) -> Column | None:
        for wanted in usual if picked is None else [picked]:
            alike = [name for name in names if str(name).lower() == str(wanted).lower()]
            if alike:
                return column(wanted if wanted in alike else min(alike, key=str))
        if not len(edges.sources) or (picked is None and not needed):
            return None
        if picked is None:
            raise InputError("--window needs an edge attribute of times; name it with --time")
        if not names:
            raise InputError(f"the edges have no attribute {picked!r}, nor any other")
        raise unknown("edge attribute", picked, map(str, names))

    weights = None if reading.unweighted else find(reading.weight, weight_names, needed=False)
    if weights is not None:
        filled = objects([1 if weight is None else weight for weight in weights.values.tolist()])
        edges = replace(edges, weights=parse_weights(replace(weights, values=filled), reading.decimal))
    return replace(
        edges,
        layers=None if reading.by is None else find(reading.by),
        times=None if reading.window is None else find(reading.time, ("time", "timestamp", "date", "start")),
    )
