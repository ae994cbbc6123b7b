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
from covns_pymoo.graphs.provenance import Rows, Source
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.samples import Recording, Sample
from covns_pymoo.graphs.ties import Ties


def store_family(family: Family) -> tuple[dict[str, Any], State]:
    """Layer after layer, and then the entering edges of those windows that have such."""
    layers = layers_of(family)
    graphs = [graph for layer in layers.values() for graph in layer]
    windows = [graph.window and [*graph.window[:-1], bool(graph.window.entering)] for graph in graphs]
    of_samples, recordings = _store_samples(graphs)
    of_rows, rows = _store_rows(graphs)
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
        **of_rows,
    }
    arrays = recordings | rows | packed("nodes", codes, np.int32)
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
    _restore_rows(graphs, record, arrays)

    like = Family()
    like.is_windowed = bool(record["is_windowed"])
    options = {"timezone": "UTC"} | record["reading"]  # in which all was cut before format 4
    like.reading = Reading(**{name: _hashable(value) for name, value in options.items()})
    layers = {
        layer: graphs[at * len(names) : (at + 1) * len(names)] for at, layer in enumerate(record["layers"])
    }
    family = with_layers(names, layers, like)
    family.series = dict(zip(names, record["series"], strict=True))
    return family


def _store_rows(graphs: list[Graph]) -> tuple[dict[str, Any], State]:
    """Where each graph came from, and the rows behind those that were cut from a log."""
    kept = {k: graph.rows for k, graph in enumerate(graphs) if graph.rows}
    record = {
        "origins": [graph.source and [graph.source.columns, graph.source.folder] for graph in graphs],
        "rows": [[k, rows.blur] for k, rows in kept.items()],
    }
    ties = [rows.ties for rows in kept.values()]
    arrays = packed("row sources", [own.sources for own in ties], np.int32)
    arrays |= packed("row targets", [own.targets for own in ties], np.int32)
    arrays |= packed("row weights", [_unless_all(1, own.weights) for own in ties], np.float64)
    return record, arrays | packed(
        "row times", [_unless_all(0, own.times) for own in kept.values()], np.float64
    )


def _unless_all(usual: float, values: np.ndarray) -> np.ndarray:
    return values[:0] if np.all(values == usual) else values


def _restore_rows(graphs: list[Graph], record: dict[str, Any], arrays: State) -> None:
    if "rows" not in record:  # as before format 3
        return
    for graph, origin in zip(graphs, record["origins"], strict=False):
        graph.source = origin and Source(origin[0] and dict(origin[0]), str(origin[1]))
    ends = (unpacked(f"row {name}", arrays, np.int32) for name in ("sources", "targets"))
    values = (unpacked(f"row {name}", arrays, np.float64) for name in ("weights", "times"))
    for (k, blur), sources, targets, weights, times in zip(record["rows"], *ends, *values, strict=True):
        require_positions(np.append(sources, targets), graphs[k].n_nodes)
        require({len(targets), len(weights) or len(sources), len(times) or len(sources)} == {len(sources)})
        ties = Ties(sources, targets, weights if len(weights) else np.ones(len(sources)))
        span = blur and (float(blur[0]), float(blur[1]))
        graphs[k].rows = Rows(ties, times if len(times) else np.zeros(len(sources)), span)


def _store_samples(graphs: list[Graph]) -> tuple[dict[str, Any], State]:
    """The time series behind those graphs that are correlations."""
    samples = {k: graph.sample for k, graph in enumerate(graphs) if graph.sample}
    number = {each: at for at, each in enumerate(dict.fromkeys(own.recording for own in samples.values()))}
    record = {
        "recordings": [[each.span, each.key, as_json(each.names)] for each in number],
        "samples": [[k, number[recording], start, stop] for k, (recording, start, stop) in samples.items()],
    }
    arrays = {f"recording {at}": each.values for each, at in number.items()}
    return record, arrays | {
        f"times {at}": each.times for each, at in number.items() if each.times is not None
    }


def _restore_samples(graphs: list[Graph], record: dict[str, Any], arrays: State) -> None:
    recordings = [
        Recording(
            arrays[f"recording {at}"].astype(float),
            int(span),
            int(key),
            _hashable(names[0]) if names else (),  # which format 2 lacks
            arrays.get(f"times {at}"),
        )
        for at, (span, key, *names) in enumerate(record.get("recordings", ()))
    ]
    for each in recordings:
        require(each.times is None or each.times.shape == each.values.shape[:1])
        require(len(each.names) in (0, each.values.shape[1]))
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
