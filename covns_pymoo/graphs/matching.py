"""How a table about the nodes, of groups or of attributes, is matched with a family's graphs."""

import unicodedata
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any

from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.renaming import normalized


def as_text(name: Hashable) -> str:
    """Systems differ in whether they store an accent with its letter or after it."""
    return unicodedata.normalize("NFC", str(name))


def spelling_of(graphs: Mapping[str, Graph]) -> Callable[[Hashable], str]:
    """What makes a name in a table into the text by which those graphs know it."""
    return normalized if isinstance(graphs, Family) and graphs.reading.normalize_names else as_text


def as_names(
    cells: Sequence[Any], names: Collection[str], spell: Callable[[Hashable], str] = as_text
) -> list[str]:
    """A column of whole numbers that had a gap comes out of pandas as 1.0."""
    texts = map(spell, cells)
    return [text if text in names or text.removesuffix(".0") not in names else text[:-2] for text in texts]


def graph_of_each_row(
    cells: Sequence[Any], nodes: Sequence[Any], graphs: Collection[Any]
) -> list[str] | None:
    """The graphs that a column names, if nodes repeat in the table and it tells their rows apart."""
    names = set(map(str, graphs))
    names |= {name.rpartition("@")[0] for name in names if "@" in name}  # at one of several resolutions
    places = as_names([str(cell).removesuffix(" 00:00:00") for cell in cells], names)
    tells_apart = len(set(nodes)) < len(set(zip(places, nodes, strict=True))) == len(nodes)
    names_graphs = 2 * len(names.intersection(places)) >= min(len(names), len(set(places)))
    return places if tells_apart and names_graphs else None
