"""The horizontal axis of a chart that has a column for each graph, fitted to a width."""

from collections.abc import Iterable
from copy import copy
from itertools import groupby, pairwise

import numpy as np

from covns_pymoo.communities.output.charts import drawing as d
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.safe_text import printable

NARROWEST = 7  # pixels of a column
ROOM_FOR_A_NAME = 16  # pixels, if it is slanted
LOWEST, HIGHEST = 230, 460  # pixels of a chart
WIDEST_MARGIN = 0.36  # of the width
GAP_COLOR = "#88888840"
BAR_COLORS = ("#88888830", "#888888c0", "#88888870")
BAR_PIXELS = 15
MOST_IN_LEGEND = 12


class Columns:
    """The graphs that have edges: in time, or else kind after kind. Of more than fit, evenly spaced ones.

    Attributes:
        places: The x of each graph that is drawn, in order.
        before: For each of those that follows another in its run, that other.
        graphs: All that they stand for.
        gaps: The x and the number of each stretch of empty graphs, if all graphs are drawn.
        pixels: The width of all columns.
        margin: The pixels to the left of them, for labels.
        height: A height that suits it.
    """

    def __init__(self, view: View, pixels: float, period: range | None = None) -> None:
        self._view, self.pixels, self.margin = view, pixels, 0.0
        self.height = float(np.clip(0.5 * pixels, LOWEST, HIGHEST))
        run_of = {k: at for at, run in enumerate(view.found.timeline.runs) for k in run}
        in_order = sorted(run_of) if view.found.timeline.switches else run_of
        graphs = [k for k in in_order if period is None or k in period]
        graphs = (
            graphs or [k for k, graph in enumerate(view.found.graphs) if graph.n_nodes][:1]
        )  # only self-loops
        self.graphs, most = graphs, max(int(pixels / NARROWEST), 2)
        drawn = [
            graphs[at] for at in np.linspace(0, len(graphs) - 1, min(most, len(graphs))).round().astype(int)
        ]

        self.before = {k: before for before, k in pairwise(drawn) if run_of[before] == run_of[k]}
        self.places: dict[int, float] = {drawn[0]: 0}
        self.gaps: list[tuple[float, int]] = []
        marks_gaps = view.found.timeline.ordered and len(drawn) == len(graphs)
        for before, k in pairwise(drawn):
            has_gap = marks_gaps and k in self.before and k > before + 1
            self.gaps += [(self.places[before] + 1, k - before - 1)] * has_gap
            self.places[k] = self.places[before] + 1 + has_gap
        self._count = self.places[drawn[-1]] + 1

    def with_margin_for(self, captions: dict[int, str]) -> tuple["Columns", dict[int, str]]:
        """With room for some groups' captions, or for their ids if that takes too much; and those texts."""
        if max(map(d.text_pixels, captions.values()), default=0) > WIDEST_MARGIN * self.pixels:
            captions = {community: str(community) for community in captions}
        narrower = copy(self)
        narrower.margin = max(map(d.text_pixels, captions.values()), default=0) + 6
        narrower.pixels -= narrower.margin
        return narrower, captions

    def legend(self, groups: Iterable[int], shown: dict[int, str]) -> list[tuple[str, str]]:
        """Those of the groups that have a name, unless the margin has `shown` it."""
        view = self._view
        named = [
            own for own in groups if d.APART not in shown.get(own, "") and view.group_name(own, self.graphs)
        ]
        return [(view.caption(own, self.graphs), view.color(own)) for own in named[:MOST_IN_LEGEND]]

    @property
    def pixels_each(self) -> float:
        return self.pixels / self._count

    @property
    def axis(self) -> d.Axis:
        unit = self._view.wording.unit
        title = unit if self._view.wording.short != self._view.names else ""
        if len(self.places) < len(self.graphs):
            title = f"{len(self.places):,} of {len(self.graphs):,} {unit}s, evenly spaced"
        return d.Axis(-0.5 - self.margin / self.pixels_each, self._count - 0.5, self._ticks(), title)

    def label(self, y: float, text: str, edge: float = -0.5) -> d.Label:
        """One in the margin, up to the left `edge` of the first column."""
        return d.Label(edge - 3 / self.pixels_each, y, text, "right")

    def kind_bar(self, bottom: float, per_pixel: float) -> tuple[list[d.Shape], float]:
        """A bar above the chart that tells any kinds or subjects apart; and the chart's top."""
        timeline, shapes = self._view.found.timeline, list[d.Shape]()
        if len({timeline.apart[k] for k in self.places}) == 1:
            return shapes, bottom
        top, height = bottom - (BAR_PIXELS + 4) * per_pixel, BAR_PIXELS * per_pixel
        for number, run in groupby(self.places, key=timeline.apart.__getitem__):
            graphs = list(run)
            left, width = self.places[graphs[0]] - 0.5, self.places[graphs[-1]] - self.places[graphs[0]] + 1
            name = printable(timeline.series[graphs[0]]) if timeline.are_subjects else f"kind {number}"
            shapes.append(d.Box(left, top, width, height, BAR_COLORS[number % len(BAR_COLORS)], name))
            texts = [name] if timeline.are_subjects else [name, str(number)]
            fitting = [text for text in texts if d.text_pixels(text) <= width * self.pixels_each]
            shapes += [d.Label(left + width / 2, top + height / 2, text) for text in fitting[:1]]
        return shapes, top

    def gap_marks(self, top: float, bottom: float) -> list[d.Shape]:
        unit = self._view.wording.unit
        return [
            d.Box(x - 0.3, top, 0.6, bottom - top, GAP_COLOR, f"{count:,} empty {unit}{'s' * (count > 1)}")
            for x, count in self.gaps
        ]

    def _ticks(self) -> list[tuple[float, str]]:
        """Every name, if they are words that can be slanted. Else those that have room, first after a gap."""
        names = _shortened([self._view.wording.short[k] for k in self.places])
        ticks = list(zip(self.places.values(), names, strict=True))
        are_times = self._view.found.family.is_windowed or all(name.isdecimal() for name in names)
        if self.pixels_each >= ROOM_FOR_A_NAME and not are_times:
            return ticks
        room = (max(map(d.text_pixels, names)) + 8) / self.pixels_each
        first_of_stretches = {0, *(x + 1 for x, _ in self.gaps)}
        kept: list[tuple[float, str]] = []
        for x, name in sorted(ticks, key=lambda tick: tick[0] not in first_of_stretches):
            if all(abs(x - other) >= room for other, _ in kept):
                kept.append((x, name))
        return sorted(kept)


def _shortened(names: list[str]) -> list[str]:
    """Unless two would then look the same."""
    short = list(map(d.shorten, names))
    return short if len(set(short)) == len(set(names)) else names
