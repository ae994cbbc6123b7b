"""The kinds of the layers that an update adds."""

import numpy as np

from covns_pymoo.communities.compare.usual import usual_ids
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.following.material import modularity_of
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph


def later_kinds(found: Findings, family: Family) -> list[int] | None:
    """Old graphs keep theirs. A new one joins the kind whose usual communities give it the highest Q."""
    kinds = found.tracks and found.tracks.kinds
    if not kinds or not any(kinds):
        return [0] * len(family) if kinds else None
    timeline, entries = found.timeline, found.timeline.entries
    kind_of_entry = np.array(kinds)[entries.graph]
    owners = kind_of_entry * len(timeline.nodes) + entries.node
    ids = usual_ids(entries, found.lineage.entry_ids, timeline.precedence, owners)
    usual: list[dict] = [{} for _ in range(max(kinds) + 1)]
    for kind, code, community in zip(
        kind_of_entry.tolist(), entries.node.tolist(), ids.tolist(), strict=True
    ):
        usual[kind][timeline.nodes[code]] = community

    def suits(graph: Graph, groups: dict) -> float:
        labels = np.array([groups.get(node, -1 - at) for at, node in enumerate(graph.nodes)])
        return modularity_of(graph, labels, 1.0, found.objective)

    new = list(family.values())[len(kinds) :]
    return kinds + [int(np.argmax([suits(graph, groups) for groups in usual])) for graph in new]
