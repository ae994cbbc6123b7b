"""What the page's scripts know: every node's group in every graph."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from covns_pymoo.communities.output.charts.drawing import GREY
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.output.export import distinct
from covns_pymoo.communities.output.naming import in_words
from covns_pymoo.communities.tuning import SURE
from covns_pymoo.safe_text import printable

NO_RUN = -1


def keys_of(names: Sequence[Hashable]) -> list[str]:
    """What stands for each node or graph in a link."""
    return distinct(map(printable, names))


def page_data(view: View, graph_keys: list[str], node_keys: list[str], opening: int) -> dict[str, Any]:
    found, (traits, numbers) = view.found, view.found.description
    sentences = defaultdict(list)
    for trait in traits:
        sentences[trait.community].append([in_words(trait, trait.attribute in numbers), trait.p])
    return {
        "unit": view.wording.unit,
        "ordered": found.timeline.ordered,
        "tracked": bool(found.tracks),
        "sure": round(100 * SURE),
        "opening": opening,
        "keys": node_keys,
        "labels": None if view.labels == node_keys else view.labels,
        "attributes": [[printable(name), _values(view, name)] for name in found.attributes.usual],
        "names": view.group_names,
        "traits": sentences,
        "colors": view.colors,
        "grey": GREY,
        "graphs": _graphs(view, graph_keys),
    }


def _values(view: View, attribute: str) -> list[str | None]:
    values = view.found.attributes.of(attribute, view.found.timeline.nodes)
    return [None if value is None else printable(value) for value in values]


def _graphs(view: View, keys: list[str]) -> list[dict[str, Any]]:
    """In each, `ids`, `sizes` and `inside` are by group, and the other lists have one group after another."""
    found, cells, entries = view.found, view.cells, view.found.timeline.entries
    by_cell = {"ids": cells.id, "sizes": cells.size, "inside": np.rint(100 * cells.inside).astype(int)}
    by_entry = {name: values[cells.entries].tolist() for name, values in _by_entry(view).items()}
    run_of = {k: number for number, run in enumerate(found.timeline.runs) for k in run}
    graphs = []
    for k, (first, last) in enumerate(
        zip(entries.first[:-1].tolist(), entries.first[1:].tolist(), strict=True)
    ):
        graph, rows = {"key": keys[k], "title": view.names[k], "run": run_of.get(k, NO_RUN)}, view.rows_of(k)
        graph |= {name: values[rows].tolist() for name, values in by_cell.items()}
        graphs.append(graph | {name: values[first:last] for name, values in by_entry.items()})
    return graphs


def _by_entry(view: View) -> dict[str, np.ndarray]:
    found = view.found
    columns = {"nodes": found.timeline.entries.node}
    if found.tracks:
        highest = np.where(view.confidence < SURE, round(100 * SURE) - 1, 100)  # none is rounded up to sure
        columns["percent"] = np.minimum(np.rint(100 * view.confidence).astype(int), highest)
    if not found.timeline.ordered:
        columns["usual"] = found.lineage.entry_ids.copy()
        columns["usual"][found.lineage.differences.entry] = found.lineage.differences.usual
    if found.lower_ids:
        columns["parts"] = np.column_stack([np.concatenate(ids) for ids in found.lower_ids.values()])
    return columns
