import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from pymoo.optimize import minimize

from covns_pymoo import CommunityDetection, InputError, get_algorithm
from tests.oracles import labelled_graphs, modularity, resolutions


@given(labelled_graphs(), resolutions)
def test_modularity_is_that_of_networkx_and_igraph(case, resolution):
    graph, labels = case
    problem = CommunityDetection(graph, resolution)
    expected = modularity(graph, labels, resolution)
    assert problem.evaluate(labels)[0] == pytest.approx(-expected, abs=1e-10)
    theirs = igraph.Graph.from_networkx(graph).modularity(labels.tolist(), "weight", resolution)
    assert problem.modularity(labels) == pytest.approx(theirs, abs=1e-10)


@pytest.mark.parametrize(
    "labels", [[-5, -5, 9_000_000_000], ["x", "x", "y"], [7.0, 7.0, 2.0], [0.9, 1.2, 0.25]]
)
def test_labels_may_be_any_values(labels):
    graph = nx.path_graph(3)
    assert CommunityDetection(graph).modularity(labels) == pytest.approx(modularity(graph, [0, 0, 1]))


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_extreme_weights_neither_overflow_nor_vanish(scale):
    matrix = nx.to_numpy_array(nx.karate_club_graph())
    labels = np.arange(34) // 17
    expected = CommunityDetection(matrix).modularity(labels)
    assert CommunityDetection(matrix * scale).modularity(labels) == expected


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="modularity is undefined"):
        CommunityDetection(np.zeros((3, 3)))
    with pytest.raises(InputError, match="resolution"):
        CommunityDetection(np.ones((3, 3)), resolution=-1)
    with pytest.raises(InputError, match="needs 3 labels"):
        CommunityDetection(np.ones((3, 3))).modularity([0, 0])


@pytest.mark.parametrize("name", ["pso", "de", "ga"])
def test_modularity_reads_real_labels_as_the_search_did(name):
    graph = nx.karate_club_graph()
    problem = CommunityDetection(graph)
    result = minimize(problem, get_algorithm(name, pop_size=8), ("n_gen", 2), seed=1)
    assert problem.modularity(result.X) == -result.F[0]
    assert -result.F[0] == pytest.approx(modularity(graph, np.rint(result.X).astype(int)))
