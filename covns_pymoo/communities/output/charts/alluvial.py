"""The alluvial diagram: a column of communities for each graph, and ribbons of the nodes they share."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from covns_pymoo.communities.compare.events import Flow
from covns_pymoo.communities.compare.scores import count_pairs, on_shared_nodes
from covns_pymoo.communities.output.charts import drawing as d
from covns_pymoo.communities.output.charts.view import View, caption, describe

BOXES = 14
RIBBONS = 45
REST = -1  # the box of all smaller communities and of the nodes that are alone
WIDTH, HEIGHT, MIN_COLUMN, BOX_PIXELS = 1040, 480, 58, 14


def alluvial(view: View) -> d.Drawing:
    """The height of a box or a ribbon is its number of nodes."""
    found, count = view.found, len(view.shown)
    place = {k: at for at, k in enumerate(view.shown)}
    tallest = max(graph.n_nodes for graph in found.graphs)
    column_pixels = max(WIDTH / count, MIN_COLUMN)
    gap, width = tallest / 70, BOX_PIXELS / column_pixels
    boxes = [
        np.where(np.isin(ids, [group.id for group in groups[:BOXES]]), ids, REST)
        for ids, groups in zip(found.ids, view.groups, strict=True)
    ]
    flows = {
        b: (a, _flows(*on_shared_nodes(found.timeline.codes, boxes, a, b))) for a, b in found.timeline.steps
    }
    tops: dict[int, dict[int, float]] = {}
    shapes: list[d.Shape] = []
    columns = [dict(zip(*(c.tolist() for c in np.unique(b, return_counts=True)), strict=True)) for b in boxes]
    for k, at in place.items():
        before, incoming = flows.get(k, (k, []))
        tops[k] = _stack(columns[k], incoming, tops[before] if incoming else {}, gap)
        shapes += _ribbons(view, incoming, place[before] + width / 2, tops[before], at - width / 2, tops[k])
    bottom = max(top + columns[k][box] for k in tops for box, top in tops[k].items())
    for k, at in place.items():
        shapes += _column(view, k, at, columns[k], tops[k], width, label_size=bottom * 12 / HEIGHT)
    ticks = [(at, d.shorten(view.names[k])) for k, at in place.items()]
    first = min(0.5, (d.text_pixels(ticks[0][1]) / 2 + 14) / column_pixels)
    x = d.Axis(-first, count - first, ticks)
    return d.Drawing(shapes, x, d.Axis(bottom + gap, -gap), (column_pixels * count, HEIGHT))


def _flows(before: np.ndarray, after: np.ndarray) -> list[Flow]:
    sources, targets, sizes = count_pairs(before - REST, after - REST)
    largest = np.argsort(-sizes, kind="stable")[:RIBBONS]
    return [(int(sources[at]) + REST, int(targets[at]) + REST, int(sizes[at])) for at in largest]


def _stack(
    sizes: dict[int, int], flows: list[Flow], before: dict[int, float], gap: float
) -> dict[int, float]:
    """The top of each box. It stands level with its id, or else its main source, so few ribbons cross."""
    source = {new: before[old] for old, new, _ in reversed(flows)}
    order = sorted(
        sizes,
        key=lambda box: (
            box == REST,
            before.get(box, source.get(box, np.inf)),
            box not in before,
            -sizes[box],
        ),
    )
    tops = dict.fromkeys(order, 0.0)
    for upper, lower in pairwise(order):
        tops[lower] = tops[upper] + sizes[upper] + gap
    return tops


def _ribbons(
    view: View, flows: list[Flow], x0: float, left: dict[int, float], x1: float, right: dict[int, float]
) -> list[d.Shape]:
    left_used, right_used = defaultdict[int, int](int), defaultdict[int, int](int)
    ribbons: list[d.Shape] = []
    for old, new, size in sorted(flows, key=lambda flow: (left[flow[0]], right[flow[1]])):
        y0, y1 = left[old] + left_used[old], right[new] + right_used[new]
        ribbons.append(d.Ribbon(x0, y0, x1, y1, size, view.color(old)))
        left_used[old] += size
        right_used[new] += size
    return ribbons


def _column(
    view: View, k: int, x: int, sizes: dict[int, int], tops: dict[int, float], width: float, label_size: float
) -> list[d.Shape]:
    """The boxes of graph k, at `x`. Those high enough are labelled, with their leader where there is room."""
    shapes: list[d.Shape] = []
    letters = int((1 - width) * BOX_PIXELS / width / d.text_pixels("x")) - 6
    for group in view.groups[k][:BOXES]:
        top, size = tops[group.id], sizes[group.id]
        title = f"{view.names[k]}\n{describe(group)}"
        shapes.append(d.Box(x - width / 2, top, width, size, view.color(group.id), title, f"{k}:{group.id}"))
        if size >= 0.6 * label_size:
            shapes.append(d.Label(x + 0.75 * width, top + size / 2, caption(group, letters), "left"))
    if REST in sizes:
        title = f"{view.names[k]}\n{sizes[REST]:,} nodes that are alone or in smaller communities"
        shapes.append(d.Box(x - width / 2, tops[REST], width, sizes[REST], d.GREY, title, f"{k}:rest"))
    return shapes
