"""What the plots and the report show of a result: the largest communities, their leaders and colours."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.compare.scores import sizes_of
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.output.charts.drawing import APART, GREY, shorten
from covns_pymoo.communities.output.naming import Makeup
from covns_pymoo.communities.output.wording import wording_of
from covns_pymoo.graphs.graph import Graph

PALETTE = (
    *("#3b75c4", "#f08a24", "#35a060", "#d9484f", "#8c62c9", "#1fb0c0", "#d9b310", "#e070b0", "#94603f"),
    *("#8fb83a", "#27437d", "#a82a6c", "#1c6b5e", "#86b9ee", "#f5a692", "#6f6a1e", "#bda3e8", "#7fd4ae"),
)
COLORED = 40
LEADERS = 3
LONGEST_CAPTION = 30


class Group(NamedTuple):
    """A community of graph k. `members` are node positions, from the most weight inside it down."""

    k: int
    id: int
    members: np.ndarray
    leaders: list[str]


class Cells(NamedTuple):
    """A row for each community of each graph, lone nodes too: by graph, and then from the largest down.

    Attributes:
        graph: Its graph.
        id: Its id.
        size: Its number of members.
        inside: The share of their weight that stays in it.
        first: Where its members begin in `entries`.
        entries: The members of one cell after those of another, from the most weight inside down.
    """

    graph: np.ndarray
    id: np.ndarray
    size: np.ndarray
    inside: np.ndarray
    first: np.ndarray
    entries: np.ndarray


class View:
    """A result as people see it. `names` are titles for its graphs."""

    def __init__(self, found: Findings, group_names: Mapping[int, str] | None = None) -> None:
        self.found = found
        self.wording = wording_of(found)
        self.names = self.wording.titles
        self._given_names = group_names or {}

    @cached_property
    def makeup(self) -> Makeup:
        return Makeup(self.found)

    def group_name(self, community: int, graphs: Sequence[int] | None = None) -> str:
        """The one that was given, or one by its members in those graphs or in all. It may be empty."""
        return self._given_names.get(community) or self.makeup.name(community, graphs)

    @cached_property
    def labels(self) -> list[str]:
        """What to show for each of the timeline's nodes."""
        return self.found.attributes.labels(self.found.timeline.nodes)

    @property
    def measure(self) -> str:
        """What the search maximised."""
        return "Q" if self.found.score is self.found.modularity else "score"

    @cached_property
    def cells(self) -> Cells:
        entries, ids = self.found.timeline.entries, self.found.lineage.entry_ids
        inner, total = np.hstack(list(map(_weights, self.found.graphs, self.found.ids)))
        sizes = entries.sizes(ids)
        order = np.lexsort((-inner, ids, -sizes, entries.graph))
        is_first = (np.diff(ids[order], prepend=-1) != 0) | (np.diff(entries.graph[order], prepend=-1) != 0)
        first, cell = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        inside = np.bincount(cell, inner[order]) / np.maximum(np.bincount(cell, total[order]), 1e-300)
        return Cells(
            entries.graph[order[first]], ids[order[first]], sizes[order[first]], inside, first, order
        )

    def rows_of(self, k: int) -> slice:
        """Those of graph k among the cells."""
        return slice(*np.searchsorted(self.cells.graph, [k, k + 1]).tolist())

    def groups(self, k: int, most: int) -> list[Group]:
        """The largest communities of graph k that have two or more nodes."""
        cells, entries, rows = self.cells, self.found.timeline.entries, self.rows_of(k)
        groups = []
        for row in rows.start + np.flatnonzero(cells.size[rows] > 1)[:most]:
            members = cells.entries[cells.first[row] :][: cells.size[row]]
            leaders = [self.labels[code] for code in entries.node[members[:LEADERS]].tolist()]
            groups.append(Group(k, int(cells.id[row]), members - entries.first[k], leaders))
        return groups

    @cached_property
    def confidence(self) -> np.ndarray:
        """Each entry's, or 1 where there is none."""
        if not self.found.tracks:
            return np.ones(len(self.found.lineage.entry_ids))
        return np.nan_to_num(self.found.tracks.confidence.nodes, nan=1)

    def caption(self, community: int, graphs: Sequence[int], leader: str = "") -> str:
        """The id, with the group's name in those graphs or else its leader's, unless that is a number."""
        name = self.group_name(community, graphs) or ("" if leader.isdecimal() else leader)
        return f"{community}{APART}{shorten(name, LONGEST_CAPTION)}" if name else str(community)

    def describe(self, group: Group) -> str:
        lines = [f"Group {group.id}: {len(group.members):,} nodes, among them {', '.join(group.leaders)}"]
        return "\n".join([*lines, *self.makeup.counts(group.id, [group.k])[:1]])

    def color(self, community: int) -> str:
        return self.colors.get(community, GREY)

    @cached_property
    def colors(self) -> dict[int, str]:
        return {community: PALETTE[number % len(PALETTE)] for community, number in self.color_numbers.items()}

    @cached_property
    def color_numbers(self) -> dict[int, int]:
        """One for each id: from the largest down, each takes the one that its neighbours in a graph lack.

        Those that an earlier result gave stay.
        """
        graphs, total = defaultdict(list), defaultdict[int, int](int)
        for k, ids in enumerate(self.found.ids):
            for community, size in sorted(sizes_of(ids).items(), key=lambda pair: -pair[1])[:COLORED]:
                graphs[community].append(k)
                total[community] += size
        used = np.zeros((len(self.names), len(PALETTE)))
        uses, colors = np.zeros(len(PALETTE)), dict(self.found.colors)
        for community in sorted(total, key=lambda community: (community not in colors, -total[community])):
            least_used = int(np.lexsort((uses, used[graphs[community]].sum(axis=0)))[0])
            choice = colors.setdefault(community, least_used) % len(PALETTE)
            used[graphs[community], choice] += total[community]
            uses[choice] += total[community]
        return colors


def scaled_edges(graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The edges, with the largest weight made 1 so that sums cannot overflow. Negative ones are left out."""
    sources, targets, weights = graph.edges()
    if graph.signed:
        sources, targets, weights = sources[weights > 0], targets[weights > 0], weights[weights > 0]
    return sources, targets, weights / weights.max(initial=0)


def strengths(sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, n: int) -> np.ndarray:
    return np.bincount(sources, weights, n) + np.bincount(targets, weights, n)


def _weights(graph: Graph, ids: np.ndarray) -> np.ndarray:
    """Two rows: each node's weight inside its community, and all its weight."""
    sources, targets, weights = scaled_edges(graph)
    inner = weights * (ids[sources] == ids[targets])
    return np.array([strengths(sources, targets, own, graph.n_nodes) for own in (inner, weights)])
