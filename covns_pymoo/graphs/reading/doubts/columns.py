"""Signs that columns were given the wrong roles, or that one which matters was given none."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells import titles
from covns_pymoo.graphs.reading.cells.numbers import is_missing, is_number, mostly_numbers
from covns_pymoo.graphs.reading.cells.titles import plain
from covns_pymoo.graphs.reading.diagnostics import Column, note, shown, warn
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading

_SAMPLE = 2000  # rows
_NO_WEIGHTS = titles.KNOWN - titles.LIKELY_WEIGHTS - titles.WEIGHTS


def doubt_unused(edges: Edges, reading: Reading) -> None:
    """For the columns of a table and the attributes of edges alike."""
    if reading.columns is None:
        if edges.weights is None and reading.weight is None:
            _doubt_numbers(edges)
        _doubt_nodes(edges)
    if edges.times is not None and edges.until is None:
        for name in list(filter(titles.is_ending, edges.unused))[:1]:
            warn(
                f"{shown(name)} is unused, so each edge counts only at its start; "
                f"to let it last, give --end {name}"
            )
    if (name := unused_time(edges)) is not None and not reading.splits:
        note("hint", times_are_unused(name))


def unused_time(edges: Edges) -> Hashable | None:
    """The name of a column of times that no windows were cut by."""
    usual = titles.TIMES | titles.LIKELY_TIMES | titles.BEGINNINGS
    names = (name for name in edges.unused if plain(name) in usual)
    return None if edges.times is not None else next(names, None)


def times_are_unused(name: Hashable) -> str:
    return (
        f"{shown(name)} is unused, so all times are one graph; for several give --window auto, or --by {name}"
    )


def _doubt_numbers(edges: Edges) -> None:
    for name, with_gaps in edges.unused.items():
        cells = [cell for cell in with_gaps if cell]
        is_likely = plain(name) in titles.LIKELY_WEIGHTS
        varies = len(set(cells)) > 1 or (is_likely and not re.fullmatch(r"1(\.0)?", "".join(cells[:1])))
        if plain(name) not in _NO_WEIGHTS and varies and mostly_numbers(cells):
            warn(f"read without weights; if {shown(name)} holds them, pick it with --weight")
            return


def _doubt_nodes(edges: Edges) -> None:
    """As in from, to and cc. A column that repeats an end of its row, as a winner does, adds no node."""
    for name, cells in edges.unused.items():
        words = {cell for cell in cells if len(cell) and not (is_number(cell) or is_missing(cell))}
        nodes = words.intersection(edges.nodes)
        if len(nodes) < max(2, len(words) / 2):
            continue
        rows = zip(cells, edges.sources[: len(cells)], edges.targets[: len(cells)], strict=False)
        others = [
            cell for cell, *ends in rows if cell in nodes and cell not in [edges.nodes[i] for i in ends]
        ]
        if len(others) > len(nodes) / 2:
            warn(
                f"{shown(name)} is unused, though it holds nodes such as {shown(others[0])}; "
                "if they are ends of edges too, give a row for each pair"
            )
            return


def doubt_default_columns(edges: Edges, sources: Column) -> None:
    """For a table with no header, whose columns were taken in the usual order."""
    as_source = np.bincount(edges.sources, minlength=len(edges.nodes))
    as_target = np.bincount(edges.targets, minlength=len(edges.nodes))
    first = [str(node) for node in edges.nodes[:2]]
    degrees = as_source + as_target
    alone = degrees[:2].tolist() == [1, 1] and degrees.max() > 1 and edges.weights is None
    shapes = [re.sub(r"\d+", "0", str(node)) for node in edges.nodes[:100]]  # n1 is a node like n7
    if alone and not set(shapes[:2]) <= set(shapes[2:]):
        warn(
            f"{sources.unit} {sources.lines[0]} is read as an edge from {shown(first[0])} to "
            f"{shown(first[1])}; if it is a header, give those names as --source and --target"
        )
    third = edges.weights if edges.times is None else edges.times.values
    if third is None or not len(third):
        return
    columns = _three_columns(edges, third, slice(None, None, len(third) // _SAMPLE + 1))
    n_in_second, n_in_third = (len(set(column)) for column in columns[1:])
    is_first_apart = np.count_nonzero(as_source * as_target) < 0.2 * len(edges.nodes)
    if is_first_apart and 0.8 < n_in_third / n_in_second < 1.25 and set(columns[1]) & set(columns[2]):
        columns = _three_columns(edges, third, slice(None))  # among many nodes, a sample shows little overlap
    if _middle_is_a_kind(*columns):
        warn("the second column is read as targets; if it holds kinds of edges, give --format sif")
    if _last_two_are_ends(*columns):
        raise InputError(
            "the second and third columns hold the same values, as the two ends of edges do; give --columns "
            "time,source,target (or layer,source,target) or --columns "
            f"source,target,{'weight' if edges.times is None else 'time'}"
        )


def _three_columns(edges: Edges, third: np.ndarray, rows: slice) -> list[list[str]]:
    ends = [[edges.nodes[i] for i in own[rows].tolist()] for own in (edges.sources, edges.targets)]
    return [list(map(_text, values)) for values in (*ends, third[rows].tolist())]


def _text(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _middle_is_a_kind(first: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    """A few words between two columns of the same numbers, as in `1 binds 2`."""
    words = set(second)
    if len(words) > min(10, len(second) / 2) or any(map(str.isdecimal, words)):
        return False
    return _overlap(first, third) > 0.5


def _last_two_are_ends(first: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    """Two ends hold the same values, but never in one row, as a node and a weight would by chance."""
    shared = set(second) & set(third)
    if len(shared) < 3:
        return False
    is_first_apart = _overlap(first, second) < 0.2
    if is_first_apart and len(shared) > 10 and _overlap(second, third) > 0.5:
        return True
    if any(one == other for one, other in zip(second, third, strict=True)):
        return False
    in_second, in_third = Counter(second), Counter(third)
    by_chance = sum(in_second[value] * in_third[value] for value in shared) / len(second)
    if by_chance >= 5 and _overlap(second, third) > 0.5:
        return True
    is_sorted = all(map(is_number, first)) and first == sorted(first, key=lambda cell: (len(cell), cell))
    are_more_alike = _overlap(second, third) > max(0.15, 2 * _overlap(first, second))
    return is_sorted and are_more_alike and (is_first_apart or by_chance >= 2)


def _overlap(one: Sequence[str], other: Sequence[str]) -> float:
    """The share of all their values that both have."""
    return len(set(one) & set(other)) / len(set(one) | set(other))
