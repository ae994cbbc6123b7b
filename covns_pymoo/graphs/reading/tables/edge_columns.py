"""From the columns of a table or a DataFrame to `Edges`."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.numbers import parse_weights
from covns_pymoo.graphs.reading.cells.titles import plain, sure_ends
from covns_pymoo.graphs.reading.cutting.layers import layer_names
from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.edges import Edges, warn_of_crossings
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.dialects import in_space, split_ends
from covns_pymoo.graphs.reading.tables.ends import Sample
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
    nodes, sources, targets = _number_nodes(*ends)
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
    if roles.layer is None or roles.target_layer is None:
        return edges
    return _within_layers(edges, columns[roles.layer], columns[roles.target_layer])


def _titles(names: Sequence[Hashable], roles: Roles, has_weights: bool) -> dict[str, str]:
    """By role. All usual titles for the ends mean the same, so they are written alike."""
    weight = roles.weight if has_weights else None
    used = {"source": roles.source, "target": roles.target, "weight": weight, "time": roles.time}
    titles = {role: plain(names[at]) for role, at in used.items() if at is not None}
    return titles | {"source": "source", "target": "target"} if sure_ends(names) else titles


def _number_nodes(source: Column, target: Column) -> tuple[list[Hashable], np.ndarray, np.ndarray]:
    """The nodes as they first appear, and the two ends as positions among them."""
    is_alike = source.values.dtype == target.values.dtype and source.values.dtype.kind in "iuf"
    ends = np.empty(2 * len(source.values), source.values.dtype if is_alike else object)
    for side, column in enumerate((source, target)):
        ends[side::2] = (
            pd.Index(column.values).astype(object) if column.values.dtype.kind in "mM" else column.values
        )
    try:
        codes, distinct = pd.factorize(ends, size_hint=2**17)  # a table for all rows would miss the cache
    except TypeError as error:
        problem = f"a cell holds something that cannot name a node ({error})"
        raise InputError(f"{problem}; DataFrame.explode makes rows of lists") from error
    nodes = distinct.tolist()
    if codes.min(initial=0) < 0 or "" in nodes:
        at = int(np.isin(codes, [-1, nodes.index("") if "" in nodes else -1]).argmax())
        raise source.error(at // 2, f"the {'target' if at % 2 else 'source'} of the edge is missing")
    return nodes, codes[::2].astype(np.int32), codes[1::2].astype(np.int32)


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
