"""Partitions that the user brings: a start for the search, fixed groups, or known ones to compare with."""

import csv
import math
import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.matching import as_text, graph_of_each_row, spelling_of
from covns_pymoo.graphs.reading.diagnostics import listed, shown, warn, within
from covns_pymoo.graphs.reading.doubts.names import doubt_given_names, doubt_values
from covns_pymoo.graphs.reading.objects.libraries import as_frame
from covns_pymoo.safe_text import unguard

HEADER = ("graph", "node", "community")
UNKNOWN = -1
_NO_GROUP = ("", "nan", "n/a", "#n/a")  # not "NA", which is also North America
_WHOLE = re.compile(r"-?(0|[1-9]\d{0,30})([.,]0+)?|-?\d\.\d+e\+\d\d", re.ASCII)
_COLUMN_NAMES = {
    "graph": ("graph",),
    "node": ("node", "id", "name", "vertex", "label"),
    "community": ("community", "group", "cluster", "class", "modularity_class"),
}

Groups = Mapping[Hashable, Hashable]
NodeGroups = list[Hashable | None]  # in the order of a graph's nodes, with None for one that has no group


def labels_from(
    source: Any,
    graphs: Mapping[str, Graph],
    what: str,
    encoding: str | None = None,
    *,
    must_exist: bool = False,
) -> list[np.ndarray | None]:
    """`groups_from`, with each graph's groups `numbered`."""
    return list(map(numbered, groups_from(source, graphs, what, encoding, must_exist=must_exist)))


def numbered(groups: NodeGroups) -> np.ndarray | None:
    """A number for each node's group, or UNKNOWN. It is None if no node has a group."""
    numbers: dict[Hashable, int] = {}
    labels = [UNKNOWN if group is None else numbers.setdefault(group, len(numbers)) for group in groups]
    return np.array(labels) if numbers else None


def groups_from(
    source: Any,
    graphs: Mapping[str, Graph],
    what: str,
    encoding: str | None = None,
    *,
    must_exist: bool = False,
) -> list[NodeGroups]:
    """For each graph, the group that `source` gives to every node.

    `what` names the source in errors. With `must_exist`, a name that is in no graph gets a warning.
    """
    if isinstance(source, str | os.PathLike):
        what = str(source)
        source = _from_rows(*_read(Path(source), encoding), graphs, what)
    given = _partitions(_with_nodes(source, graphs, what), graphs, what)
    distinct = {id(groups): groups for groups in given}  # one partition may serve every graph
    spell = spelling_of(graphs)
    by_text = {key: {spell(node): group for node, group in distinct[key].items()} for key in distinct}
    pairs = zip(given, graphs.values(), strict=True)
    by_graph = [_of_nodes(groups, by_text[id(groups)], graph) for groups, graph in pairs]
    if all(group is None for own in by_graph for group in own):
        example = next((node for graph in graphs.values() for node in graph.nodes), None)
        named = [node for groups in distinct.values() for node in groups]
        other = f", where it has {shown(named[0])}" if named else ""
        raise InputError(
            f"{what} gives a group to none of the nodes, which have names such as {example!r}{other}"
        )
    _doubt_partitions(list(distinct.values()), graphs, what, must_exist)
    return by_graph


def _doubt_partitions(
    partitions: list[Groups], graphs: Mapping[str, Graph], what: str, must_exist: bool
) -> None:
    """Warn of nodes that the graphs lack or spell otherwise, and of groups that are spelt in two ways."""
    spell = spelling_of(graphs)
    nodes = {node for graph in graphs.values() for node in graph.nodes}
    names = set(map(as_text, nodes))
    named = dict.fromkeys(node for own in partitions for node in own)
    strays = [node for node in named if node not in nodes and spell(node) not in names]
    if must_exist and strays:
        warn(f"{what} names nodes that no graph has: {listed(strays, 5)}")
    with within(what):
        if strays:
            doubt_given_names({as_text(node) if node in nodes else spell(node) for node in named}, names)
        groups = (group for own in partitions for group in own.values() if isinstance(group, str))
        doubt_values(map(_group, dict.fromkeys(groups)), "the groups")


def _with_nodes(source: Any, graphs: Mapping[str, Graph], what: str) -> Any:
    """`source`, with each list of groups in node order as a {node: group}."""
    source = getattr(source, "membership", source)
    if _is_membership(source):
        return _by_node_order(source, graphs, what)
    if isinstance(source, list | tuple | np.ndarray) and np.iterable(source) and len(source) == len(graphs):
        lists = dict(zip(graphs, source, strict=True))
        if hasattr(source, "items") and dict(source.items()).keys() == graphs.keys():
            lists = dict(source.items())
    elif isinstance(source, Mapping) and source.keys() <= graphs.keys():
        lists = dict(source)
    else:
        return source
    if not lists or not all(_is_membership(groups, or_empty=True) for groups in lists.values()):
        return source
    return {name: _by_node_order(groups, {name: graphs[name]}, what) for name, groups in lists.items()}


def _is_membership(value: Any, or_empty: bool = False) -> bool:
    if not isinstance(value, list | tuple | range) and not (
        isinstance(value, np.ndarray) and value.ndim == 1
    ):
        return False
    return (or_empty or any(group is not None for group in value)) and all(
        group is None or np.isscalar(group) for group in value
    )


def _by_node_order(groups: Sequence[Hashable], graphs: Mapping[str, Graph], what: str) -> Groups:
    """The list goes with the first graph of its length. In the others, nodes are found by name."""
    fitting = [name for name, graph in graphs.items() if graph.n_nodes == len(groups)]
    if not fitting:
        name = next(iter(graphs))
        raise InputError(
            f"{what} lists {len(groups)} groups in node order, and graph {name!r} has "
            f"{graphs[name].n_nodes} nodes; if it lists the members of groups, give each as a set"
        )
    nodes = tuple(graphs[fitting[0]].nodes)
    if any(tuple(graphs[name].nodes) != nodes for name in fitting[1:]):
        warn(f"{what} is taken in the node order of graph {fitting[0]!r}; for another, give a dict by node")
    return dict(zip(nodes, groups, strict=True))


def _partitions(source: Any, graphs: Mapping[str, Graph], what: str) -> list[Groups]:
    """One {node: group} for each graph."""
    names = list(graphs)
    if (frame := as_frame(source)) is not None:
        from covns_pymoo.graphs.reading.tables.table import flat

        cells = flat(frame).astype(object).fillna("")
        source = _from_rows(cells.columns, cells.itertuples(name=None), graphs, what)
    elif hasattr(source, "items"):
        source = dict(source.items())
    elif isinstance(source, list | tuple) and all(isinstance(part, set | frozenset) for part in source):
        source = {node: group for group, part in enumerate(source) for node in part}
    elif isinstance(source, list | tuple) and all(isinstance(part, Mapping | None) for part in source):
        return _by_position([part or {} for part in source], names, what)
    else:
        raise InputError(
            f"{what} must be a file, an earlier result, a DataFrame, a list of sets, a list of groups in "
            f"node order, a dict of node to group, or one such list or dict for each graph, "
            f"not this {type(source).__name__}"
        )
    if not source or not all(isinstance(value, Mapping) for value in source.values()):
        return [source] * len(names)
    by_name = {as_text(name): groups for name, groups in source.items()}
    # "week1@0.5" is week1 at one of several resolutions.
    given = [by_name.get(name) or by_name.get(name.rpartition("@")[0], {}) for name in map(as_text, names)]
    return given if any(given) else _by_position(list(by_name.values()), names, what)


def _by_position(partitions: list[Groups], names: list[str], what: str) -> list[Groups]:
    if len(partitions) == 1:
        return partitions * len(names)
    if len(partitions) != len(names):
        raise InputError(
            f"{what} holds {len(partitions)} partitions for {len(names)} graphs, and none is named "
            f"after a graph such as {names[0]!r}"
        )
    return partitions


def _of_nodes(groups: Groups, by_text: Mapping[str, Hashable], graph: Graph) -> NodeGroups:
    """Nodes are looked up as they are, then as text, since a file cannot tell 7 from "7"."""
    found: NodeGroups = []
    for node in graph.nodes:
        group = groups[node] if node in groups else by_text.get(as_text(node))
        if not isinstance(group, Hashable):
            raise InputError(f"the group of node {node!r} must be a number or a name, not {group!r}")
        found.append(None if isinstance(group, float | np.floating) and math.isnan(group) else _group(group))
    return found


def _group(group: Hashable) -> Hashable:
    """A column of whole numbers with a gap comes out of pandas as 1.0, and out of NumPy as 1.000e+00."""
    if isinstance(group, str) and _WHOLE.fullmatch(group):
        return float(group.replace(",", ".")) if "e" in group else int(re.split("[.,]", group)[0])
    return group


def _read(path: Path, encoding: str | None) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
    """The header, and each row behind its line number."""
    rows = _read_own(path)
    if rows is not None:
        return HEADER, rows
    from covns_pymoo.graphs.reading.other_tables import read_cells

    cells = read_cells(path, encoding)
    header = [str(name) for name in cells.columns]
    rows = list(cells.itertuples(name=None))
    known = {alias for aliases in _COLUMN_NAMES.values() for alias in aliases}
    if len(header) == 2 and header[0] and known.isdisjoint(name.lower() for name in header):
        header, rows = list(HEADER[1:]), [(1, *header), *rows]  # the first row may be a node's
    return header, [(line, *map(unguard, row)) for line, *row in rows]


def _read_own(path: Path) -> list[Sequence[Any]] | None:
    """The rows of a communities.csv as we write it, where spaces and "#" belong to the names."""
    try:
        with path.open(encoding="utf-8", newline="") as file:
            first = file.readline()
            if not re.fullmatch(",".join(HEADER) + r"(,confidence|(,level_\d+)*)\r\n", first):
                return None
            reader = csv.reader(file)
            rows: list[Sequence[Any]] = [(reader.line_num + 1, *map(unguard, row)) for row in reader]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (UnicodeError, csv.Error):
        return None
    return rows if all(len(row) == first.count(",") + 2 and row[3].isdecimal() for row in rows) else None


def _from_rows(
    header: Sequence[Any], rows: Iterable[Sequence[Any]], graphs: Mapping[str, Graph], what: str
) -> Mapping[Any, Any]:
    """{graph: {node: group}}. Without a column of graphs the one partition is named None."""
    rows, titles = list(rows), [str(name).strip().lower() for name in header]
    places: Sequence[Hashable] | None = None
    if column := _graph_column(titles, rows, list(graphs)):
        at, places = column
        titles[at] = "graph"
    graph, node, community = _find_columns(titles, what)
    if places is None:
        places = [None if graph is None else row[graph + 1] for row in rows]
    found: dict[Hashable, dict[Hashable, Hashable]] = {}
    words = {str(row[community + 1]) for row in rows}
    # Among numbered groups, NA is R's word for none.
    numbered = all(word == "NA" or word.lower() in _NO_GROUP or _WHOLE.fullmatch(word) for word in words)
    for place, (line, *row) in zip(places, rows, strict=True):
        if str(row[community]).lower() in _NO_GROUP or (numbered and str(row[community]) == "NA"):
            continue
        if row[node] == "" and not any("" in graph.nodes for graph in graphs.values()):
            warn(f"{what}, line {line}: the group {shown(row[community])} has no node, so it is left out")
            continue
        groups = found.setdefault(place, {})
        if _group(groups.setdefault(row[node], row[community])) != _group(row[community]):
            raise InputError(
                f"{what}, line {line}: node {row[node]!r} is in group {row[community]!r} here and in "
                f"{groups[row[node]]!r} above; for several graphs, add a column named graph, "
                f"with their names, such as {next(iter(graphs))!r}"
            )
    return found


def _graph_column(
    titles: list[str], rows: list[Sequence[Any]], graphs: list[str]
) -> tuple[int, list[str]] | None:
    """The position of a column such as time or layer that names the graphs, and the graph of each row."""
    node = next((titles.index(alias) for alias in _COLUMN_NAMES["node"] if alias in titles), None)
    if node is None or "graph" in titles or len(titles) < 3:
        return None
    nodes = [row[node + 1] for row in rows]
    for at, title in enumerate(titles):
        is_free = at != node and title not in _COLUMN_NAMES["community"]
        if is_free and (places := graph_of_each_row([row[at + 1] for row in rows], nodes, graphs)):
            return at, places
    return None


def _find_columns(header: list[str], what: str) -> tuple[int | None, int, int]:
    graph, node, community = (
        next((header.index(alias) for alias in aliases if alias in header), None)
        for aliases in _COLUMN_NAMES.values()
    )
    rest = [at for at in range(len(header)) if at not in (graph, node, community)]
    if header[:1] == [""] and len(rest) > (node is None) + (community is None):
        rest.remove(0)  # the row names of R, or the index of pandas
    if node is None and rest and len(rest) == 1 + (community is None):
        node = rest.pop(0)
    if community is None and len(rest) == 1:
        community = rest[0]
    if node is None or community is None:
        raise InputError(
            f"{what} needs the columns node and community, and may have graph; it has {', '.join(header)}"
        )
    return graph, node, community
