"""The graphs in one input, whether a file or an object in memory."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.convert import convert
from covns_pymoo.graphs.reading.diagnostics import warn
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.matrices import has_unit_diagonal
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.two_modes import apart


class Part(NamedTuple):
    """A graph and where in its input it is. A `section` is a sheet, an array or one of a file's graphs."""

    section: str
    layer: str
    window: str
    graph: Graph


def read_parts(item: Any, reading: Reading) -> list[Part]:
    if reading.series and not isinstance(item, Graph):
        from covns_pymoo.graphs.reading.time_series.correlating import read_correlations

        return list(map(Part._make, read_correlations(item, reading)))
    if isinstance(item, Path):
        from covns_pymoo.graphs.reading.formats import read_file

        contents = read_file(item, reading)
    else:
        contents = convert(item, reading)
    matrices = [content for content in contents.values() if isinstance(content, Graph)]
    if matrices and reading.splits and not reading.picks_an_axis:
        raise InputError("--by and --window need a list of edges, and a matrix or Graph has no columns")
    if not isinstance(item, Graph) and not reading.drop_self_loops and any(map(has_unit_diagonal, matrices)):
        warn("the 1s all along the diagonal count as self-loops; to leave them out give --drop-self-loops")
    parts = []
    for section, content in contents.items():
        for (layer, window), read in _graphs(content, reading):
            graph = read.transformed(_without_loops) if reading.drop_self_loops else read
            graph.node_data = (item if isinstance(item, Graph) else content).node_data
            parts.append(Part(section, layer, window, graph))
    return parts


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
    from covns_pymoo.graphs.reading.split import split

    yield from split(edges, reading).items()


def _without_loops(graph: Graph) -> Graph:
    loops = graph.loops
    if not np.any(loops):
        return graph
    return Graph(graph.matrix - sparse.diags_array(loops), graph.nodes, graph.directed, signed=True)
