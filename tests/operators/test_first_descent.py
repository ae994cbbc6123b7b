"""The first descent of a large graph, and the other work that threads share."""

import threading

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from covns_pymoo import CommunityDetection, Graph, InputError, detect
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.kernels.communities.partition import contract
from covns_pymoo.kernels.communities.relabel import standardize
from covns_pymoo.operators.first_descent import _contract, first_descent, is_large
from covns_pymoo.threads import allowed_threads, allowing, map_threads, shares_of

N = 30_000


def blocks(directed=False):
    """Groups of 100, with weights, self-loops and nodes without edges."""
    rng = np.random.default_rng(1)
    sources = rng.integers(N - 200, size=8 * N)
    inside = sources // 100 * 100 + rng.integers(100, size=len(sources))
    targets = np.where(rng.random(len(sources)) < 0.7, inside, rng.permutation(sources))
    return Graph.from_edges(
        sources, targets, rng.integers(1, 4, len(sources)), nodes=range(N), directed=directed
    )


def ring():
    """Neighbours have consecutive numbers, and so move in the same batch."""
    sources = np.arange(N).repeat(5)
    return Graph.from_edges(
        sources, (sources + np.tile(np.arange(1, 6), N)) % N, nodes=range(N), directed=False
    )


def star():
    return Graph.from_edges(np.zeros(5 * N), np.arange(1, 5 * N + 1), nodes=range(5 * N + 1), directed=False)


@pytest.mark.parametrize(
    "graph", [blocks(), blocks(True), ring(), star()], ids=["blocks", "arcs", "ring", "star"]
)
def test_any_number_of_threads_gives_one_answer_as_good_as_leidens(graph):
    assert is_large(CommunityDetection(graph).network)
    first, *others = (detect(graph.matrix, effort="fast", seed=1, n_jobs=n) for n in (1, 2, 7))
    assert all(
        (f.membership[0], f.modularity[0]) == (first.membership[0], first.modularity[0]) for f in others
    )
    labels, (sources, targets, weights) = np.array(list(first.membership[0].values())), graph.edges()
    peer = igraph.Graph(graph.n_nodes, np.column_stack([sources, targets]), graph.directed)
    assert first.modularity[0] == pytest.approx(peer.modularity(labels, weights), abs=1e-9)
    leiden = peer.as_undirected(mode="each").community_leiden("modularity", weights.tolist()).membership
    assert first.modularity[0] > peer.modularity(leiden, weights) - 1e-3
    kept = labels[sources] == labels[targets]
    inside = sparse.coo_array((weights[kept], (sources[kept], targets[kept])), graph.matrix.shape)
    assert connected_components(inside, directed=False)[0] == len(set(labels))


def test_threads_contract_as_one_does():
    network = CommunityDetection(blocks()).network
    parts = standardize(np.random.default_rng(2).integers(900, size=N) ** 2 // 4000)
    with allowing(5):
        shared = _contract(network, parts, parts.max() + 1)
    for ours, expected in zip(shared, contract(network, parts, parts.max() + 1), strict=True):
        np.testing.assert_array_equal(ours, expected)


@pytest.mark.parametrize("delay", [0, 0.005, 0.02])
def test_a_halt_leaves_a_partition(delay):
    network, context = CommunityDetection(blocks()).network, new_context(np.random.default_rng(1))
    alarm = threading.Timer(delay, context.halt.fill, [True])
    alarm.start()
    with allowing(3):
        labels = first_descent(network, 4, context)
    alarm.join()
    assert labels.shape == (N,)
    assert 0 <= labels.min() <= labels.max() < N


@pytest.mark.parametrize("at", [0, 123_457, -1])
def test_one_odd_entry_is_seen_in_any_block_of_a_large_matrix(at):
    matrix = ring().matrix.copy()
    assert not Graph(matrix).directed
    matrix.data[at] = 2
    assert (Graph(matrix).directed, Graph(matrix).weighted) == (True, True)
    matrix.data[at] = 0
    assert Graph(matrix).n_edges == matrix.nnz - 1
    matrix.data[at] = np.nan
    with pytest.raises(InputError, match="has weight nan"):
        Graph(matrix)


def test_a_matrix_in_read_only_memory_is_solved():
    graph = Graph(nx.to_scipy_sparse_array(nx.karate_club_graph(), weight=None))
    graph._matrix.indices = np.frombuffer(graph._matrix.indices.tobytes(), np.int32)
    assert detect(graph, seed=1).modularity[0] == pytest.approx(0.41979, abs=1e-5)


@pytest.mark.parametrize(("n_items", "n_jobs", "each"), [(1, 6, 6), (3, 6, 2), (9, 6, 1), (4, 1, 1)])
def test_nested_work_stays_within_the_threads_that_were_given(n_items, n_jobs, each):
    assert map_threads(lambda _: allowed_threads(), range(n_items), n_jobs) == [each] * n_items


@given(st.lists(st.integers(0, 5), min_size=1), st.integers(1, 9))
def test_shares_cover_all_and_part_no_group(keys, count):
    keys = np.array(keys)
    shares = shares_of(items := np.argsort(keys), keys, count)
    assert np.concatenate(shares).tolist() == items.tolist()
    assert len(shares) <= count
    assert sum(len(set(keys[share])) for share in shares) == len(set(keys))
