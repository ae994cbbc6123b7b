"""Cells that hold several times of one edge: a list in memory, or a time set as Gephi writes it."""

import re
from dataclasses import replace

import numpy as np

from covns_pymoo.graphs.reading.diagnostics import Column, holds_lists, note, objects
from covns_pymoo.graphs.reading.edges import Edges, Spells

_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)([\])])")


def with_a_row_for_each_time(edges: Edges) -> Edges:
    """Other edges stay as they are."""
    times = edges.times
    if times is None or times.values.dtype != object or edges.until is not None:
        return edges
    if (is_list := holds_lists(times)).any():
        listed = [list(cell) if many else [cell] for cell, many in zip(times.values, is_list, strict=True)]
        rows = np.repeat(np.arange(len(listed)), list(map(len, listed)))
        values = objects([time for cell in listed for time in cell])
        return replace(edges.take(rows), times=replace(times.take(rows), values=values))
    return _from_time_sets(edges, times) if str(times.values[0]).startswith("<") else edges


def _from_time_sets(edges: Edges, times: Column) -> Edges:
    """`<[1, 2]; [4, 6)>` is two intervals. If any bracket holds more or fewer than two, all hold moments."""
    brackets = [
        [
            ([time.strip(' "') for time in inside.split(",")], last)
            for inside, last in _BRACKETS.findall(str(cell))
        ]
        for cell in times.values.tolist()
    ]
    times.refuse(np.array([not own for own in brackets]), "the time {} is no time set such as <[2010, 2011]>")
    are_intervals = all(len(inside) == 2 for own in brackets for inside, _ in own)
    note("time", "sets of intervals" if are_intervals else "sets of moments")
    periods: list[tuple[int, str, str, bool]] = []
    for row, own in enumerate(brackets):
        for inside, last in own:
            if are_intervals:
                periods.append((row, inside[0], inside[1], last == ")"))
            else:
                periods += [(row, time, time, False) for time in inside]

    rows, starts, ends, cut_short = zip(*periods, strict=True)
    edge = np.array(rows)
    return replace(
        edges.take(edge),
        times=replace(times.take(edge), values=objects(starts)),
        until=replace(times.take(edge), values=objects(ends)),
        spells=Spells(edge, np.full(len(edge), -1), np.array(cut_short)),
    )
