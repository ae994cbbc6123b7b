"""Signs, in a table that was read without error, that it may have been meant otherwise."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import Column, shown, warn
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.tables.names import is_ending


def check_default_columns(edges: Edges, sources: Column) -> None:
    """Look at the whole of a table with no header for signs that the default columns are wrong."""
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
    if edges.weights is not None and _middle_is_a_kind(edges, as_source, as_target):
        warn("the second column is read as targets; if it holds kinds of edges, give --format sif")
    on_both_sides = np.count_nonzero(as_source * as_target)
    if edges.weights is not None and on_both_sides < 0.2 * len(edges.nodes) and len(edges.nodes) > 10:
        second = {str(edges.nodes[i]) for i in np.flatnonzero(as_target).tolist()}
        third = {f"{weight:.15g}" for weight in np.unique(edges.weights).tolist()}
        if len(second & third) > max(0.5 * len(second | third), 10):
            raise InputError(
                "the second and third columns hold the same values, as the two ends of edges do; give "
                "--columns time,source,target (or layer,source,target) or --columns source,target,weight"
            )


def _middle_is_a_kind(edges: Edges, as_source: np.ndarray, as_target: np.ndarray) -> bool:
    """A few words between two columns of the same numbers, as in `1 binds 2`."""
    words = [str(edges.nodes[i]) for i in np.flatnonzero(as_target)[:11].tolist()]
    if len(words) > min(10, len(edges.sources) / 2) or any(map(str.isdecimal, words)):
        return False
    first = {str(edges.nodes[i]) for i in np.flatnonzero(as_source).tolist()}
    third = {f"{weight:.15g}" for weight in np.unique(np.asarray(edges.weights)).tolist()}
    return len(first & third) > len(first | third) / 2


def warn_of_unused_end(names: Sequence[object]) -> None:
    """For the columns or attributes that windows were cut without."""
    for name in list(filter(is_ending, names))[:1]:
        warn(
            f"{shown(name)} is unused, so each edge counts only at its start; "
            f"to let it last, give --end {name}"
        )


def warn_of_twins(names: Sequence[Any]) -> None:
    """Names stay as they are written, so two that only look the same are two nodes or layers."""
    joined = "|".join(names)
    if joined.isascii() and (" " not in joined or not re.search(r"  |\| | \||^ | $", joined)):
        return
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(" ".join(unicodedata.normalize("NFC", name).split()), name)
        if twin != name:
            warn(f"the names {twin!a} and {name!a} look alike but differ, and are kept apart")
            return
