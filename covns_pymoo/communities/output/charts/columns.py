"""The horizontal axis of a chart that has a column for each graph, fitted to a width."""

from collections.abc import Iterable
from copy import copy
from itertools import pairwise

import numpy as np

from covns_pymoo.communities.output.charts import drawing as d
from covns_pymoo.communities.output.charts.view import View

NARROWEST = 7  # pixels of a column
ROOM_FOR_A_NAME = 16  # pixels, if it is slanted
LOWEST, HIGHEST = 230, 460  # pixels of a chart
WIDEST_MARGIN = 0.36  # of the width
GAP_COLOR = "#88888840"


class Columns:
    """The graphs that have edges: in time, or else kind after kind. Of more than fit, evenly spaced ones.

    Attributes:
        places: The x of each graph that is drawn, in order.
        before: For each of those that follows another in its run, that other.
        n_graphs: The number of graphs that they stand for.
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
        self.n_graphs, most = len(graphs), max(int(pixels / NARROWEST), 2)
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

    def with_room_for(self, labels: Iterable[str]) -> "Columns":
        """With a margin for those labels, unless that would take too much of the width."""
        narrower, margin = copy(self), max(map(d.text_pixels, labels), default=0) + 6
        if margin <= WIDEST_MARGIN * self.pixels:
            narrower.pixels, narrower.margin = self.pixels - margin, margin
        return narrower

    @property
    def pixels_each(self) -> float:
        return self.pixels / self._count

    @property
    def axis(self) -> d.Axis:
        unit = self._view.wording.unit
        title = unit if self._view.wording.short != self._view.names else ""
        if len(self.places) < self.n_graphs:
            title = f"{len(self.places):,} of {self.n_graphs:,} {unit}s, evenly spaced"
        return d.Axis(-0.5 - self.margin / self.pixels_each, self._count - 0.5, self._ticks(), title)

    def label(self, y: float, text: str, edge: float = -0.5) -> d.Label:
        """One in the margin, up to the left `edge` of the first column; or else over the first columns."""
        space = 3 / self.pixels_each
        return (
            d.Label(edge - space, y, text, "right") if self.margin else d.Label(edge + space, y, text, "left")
        )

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
