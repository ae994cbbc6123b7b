"""Weights, layers and times from the attributes of edges, in a graph file or a library's graph."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.graphs.reading.cells.grid import SAMPLE_ROWS
from covns_pymoo.graphs.reading.cells.numbers import parse_weights
from covns_pymoo.graphs.reading.diagnostics import Column, listed, note, objects
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading

TIME_ATTRIBUTES = ("time", "timestamp", "date", "start")


def attach(
    edges: Edges,
    names: Sequence[Any],
    column: Callable[[Any], Column],
    reading: Reading,
    weight_names: Sequence[str] = ("weight",),
) -> Edges:
    """Take weights, layers and times from the edge attributes `names`. An edge with no weight has 1."""
    unused = sorted(names, key=str)

    def find(role: str, picked: Hashable | None, usual: Sequence[str] = ()) -> Column | None:
        for wanted in usual if picked is None else [picked]:
            alike = [name for name in names if str(name).lower() == str(wanted).lower()]
            if alike:
                name = wanted if wanted in alike else min(alike, key=str)
                note(role, f"the attribute {name!r}")
                unused[:] = [other for other in unused if other != name]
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
            edges = replace(edges, until=find("end", reading.end))
    return replace(edges, unused={name: _first_values(column(name)) for name in unused})


def _first_values(column: Column) -> list[str]:
    """Each stands in the place of its edge, so an edge without a value has an empty text."""
    with_a_value = (at for at, value in enumerate(column.values) if value is not None)
    end = max(islice(with_a_value, SAMPLE_ROWS), default=-1) + 1
    return ["" if value is None else str(value) for value in column.values[:end]]
