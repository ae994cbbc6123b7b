"""Independent answers to compare with, and strategies for small awkward graphs."""

from functools import cache

import networkx as nx
import numpy as np
from hypothesis import strategies as st


@st.composite
def graphs(draw, max_nodes=9):
    """A networkx graph with at least one edge: directed or not, weighted, with loops and isolated nodes."""
    n = draw(st.integers(1, max_nodes))
    graph = draw(st.sampled_from([nx.Graph, nx.DiGraph]))()
    graph.add_nodes_from(range(n))
    node = st.integers(0, n - 1)
    weight = st.sampled_from([1, 1, 2]) | st.floats(0.01, 100)
    graph.add_weighted_edges_from(draw(st.lists(st.tuples(node, node, weight), min_size=1, max_size=3 * n)))
    return graph


@st.composite
def labelled_graphs(draw, max_nodes=9):
    graph = draw(graphs(max_nodes))
    labels = st.lists(st.integers(0, len(graph) - 1), min_size=len(graph), max_size=len(graph))
    return graph, np.array(draw(labels))


resolutions = st.sampled_from([1.0, 1.0, 0.0, 0.4, 2.5])
seeds = st.integers(0, 2**32)


def groups(graph, labels):
    found = {}
    for node, label in zip(graph, labels, strict=True):
        found.setdefault(label, set()).add(node)
    return sorted(found.values(), key=lambda group: sorted(map(str, group)))


def modularity(graph, labels, resolution=1.0):
    return nx.community.modularity(graph, groups(graph, labels), resolution=resolution)


def all_connected(graph, labels):
    return all(nx.is_connected(graph.subgraph(group).to_undirected()) for group in groups(graph, labels))


def best_modularity(graph, resolution=1.0):
    """By trying every partition."""
    return max(modularity(graph, labels, resolution) for labels in partitions(len(graph)).tolist())


@cache
def partitions(n):
    rows = [[0]]
    for _ in range(n - 1):
        rows = [[*labels, label] for labels in rows for label in range(max(labels) + 2)]
    return np.array(rows)


OBJECTIVES = ("modularity", "cpm", "signed", "signed-asymmetric", "bipartite")


def random_graph(objective, n, seed):
    """One that suits the objective: sparse or dense, directed or not, with loops and lone nodes at times."""
    rng = np.random.default_rng(seed)
    graph = nx.empty_graph(n, nx.DiGraph if rng.random() < 0.4 else nx.Graph)
    lowest = -3 if objective in ("cpm", "signed", "signed-asymmetric") and rng.random() < 0.8 else 1
    while not graph.size():
        for u, v in rng.integers(n, size=(rng.integers(n, 3 * n), 2)).tolist():
            if (weight := rng.integers(lowest, 4)) and (objective != "bipartite" or u % 2 < v % 2):
                graph.add_edge(u, v, weight=weight * rng.choice([1, 1, 0.37]))
    if objective == "bipartite":
        nx.set_node_attributes(graph, {v: v % 2 for v in graph}, "bipartite")
    return graph


def pair_scores(graph, objective, resolution=1.0):
    """The matrix whose entries within communities add up to the score, from the published formulas."""
    A = nx.to_numpy_array(graph)
    if objective == "bipartite":
        first = np.array([side == 0 for _, side in graph.nodes("bipartite")])
        A = (A + A.T if graph.is_directed() else A) * np.outer(first, ~first)
    elif not graph.is_directed():
        A += np.diag(A.diagonal())
    if objective == "cpm":
        return A - resolution * (1 - np.eye(len(A)))
    parts = [np.maximum(sign * A, 0) for sign in (1, -1)]
    plus, minus = (W - resolution * np.outer(W.sum(1), W.sum(0)) / (W.sum() or 1) for W in parts)
    total = np.abs(A).sum()
    return plus / ((parts[0].sum() or 1) if objective == "signed-asymmetric" else total) - minus / total


def scores(graph, X, objective, resolution=1.0):
    X = np.atleast_2d(X)
    return ((X[:, :, None] == X[:, None, :]) * pair_scores(graph, objective, resolution)).sum(axis=(1, 2))


def keeps(graph, X, n_communities=None, min_size=None, max_size=None, fixed=None):
    """Which rows keep the constraints, where nodes without edges count for neither number nor minimum."""
    X, has_edge = np.atleast_2d(X), np.array([degree > 0 for _, degree in graph.degree])
    members = X[:, :, None] == np.arange(X.max() + 1)
    sizes, linked = members.sum(axis=1), members[:, has_edge].sum(axis=1)
    is_sound = (sizes <= (max_size or len(graph))).all(axis=1)
    is_sound &= ((linked == 0) | (linked >= (min_size or 1))).all(axis=1)
    if n_communities:
        is_sound &= (linked > 0).sum(axis=1) == n_communities
    position = {node: at for at, node in enumerate(graph)}
    for u in fixed or ():
        for v in fixed:
            is_sound &= (X[:, position[u]] == X[:, position[v]]) == (fixed[u] == fixed[v])
    return is_sound


def planted(seed, n_groups=8, size=25, inside=0.25, between=0.05, directed=False):
    return nx.planted_partition_graph(n_groups, size, inside, between, seed=seed, directed=directed)


def nested(seed, directed=False):
    """4 groups of 4 groups of 30 nodes."""
    group = np.arange(480) // 30
    chance = np.where(group[:, None] == group, 0.5, np.where(group[:, None] // 4 == group // 4, 0.1, 0.005))
    arcs = np.random.default_rng(seed).random(chance.shape) < chance * ~np.eye(480, dtype=bool)
    return nx.DiGraph(arcs * 1) if directed else nx.Graph(np.triu(arcs) * 1)
