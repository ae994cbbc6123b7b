"""Families with a brief change, in made-up graphs and in real ones."""

from collections.abc import Sequence

import numpy as np

from benchmarks.known_groups import Known
from covns_pymoo import Graph

STANDING, REGROUPED = np.arange(90) // 15, np.arange(90) % 6
REGROUPINGS = {  # the number of graphs, and those that regroup
    "the last": (12, [11]),
    "two in the middle": (12, [5, 6]),
    "one of 40": (40, [17]),
    "every other": (12, list(range(1, 12, 2))),
    "weekends": (28, [t for t in range(28) if t % 7 > 4]),
}
N_TEAMS, REWIRED_SHARE = 5, 0.9
TASK_FORCE, EXTRA_MAILS = 20, 600


def clear_graphs(
    truth: Sequence[np.ndarray], seed: int, inside: float = 0.9, between: float = 0.01
) -> list[Graph]:
    """A graph for each row of groups, with those chances of an edge."""
    random = np.random.default_rng(seed)
    chances = (np.where(np.equal.outer(groups, groups), inside, between) for groups in truth)
    return [Graph(np.triu(random.random(each.shape) < each, 1), directed=False) for each in chances]


def with_others(others: np.ndarray, graphs: Sequence[int], n_graphs: int = 12) -> np.ndarray:
    """A row of groups for each graph: the standing ones, and in some graphs others."""
    truth = np.tile(STANDING, (n_graphs, 1))
    truth[list(graphs)] = others
    return truth


def local_changes() -> dict[str, np.ndarray]:
    """The truth of families in which only some of the standing groups change."""
    nodes = np.arange(len(STANDING))
    return {
        "split": with_others(np.where(nodes < 7, 6, STANDING), [5, 6]),
        "merge": with_others(np.maximum(STANDING, 1), [5]),
        "task force": with_others(np.where(nodes % 15 < 2, 6, STANDING), [5]),
        "visit": with_others(np.where(nodes == 0, 1, STANDING), [5]),
        "lasting merge": with_others(np.maximum(STANDING, 1), range(7, 12)),
    }


def as_series(truth: Sequence[np.ndarray], seed: int, window: int = 200, inside: float = 0.8) -> np.ndarray:
    """A window of rows for each row of groups, in which the members of a group have that correlation."""
    random = np.random.default_rng(seed)

    def rows(groups: np.ndarray) -> np.ndarray:
        common = random.normal(size=(window, groups.max() + 1))[:, groups]
        return inside**0.5 * common + (1 - inside) ** 0.5 * random.normal(size=common.shape)

    return np.vstack(list(map(rows, truth)))


def typical_graph(family: dict[str, Graph], seed: int) -> int:
    """The position of one of those that have at least the median number of edges."""
    sizes = np.array([graph.n_edges for graph in family.values()])
    return int(np.random.default_rng(seed).choice(np.flatnonzero(sizes >= np.median(sizes))))


def rewired(known: Known, k: int, seed: int) -> Known:
    """In graph k the nodes form random teams, and nine in ten edges lead to a teammate of their source."""
    (family, truth), random = known, np.random.default_rng(seed)
    name = list(family)[k]
    graph = family[name]
    sources, targets, weights = graph.edges().without_loops()
    linked, team = np.flatnonzero(graph.is_linked), random.integers(N_TEAMS, size=graph.n_nodes)
    sources, targets = np.where(random.random(len(weights)) < 0.5, [sources, targets], [targets, sources])
    for edge in np.flatnonzero(random.random(len(weights)) < REWIRED_SHARE):
        targets[edge] = random.choice(
            linked[(team[linked] == team[sources[edge]]) & (linked != sources[edge])]
        )
    changed = Graph.from_edges(sources, targets, weights, nodes=graph.nodes, directed=graph.directed)
    teams = dict(zip(graph.nodes, team.tolist(), strict=True))
    return family | {name: changed}, [*truth[:k], teams, *truth[k + 1 :]]


def with_a_task_force(family: dict[str, Graph], k: int, seed: int) -> tuple[dict[str, Graph], list]:
    """In graph k a few nodes exchange many more mails among themselves. Gives those nodes too."""
    random, name = np.random.default_rng(seed), list(family)[k]
    graph = family[name]
    members = random.choice(np.flatnonzero(graph.is_linked), TASK_FORCE, replace=False)
    extra = np.array([random.choice(members, 2, replace=False) for _ in range(EXTRA_MAILS)])
    columns = map(np.append, graph.edges(), [*extra.T, np.ones(EXTRA_MAILS)])
    changed = Graph.from_edges(*columns, nodes=graph.nodes, directed=graph.directed)
    return family | {name: changed}, [graph.nodes[v] for v in members]
