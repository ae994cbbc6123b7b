"""A table with a row for each node: which column names the nodes, and which the graphs."""

import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.attributes.cells import MOST_CODES, Category, Row, typed_rows
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.matching import as_names, as_text, graph_of_each_row, spelling_of
from covns_pymoo.graphs.reading.cells.numbers import is_missing, is_number
from covns_pymoo.graphs.reading.cells.titles import NODES, plain
from covns_pymoo.graphs.reading.diagnostics import listed, shown, warn, within
from covns_pymoo.graphs.reading.doubts.names import are_measurements, doubt_given_names, doubt_values
from covns_pymoo.graphs.reading.objects.libraries import as_frame
from covns_pymoo.graphs.reading.other_tables import read_cells
from covns_pymoo.graphs.reading.tables.table import flat
from covns_pymoo.safe_text import unguard

Cells = dict[str, list[Any]]  # by the name of their column
_INDEX = ""


def table_rows(table: Any, graphs: Mapping[str, Graph], encoding: str | None) -> list[Row]:
    """`table` is a path, a DataFrame, a Series, or a dict of each node's attributes."""
    is_file = isinstance(table, str | os.PathLike)
    frame = read_cells(Path(table), encoding) if is_file else _as_frame(table)
    with within(str(table) if is_file else "nodes"):
        columns = _columns(frame, is_file)
        names = {as_text(node) for graph in graphs.values() for node in graph.nodes}
        spell = spelling_of(graphs)
        listed_in = {title: as_names(cells, names, spell) for title, cells in columns.items()}
        key = _column_of_nodes(listed_in, names)
        _refuse_data_as_header(columns, key, names, is_file)
        nodes = listed_in[key]
        del columns[key]
        doubt_given_names(set(nodes), names, should_cover=True)
        columns.pop(_INDEX, None)
        places = _graph_of_each_row(columns, nodes, graphs)
        if not columns:
            raise InputError("there is no column beside that of the nodes")
        rows = typed_rows(
            Row(own, node, attribute, value)
            for attribute, values in columns.items()
            for own, node, value in zip(places, nodes, values, strict=True)
            if node or node in names
        )
        _refuse_conflicts(rows)
        _doubt_categories(rows)
    return rows


def _as_frame(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        return table.to_frame("value" if table.name is None else table.name)
    if isinstance(table, Mapping) and table and all(isinstance(each, Mapping) for each in table.values()):
        return pd.DataFrame(list(table.values()), pd.Index(list(table), tupleize_cols=False))
    if (frame := as_frame(table)) is None:
        raise InputError(
            f"nodes must be a file, a DataFrame or a dict of each node's attributes, not {shown(table)}"
        )
    return flat(frame) if frame.index.nlevels + frame.columns.nlevels > 2 else frame


def _refuse_data_as_header(columns: Cells, key: str, names: set[str], is_file: bool) -> None:
    """A header names no node, and has no title that is a measurement or one of its own column's values."""
    if plain(key) in {*NODES, _INDEX}:
        return
    are_values = (are_measurements([title]) or title in cells for title, cells in columns.items() if title)
    if key in names or (is_file and (is_number(key) or any(are_values))):
        raise InputError(
            f"the first row is that of the node {shown(key)}; add a header that names the columns"
        )


def _columns(frame: pd.DataFrame, is_file: bool) -> Cells:
    """An index is a column too: the first, or the last if it only counts the rows."""
    index = {} if is_file else {str(frame.index.name or _INDEX): frame.index.tolist()}
    columns: Cells = {}
    for name, column in frame.items():
        values = column.astype(object).tolist()
        if isinstance(column.dtype, pd.CategoricalDtype):
            values = [None if is_missing(value) else Category(value) for value in values]
        if str(name) in columns and str(name) != _INDEX:
            raise InputError(f"two columns are named {shown(name)}")
        columns.setdefault(str(name), [unguard(v) if is_file and isinstance(v, str) else v for v in values])
    if isinstance(frame.index, pd.RangeIndex):
        return columns | {name: cells for name, cells in index.items() if name not in columns}
    return index | columns


def _column_of_nodes(columns: dict[str, list[str]], names: set[str]) -> str:
    """That which names most of them. A title such as "node" counts double, as other numbers may fit too.

    Of equals it is the first column, or else the index.
    """
    n_named = {
        title: len(names.intersection(own)) * (1 + (plain(title) in NODES)) for title, own in columns.items()
    }
    first = next(iter(columns))
    best = max(columns, key=lambda title: (n_named[title], title == first, title == _INDEX))
    rivals = [
        title for title in columns if n_named[title] == n_named[best] and columns[title] != columns[best]
    ]
    if n_named[best] and set(rivals) - {_INDEX}:
        taken = f"the column {shown(best)}" if best else "the index"
        warn(
            f"the nodes are taken from {taken}, though {listed(rivals)} would fit too; call their column node"
        )
    if not n_named[best]:
        raise InputError(
            f"none of the columns {listed([title for title in columns if title])} names a node; "
            f"the graphs have names such as {listed(sorted(names)[:3])}"
        )
    return best


def _graph_of_each_row(columns: Cells, nodes: list[str], graphs: Mapping[str, Graph]) -> list[list[str]]:
    """Where nodes repeat, a column that names graphs says where each row holds. It is taken out."""
    for title, cells in columns.items():
        if places := graph_of_each_row(cells, nodes, graphs):
            del columns[title]
            return [[place] for place in places]
    return [[] for _ in nodes]


def _doubt_categories(rows: list[Row]) -> None:
    """Where most values differ they are names or remarks, and two that look alike do no harm."""
    texts = defaultdict(list)
    for row in rows:
        if isinstance(row.value, str):
            texts[row.attribute].append(row.value)
    for attribute, values in texts.items():
        if len(set(values)) <= max(len(values) / 2, MOST_CODES):
            doubt_values(values, f"in {shown(attribute)}, the values")


def _refuse_conflicts(rows: list[Row]) -> None:
    seen: dict[tuple[str, str], Any] = {}
    for graphs, node, attribute, value in rows:
        if not graphs and seen.setdefault((node, attribute), value) != value:
            raise InputError(
                f"the node {shown(node)} has two values of {shown(attribute)}, "
                f"{shown(seen[node, attribute])} and {shown(value)}; if they are of different graphs, "
                "add a column with the graphs' names"
            )
