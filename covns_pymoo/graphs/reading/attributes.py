"""Weights, layers and times from the attributes of edges, in a graph file or a library's graph."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.graphs.reading.diagnostics import Column, listed, note, objects
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.doubts import warn_of_unused_end
from covns_pymoo.graphs.reading.weights import parse_weights

TIME_ATTRIBUTES = ("time", "timestamp", "date", "start")


def attach(
    edges: Edges,
    names: Sequence[Any],
    column: Callable[[Any], Column],
    reading: Reading,
    weight_names: Sequence[str] = ("weight",),
) -> Edges:
    """Take weights, layers and times from the edge attributes `names`. An edge with no weight has 1."""

    def find(role: str, picked: Hashable | None, usual: Sequence[str] = ()) -> Column | None:
        for wanted in usual if picked is None else [picked]:
            alike = [name for name in names if str(name).lower() == str(wanted).lower()]
            if alike:
                name = wanted if wanted in alike else min(alike, key=str)
                note(role, f"the attribute {name!r}")
                return column(name)
        if not len(edges.sources) or (picked is None and role == "weight"):
            return None
        if picked is None:
            raise InputError("--window needs an edge attribute of times; name it with --time")
        if not names:
            raise InputError(f"the edges have no attribute {picked!r}, nor any other")
        raise unknown("edge attribute", picked, map(str, names))

    if names:
        note("attributes", listed(names))
    weights = None if reading.unweighted else find("weight", reading.weight, weight_names)
    if weights is not None:
        filled = objects([1 if weight is None else weight for weight in weights.values.tolist()])
        edges = replace(
            edges,
            weights=parse_weights(replace(weights, values=filled), reading.decimal, signed=reading.signed),
        )
    if reading.by is not None:
        edges = replace(edges, layers=find("layer", reading.by))
    if reading.needs_times:
        edges = replace(edges, times=find("time", reading.time, TIME_ATTRIBUTES))
        if reading.end is not None:
            return replace(edges, until=find("end", reading.end))
        warn_of_unused_end([name for name in names if name != reading.time])
    return edges
