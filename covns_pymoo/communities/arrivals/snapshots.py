"""A family as a list of snapshots, whether or not it has layers through time."""

from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.multilayer.windows import holds, layers_of, with_layers
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph, Window
from covns_pymoo.graphs.provenance import Source
from covns_pymoo.graphs.reading.diagnostics import listed


class Snapshot(NamedTuple):
    """One graph of a family, as the graph of each of its layers."""

    name: str
    layers: list[Graph]

    @property
    def window(self) -> Window | None:
        """Its times are those of all layers."""
        own = [graph.window for graph in self.layers if graph.window]
        if not own:
            return None
        return own[0]._replace(earliest=min(w.earliest for w in own), latest=max(w.latest for w in own))

    @property
    def source(self) -> Source:
        return next((graph.source for graph in self.layers if graph.source), Source())

    @property
    def n_edges(self) -> int:
        return sum(graph.n_edges for graph in self.layers)

    def holds(self, other: "Snapshot") -> bool:
        """Whether it has all the data of the other."""
        return all(map(_holds, self.layers, other.layers))

    def equals(self, other: "Snapshot") -> bool:
        return self.n_edges == other.n_edges and self.holds(other) and other.holds(self)

    def error(self, problem: str) -> InputError:
        """With the file and the line at which the snapshot begins, as far as those are known."""
        graph = next((graph for graph in self.layers if graph.n_edges), self.layers[0])
        return error_at(graph, 0, problem)


def error_at(graph: Graph, row: int, problem: str) -> InputError:
    """The error for one of the rows behind a graph that has just been read."""
    rows, place = graph.rows, graph.source.place if graph.source else ""
    line = f"{rows.unit} {rows.lines[row]}" if rows and rows.lines is not None and len(rows.lines) else ""
    where = ", ".join(filter(None, [place, line]))
    return InputError(f"{where}: {problem}" if where else problem)


def _holds(graph: Graph, other: Graph) -> bool:
    """Correlations hold others if their series begin with those of the others."""
    if graph.sample and other.sample and graph.nodes == other.nodes:
        theirs = other.sample.values
        ours = graph.sample.values[: len(theirs)]
        return ours.shape == theirs.shape and np.allclose(ours, theirs, atol=0, equal_nan=True)
    return holds(graph, other)


def snapshots_of(family: Family) -> list[Snapshot]:
    """Those of a result's family."""
    return [Snapshot(name, own) for name, *own in zip(family, *layers_of(family).values(), strict=True)]


def family_of(snapshots: list[Snapshot], like: Family) -> Family:
    layers = {layer: [each.layers[at] for each in snapshots] for at, layer in enumerate(layers_of(like))}
    return with_layers([each.name for each in snapshots], layers, like)


def snapshots_in(given: Family, layers: list[str]) -> list[Snapshot]:
    """Those of a family as it was read, in the layers of a result. A layer that it lacks is empty."""
    if len(layers) == 1:
        if given.has_several_series:
            raise InputError("the new data have several runs of windows, and the result one; add each alone")
        snapshots = [Snapshot(str(name), [graph]) for name, graph in given.items()]
        if len({each.name for each in snapshots}) < len(snapshots):
            raise InputError("the names of the graphs must differ as text")
        return snapshots
    by_window: dict[str, dict[str, Graph]] = {}
    for name, graph in given.items():
        layer, _, window = str(name).rpartition("/")
        require_layer(layer, layers)
        by_window.setdefault(window, {})[layer] = graph
    directed = any(graph.directed for graph in given.values())
    empty = Graph.from_edges([], [], nodes=(), directed=directed)
    return [Snapshot(name, [own.get(layer, empty) for layer in layers]) for name, own in by_window.items()]


def require_layer(layer: str, layers: list[str]) -> None:
    if layer not in layers:
        raise InputError(f"the result has the layers {listed(layers)}, and not {layer!r}; run it anew")
