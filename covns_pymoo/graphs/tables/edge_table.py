"""A table of text cells as a list of edges."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.edges import Edges
from covns_pymoo.graphs.options import Reading
from covns_pymoo.graphs.places import Column, shown, warn
from covns_pymoo.graphs.tables.edge_columns import edges_of
from covns_pymoo.graphs.tables.header import Layout, find_layout
from covns_pymoo.graphs.tables.names import plain
from covns_pymoo.graphs.tables.roles import Roles, assign_roles, check_given_names, default_names
from covns_pymoo.graphs.tables.table import Table, texts, usual_width
from covns_pymoo.graphs.weights import is_number


def read_edge_table(table: Table, reading: Reading) -> Edges:
    if not table.top:
        raise InputError(
            "there is nothing in it but empty lines and comments" if table.comments else "it is empty"
        )
    layout = find_layout(table, reading)
    kind = _declared_kind(table)
    names = _names(layout, kind, reading)
    roles = assign_roles(names, _sample(layout, len(names)), reading)
    start = layout.sample[0].line if layout.sample else table.top[-1].next_line
    doubt_points = table.separator == ";"
    points = roles.weight is not None and (reading.decimal or (None if doubt_points else ".")) == "."
    decimals = [roles.weight] if points and roles.weight is not None else []
    columns = table.columns(start, len(names), reading.columns is None, decimals)
    columns = _only_edges(columns, roles, layout.header)
    if columns[roles.source].values.dtype != columns[roles.target].values.dtype or kind == "bip":
        for end, side in ((roles.source, "left "), (roles.target, "right ")):
            values = texts(columns[end])
            # KONECT numbers each side of a bipartite graph from 1.
            columns[end] = replace(
                columns[end], values=np.where(values == "", "", side + values) if kind == "bip" else values
            )
    edges = edges_of(columns, names, roles, reading.decimal, doubt_points)
    if layout.header is None and reading.columns is None and kind is None:
        _check_guesses(edges, columns[roles.source])
    edges = replace(edges, nodes=list(map(str, edges.nodes)))
    _warn_of_twins(edges)
    if edges.directed is None and kind is not None:
        return replace(edges, directed=kind in ("asym", "directed"))
    return edges


def _declared_kind(table: Table) -> str | None:
    """What the first comments of a KONECT or a SNAP file say."""
    for comment in table.comments[:5]:
        if found := re.match(r"% *(sym|asym|bip)\b|# *((?:un)?directed)\b(?! or)", comment, re.I):
            return (found[1] or found[2]).lower()
    return None


def _sample(layout: Layout, width: int) -> list[list[str]]:
    return [
        [row.cells[i] for row in layout.sample if i < len(row.cells) and row.cells[i]] or [""]
        for i in range(width)
    ]


def _names(layout: Layout, kind: str | None, reading: Reading) -> list[str]:
    widest = max((row.width for row in layout.sample), default=0)
    if (given := reading.column_names) is not None:
        check_given_names(given, reading)
        if layout.sample and widest < len(given):
            raise InputError(f"--columns names {len(given)} columns, and the table has {widest}")
        return given
    if layout.header is not None:
        return layout.header
    if kind in ("sym", "asym", "bip"):
        return ["source", "target", "weight", "time"][: max(widest, 2)]
    return default_names(_sample(layout, usual_width(layout.sample)), reading)


def _only_edges(columns: list[Column], roles: Roles, header: list[str] | None) -> list[Column]:
    """Without a row of units at the top, a total at the bottom, and the headers of joined files."""
    sources, targets = columns[roles.source].values, columns[roles.target].values
    if not len(sources) or sources.dtype != object or targets.dtype != object:
        return columns
    dropped = np.zeros(len(sources), dtype=bool)
    if header is not None and len(header) > max(roles.source, roles.target):
        dropped = (sources == header[roles.source]) & (targets == header[roles.target])
        if roles.weight is not None:
            dropped[dropped] = [not is_number(str(cell)) for cell in columns[roles.weight].values[dropped]]
        units = [str(column.values[0]) for column in columns]
        dropped[0] |= not sources[0] and not targets[0] and not any(map(is_number, units))
    last = [plain(column.values[-1]) for column in columns]
    if not (sources[-1] and targets[-1]) and {"total", "totals", "sum", "grandtotal"} & set(last):
        dropped[-1] = True
    if not dropped.any():
        return columns
    lines = np.asarray(columns[0].lines)[~dropped]
    return [replace(column, values=column.values[~dropped], lines=lines) for column in columns]


def _check_guesses(edges: Edges, sources: Column) -> None:
    """Look at the whole of a table with no header for signs that the default columns are wrong."""
    as_source = np.bincount(edges.sources, minlength=len(edges.nodes))
    as_target = np.bincount(edges.targets, minlength=len(edges.nodes))
    first = [str(node) for node in edges.nodes[:2]]
    alone = len(edges.sources) > 3 and (as_source + as_target)[:2].tolist() == [1, 1]
    if alone and edges.weights is None and not any(re.search(r"\d", name) for name in first):
        warn(
            f"{sources.unit} {sources.lines[0]} is read as an edge from {shown(first[0])} to "
            f"{shown(first[1])}; if it is a header, give those names as --source and --target"
        )
    on_both_sides = np.count_nonzero(as_source * as_target)
    if edges.weights is not None and on_both_sides < 0.2 * len(edges.nodes) and len(edges.nodes) > 10:
        second = {str(edges.nodes[i]) for i in np.flatnonzero(as_target).tolist()}
        third = {f"{weight:.15g}" for weight in np.unique(edges.weights).tolist()}
        if len(second & third) > max(0.5 * len(second | third), 10):
            raise InputError(
                "the second and third columns hold the same values, as the two ends of edges do; give "
                "--columns time,source,target (or layer,source,target) or --columns source,target,weight"
            )


def _warn_of_twins(edges: Edges) -> None:
    """Names stay as they are written, so two that only look the same are two nodes."""
    seen: dict[str, str] = {}
    joined = "".join(map(str, edges.nodes))
    if joined.isascii() and " " not in joined:
        return
    for name in map(str, edges.nodes):
        twin = seen.setdefault(" ".join(unicodedata.normalize("NFC", name).split()), name)
        if twin != name:
            warn(f"the names {twin!a} and {name!a} look alike but differ, and are read as two nodes")
            return
