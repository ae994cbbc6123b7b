"""multinet's .mpx: sections under headings such as #EDGES. Each layer is a graph."""

import csv
import re
from collections import defaultdict
from dataclasses import replace

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import shown, within
from covns_pymoo.graphs.reading.edges import Contents, warn_of_crossings
from covns_pymoo.graphs.reading.formats.listing import Listing, declared_direction
from covns_pymoo.graphs.reading.limits import check_graph_count
from covns_pymoo.graphs.reading.options import Reading

_HEADING = re.compile(
    r"#\s*(VERSION|TYPE|LAYERS|ACTORS|VERTICES|NODES|EDGES"
    r"|(?:ACTOR|NODE|VERTEX|EDGE|LAYER) ATTRIBUTES)\b(.*)",
    re.I,
)
_DIRECTED = {"directed": True, "undirected": False}

Line = tuple[int, list[str]]


def read(text: str, reading: Reading) -> Contents:
    sections = _sections(text, reading.delimiter or ",")
    # In the type multilayer, an edge names a layer for each of its ends.
    paired = any(cells[0].lower() == "multilayer" for _, cells in sections["TYPE"])
    layers: dict[str, Listing] = defaultdict(lambda: Listing(directed=False))
    for line, cells in sections["LAYERS"]:
        at = 1 + (paired and len(cells) > 2 and cells[1].lower() not in _DIRECTED)
        if cells[0] == cells[at - 1]:
            layers[cells[0]].directed = declared_direction(line, _cells(line, cells, at + 1)[at], _DIRECTED)
    for line, cells in sections["VERTICES"] + sections["NODES"]:
        actor, layer = _cells(line, cells, 2)
        layers[layer].mention(actor)
    _add_edges(layers, sections, paired)
    if not layers:
        raise InputError("it has no layers and no edges")
    check_graph_count(len(layers))
    if str(reading.by).lower() == "layer":
        reading = replace(reading, by=None)
    contents, titles = {}, [cells[0] for _, cells in sections["ACTOR ATTRIBUTES"]]
    for name, listing in layers.items():
        for _, (actor, *values) in sections["ACTORS"]:
            listing.describe(actor, {title: x for title, x in zip(titles, values, strict=False) if x != "NA"})
        with within(f"layer {name!r}"):
            contents[name] = listing.edges(reading)
    return contents


def _sections(text: str, separator: str) -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = defaultdict(list)
    current = sections["EDGES"]  # a file of edges alone needs no heading
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if heading := _HEADING.match(line):
            current, line = sections[heading[1].upper()], heading[2].partition("--")[0].strip()
        elif line.startswith("#") and separator not in line:
            raise InputError(f"line {number}: {shown(line)} is not a section of a multinet file")
        if line.strip(separator) and not line.startswith("--"):
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"line {number}: {error}") from error
            current.append((number, [cell.strip() for cell in cells]))
    return sections


def _cells(line: int, cells: list[str], count: int) -> list[str]:
    if len(cells) < count or not all(cells[:count]):
        raise InputError(f"line {line}: {count} values are expected, not {shown(','.join(cells))}")
    return cells[:count]


def _add_edges(layers: dict[str, Listing], sections: dict[str, list[Line]], paired: bool) -> None:
    """multinet keeps an edge once, and its files list an undirected one in both orders."""
    own: dict[str, list[str]] = defaultdict(list)
    shared: list[str] = []
    for line, cells in sections["EDGE ATTRIBUTES"]:
        *owners, name, _ = _cells(line, cells, max(len(cells), 2))
        if len(set(owners)) < 2:
            (own[owners[0]] if owners else shared).append(name)
    seen, crossings = set(), 0
    for line, cells in sections["EDGES"]:
        if paired:
            source, layer, target, other = _cells(line, cells, 4)
        else:
            source, target, layer = _cells(line, cells, 3)
        if paired and other != layer:
            crossings += 1
            continue
        listing, names, values = layers[layer], own[layer] + shared, cells[3 + paired :]
        if any(values[len(names) :]):
            raise InputError(f"line {line}: the edge has more values than #EDGE ATTRIBUTES declares")
        if (
            edge := (layer, *((source, target) if listing.directed else sorted((source, target))))
        ) not in seen:
            seen.add(edge)
            listing.mention(source, target)
            given = {name: value for name, value in zip(names, values, strict=False) if value != "NA"}
            listing.add_edge(line, source, target, given)
    warn_of_crossings(crossings)
