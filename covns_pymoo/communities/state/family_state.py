"""The graphs of a result and how they were read, as a record and arrays."""

from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np

from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.multilayer.windows import layers_of, with_layers
from covns_pymoo.communities.search.checkpoint import State
from covns_pymoo.communities.state.container import packed, require, require_positions, unpacked
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph, Window
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.samples import Recording, Sample


def store_family(family: Family) -> tuple[dict[str, Any], State]:
    """Layer after layer, and then the entering edges of those windows that have such."""
    layers = layers_of(family)
    graphs = [graph for layer in layers.values() for graph in layer]
    windows = [graph.window and [*graph.window[:-1], bool(graph.window.entering)] for graph in graphs]
    of_samples, recordings = _store_samples(graphs)
    graphs += [graph.window.entering for graph in graphs if graph.window and graph.window.entering]
    nodes, codes = number_nodes(graphs)
    sources, targets, weights = zip(*(graph.edges() for graph in graphs), strict=True)
    record = {
        "names": list(family),
        "series": [family.series.get(name, "") for name in family],
        "is_windowed": family.is_windowed,
        "reading": {name: as_json(value) for name, value in asdict(family.reading).items()},
        "layers": list(layers),
        "windows": as_json(windows),
        "directed": [graph.directed for graph in graphs],
        "nodes": as_json(list(nodes)),
        **of_samples,
    }
    arrays = recordings | packed("nodes", codes, np.int32)
    arrays |= packed("sources", list(sources), np.int32) | packed("targets", list(targets), np.int32)
    own_weights = [own if graph.weighted else own[:0] for graph, own in zip(graphs, weights, strict=True)]
    return record, arrays | packed("weights", own_weights, np.float64)


def restore_family(record: dict[str, Any], arrays: State) -> Family:
    nodes = [_hashable(node) for node in record["nodes"]]
    columns = [unpacked(name, arrays) for name in ("nodes", "sources", "targets")]
    graphs = []
    for codes, sources, targets, weights, directed in zip(
        *columns, unpacked("weights", arrays, np.float64), record["directed"], strict=True
    ):
        require_positions(codes, len(nodes))
        require_positions(np.append(sources, targets), len(codes))
        require(len(sources) == len(targets) and len(weights) in (0, len(sources)))
        own = [nodes[code] for code in codes.tolist()]
        weighing = weights if len(weights) else None
        graphs.append(Graph.from_edges(sources, targets, weighing, nodes=own, directed=directed, signed=True))

    names, count = list(map(str, record["names"])), len(record["windows"])
    require(count == len(names) * len(record["layers"]) and len(set(names)) == len(names))
    entering = iter(graphs[count:])
    for graph, window in zip(graphs, record["windows"], strict=False):
        graph.window = window and Window(*window[:-1])._replace(
            entering=next(entering) if window[-1] else None
        )

    _restore_samples(graphs, record, arrays)

    like = Family()
    like.is_windowed = bool(record["is_windowed"])
    like.reading = Reading(**{name: _hashable(value) for name, value in record["reading"].items()})
    layers = {
        layer: graphs[at * len(names) : (at + 1) * len(names)] for at, layer in enumerate(record["layers"])
    }
    family = with_layers(names, layers, like)
    family.series = dict(zip(names, record["series"], strict=True))
    return family


def _store_samples(graphs: list[Graph]) -> tuple[dict[str, Any], State]:
    """The time series behind those graphs that are correlations."""
    samples = {k: graph.sample for k, graph in enumerate(graphs) if graph.sample}
    number = {each: at for at, each in enumerate(dict.fromkeys(own.recording for own in samples.values()))}
    record = {
        "recordings": [[each.span, each.key] for each in number],
        "samples": [[k, number[recording], start, stop] for k, (recording, start, stop) in samples.items()],
    }
    return record, {f"recording {at}": each.values for each, at in number.items()}


def _restore_samples(graphs: list[Graph], record: dict[str, Any], arrays: State) -> None:
    recordings = [
        Recording(arrays[f"recording {at}"].astype(float), int(span), int(key))
        for at, (span, key) in enumerate(record.get("recordings", ()))
    ]
    for k, number, start, stop in record.get("samples", ()):
        graphs[k].sample = sample = Sample(recordings[number], int(start), int(stop))
        require(sample.values.shape == (stop - start, graphs[k].n_nodes))


def as_json(value: Any) -> Any:
    """Text, numbers and sequences of those stay what they are. Anything else becomes its text."""
    if type(value) in (str, int):  # as nearly all are
        return value
    if isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[us]").item()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, np.number | np.bool_):
        return value.item()
    if isinstance(value, list | tuple):
        return list(map(as_json, value))
    return value if isinstance(value, str | int | float | None) else str(value)


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
