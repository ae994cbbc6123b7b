"""What the tables of particular tools say beyond their columns: KONECT, SNAP, Neo4j and Cytoscape."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.cells.titles import plain
from covns_pymoo.graphs.reading.diagnostics import Column, objects

_JOINED = re.compile(r"(.+) \(([^()]*)\) (.+)", re.S)
KONECT = ("sym", "asym", "bip")
SIF_KINDS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interactswith"}


def declared_kind(comments: Sequence[str]) -> str | None:
    """What the first comments of a KONECT or a SNAP file say."""
    for comment in comments[:5]:
        if found := re.match(
            r"% *(sym|asym|bip)\b|# *((?:un)?directed)(?:( \w+)? (graph|network)|\s*$)", comment, re.I
        ):
            return (found[1] or found[2]).lower()
    return None


def id_spaces(source: object, target: object) -> tuple[str, str] | None:
    """Neo4j's :START_ID(Person) and :END_ID(Film), if the two ends are numbered apart."""
    start, end = (re.search(r":(?:START|END)_ID(?:\((.*)\))?", str(name), re.I) for name in (source, target))
    return (start[1] or "", end[1] or "") if start and end and start[1] != end[1] else None


def in_space(column: Column, space: str) -> Column:
    """Ids with the name of their space before them."""
    if not space:
        return column
    missing = pd.isna(column.values) | (column.values == "")
    return replace(column, values=np.where(missing, "", objects([f"{space} {id}" for id in column.values])))


def cytoscape_column(names: Sequence[object], sample: Sequence[Sequence[str]]) -> int | None:
    """The column in which Cytoscape names each edge after its ends, as `a (pp) b`."""
    for wanted in ("name", "sharedname"):
        for i, name in enumerate(names):
            if (
                plain(name) == wanted
                and sum(bool(_JOINED.fullmatch(c)) for c in sample[i]) > len(sample[i]) / 2
            ):
                return i
    return None


def split_ends(column: Column, kinds: Column | None) -> tuple[Column, Column]:
    """The two ends of each `a (pp) b`. Where names have brackets too, the kind tells which one parts them."""
    ends = []
    for at, name in enumerate(map(str, column.values.tolist())):
        parts = name.split(f" ({kinds.values[at]}) ") if kinds else []
        if len(parts) != 2:
            parts = re.split(r" \([^()]*\)(?= )", name)
        if len(parts) != 2:
            raise column.error(at, "the name {} does not tell the two ends, as `a (pp) b` does")
        ends += [part.strip(" ") for part in parts]
    return replace(column, values=objects(ends[::2])), replace(column, values=objects(ends[1::2]))
