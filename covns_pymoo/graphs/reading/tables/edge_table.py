"""Any table as a matrix or a list of edges."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import DistinctNames, Graph
from covns_pymoo.graphs.reading.cells.grid import Grid, usual_width
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.cells.titles import are_positions, is_total, sure_ends
from covns_pymoo.graphs.reading.diagnostics import Column, note, shown, warn
from covns_pymoo.graphs.reading.doubts.columns import doubt_default_columns
from covns_pymoo.graphs.reading.doubts.names import TIME_SERIES, are_measurements
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.matrices.graphs import graph_of_block
from covns_pymoo.graphs.reading.matrices.in_frames import block_in_frame
from covns_pymoo.graphs.reading.matrices.in_text import block_in_text
from covns_pymoo.graphs.reading.matrices.verdict import matrix_in
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.dialects import KONECT, declared_kind, id_spaces
from covns_pymoo.graphs.reading.tables.edge_columns import edges_of
from covns_pymoo.graphs.reading.tables.header import commented_header, header_of_edges
from covns_pymoo.graphs.reading.tables.roles import Roles, assign_roles, check_given_names, default_names
from covns_pymoo.graphs.reading.tables.table import Table, table_of
from covns_pymoo.graphs.reading.two_modes import Sided


def read_table(source: Grid | pd.DataFrame, reading: Reading) -> Graph | Edges:
    """Node names keep their types. Errors name a frame's row by its label in the index."""
    return read_matrix(source, reading) or read_edges(source, reading)


def read_matrix(source: Grid | pd.DataFrame, reading: Reading) -> Graph | None:
    """The graph of a matrix, or None if the table is none."""
    if isinstance(source, pd.DataFrame):
        block = matrix_in(lambda: block_in_frame(source, reading), reading)
        return graph_of_block(block, reading) if block else None
    declares_edges = declared_kind(source.comments) in KONECT or bool(commented_header(source, reading))
    block = matrix_in(lambda: block_in_text(source, reading), reading, declares_edges)
    return graph_of_block(block, reading, source.separator == ";") if block else None


def read_edges(source: Grid | pd.DataFrame, reading: Reading) -> Edges:
    kind = None
    if isinstance(source, pd.DataFrame):
        table = table_of(
            source.reset_index(drop=True) if reading.columns else source, header_of_edges(reading)
        )
    elif source.top:
        table, kind = table_of(source, header_of_edges(reading)), declared_kind(source.comments)
        table = replace(table, names=table.names or commented_header(source, reading))  # type: ignore[arg-type]
    else:
        raise InputError(
            "there is nothing in it but empty lines and comments" if source.comments else "it is empty"
        )
    try:
        return _edges(table, kind, reading)
    except InputError as error:  # where columns of measurements fail as edges, say what else they may be
        sample = table.sample(usual_width(table.rows))
        if reading.names_the_ends or sum(map(are_measurements, sample)) < max(2, len(sample) / 2):
            raise
        raise type(error)(f"{error}; {TIME_SERIES}") from None


def with_text_names(content: Graph | Edges) -> Graph | Edges:
    """For a frame that came from a file."""
    names = list(map(_as_text, content.nodes))
    if isinstance(content, Graph):
        return Graph(content.matrix, names, content.directed, signed=True)
    codes, distinct = pd.factorize(np.array(names, dtype=object))
    return replace(
        content, nodes=list(distinct), sources=codes[content.sources], targets=codes[content.targets]
    )


def _as_text(node: Hashable) -> Hashable:
    if isinstance(node, Sided):
        return replace(node, name=_as_text(node.name))
    return str(int(node)) if isinstance(node, float) and node.is_integer() else str(node)


def _edges(table: Table, kind: str | None, reading: Reading) -> Edges:
    note("layout", f"a list of edges, {'without' if table.names is None else 'with'} a header")
    stated = _stated_names(table, kind, reading)
    names = stated or _default_names(table, reading)
    sample = table.sample(len(names))
    roles = assign_roles(names, sample, reading)
    numeric = [i for i in (roles.weight, roles.time) if i is not None and roles.count(i) == 1]
    numeric = [i for i in numeric if all(map(is_number, sample[i][:5]))]
    columns = table.columns(len(names), numeric, reading.decimal, strict=reading.columns is None)
    columns = _only_edges(columns, roles, table.names) if isinstance(table.source, Grid) else columns
    # KONECT numbers each side of a bipartite graph from 1.
    spaces = ("left", "right") if kind == "bip" else id_spaces(names[roles.source], names[roles.target])
    edges = edges_of(columns, names, sample, roles, reading, spaces, table.doubts_points)
    edges = replace(edges, nodes=DistinctNames(edges.nodes))
    if not (stated or kind or reading.two_mode or reading.format == "edges"):
        edges = replace(edges, ends_are_guessed=True)
        doubt_default_columns(edges, columns[roles.source])
    if edges.directed is None and kind is not None:
        return replace(edges, directed=kind in ("asym", "directed"))
    return edges


def _stated_names(table: Table, kind: str | None, reading: Reading) -> Sequence[Hashable] | None:
    """The names of the columns as the user, the header or the format has them. 0, 1, 2 are no names."""
    header = table.names
    widest = (
        len(header or ())
        if isinstance(table.source, pd.DataFrame)
        else max((row.width for row in table.rows), default=0)
    )
    if (given := reading.column_names) is not None:
        check_given_names(given, reading)
        if 0 < widest < len(given):
            raise InputError(f"--columns names {len(given)} columns, and the table has {widest}")
        if header and isinstance(table.source, Grid) and sure_ends(header) is None:
            warn(f"{shown(' '.join(map(str, header)))} is taken for a header, which --columns replaces")
        return given
    if header and not (are_positions(header[header[0] == "" :]) and widest and reading.source is None):
        return header
    return ["source", "target", "weight", "time"][: max(widest, 2)] if kind in KONECT else None


def _default_names(table: Table, reading: Reading) -> Sequence[Hashable]:
    if table.names is not None:
        margin, width = int(table.names[:1] == [""]), len(table.names)
    else:
        margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in table.rows)
        width = usual_width(table.rows)
    return [""] * margin + default_names(table.sample(width)[margin:], reading)


def _only_edges(columns: list[Column], roles: Roles, header: Sequence[Hashable] | None) -> list[Column]:
    """Without a total at the bottom, and the headers of joined files."""
    sources, targets = columns[roles.source].values, columns[roles.target].values
    dropped = np.zeros(len(sources), dtype=bool)
    if header is not None and len(header) > max(roles.source, roles.target):
        dropped = sources == header[roles.source]
        dropped[dropped] = targets[dropped] == header[roles.target]
        if roles.weight is not None:
            dropped[dropped] = [not is_number(str(cell)) for cell in columns[roles.weight].values[dropped]]
        if header[roles.source] == "_start":  # Neo4j's APOC lists the nodes first
            dropped |= (sources == "") & (targets == "")
    if len(sources) and not (sources[-1] and targets[-1]):
        dropped[-1] |= any(is_total(column.values[-1]) for column in columns)
    return [column.take(np.flatnonzero(~dropped)) for column in columns] if dropped.any() else columns
