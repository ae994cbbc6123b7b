"""Small families with known groups, and ways to compare an answer with them."""

from collections import Counter
from functools import partial

import networkx as nx
import numpy as np

from benchmarks.planted import Recipe
from covns_pymoo import Graph, track
from covns_pymoo.communities.multilayer.building import as_multilayer
from covns_pymoo.communities.multilayer.network import fold_of
from covns_pymoo.graphs.ties import Ties

SMALL = Recipe(0.55, 0.96, n_groups=4, n_graphs=8, n_nodes=200)
one_run = partial(track, replicates=0)  # for tests of the model, which replicates would only slow down


def as_dicts(labels):
    return [dict(enumerate(row)) for row in labels.tolist()]


def cliques(*groups):
    return nx.compose_all([nx.complete_graph(group) for group in groups])


def big_events(found):
    return Counter(event for event in found.events()["event"] if event not in ("growth", "shrinking"))


def partitions(found):
    """Each graph's groups, whatever their ids."""
    return [set(map(frozenset, sets)) for sets in found.sets]


def clear_graphs(count, seed=0, n_groups=3, size=20):
    return [nx.planted_partition_graph(n_groups, size, 0.5, 0.02, seed=seed + t) for t in range(count)]


def multilayer_of(matrices, directed=False):
    graphs = [Graph(W, directed=directed, signed=True) for W in matrices]
    return as_multilayer(graphs, [np.arange(len(W)) for W in matrices])


def random_matrices(count, n, directed, seed=0):
    matrices = np.random.default_rng(seed).uniform(0.2, 3, (count, n, n)) * (1 - np.eye(n))
    return matrices if directed else matrices + matrices.transpose(0, 2, 1)


def folds_among(n):
    """The fold of each pair of so many nodes, as a matrix."""
    return fold_of(Ties(np.arange(n)[:, None], np.arange(n), None))
