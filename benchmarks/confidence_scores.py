"""Tests of a confidence that need no true groups: other pairs, another seed, and moves that are planted."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from covns_pymoo import Communities, Graph

Family = dict[str, Graph]
SURE = 0.9


class Answer(NamedTuple):
    """A result as plain tables, with graphs by position. `nodes` has those that have an edge."""

    nodes: pd.DataFrame
    moves: pd.DataFrame
    events: pd.DataFrame
    change_points: pd.DataFrame
    stability: float


def answer_of(found: Communities) -> Answer:
    is_linked = np.concatenate([np.isin(np.arange(g.n_nodes), g.edges()[:2]) for g in found.graphs])
    position = {name: k for k, name in enumerate(found.names)}
    tables = (
        found.to_frame()[is_linked],
        found.moves().query("kind != 'regime'"),
        found.events(),
        found.change_points(),
    )
    return Answer(*(table.assign(graph=table.graph.map(position)) for table in tables), found.stability)


def _rebuilt(graph: Graph, kept: np.ndarray, random: np.random.Generator) -> Graph:
    """With some of its edges, and with their ends as its nodes, in random order."""
    sources, targets, weights = (column[kept] for column in graph.edges())
    order = random.permutation(np.unique([sources, targets]))
    place = np.zeros(graph.n_nodes, int)
    place[order] = np.arange(len(order))
    nodes = [graph.nodes[v] for v in order]
    return Graph.from_edges(place[sources], place[targets], weights, nodes=nodes, directed=graph.directed)


def renumbered(family: Family, seed: int) -> Family:
    random = np.random.default_rng(seed)
    return {name: _rebuilt(graph, np.ones(graph.n_edges, bool), random) for name, graph in family.items()}


def half(family: Family, seed: int, side: int) -> Family:
    """The pairs of one side of a deal, which is the same in every graph."""
    random, side_of, graphs = np.random.default_rng(seed), {}, {}
    for name, graph in family.items():
        pairs = [frozenset((graph.nodes[a], graph.nodes[b])) for a, b in zip(*graph.edges()[:2], strict=True)]
        draws = random.integers(2, size=len(pairs))
        sides = np.array([side_of.setdefault(pair, draw) for pair, draw in zip(pairs, draws, strict=True)])
        graphs[name] = _rebuilt(graph, sides == side, np.random.default_rng([seed, side]))
    return graphs


def halves_test(a: Answer, b: Answer) -> dict[str, float]:
    """On the nodes that both halves have in a graph. A finer partition is no disagreement."""
    both = a.nodes.merge(b.nodes, on=["graph", "node"])
    together = both.groupby(["graph", "community_x", "community_y"])["node"].transform("size")
    agrees = np.zeros(len(both), bool)
    for ours, theirs in (("community_x", "community_y"), ("community_y", "community_x")):
        commonest = both.assign(n=together).sort_values(["n", theirs]).groupby(["graph", ours])[theirs]
        agrees |= commonest.transform("last").sort_index() == both[theirs]
    promised = both.confidence_x * both.confidence_y
    is_sure = promised >= SURE
    return {
        "promised": promised.mean(),
        "agree": agrees.mean(),
        "sure": is_sure.mean(),
        "sure agree": agrees[is_sure].mean(),
    }


def mean_ari(a: Answer, b: Answer) -> float:
    both = a.nodes.merge(b.nodes, on=["graph", "node"]).groupby("graph")
    return float(np.mean([adjusted_rand_score(own.community_x, own.community_y) for _, own in both]))


def is_near(moves: pd.DataFrame, others: set[tuple[int, object]]) -> np.ndarray:
    """Whether each move's node is among the (graph, node) of `others`, within a step."""
    pairs = zip(moves.graph, moves.node, strict=True)
    return np.array([any((k + shift, node) in others for shift in (-1, 0, 1)) for k, node in pairs], bool)


def places(moves: pd.DataFrame) -> set[tuple[int, object]]:
    return set(zip(moves.graph, moves.node, strict=True))


def events_come_back(a: Answer, b: Answer) -> np.ndarray:
    """For each event of a, whether b has one of its kind within a step, in the matching group."""
    both = a.nodes.merge(b.nodes, on=["graph", "node"])
    counterpart = {}
    for (k, ours, theirs), _ in reversed(
        Counter(zip(both.graph, both.community_x, both.community_y, strict=True)).most_common()
    ):
        counterpart[k, ours] = theirs
    found = []
    for event in a.events.itertuples():
        ours = [event.community] if pd.isna(event.other) else [event.community, event.other]
        theirs = {counterpart.get((event.graph + shift, c)) for shift in (-2, -1, 0, 1) for c in ours}
        near = b.events[((b.events.graph - event.graph).abs() <= 1) & (b.events.event == event.event)]
        found.append(near.community.isin(theirs).any())
    return np.array(found, bool)


def with_swaps(family: Family, truth: list[dict], seed: int) -> tuple[Family, set[tuple[int, object]]]:
    """Some pairs of regular nodes of different groups trade names halfway. Gives those moves too."""
    graphs, middle = list(family.values()), len(family) // 2
    linked = [{graph.nodes[v] for v in np.unique(graph.edges()[:2])} for graph in graphs]
    seen = Counter(node for nodes in linked for node in nodes)
    present = sorted(linked[middle - 1] & linked[middle] & truth[middle].keys(), key=str)
    regular = [node for node in present if seen[node] >= 0.7 * len(graphs)]
    shuffled = [regular[at] for at in np.random.default_rng(seed).permutation(len(regular))]
    pairs = [
        (a, b)
        for a, b in zip(shuffled[::2], shuffled[1::2], strict=False)
        if truth[middle][a] != truth[middle][b]
    ]
    other = {x: y for a, b in pairs[: len(regular) // 20] for x, y in ((a, b), (b, a))}
    for k, graph in enumerate(graphs[middle:], middle):
        names = [other.get(node, node) for node in graph.nodes]
        graphs[k] = Graph.from_edges(*graph.edges(), nodes=names, directed=graph.directed)
    return dict(zip(family, graphs, strict=True)), {(middle, node) for node in other}
