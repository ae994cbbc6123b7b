"""One list of edges as a family: a graph for each layer, each window of time, or each pair of the two."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph, Window
from covns_pymoo.graphs.provenance import Rows, Source
from covns_pymoo.graphs.reading.cutting.layers import layer_rows
from covns_pymoo.graphs.reading.cutting.period import Times, times_of
from covns_pymoo.graphs.reading.cutting.rhythm import FEWEST_PARTNERS, FEWEST_ROWS, Grid, choose_grid
from covns_pymoo.graphs.reading.cutting.time_sets import with_a_row_for_each_time
from covns_pymoo.graphs.reading.cutting.windows import Windows, cut
from covns_pymoo.graphs.reading.diagnostics import warn
from covns_pymoo.graphs.reading.doubts.times import doubt_strays
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.limits import MAX_WINDOW_EDGES, check_graph_count
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.ties import Ties

FAR_SHORTER = 7  # times shorter than the window that would be chosen

Graphs = dict[tuple[str, str], Graph]  # by layer and window


def split(edges: Edges, reading: Reading) -> Graphs:
    """The graphs of settled edges. Every layer is cut at the same times."""
    if not len(edges.sources):
        raise InputError("there are no edges to split into layers or windows")
    edges = with_a_row_for_each_time(edges)
    every_row = {"": np.arange(len(edges.sources))}
    layers = every_row if edges.layers is None else layer_rows(edges.layers, reading.day_first)
    if edges.times is not None:
        times = times_of(edges, reading)
        layers = {name: own for name, rows in layers.items() if len(own := rows[times.is_inside[rows]])}
    if reading.window is None:
        graph_of = _with_its_rows(edges, np.zeros(len(edges.sources)), reading)
        return {(layer, ""): graph_of(rows) for layer, rows in layers.items()}
    doubt_strays(times.column, times.values[: len(edges.sources)])
    if reading.is_auto:
        grid, reason = _best_grid(edges, times)
        warn(f"took windows of {grid.window}, since {reason}; for others give --window a length")
        origin = grid.origin if reading.origin is None else reading.origin
        reading = replace(reading, window=grid.window, origin=origin)
        return _by_window(edges, layers, times_of(edges, reading) if times.zone else times, reading)
    graphs = _by_window(edges, layers, times, reading)
    if edges.layers is None and edges.until is None and _are_thin(graphs):
        _warn_if_far_too_short(edges, times, reading)
    return graphs


def _with_its_rows(edges: Edges, times: np.ndarray, reading: Reading) -> Callable[[np.ndarray], Graph]:
    """What makes the graph of some rows. It keeps them, unless a row can be in several graphs."""
    column = edges.times or edges.layers
    assert column is not None
    lines = pd.Index(column.lines).to_numpy()

    def graph_of(rows: np.ndarray) -> Graph:
        part = edges.part(rows)
        graph = part.graph()
        if edges.until is None and not reading.overlaps:
            (sources, targets, weights), at = part.listed()
            ties = Ties(sources.astype(np.int32), targets.astype(np.int32), weights)
            graph.rows = Rows(ties, times[rows[at]], None, lines[rows[at]], column.unit)
        return graph

    return graph_of


def _best_grid(edges: Edges, times: Times) -> tuple[Grid, str]:
    rows = np.flatnonzero(times.is_inside)
    return choose_grid(edges.sources[rows], edges.targets[rows], times.values[rows])


def _are_thin(graphs: Graphs) -> bool:
    """Whether a typical node has few partners in a window, though the log is not small."""
    degrees = np.concatenate([graph.degrees for graph in graphs.values()])
    return len(degrees) >= 10 * FEWEST_ROWS and np.median(degrees) < FEWEST_PARTNERS


def _warn_if_far_too_short(edges: Edges, times: Times, reading: Reading) -> None:
    grid, (window, _) = _best_grid(edges, times)[0], reading.lengths()
    size = window.size / 10**6 if window.unit == "microseconds" else window.size
    if window.unit != "months" and FAR_SHORTER * size <= grid.size:
        warn(
            f"in windows of {reading.window} a typical node has fewer than {FEWEST_PARTNERS} partners, so "
            f"chance can pass for change; --window auto would take {grid.window}"
        )


def _by_window(edges: Edges, layers: dict[str, np.ndarray], times: Times, reading: Reading) -> Graphs:
    windows = cut(times, reading, edges)
    check_graph_count(len(layers) * len(windows.names))
    if (total := (windows.leaves - windows.enters).sum()) > MAX_WINDOW_EDGES:
        raise InputError(
            f"the windows would hold {total:,} edges together; the limit is {MAX_WINDOW_EDGES:,}, "
            "so give a longer --step"
        )
    moments, starts = times.values.astype(float), [-math.inf, *windows.starts]
    graph_of = _with_its_rows(edges, moments, reading)

    def window(number: int, held: np.ndarray) -> Graph:
        rows = edges.spells.distinct(held) if edges.spells else held
        is_new = windows.enters[rows] == number
        graph = graph_of(rows)
        graph.source = Source(zone=times.zone)
        graph.window = Window(
            length=reading.window,
            name=windows.names[number],
            start=starts[number + 1],
            start_before=starts[number],
            earliest=float(moments[rows].min(initial=math.inf)),
            latest=float(moments[rows].max(initial=-math.inf)),
            entering=None if is_new.all() else edges.part(rows[is_new]).graph(),
        )
        return graph

    return {
        (layer, windows.names[number]): window(number, held)
        for layer, rows in layers.items()
        for number, held in enumerate(_sweep(rows, windows))
    }


def _sweep(rows: np.ndarray, windows: Windows) -> Iterator[np.ndarray]:
    """Those of the rows that each window holds."""
    rows = rows[np.argsort(windows.enters[rows], kind="stable")]
    held = rows[:0]
    bounds = np.searchsorted(windows.enters[rows], np.arange(len(windows.names) + 1))
    for k in range(len(windows.names)):
        held = np.append(held, rows[bounds[k] : bounds[k + 1]])
        held = held[windows.leaves[held] > k]
        yield held
