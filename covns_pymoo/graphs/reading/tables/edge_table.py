"""A table of text cells as a matrix or a list of edges."""

from dataclasses import replace

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import DistinctNames, Graph
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.cells.table import Table, Use, cell_text, equal_to, usual_width
from covns_pymoo.graphs.reading.cells.titles import are_positions, is_total, sure_ends
from covns_pymoo.graphs.reading.diagnostics import Column, note, shown, warn
from covns_pymoo.graphs.reading.doubts.columns import doubt_default_columns
from covns_pymoo.graphs.reading.doubts.names import Numerals
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.matrices.graphs import graph_of_block
from covns_pymoo.graphs.reading.matrices.in_text import block_in_text
from covns_pymoo.graphs.reading.matrices.verdict import matrix_in
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.dialects import declared_kind, id_spaces
from covns_pymoo.graphs.reading.tables.edge_columns import edges_of, hinting_at_series
from covns_pymoo.graphs.reading.tables.header import Layout, commented_header, find_layout
from covns_pymoo.graphs.reading.tables.roles import Roles, assign_roles, check_given_names, default_names


def read_matrix(table: Table, reading: Reading) -> Graph | None:
    """The graph of a matrix, or None if the table is none."""
    declares_edges = declared_kind(table.comments) in ("sym", "asym", "bip")
    declares_edges |= commented_header(table, usual_width(table.top), reading) is not None
    block = matrix_in(lambda: block_in_text(table, reading), reading, declares_edges)
    return graph_of_block(block, reading, table.separator == ";") if block else None


def read_edge_table(table: Table, reading: Reading) -> Edges:
    if not table.top:
        raise InputError(
            "there is nothing in it but empty lines and comments" if table.comments else "it is empty"
        )
    layout = find_layout(table, reading)
    with hinting_at_series(_sample(layout, usual_width(layout.sample)), reading):
        return _edges(table, layout, reading)


def _edges(table: Table, layout: Layout, reading: Reading) -> Edges:
    kind = declared_kind(table.comments)
    note("layout", f"a list of edges, {'without' if layout.header is None else 'with'} a header")
    names = _names(layout, kind, reading)
    sample = _sample(layout, len(names))
    roles = assign_roles(names, sample, reading)
    start = layout.sample[0].line if layout.sample else table.top[-1].next_line
    doubt_points = table.separator == ";"
    # KONECT numbers each side of a bipartite graph from 1.
    spaces = ("left", "right") if kind == "bip" else id_spaces(names[roles.source], names[roles.target])
    uses = _uses(roles, layout, reading.decimal == "." or not (reading.decimal or doubt_points), not spaces)
    columns = _only_edges(
        table.columns(start, len(names), reading.columns is None, uses), roles, layout.header
    )
    edges = edges_of(columns, names, sample, roles, reading, spaces, doubt_points)
    if layout.header is None and reading.columns is None and kind is None and not reading.two_mode:
        edges = replace(edges, ends_are_guessed=True)
        doubt_default_columns(edges, columns[roles.source])
    if columns[roles.source].values.dtype.kind == "i":
        edges = replace(edges, nodes=Numerals([f"{node}" for node in edges.nodes]))
    else:
        edges = replace(edges, nodes=DistinctNames(edges.nodes))
    if edges.directed is None and kind is not None:
        return replace(edges, directed=kind in ("asym", "directed"))
    return edges


def _uses(roles: Roles, layout: Layout, decimal_points: bool, plain_names: bool) -> dict[int, Use]:
    """A column with two roles is read as text."""
    uses: dict[int, Use] = {i: "text" for i in roles if i is not None}
    if plain_names and roles.count(roles.source) == roles.count(roles.target) == 1:
        uses[roles.source] = uses[roles.target] = "name"
    for i in (roles.weight if decimal_points else None, roles.time):
        if i is not None and roles.count(i) == 1 and all(map(is_number, _sample(layout, i + 1)[i][:5])):
            uses[i] = "number"
    return uses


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
        if layout.header is not None and sure_ends(layout.header) is None:
            warn(f"{shown(' '.join(layout.header))} is taken for a header, which --columns replaces")
        return given
    indexed = layout.header is not None and not layout.header[0]
    unnamed = layout.header is not None and are_positions(layout.header[indexed:])
    if layout.header is not None and not (unnamed and layout.sample and reading.source is None):
        return layout.header
    if kind in ("sym", "asym", "bip"):
        return ["source", "target", "weight", "time"][: max(widest, 2)]
    margin = indexed or min(next(i for i, cell in enumerate(row.cells) if cell) for row in layout.sample)
    return [""] * margin + default_names(_sample(layout, usual_width(layout.sample))[margin:], reading)


def _only_edges(columns: list[Column], roles: Roles, header: list[str] | None) -> list[Column]:
    """Without a row of units at the top, a total at the bottom, and the headers of joined files."""
    sources, targets = columns[roles.source].values, columns[roles.target].values
    if not len(sources) or sources.dtype.kind == "i":
        return columns
    dropped = np.zeros(len(sources), dtype=bool)
    if header is not None and len(header) > max(roles.source, roles.target):
        if roles.weight is None or columns[roles.weight].values.dtype == object:
            dropped = equal_to(sources, header[roles.source]) & equal_to(targets, header[roles.target])
        if roles.weight is not None:
            dropped[dropped] = [not is_number(cell) for cell in columns[roles.weight].values[dropped]]
        units = [cell_text(column.values[0]) for column in columns]
        dropped[0] |= not sources[0] and not targets[0] and not any(map(is_number, units))
    if header is not None and header[roles.source : roles.source + 1] == ["_start"]:
        dropped |= equal_to(sources, "") & equal_to(targets, "")  # Neo4j's APOC lists the nodes first
    last = [cell_text(column.values[-1]) for column in columns]
    dropped[-1] |= not (sources[-1] and targets[-1]) and any(map(is_total, last))
    if not dropped.any():
        return columns
    lines = np.asarray(columns[0].lines)
    return [replace(column, lines=lines).take(np.flatnonzero(~dropped)) for column in columns]
