"""When the edges of a dynamic GEXF graph hold: while they, their two nodes and a value of their weight do."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.dates import parse_times
from covns_pymoo.graphs.reading.cells.numbers import parse_weights
from covns_pymoo.graphs.reading.diagnostics import Column, note, objects, shown
from covns_pymoo.graphs.reading.edges import Edges, Spells
from covns_pymoo.graphs.reading.formats.elements import Element
from covns_pymoo.graphs.reading.options import Reading

_ENDLESS = (None, "", "Infinity", "-Infinity", "INF", "-INF", "inf", "-inf")


class _Written(NamedTuple):
    """A period as the file has it. A missing bound is open."""

    line: int
    start: str | None
    end: str | None
    cut_short: bool = False


class _Period(NamedTuple):
    """A period in ranks among the times of the file. Unless `closed`, it stops just before its end."""

    start: int
    end: int
    closed: bool


def is_dynamic(element: Element) -> bool:
    return any(period.start not in _ENDLESS or period.end not in _ENDLESS for period in _written(element))


def over_time(edges: Edges, graph: Element, weights: Sequence[Sequence[Element]], reading: Reading) -> Edges:
    """A row for each period of each edge. `weights` are each edge's values that hold for a time only."""
    note("time", "the spells of edges, nodes and weights")
    nodes, links = list(graph.below("node")), list(graph.below("edge"))
    values = [value for some in weights for value in some]
    timeline = _Timeline([graph, *nodes, *links, *values], reading)
    lives = [timeline.periods(node) for node in nodes]
    rows, counted = [], 0
    for at, (link, timed) in enumerate(zip(links, weights, strict=True)):
        alive = _both(_both(timeline.periods(link), lives[edges.sources[at]]), lives[edges.targets[at]])
        if is_dynamic(link) or not timed:
            rows += [(at, -1, *period) for period in alive]
        held = [timeline.periods(value) for value in timed]
        starts = {period.start for periods in held for period in periods}
        for number, periods in enumerate(held, counted):
            # Where one value ends just as the next begins, only the next one holds.
            handed = [p._replace(closed=False) if p.start < p.end and p.end in starts else p for p in periods]
            rows += [(at, number, *period) for period in _both(handed, alive)]
        counted += len(timed)
    edge, value, start, end, closed = np.array(rows, dtype=np.int64).reshape(-1, 5).T
    edges, lines = edges.take(edge), np.array([link.line for link in links], dtype=np.int64)[edge]
    if values:
        timed_weights = parse_weights(
            Column(objects([v.get("value") or "" for v in values]), [v.line for v in values]),
            signed=reading.signed,
        )
        edges = replace(
            edges,
            weights=np.where(value < 0, 1 if edges.weights is None else edges.weights, timed_weights[value]),
        )
    times, until = (Column(timeline.times[ranks], lines) for ranks in (start, end))
    return replace(edges, times=times, until=until, spells=Spells(edge, value, closed == 0))


class _Timeline:
    """The distinct times of a file, in order."""

    def __init__(self, elements: Sequence[Element], reading: Reading) -> None:
        bounds = {
            text: period.line
            for element in elements
            for period in _written(element)
            for text in (period.start, period.end)
            if text not in _ENDLESS
        }
        instants, walls = parse_times(Column(objects(list(bounds)), list(bounds.values())), reading.day_first)
        times = walls if np.isnat(instants).all() else np.where(np.isnat(instants), walls, instants)
        self.times, ranks = np.unique(times, return_inverse=True)
        self._rank: dict[str | None, int] = dict(zip(bounds, ranks.tolist(), strict=True))

    def periods(self, element: Element) -> list[_Period]:
        periods = []
        for line, start, end, cut_short in _written(element):
            periods.append(
                _Period(self._rank.get(start, 0), self._rank.get(end, len(self.times) - 1), not cut_short)
            )
            if periods[-1].end < periods[-1].start:
                raise InputError(f"line {line}: the end {shown(end)} is before the start")
        return _merged(periods)


def _written(element: Element) -> Iterator[_Written]:
    """Spells (slices in GEXF 1.1), else the lists of GEXF 1.3, else the element's own bounds."""
    spells = [
        spell for group in element.children if group.tag in ("spells", "slices") for spell in group.children
    ]
    for part in spells or [element]:
        stamps = re.findall(r"[^\s<>\[\],;\"]+", part.get("timestamps") or part.get("timestamp") or "")
        intervals = re.findall(
            r"[\[(]\s*([^,\[(\s]*)\s*,\s*([^\[\]()\s]*)\s*([\])])", part.get("intervals") or ""
        )
        yield from (_Written(part.line, stamp, stamp) for stamp in stamps)
        yield from (_Written(part.line, start, end, bracket == ")") for start, end, bracket in intervals)
        if not stamps and not intervals:
            start, before = part.get("start") or part.get("startopen"), part.get("endopen")
            yield _Written(part.line, start, part.get("end") or before, bool(before) and not part.get("end"))


def _merged(periods: list[_Period]) -> list[_Period]:
    """In order, and with those that meet as one."""
    merged: list[_Period] = []
    for period in sorted(periods):
        if merged and period.start <= merged[-1].end:
            merged[-1] = _Period(merged[-1].start, *max(merged[-1][1:], period[1:]))
        else:
            merged.append(period)
    return merged


def _both(ours: list[_Period], theirs: list[_Period]) -> list[_Period]:
    """The periods in which both hold. Each list is in order, with no two that meet."""
    shared = []
    for a in ours:
        first = bisect_left(theirs, a.start, key=lambda b: b.end)
        for b in theirs[first : bisect_right(theirs, a.end, key=lambda b: b.start)]:
            shared.append(_Period(max(a.start, b.start), *min(a[1:], b[1:])))
    return [period for period in shared if period.start < period.end + period.closed]
