"""What the page's scripts know: every node's group, values and ties in every graph."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from covns_pymoo.communities.compare.moves import REGIME
from covns_pymoo.communities.description import UNKNOWN, values_by_entry
from covns_pymoo.communities.explanation import OverlapRow, TiesToGroups
from covns_pymoo.communities.output.charts.drawing import GREY
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.output.export import distinct
from covns_pymoo.communities.output.naming import in_words
from covns_pymoo.communities.tuning import SURE
from covns_pymoo.safe_text import printable

OTHER_GROUPS = 3  # to which a node's ties are shown, in each graph
MOST_EXPLAINED = 40_000  # entries


def keys_of(names: Sequence[Hashable]) -> list[str]:
    """What stands for each node or graph in a link."""
    return distinct(map(printable, names))


def percents(confidence: np.ndarray | float) -> Any:
    """Whole numbers, rounded down so that none seems surer than it is. NaN is None."""
    whole = np.floor(100 * np.nan_to_num(confidence) + 1e-9).astype(int)
    return np.where(np.isnan(confidence), np.array(None), whole).tolist()


def page_data(
    view: View, graph_keys: list[str], node_keys: list[str], opening: int, overlaps: list[OverlapRow]
) -> dict[str, Any]:
    """The `overlaps` have the codes of their nodes."""
    found, (traits, numbers) = view.found, view.found.description
    sentences = defaultdict(list)
    for trait in traits:
        sentences[trait.community].append([in_words(trait, trait.attribute in numbers), trait.p])
    ids = np.unique(view.cells.id[view.cells.size > 1]).tolist() if view.makeup.categories else []
    return {
        "unit": view.wording.unit,
        "ordered": found.timeline.ordered,
        "tracked": bool(found.tracks),
        "sure": percents(SURE),
        "otherGroups": OTHER_GROUPS,
        "opening": opening,
        "keys": node_keys,
        "labels": None if view.labels == node_keys else view.labels,
        "attributes": [_attribute(view, name) for name in found.attributes.usual],
        "makeup": {community: _makeup(view, community, None) for community in ids},
        "traits": sentences,
        "overlaps": [[*row[:3], round(100 * row.share), percents(row.confidence)] for row in overlaps],
        "colors": view.colors,
        "grey": GREY,
        "graphs": _graphs(view, graph_keys, _explained(view, overlaps)),
    }


def _attribute(view: View, name: str) -> dict[str, Any]:
    """Its different values, and positions among those: one for each node, and any others by graph."""
    timeline, attributes = view.found.timeline, view.found.attributes
    of_entries, values = values_by_entry(timeline, attributes, name)
    usual, entries = np.full(len(timeline.nodes), UNKNOWN), timeline.entries
    usual[entries.node] = of_entries
    others: dict[int, dict[int, int]] = defaultdict(dict)
    for at in np.flatnonzero(of_entries != usual[entries.node]):
        others[int(entries.graph[at])][int(entries.node[at])] = int(of_entries[at])
    return {
        "name": printable(name),
        "isCategory": name in view.makeup.categories,
        "values": list(map(printable, values)),
        "usual": usual.tolist(),
        "others": others,
    }


def _makeup(view: View, community: int, graphs: list[int] | None) -> list[str]:
    """A group's name, and then its counts."""
    return [view.group_name(community, graphs), *view.makeup.counts(community, graphs)]


def _graphs(view: View, keys: list[str], is_explained: np.ndarray) -> list[dict[str, Any]]:
    """In each, `ids`, `sizes` and `inside` are by group, and `nodes` has one group after another."""
    found, cells, entries = view.found, view.cells, view.found.timeline.entries
    by_cell = {"ids": cells.id, "sizes": cells.size, "inside": np.rint(100 * cells.inside).astype(int)}
    by_entry = {name: values[cells.entries].tolist() for name, values in _by_entry(view).items()}
    changes, graphs = _changes(view), []
    for k, key in enumerate(keys):
        rows, own = view.rows_of(k), slice(entries.first[k], entries.first[k + 1])
        named = cells.id[rows][cells.size[rows] > 1].tolist() if view.makeup.categories else []
        graphs.append(
            {
                "key": key,
                "title": view.names[k],
                "hasEdges": bool(found.graphs[k].has_ties),
                "changes": changes[k],
                "ties": _ties(view, k, np.flatnonzero(is_explained[found.timeline.codes[k]])),
                "makeup": {community: _makeup(view, community, [k]) for community in named},
                **{name: values[rows].tolist() for name, values in by_cell.items()},
                **{name: values[own] for name, values in by_entry.items()},
            }
        )
    return graphs


def _by_entry(view: View) -> dict[str, np.ndarray]:
    found = view.found
    columns = {"nodes": found.timeline.entries.node}
    if found.tracks:
        columns["percent"] = np.array(percents(view.confidence))
    if found.lower_ids:
        columns["parts"] = np.column_stack([np.concatenate(ids) for ids in found.lower_ids.values()])
    return columns


def _changes(view: View) -> dict[int, list[list[int | None]]]:
    """By graph, a row for each move or among layers each difference: the node, where from, and how sure."""
    found, entries = view.found, view.found.timeline.entries
    if found.timeline.ordered:
        part, (at, origins, _, kinds) = "moves", found.lineage.moves
        rows = np.flatnonzero(kinds != REGIME)
    else:
        part, (at, origins) = "differences", found.lineage.differences
        rows = np.arange(len(at))
    confidence = getattr(found.tracks.confidence, part) if found.tracks else np.full(len(at), np.nan)
    columns = (column[rows].tolist() for column in (entries.graph[at], entries.node[at], origins))
    changes = defaultdict(list)
    for k, *row in zip(*columns, percents(confidence[rows]), strict=True):
        changes[k].append(row)
    return changes


def _explained(view: View, overlaps: list[OverlapRow]) -> np.ndarray:
    """Whether the page has room for each node's ties. Overlaps come first, and then the surest movers."""
    found, entries = view.found, view.found.timeline.entries
    interest, moves = np.zeros(len(view.labels)), found.lineage.moves
    np.maximum.at(
        interest,
        entries.node[moves.entry],
        np.nan_to_num(found.tracks.confidence.moves) if found.tracks else 1,
    )
    interest[np.array([row.node for row in overlaps], int)] = 2
    order, is_explained = np.argsort(-interest, kind="stable"), np.zeros(len(interest), bool)
    is_explained[order] = np.cumsum(np.bincount(entries.node)[order]) <= MOST_EXPLAINED
    return is_explained


def _ties(view: View, k: int, nodes: np.ndarray) -> dict[int, list[float]]:
    """By node: an id, a weight and what chance gives, for its own group and then for those that get most."""
    if not len(nodes) or not view.found.graphs[k].has_ties:
        return {}
    ties = TiesToGroups(view.found.graphs[k], view.found.ids[k])
    linked = ties.weights[nodes].tocoo()
    is_other = linked.col != ties.own[nodes[linked.row]]
    row, column, weight = (each[is_other] for each in (linked.row, linked.col, linked.data))
    order = np.lexsort((-weight, row))
    order = order[np.arange(len(order)) - np.searchsorted(row[order], row[order]) < OTHER_GROUPS]
    nodes, columns = np.append(nodes, nodes[row[order]]), np.append(ties.own[nodes], column[order])

    figures = np.nan_to_num([ties.weights[nodes, columns], ties.expected(nodes, columns)]).tolist()
    by_node: dict[int, list[float]] = defaultdict(list)
    codes = view.found.timeline.codes[k][nodes].tolist()
    for code, community, weight, expected in zip(codes, ties.ids[columns].tolist(), *figures, strict=True):
        by_node[code] += [community, _short(weight), _short(expected)]
    return by_node


def _short(value: float) -> float:
    """With three significant digits, or as a whole number without its point."""
    value = round(value, 0) if abs(value) >= 100 else float(f"{value:.3g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
