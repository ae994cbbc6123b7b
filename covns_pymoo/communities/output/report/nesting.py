"""The parts of each community, level by level, for the report to open."""

from typing import NamedTuple

from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.output.charts.view import Group, groups_of
from covns_pymoo.safe_text import printable

MOST_PARTS = 50  # of one community
MOST_NAMES = 40


class Part(NamedTuple):
    """A community at any level. One that is not split lists `names`."""

    id: int
    size: int
    names: list[str]
    parts: list["Part"]
    n_unlisted: int  # nodes in none of `parts`, or not among `names`


def nested(found: Findings, k: int, groups: list[Group]) -> list[Part]:
    """One for each of graph k's `groups`, if there is a hierarchy. Levels without a split are skipped."""
    graph, levels = found.graphs[k], [ids[k] for ids in (found.ids, *found.lower_ids.values())]
    children: list[dict[int, list[Group]]] = [{} for _ in levels]
    for above, ids, by_parent in zip(levels, levels[1:], children, strict=False):
        for group in groups_of(graph, ids):
            by_parent.setdefault(int(above[group.members[0]]), []).append(group)

    def opened(group: Group, depth: int) -> Part:
        size, below = len(group.members), children[depth].get(group.id, [])[:MOST_PARTS]
        if below and len(below[0].members) == size:
            return opened(below[0], depth + 1)._replace(id=group.id)
        parts = [opened(part, depth + 1) for part in below]
        names = group.leaders if parts else [printable(graph.nodes[v]) for v in group.members[:MOST_NAMES]]
        return Part(group.id, size, names, parts, size - (sum(part.size for part in parts) or len(names)))

    return [opened(group, 0) for group in groups] if found.lower_ids else []
