"""One list of edges as a family: a graph for each layer, each window of time, or each pair of the two."""

from collections.abc import Iterator

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph, Window
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.layers import layer_rows
from covns_pymoo.graphs.reading.limits import MAX_WINDOW_EDGES, check_graph_count
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.windows import Windows, cut


def split(edges: Edges, reading: Reading) -> dict[tuple[str, str], Graph]:
    """The graphs of settled edges, by layer and window. Every layer is cut at the same times."""
    if not len(edges.sources):
        raise InputError("there are no edges to split into layers or windows")
    layers = {"": np.arange(len(edges.sources))} if edges.layers is None else layer_rows(edges.layers)
    if edges.times is None:
        return {(layer, ""): edges.part(rows).graph() for layer, rows in layers.items()}
    windows = cut(edges, reading)
    check_graph_count(len(layers) * len(windows.names))
    if (total := (windows.leaves - windows.enters).sum()) > MAX_WINDOW_EDGES:
        raise InputError(
            f"the windows would hold {total:,} edges together; the limit is {MAX_WINDOW_EDGES:,}, "
            "so give a longer --step"
        )
    return {
        (layer, name): _window(edges, windows, number, held)
        for layer, rows in layers.items()
        for number, (name, held) in enumerate(zip(windows.names, _sweep(rows, windows), strict=True))
    }


def _window(edges: Edges, windows: Windows, number: int, held: np.ndarray) -> Graph:
    """The graph of the rows that a window holds. It knows which of them are new."""
    rows = edges.spells.distinct(held) if edges.spells else held
    is_new = windows.enters[rows] == number
    graph = edges.part(rows).graph()
    graph.window = Window(number, None if is_new.all() else edges.part(rows[is_new]).graph())
    return graph


def _sweep(rows: np.ndarray, windows: Windows) -> Iterator[np.ndarray]:
    """Those of the rows that each window holds."""
    rows = rows[np.argsort(windows.enters[rows], kind="stable")]
    held = rows[:0]
    bounds = np.searchsorted(windows.enters[rows], np.arange(len(windows.names) + 1))
    for k in range(len(windows.names)):
        held = np.append(held, rows[bounds[k] : bounds[k + 1]])
        held = held[windows.leaves[held] > k]
        yield held
