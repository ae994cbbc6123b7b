"""A row for each node and a column for each graph, coloured by the node's community there."""

from collections import defaultdict

import numpy as np

from covns_pymoo.communities.compare.scores import commonest
from covns_pymoo.communities.output.charts import drawing as d
from covns_pymoo.communities.output.charts.columns import Columns
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.tuning import SURE

MOST_ROWS = 460
MOST_CELLS = 25_000
PALE = 0.4  # the opacity of a node that is uncertain
ABSENT = -1
LINE = d.FONT_PIXELS + 2


def nodes_by_time(view: View, columns: Columns) -> d.Drawing:
    """Nodes of one usual community stand together. Of more than fit, evenly spaced ones are drawn."""
    nodes, ids, is_sure = _table(view, columns)
    order, usual = _order(ids)
    most = min(MOST_ROWS, MOST_CELLS // len(columns.places))
    rows = order[np.linspace(0, len(order) - 1, min(len(order), most)).round().astype(int)]
    height = len(rows) * np.clip(round(columns.height / len(rows)), 1, 2 * LINE)

    size, ticks = (columns.pixels, height), []
    middles = _middles(usual[rows], rows_for_a_line=LINE * len(rows) / height)
    if height / len(rows) >= LINE and columns.pixels > 2 * columns.height:
        names = (d.shorten(view.labels[node], 16) for node in nodes[rows].tolist())
        ticks, captions = [(row + 0.5, name) for row, name in enumerate(names)], dict[int, str]()
    else:
        columns, captions = columns.with_margin_for(
            {own: view.caption(own, columns.graphs) for own in middles}
        )

    shapes = _tiles(view, ids[rows], is_sure[rows], np.array(list(columns.places.values())))
    shapes += columns.gap_marks(0, len(rows))
    shapes += [columns.label(middles[community], text) for community, text in captions.items()]
    bar, top = columns.kind_bar(0, len(rows) / height)
    title = f"{len(rows):,} of {len(order):,} nodes" if len(rows) < len(order) else ""
    axis, legend = d.Axis(len(rows), top, ticks, title), columns.legend(middles, captions)
    return d.Drawing([*shapes, *bar], columns.axis, axis, size, legend=legend, is_legend_below=True)


def _table(view: View, columns: Columns) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes of the graphs that are drawn; and for each in each column, its id and whether it is sure."""
    timeline = view.found.timeline
    nodes = np.unique(np.concatenate([timeline.codes[k] for k in columns.places]))
    ids = np.full((len(nodes), len(columns.places)), ABSENT, np.int32)
    is_sure = np.zeros(ids.shape, bool)
    for column, k in enumerate(columns.places):
        rows = np.searchsorted(nodes, timeline.codes[k])
        ids[rows, column] = view.found.ids[k]
        is_sure[rows, column] = view.confidence[timeline.entries.first[k] :][: len(rows)] >= SURE
    return nodes, ids, is_sure


def _order(ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows from the largest usual community down, each from its most faithful node; and those ids."""
    row, column = np.nonzero(ids != ABSENT)
    usual = commonest(row, ids[row, column])
    elsewhere = np.bincount(row, ids[row, column] != usual[row]) / np.bincount(row)
    return np.lexsort((*ids.T[::-1], elsewhere, usual, -np.bincount(usual)[usual])), usual


def _tiles(view: View, ids: np.ndarray, is_sure: np.ndarray, places: np.ndarray) -> list[d.Shape]:
    """One tile for each stretch in which a node looks the same."""
    begins = np.ones(ids.shape, bool)
    begins[:, 1:] = (np.diff(ids) != 0) | np.diff(is_sure) | (np.diff(places) > 1)
    rows, firsts = np.nonzero(begins)
    lengths = np.diff(np.flatnonzero(begins), append=ids.size)
    by_look = defaultdict(list)
    for row, first, length in zip(rows.tolist(), firsts.tolist(), lengths.tolist(), strict=True):
        if ids[row, first] != ABSENT:
            look = view.color(ids[row, first]), 1 if is_sure[row, first] else PALE
            by_look[look].append((places[first] - 0.5, row, length, 1))
    return [d.Tiles(np.array(boxes), *look) for look, boxes in by_look.items()]


def _middles(usual: np.ndarray, rows_for_a_line: float) -> dict[int, float]:
    """The middle of the rows of each usual community that has room for a caption, from the top down."""
    communities, firsts, counts = np.unique(usual, return_index=True, return_counts=True)
    return {
        int(communities[at]): firsts[at] + counts[at] / 2
        for at in np.argsort(firsts)
        if counts[at] >= max(rows_for_a_line, 2)
    }
