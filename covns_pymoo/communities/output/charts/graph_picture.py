"""A graph coloured by community, or the graph of its communities when it is large."""

import numpy as np

from covns_pymoo.communities.output.charts import drawing as d
from covns_pymoo.communities.output.charts.placement import pack_circles, sunflower
from covns_pymoo.communities.output.charts.view import (
    COLORED,
    Group,
    View,
    scaled_edges,
    strengths,
)
from covns_pymoo.communities.tuning import SURE

MOST_NODES = 500
MOST_EDGES = 1500
MOST_TIES = 120
WIDTH, HEIGHT = 640, 520
EDGE_COLOR = "#6b7280"

Edges = tuple[np.ndarray, np.ndarray, np.ndarray]


def shows_nodes(view: View, k: int) -> bool:
    return sum(len(group.members) for group in view.groups(k, COLORED)) <= MOST_NODES


def network(view: View, k: int) -> d.Drawing:
    """The largest communities as circles whose area is their size, and the heaviest edges."""
    groups, graph = view.groups(k, COLORED), view.found.graphs[k]
    if not groups:
        return d.Drawing([d.Label(0, 0, "Every node is alone")], d.Axis(-1, 1), d.Axis(-1, 1), (WIDTH, 80))
    group_of = np.full(graph.n_nodes, -1)
    for at, group in enumerate(groups):
        group_of[group.members] = at
    sources, targets, weights = scaled_edges(graph)
    drawn = (group_of[sources] >= 0) & (group_of[targets] >= 0) & (sources != targets)
    edges = sources[drawn], targets[drawn], weights[drawn]
    ties = np.zeros((len(groups),) * 2)
    np.add.at(ties, (group_of[edges[0]], group_of[edges[1]]), edges[2])
    ties += ties.T
    radii = np.sqrt([len(group.members) for group in groups])
    if shows_nodes(view, k):
        radii += 0.3
        centres = pack_circles(radii + 0.55, ties, WIDTH / HEIGHT)
        anchors = centres + 1j * (radii + 0.1)
        shapes = _nodes(view, k, groups, centres, radii, group_of, edges)
    else:
        anchors = centres = pack_circles(radii + 0.4 * radii[0], ties, WIDTH / HEIGHT)
        a, b = np.nonzero(np.triu(ties, 1))
        shapes = _lines(centres, (a, b, ties[a, b]), 9, MOST_TIES)
        shapes += _discs(view, k, groups, centres, radii, opacity=1)
    x, y = _frame(centres, radii)
    shapes += _labels(view, groups, anchors, radii, WIDTH / (x.end - x.start))
    return d.Drawing(shapes, x, y, (WIDTH, HEIGHT), same_scale=True)


def _nodes(
    view: View,
    k: int,
    groups: list[Group],
    centres: np.ndarray,
    radii: np.ndarray,
    group_of: np.ndarray,
    edges: Edges,
) -> list[d.Shape]:
    graph, (sources, targets, weights) = view.found.graphs[k], edges
    pulls = np.zeros(graph.n_nodes, dtype=complex)
    towards = weights * (centres[group_of[targets]] - centres[group_of[sources]])
    np.add.at(pulls, sources, towards)
    np.add.at(pulls, targets, -towards)
    points = np.zeros_like(pulls)
    for group, centre in zip(groups, centres, strict=True):
        points[group.members] = centre + sunflower(pulls[group.members])
    shapes = _discs(view, k, groups, centres, radii, opacity=0.12)
    shapes += _lines(points, edges, 3, MOST_EDGES)
    strength, codes = strengths(*edges, graph.n_nodes), view.found.timeline.codes[k].tolist()
    confidence = view.confidence[view.found.timeline.entries.first[k] :]
    sizes = 0.22 + 0.4 * np.sqrt(strength / (strength.max() or 1))
    for group in groups:
        color, at = view.color(group.id), group.members
        for node, point, size in zip(at.tolist(), points[at].tolist(), sizes[at].tolist(), strict=True):
            name, is_ring = view.labels[codes[node]], bool(confidence[node] < SURE)
            shapes.append(d.Disc(point.real, point.imag, size, color, name, f"node {codes[node]}"))
            shapes += [d.Disc(point.real, point.imag, 0.65 * size, "#ffffff", name)] * is_ring
    return shapes


def _discs(
    view: View, k: int, groups: list[Group], centres: np.ndarray, radii: np.ndarray, opacity: float
) -> list[d.Shape]:
    return [
        d.Disc(
            centre.real,
            centre.imag,
            radius,
            view.color(group.id),
            view.describe(group),
            f"{k}:{group.id}",
            opacity,
        )
        for group, centre, radius in zip(groups, centres, radii, strict=True)
    ]


def _lines(points: np.ndarray, edges: Edges, widest: float, most: int) -> list[d.Shape]:
    """The heaviest edges, in a few classes of width."""
    heaviest = np.argsort(-edges[2], kind="stable")[:most]
    sources, targets, weights = (column[heaviest] for column in edges)
    ends = np.stack([points[sources], points[targets]], axis=1)
    segments = np.stack([ends.real, ends.imag], axis=2)
    typical = np.median(weights) if len(weights) else 0
    levels = np.round(4 * np.sqrt(np.maximum(weights - typical, 0) / (weights.max(initial=0) or 1)))
    faintest = 0.16 if len(weights) > 300 else 0.3
    return [
        d.Lines(
            segments[levels == level], EDGE_COLOR, 0.6 + (widest - 0.6) * level / 4, faintest + 0.08 * level
        )
        for level in np.unique(levels).tolist()
    ]


def _frame(centres: np.ndarray, radii: np.ndarray) -> tuple[d.Axis, d.Axis]:
    """Axes around all circles, at one scale, and not so close that a few nodes fill the picture."""
    spans = [((part - radii).min(), (part + radii).max()) for part in (centres.real, centres.imag)]
    sides = list(zip(spans, (WIDTH, HEIGHT), strict=True))
    per_pixel = max(1 / 40, *(1.08 * (high - low) / pixels for (low, high), pixels in sides))
    x, y = (d.Axis((a + b - per_pixel * side) / 2, (a + b + per_pixel * side) / 2) for (a, b), side in sides)
    return x, y


def _labels(
    view: View, groups: list[Group], centres: np.ndarray, radii: np.ndarray, scale: float
) -> list[d.Shape]:
    """The caption of each community, or the id alone where more would cover another label."""
    placed: list[tuple[complex, float]] = []
    labels: list[d.Shape] = []
    for group, centre, radius in zip(groups, centres.tolist(), radii.tolist(), strict=True):
        for text in (view.caption(group.id, [group.k], group.leaders[0]), str(group.id)):
            half = d.text_pixels(text) / 2 / scale
            if half < radius + 30 / scale and not any(
                abs((centre - other).real) < half + reach
                and abs((centre - other).imag) * scale < d.FONT_PIXELS
                for other, reach in placed
            ):
                placed.append((centre, half))
                labels.append(d.Label(centre.real, centre.imag, text))
                break
    return labels
