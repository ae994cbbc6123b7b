"""What the plots and the report show of a result: the largest communities, their leaders and colours."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.compare.scores import sizes_of
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.output.charts.drawing import GREY, shorten
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.safe_text import printable

PALETTE = (
    *("#3b75c4", "#f08a24", "#35a060", "#d9484f", "#8c62c9", "#1fb0c0", "#d9b310", "#e070b0", "#94603f"),
    *("#8fb83a", "#27437d", "#a82a6c", "#1c6b5e", "#86b9ee", "#f5a692", "#6f6a1e", "#bda3e8", "#7fd4ae"),
)
COLORED = 40
LEADERS = 5


class Group(NamedTuple):
    """A community of one graph.

    `members` are node positions, from the most weight inside the community down. `inside` is the share
    of its members' weight that stays in it.
    """

    id: int
    members: np.ndarray
    leaders: list[str]
    inside: float


class View:
    """`groups[k]` holds graph k's communities of two or more nodes, largest first."""

    def __init__(self, found: Findings) -> None:
        self.found = found
        self.names = [printable(name) for name in found.names]

    @property
    def measure(self) -> str:
        """What the search maximised."""
        return "Q" if self.found.score is self.found.modularity else "score"

    @cached_property
    def groups(self) -> list[list[Group]]:
        return list(map(groups_of, self.found.graphs, self.found.ids))

    @cached_property
    def shown(self) -> list[int]:
        """The graphs that get a column or a page. A run of empty ones has none."""
        is_empty = np.array([False, *(graph.n_edges == 0 for graph in self.found.graphs), False])
        return np.flatnonzero(~(is_empty[1:-1] & (is_empty[:-2] | is_empty[2:]))).tolist()

    def confidence(self, k: int) -> np.ndarray:
        """Each node's, or 1 where there is none."""
        if not self.found.tracks:
            return np.ones(self.found.graphs[k].n_nodes)
        return np.nan_to_num(self.found.node_confidence[k], nan=1)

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


def caption(group: Group, letters: int) -> str:
    """The id, with the leader's name if that is no number and there is room for `letters` of it."""
    leader = group.leaders[0]
    if letters < 10 or leader.isdecimal():
        return str(group.id)
    return f"{group.id} · {shorten(leader, min(letters, 22))}"


def describe(group: Group) -> str:
    return f"Community {group.id}: {len(group.members):,} nodes, with {', '.join(group.leaders[:3])}"


def scaled_edges(graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The edges, with the largest weight made 1 so that sums cannot overflow. Negative ones are left out."""
    sources, targets, weights = graph.edges()
    if graph.signed:
        sources, targets, weights = sources[weights > 0], targets[weights > 0], weights[weights > 0]
    return sources, targets, weights / weights.max(initial=0)


def strengths(sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, n: int) -> np.ndarray:
    return np.bincount(sources, weights, n) + np.bincount(targets, weights, n)


def groups_of(graph: Graph, ids: np.ndarray) -> list[Group]:
    sources, targets, weights = scaled_edges(graph)
    total = strengths(sources, targets, weights, graph.n_nodes)
    inner = strengths(sources, targets, weights * (ids[sources] == ids[targets]), graph.n_nodes)
    order = np.lexsort((-inner, ids))
    distinct, starts, sizes = np.unique(ids[order], return_index=True, return_counts=True)
    groups = []
    for at in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]:
        members = order[starts[at] : starts[at] + sizes[at]]
        leaders = [printable(graph.nodes[node]) for node in members[:LEADERS].tolist()]
        inside = inner[members].sum() / (total[members].sum() or 1)
        groups.append(Group(int(distinct[at]), members, leaders, float(inside)))
    return groups
