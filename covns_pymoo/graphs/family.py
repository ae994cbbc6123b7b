"""Whatever a user has, as a family of named graphs."""

import os
from collections.abc import Hashable, Iterator, Mapping, Sequence, ValuesView
from contextlib import nullcontext
from datetime import timedelta
from pathlib import Path
from typing import Any

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.convert import convert
from covns_pymoo.graphs.reading.diagnostics import within
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.input_files import STDIN, expand, names_of
from covns_pymoo.graphs.reading.options import Reading


def read_graphs(
    inputs: Any,
    *,
    directed: bool | None = None,
    columns: str | Sequence[str] | None = None,
    source: Hashable | None = None,
    target: Hashable | None = None,
    weight: Hashable | None = None,
    time: Hashable | None = None,
    by: Hashable | None = None,
    window: str | float | timedelta | None = None,
    step: str | float | timedelta | None = None,
    cumulative: bool = False,
    day_first: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> dict[str, Graph]:
    """Read one graph, a list of them or a dict by name into a dict of `Graph`, in the family's order.

    A graph is a path (a file, a folder, a glob, or "-" for standard input), a networkx or igraph graph,
    a SciPy or NumPy matrix, a DataFrame of edges or a `Graph`. Files are named by their stems and other
    list items by their positions. A graph without edges, such as an empty window, is returned as it is.

    directed: overrules what the input declares or suggests.
    columns: the names of the columns of a table with no header, as in "source,target,time".
    source, target, weight, time: pick a column or an edge attribute. `weight="none"` takes no weights.
    by: make one graph for each value of this column.
    window, step, cumulative: make one graph for each window of time, such as "7d", one every `step`;
        cumulative windows all reach back to the first edge.
    day_first, separator, decimal, encoding, format: settle what a file leaves open.
    """
    reading = Reading(
        directed=directed,
        columns=columns,
        source=source,
        target=target,
        weight=weight,
        time=time,
        by=by,
        window=window,
        step=step,
        cumulative=cumulative,
        day_first=day_first,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        format=format,
    )
    items = _named(inputs)
    if not items:
        raise InputError("the family is empty; give at least one graph")
    alone = len(items) == 1 and not isinstance(inputs, Mapping)
    family: dict[str, Graph] = {}
    for name, item in items:
        with nullcontext() if alone or isinstance(item, Path) else within(f"graph {name!r}"):
            for part, graph in _read(item, reading).items():
                full_name = (part if alone else f"{name}/{part}") if part else name
                family[_unused(full_name, family)] = graph
    return family


def as_graph(source: Any, directed: bool | None = None) -> Graph:
    """Exactly one graph, from anything that `read_graphs` takes."""
    if isinstance(source, Graph) and directed is None:
        return source
    graphs = list(read_graphs(source, directed=directed).values())
    if len(graphs) > 1:
        raise InputError(f"one graph is needed here, but the input holds {len(graphs)}")
    return graphs[0]


def input_files(inputs: Any) -> list[Path]:
    """The files that `read_graphs` would read, in order. Standard input is not among them."""
    return [item for _, item in _named(inputs) if isinstance(item, Path) and item != STDIN]


def _named(inputs: Any) -> list[tuple[Any, Any]]:
    """Each file and each graph in memory, with its name."""
    if isinstance(inputs, Mapping):
        named = []
        for key, value in inputs.items():
            items = _named(value) if _is_path(value) else [(key, value)]
            named += [(key if len(items) == 1 else f"{key}/{name}", item) for name, item in items]
        return named
    listed = inputs if isinstance(inputs, list | tuple | Iterator | ValuesView) else [inputs]
    found = [
        (i, item)
        for i, given in enumerate(listed)
        for item in (expand(given) if _is_path(given) else [given])
    ]
    names = iter(names_of([item for _, item in found if isinstance(item, Path)]))
    return [(next(names) if isinstance(item, Path) else str(i), item) for i, item in found]


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _unused(name: str, taken: Mapping[str, Graph]) -> str:
    candidate, copies = name, 1
    while candidate in taken:
        copies += 1
        candidate = f"{name} ({copies})"
    return candidate


def _read(item: Any, reading: Reading) -> dict[str, Graph]:
    """The graphs in one input, by their names within it. A lone graph has the name ""."""
    if not isinstance(item, Path):
        return _finish(convert(item, reading), reading)
    from covns_pymoo.graphs.reading.formats import read_file

    with within("standard input" if item == STDIN else str(item)):
        return {
            "/".join(filter(None, (outer, inner))): graph
            for outer, content in read_file(item, reading).items()
            for inner, graph in _finish(content, reading).items()
        }


def _finish(content: Graph | Edges, reading: Reading) -> dict[str, Graph]:
    if isinstance(content, Graph):
        if reading.splits:
            raise InputError("--by and --window need a list of edges, and a matrix or Graph has no columns")
        if reading.unweighted:
            content = Graph(content.matrix != 0, content.nodes, content.directed)
        return {"": content}
    edges = content.settled(reading.directed)
    if not reading.splits:
        return {"": edges.graph()}
    from covns_pymoo.graphs.reading.split import split

    return split(edges, reading)
