"""From the columns of a table or a DataFrame to `Edges`."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.numbers import parse_weights
from covns_pymoo.graphs.reading.cells.titles import plain, sure_ends
from covns_pymoo.graphs.reading.cutting.layers import layer_names
from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.doubts.names import TIME_SERIES, are_measurements
from covns_pymoo.graphs.reading.edges import Edges, warn_of_crossings
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.dialects import in_space, split_ends
from covns_pymoo.graphs.reading.tables.ends import Sample
from covns_pymoo.graphs.reading.tables.numbering import number_nodes
from covns_pymoo.graphs.reading.tables.roles import Roles
from covns_pymoo.graphs.reading.two_modes import kinds_of

_IS_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_YES_OR_NO = {"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False}


def edges_of(
    columns: Sequence[Column],
    names: Sequence[Hashable],
    sample: Sample,
    roles: Roles,
    reading: Reading,
    spaces: tuple[str, str] | None = None,
    doubt_points: bool = False,
) -> Edges:
    """`spaces` name the two kinds of nodes, if sources and targets are numbered apart."""

    def column(role: int | None) -> Column | None:
        return None if role is None else columns[role]

    ends = columns[roles.source], columns[roles.target]
    if roles.source == roles.target:
        ends = split_ends(ends[0], column(roles.kind))
    elif spaces:
        ends = in_space(ends[0], spaces[0]), in_space(ends[1], spaces[1])
    nodes, sources, targets = number_nodes(*ends)
    weights = None
    if roles.weight is not None and not _is_empty(columns[roles.weight].values):
        weights = parse_weights(columns[roles.weight], reading.decimal, doubt_points, signed=reading.signed)
    directed = (
        None if roles.direction is None else _directions(columns[roles.direction], names[roles.direction])
    )
    layers = None if reading.by is None else column(roles.layer)
    edges = Edges(nodes, sources, targets, weights, directed, layers, column(roles.time), column(roles.end))
    unused = {name: sample[i] for i, name in enumerate(names) if i not in roles}
    edges = replace(edges, unused=unused, ends_are_guessed=not sure_ends(names))
    edges = replace(edges, columns=_titles(names, roles, has_weights=weights is not None))
    if reading.two_mode and roles.source != roles.target:
        edges = replace(edges, kinds=kinds_of(names[roles.source], names[roles.target]))
    if all(end.values.dtype.kind == "i" for end in ends):  # undirected lists often have the lower id first
        edges = replace(edges, one_way=bool((ends[0].values <= ends[1].values).all()))
    if roles.layer is None or roles.target_layer is None:
        return edges
    return _within_layers(edges, columns[roles.layer], columns[roles.target_layer])


def _titles(names: Sequence[Hashable], roles: Roles, has_weights: bool) -> dict[str, str]:
    """By role. All usual titles for the ends mean the same, so they are written alike."""
    weight = roles.weight if has_weights else None
    used = {"source": roles.source, "target": roles.target, "weight": weight, "time": roles.time}
    titles = {role: plain(names[at]) for role, at in used.items() if at is not None}
    return titles | {"source": "source", "target": "target"} if sure_ends(names) else titles


@contextmanager
def hinting_at_series(sample: Sample, reading: Reading) -> Iterator[None]:
    """Where columns of measurements fail as edges, the error says what else they may be."""
    try:
        yield
    except InputError as error:
        n_measured = sum(map(are_measurements, sample))
        if reading.names_the_ends or n_measured < max(2, len(sample) / 2):
            raise
        raise type(error)(f"{error}; {TIME_SERIES}") from None


def _within_layers(edges: Edges, of_sources: Column, of_targets: Column) -> Edges:
    """If the layers are read as one graph, only what ties a node to itself in another layer is left out."""
    ours, theirs = (layer_names(column) for column in (of_sources, of_targets))
    crossing = ours != theirs
    if edges.layers is None:
        crossing &= edges.sources == edges.targets
    warn_of_crossings(int(crossing.sum()))
    return edges.take(np.flatnonzero(~crossing)) if crossing.any() else edges


def _is_empty(values: np.ndarray) -> bool:
    return values.dtype == object and all(isinstance(value, str) and not value for value in values)


def _directions(column: Column, name: object) -> bool | np.ndarray | None:
    """Gephi's Type column. One that holds other things, such as kinds of friendship, declares nothing."""
    meanings = _IS_DIRECTED | (_YES_OR_NO if str(name).lower() == "directed" else {})
    codes, values = pd.factorize(column.values)
    words = [str(value).strip().lower() for value in values]
    declared = {meanings[word] for word in words if word in meanings}
    other = np.array([word not in meanings and word != "" for word in words] + [False])[codes]
    if not declared or other.mean() > 0.5 or set(words) & meanings.keys() == {"mutual"}:
        return None
    column.refuse(other, "the direction {} is neither Directed nor Undirected")
    if len(declared) == 1:
        return declared.pop()
    return np.array([meanings.get(word, True) for word in words] + [True])[codes]
