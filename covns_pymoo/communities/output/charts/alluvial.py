"""The alluvial diagram: a column of communities for each graph, and ribbons of the nodes they share."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from covns_pymoo.communities.compare.events import Flow
from covns_pymoo.communities.compare.scores import count_pairs, on_shared_nodes
from covns_pymoo.communities.output.charts import drawing as d
from covns_pymoo.communities.output.charts.captions import BoxLabels
from covns_pymoo.communities.output.charts.columns import Columns
from covns_pymoo.communities.output.charts.view import Group, View

BOXES = 14
RIBBONS = 45
REST = -1  # the box of all smaller communities and of the nodes that are alone
BOX_PIXELS = 14


def alluvial(view: View, columns: Columns) -> d.Drawing:
    """The height of a box or a ribbon is its number of nodes."""
    found, size = view.found, (columns.pixels, columns.height)
    groups = {k: view.groups(k, BOXES) for k in columns.places}
    first = next(iter(groups.values()))
    captions = {group.id: view.caption(group.id, columns.graphs, group.leaders[0]) for group in first}
    columns, captions = columns.with_margin_for(captions)
    boxes = {
        k: np.where(np.isin(found.ids[k], [g.id for g in own]), found.ids[k], REST)
        for k, own in groups.items()
    }
    gap = max(map(len, boxes.values())) / 70
    width = min(BOX_PIXELS / columns.pixels_each, 0.45)

    sizes: dict[int, dict[int, int]] = {}
    tops: dict[int, dict[int, float]] = {}
    shapes: list[d.Shape] = []
    for k, x in columns.places.items():
        sizes[k] = dict(
            zip(*(each.tolist() for each in np.unique(boxes[k], return_counts=True)), strict=True)
        )
        before = columns.before.get(k, k)
        flows = _flows(*on_shared_nodes(found.timeline.codes, boxes, before, k)) if before != k else []
        tops[k] = _stack(sizes[k], flows, tops[before] if flows else {}, gap)
        shapes += _ribbons(
            view, flows, columns.places[before] + width / 2, tops[before], x - width / 2, tops[k]
        )
    bottom = max(top + sizes[k][box] for k in tops for box, top in tops[k].items())

    for k, x in columns.places.items():
        shapes += _boxes(view, k, groups[k], x - width / 2, width, sizes[k], tops[k])
    shapes += columns.gap_marks(-gap, bottom + gap)
    bar, top = columns.kind_bar(-gap, bottom / columns.height)
    labels = BoxLabels(columns, groups, tops, width, nodes_per_pixel=bottom / columns.height)
    shown = labels.in_the_margin(captions)
    labels.beside_the_boxes(shown)
    legend = columns.legend(dict.fromkeys(group.id for own in groups.values() for group in own), shown)
    shapes += [*bar, *labels.placed]
    return d.Drawing(
        shapes, columns.axis, d.Axis(bottom + gap, top), size, legend=legend, is_legend_below=True
    )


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


def _boxes(
    view: View,
    k: int,
    groups: list[Group],
    x: float,
    width: float,
    sizes: dict[int, int],
    tops: dict[int, float],
) -> list[d.Shape]:
    shapes: list[d.Shape] = []
    for group in groups:
        title, key = f"{view.names[k]}\n{view.describe(group)}", f"{k}:{group.id}"
        shapes.append(d.Box(x, tops[group.id], width, sizes[group.id], view.color(group.id), title, key))
    if REST in sizes:
        title = f"{view.names[k]}\n{sizes[REST]:,} nodes that are alone or in smaller groups"
        shapes.append(d.Box(x, tops[REST], width, sizes[REST], d.GREY, title, f"{k}:rest"))
    return shapes
