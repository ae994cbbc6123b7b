"""From the columns of a table or a DataFrame to `Edges`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.tables.numbering import number_nodes
from covns_pymoo.graphs.reading.tables.roles import Roles
from covns_pymoo.graphs.reading.weights import parse_weights

_IS_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_YES_OR_NO = {"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False}


def edges_of(
    columns: Sequence[Column],
    names: Sequence[object],
    roles: Roles,
    decimal: str | None,
    doubt_points: bool = False,
) -> Edges:
    nodes, sources, targets = number_nodes(columns[roles.source], columns[roles.target])
    weights = None
    if roles.weight is not None and not _is_empty(columns[roles.weight].values):
        weights = parse_weights(columns[roles.weight], decimal, doubt_points)
    return Edges(
        nodes,
        sources,
        targets,
        weights,
        None if roles.direction is None else _directions(columns[roles.direction], names[roles.direction]),
        None if roles.layer is None else columns[roles.layer],
        None if roles.time is None else columns[roles.time],
    )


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
