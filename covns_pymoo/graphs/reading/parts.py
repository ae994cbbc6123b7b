"""The graphs in one input, whether a file or an object in memory."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.provenance import Source
from covns_pymoo.graphs.reading.doubts.columns import doubt_unused, unused_time
from covns_pymoo.graphs.reading.doubts.names import doubt_choice_of_ends, doubt_nodes
from covns_pymoo.graphs.reading.doubts.weights import doubt_diagonal, doubt_triangle
from covns_pymoo.graphs.reading.edges import Contents, Edges
from covns_pymoo.graphs.reading.objects.libraries import convert
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.renaming import renamed
from covns_pymoo.graphs.reading.two_modes import apart


class Part(NamedTuple):
    """A graph and where in its input it is. A `section` is a sheet, an array or one of a file's graphs."""

    section: str
    layer: str
    window: str
    graph: Graph


def read_parts(item: Any, reading: Reading, more_pieces: Sequence[Path] = ()) -> list[Part]:
    """Whatever was read is looked at here for doubts, except a `Graph`, which is as the user wants it."""
    if reading.series and not isinstance(item, Graph):
        from covns_pymoo.graphs.reading.time_series.correlating import read_correlations

        return list(map(Part._make, read_correlations(item, reading)))
    contents = _contents(item, reading, more_pieces)
    has_matrices = any(isinstance(content, Graph) for content in contents.values())
    if has_matrices and reading.splits and not reading.picks_an_axis:
        raise InputError("--by and --window need a list of edges, and a matrix or Graph has no columns")
    parts = []
    for section, read in contents.items():
        content = renamed(read, reading)
        if not isinstance(item, Graph):
            _doubt_content(content, reading)
        time = unused_time(content) if isinstance(content, Edges) else None
        for (layer, window), whole in _graphs(content, reading):
            graph = whole.transformed(_without_loops) if reading.drop_self_loops else whole
            graph.node_data = content.node_data
            if whole.rows and graph is not whole:
                graph.rows = whole.rows.take(whole.rows.ties.sources != whole.rows.ties.targets)
            if isinstance(content, Edges):
                graph.source = (whole.source or Source())._replace(columns=content.columns)
            if time is not None:
                graph.unused_time = time
            parts.append(Part(section, layer, window, graph))
    if not isinstance(item, Graph):
        _doubt_weights([part.graph for part in parts], has_matrices, reading)
    return parts


def _contents(item: Any, reading: Reading, more_pieces: Sequence[Path]) -> Contents:
    if not isinstance(item, Path):
        return convert(item, reading)
    from covns_pymoo.graphs.reading.formats import read_file, read_pieces

    return read_pieces([item, *more_pieces], reading) if more_pieces else read_file(item, reading)


def _doubt_content(content: Graph | Edges, reading: Reading) -> None:
    if isinstance(content, Edges):
        doubt_choice_of_ends(content, reading)
        doubt_nodes(content.nodes, reading)
        doubt_unused(content, reading)
    elif not reading.two_mode:
        doubt_nodes(content.nodes, reading)


def _doubt_weights(graphs: list[Graph], are_matrices: bool, reading: Reading) -> None:
    """One warning of each kind is enough for an input."""
    if not reading.drop_self_loops:
        any(doubt_diagonal(graph, are_matrices) for graph in graphs)
    if are_matrices and reading.directed is None and not reading.two_mode:
        any(map(doubt_triangle, graphs))


def _graphs(content: Graph | Edges, reading: Reading) -> Iterator[tuple[tuple[str, str], Graph]]:
    if isinstance(content, Graph):
        yield (
            ("", ""),
            Graph(content.matrix != 0, content.nodes, content.directed) if reading.unweighted else content,
        )
        return
    edges = apart(content, content.kinds) if content.kinds else content
    if reading.two_mode:  # whatever direction was declared, edges end up as arcs from one kind to the other
        edges = replace(edges, directed=True, ordered=True)
    else:
        edges = edges.settled(reading.directed)
    if edges.layers is None and edges.times is None and (len(edges.sources) or not reading.splits):
        yield ("", ""), edges.graph()
        return
    from covns_pymoo.graphs.reading.cutting.split import split

    yield from split(edges, reading).items()


def _without_loops(graph: Graph) -> Graph:
    loops = graph.loops
    if not np.any(loops):
        return graph
    return Graph(graph.matrix - sparse.diags_array(loops), graph.nodes, graph.directed, signed=True)
