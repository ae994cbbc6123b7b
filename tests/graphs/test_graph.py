import copy
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

from covns_pymoo import Graph, InputError
from tests.oracles import graphs


@given(graphs())
def test_edges_give_the_matrix_that_networkx_has(graph):
    sources, targets, weights = zip(*graph.edges(data="weight"), strict=True)
    ours = Graph.from_edges(sources, targets, weights, nodes=list(graph), directed=graph.is_directed())
    assert np.array_equal(ours.matrix.toarray(), nx.to_numpy_array(graph))
    assert (ours.n_nodes, ours.n_edges) == (len(graph), graph.number_of_edges())
    assert len(ours.edges()[0]) == graph.number_of_edges()


def test_a_graph_shares_nothing_that_can_change():
    matrix = sparse.csr_array(np.ones((3, 3)))
    graph = Graph(matrix)
    matrix.data[:] = 7
    assert graph.matrix.sum() == 9
    assert copy.deepcopy(graph) is graph
    for same in (graph, pickle.loads(pickle.dumps(graph))):
        with pytest.raises(ValueError, match="read-only"):
            same.matrix.data[0] = 2


def test_direction_follows_symmetry_unless_it_is_given():
    arc = np.array([[0, 2], [1, 0]])
    assert Graph(arc).directed
    assert not Graph(arc + arc.T).directed
    assert Graph(arc, directed=False).matrix.toarray().tolist() == [[0, 3], [3, 0]]


def test_repeated_entries_of_a_narrow_type_add_up():
    matrix = sparse.coo_array((np.full(3, 100, np.int8), ([0, 0, 0], [1, 1, 1])), shape=(2, 2))
    assert Graph(matrix).matrix[0, 1] == 300


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_a_bad_weight_is_refused_with_its_edge(weight):
    with pytest.raises(InputError, match="from 'a' to 'b' has weight"):
        Graph([[0, weight], [0, 0]], nodes=["a", "b"])


@pytest.mark.parametrize(
    ("matrix", "nodes", "message"),
    [
        (np.ones((2, 3)), None, "square"),
        ([["a"]], None, "real numbers"),
        (np.ones((2, 2)), ["a"], "1 node names"),
        (np.ones((2, 2)), ["a", "a"], "two nodes are named 'a'"),
    ],
)
def test_what_is_no_graph_is_refused(matrix, nodes, message):
    with pytest.raises(InputError, match=message):
        Graph(matrix, nodes)
