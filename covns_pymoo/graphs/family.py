"""Whatever a user has, as a family of named graphs."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph


def read_graphs(inputs: Any, *, directed: bool | None = None) -> dict[str, Graph]:
    """One graph, a list of them or a dict by name, as a dict of `Graph`."""
    if isinstance(inputs, Mapping):
        family = {name: as_graph(item, directed) for name, item in inputs.items()}
    else:
        family = {}
        for number, item in enumerate(inputs if isinstance(inputs, list | tuple) else [inputs]):
            if isinstance(item, str | os.PathLike):
                family.update({path.stem: as_graph(path, directed) for path in input_files(item)})
            else:
                family[str(number)] = as_graph(item, directed)
    if not family:
        raise InputError("the family is empty: give at least one graph")
    return family


def input_files(inputs: Any) -> list[Path]:
    """The files that `read_graphs` would read."""
    items = inputs if isinstance(inputs, list | tuple) else [inputs]
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    return [Path(f) for p in paths for f in sorted(p.iterdir() if p.is_dir() else glob.glob(str(p)) or [p])]


def as_graph(source: Any, directed: bool | None = None) -> Graph:
    """Exactly one graph."""
    if isinstance(source, Graph):
        return source
    if isinstance(source, str | os.PathLike):
        from covns_pymoo.graphs.text_table import read_cells

        source = read_cells(Path(source))
    if hasattr(source, "iloc"):
        frame = source.rename(columns=lambda name: str(name).lower())
        ends = list(zip(frame["source"].tolist(), frame["target"].tolist()))
        weights = frame["weight"].astype(float) if "weight" in frame else None
        nodes = list(dict.fromkeys(node for pair in ends for node in pair))
        if directed is None:
            directed = bool(set(ends) & {(b, a) for a, b in ends if a != b})
    elif hasattr(source, "is_multigraph"):
        nodes, ends = list(source), list(source.edges())
        weights = [w for *_, w in source.edges(data="weight", default=1)]
    elif hasattr(source, "get_edgelist"):
        nodes = source.vs["name"] if "name" in source.vs.attributes() else range(source.vcount())
        ends = [(nodes[a], nodes[b]) for a, b in source.get_edgelist()]
        weights = source.es["weight"] if source.is_weighted() else None
    else:
        return Graph(source, directed=directed)
    at = {node: i for i, node in enumerate(nodes)}
    directed = source.is_directed() if directed is None else directed
    return Graph.from_edges(
        [at[a] for a, _ in ends], [at[b] for _, b in ends], weights, nodes=nodes, directed=directed
    )
