"""Independent answers to compare with, and strategies for small awkward graphs."""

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
    partitions = [[0]]
    for _ in range(len(graph) - 1):
        partitions = [[*labels, label] for labels in partitions for label in range(max(labels) + 2)]
    return max(modularity(graph, labels, resolution) for labels in partitions)


def planted(seed, n_groups=8, size=25, inside=0.25, between=0.05, directed=False):
    return nx.planted_partition_graph(n_groups, size, inside, between, seed=seed, directed=directed)
