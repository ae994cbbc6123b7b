import igraph
import leidenalg
import networkx as nx
import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from covns_pymoo import (
    CommunityDetection,
    CoVNS,
    Graph,
    GuessWarning,
    InputError,
    MemeticVNS,
    Objective,
    detect,
    get_objective,
    register_objective,
    registry,
)
from tests.oracles import OBJECTIVES, all_connected, modularity, partitions, random_graph, scores

KARATE = nx.Graph(nx.karate_club_graph().edges)


class EvenDensity(Objective):
    """Every pair is expected to weigh the same."""

    def null_model(self, graph, resolution):
        each = np.full(graph.n_nodes, resolution**0.5 / graph.n_nodes)
        return each, each


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_score_is_that_of_the_formula_on_dense_arrays(objective):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        graph, resolution = random_graph(objective, 2 + seed % 9, seed), rng.choice([0, 0.3, 1, 2.5])
        problem = CommunityDetection(graph, resolution, objective=objective)
        X = rng.integers(3, size=(4, len(graph)))
        expected = scores(graph, X, objective, resolution)
        assert [problem.score(x) for x in X] == pytest.approx(expected, abs=1e-9)
        assert -problem.evaluate(X)[:, 0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("directed", [False, True])
def test_cpm_is_the_quality_that_leidenalg_gives(directed):
    graph = nx.gnm_random_graph(20, 60, seed=1, directed=directed)
    nx.set_edge_attributes(graph, {edge: 1.5 - sum(edge) % 4 / 1.5 for edge in graph.edges}, "weight")
    labels, converted = [v % 3 for v in graph], igraph.Graph.from_networkx(graph)
    theirs = leidenalg.CPMVertexPartition(converted, labels, "weight", resolution_parameter=0.2)
    assert CommunityDetection(graph, 0.2, objective="cpm").score(labels) == pytest.approx(theirs.quality())


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_search_finds_what_exhaustive_search_finds(objective):
    for seed in range(25):
        graph, resolution = random_graph(objective, 9 - seed % 4, seed), [1, 0.3, 0.1][seed % 3]
        best = scores(graph, partitions(len(graph)), objective, resolution).max()
        found = minimize(CommunityDetection(graph, resolution, objective=objective), MemeticVNS(), seed=seed)
        assert -found.F[0] == pytest.approx(best, abs=1e-9), seed
        assert scores(graph, found.X, objective, resolution)[0] == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("algorithm", [CoVNS(), GA(30)])
def test_other_algorithms_optimise_it_too(objective, algorithm):
    graph = random_graph(objective, 6, 3)
    found = minimize(CommunityDetection(graph, 0.5, objective=objective), algorithm, ("n_eval", 1500), seed=1)
    best = scores(graph, partitions(6), objective, 0.5).max()
    assert -found.F.ravel()[0] == pytest.approx(best)


def test_foes_of_the_same_nodes_belong_together_though_no_edge_joins_them():
    graph = nx.complete_bipartite_graph(60, 90)
    nx.set_edge_attributes(graph, -1, "weight")
    found = detect(graph, objective="signed", seed=1, effort="fast")
    assert sorted(map(len, found.sets[0])) == [60, 90]
    assert found.score[0] == found.modularity[0] == pytest.approx(0.5)


@pytest.mark.parametrize("objective", ["signed", "signed-asymmetric"])
def test_without_negative_weights_signed_modularity_is_the_plain_one(objective):
    assert detect(KARATE, objective=objective, seed=1).membership == detect(KARATE, seed=1).membership


@pytest.mark.parametrize("scale", [1e-200, 1e150])
@pytest.mark.parametrize("objective", ["signed", "signed-asymmetric", "cpm"])
def test_the_unit_of_the_weights_does_not_matter(objective, scale):
    A, unit = nx.to_numpy_array(random_graph("signed", 30, 5)), scale if objective == "cpm" else 1
    usual = detect(A, objective=objective, resolution=0.3, seed=1)
    scaled = detect(A * scale, objective=objective, resolution=0.3 * unit, seed=1)
    assert scaled.score[0] / unit == pytest.approx(usual.score[0])


def test_under_cpm_modularity_stays_that_of_networkx():
    found = detect(KARATE, objective="cpm", resolution=0.1, seed=1)
    assert found.modularity[0] == pytest.approx(modularity(KARATE, found.labels[0], 0.1))
    assert found.score[0] == pytest.approx(scores(KARATE, found.labels[0], "cpm", 0.1)[0])
    assert found.convergence[0][-1, 1] == pytest.approx(found.score[0])
    assert all_connected(KARATE, found.labels[0])
    with pytest.warns(GuessWarning, match="no edge is heavier.*0.14"):
        detect(KARATE, objective="cpm", effort="fast")


@pytest.mark.parametrize("by_name", [False, True])
def test_a_new_objective_is_one_small_class_that_the_kernels_optimise(by_name, monkeypatch):
    monkeypatch.setitem(registry._registered, "objective", {})
    register_objective("even", EvenDensity)
    graph = nx.gnm_random_graph(7, 10, seed=1)
    A = nx.to_numpy_array(graph)
    best = max(((A / A.sum() - 1 / 49) * np.equal.outer(x, x)).sum() for x in partitions(7))
    found = detect(graph, objective="even" if by_name else EvenDensity(), seed=1)
    assert found.score[0] == pytest.approx(best)
    assert found.settings["objective"] == ("even" if by_name else "EvenDensity")
    assert found.modularity[0] == pytest.approx(modularity(graph, found.labels[0]))


@pytest.mark.parametrize("null", [None, [np.ones(34)], [np.ones(3)] * 2, [np.full(34, np.nan)] * 2])
def test_a_faulty_null_model_is_refused_by_name(null):
    faulty = type("Faulty", (Objective,), {"null_model": lambda *_: null})
    with pytest.raises(InputError, match=r"Faulty\.null_model must give two arrays of 34"):
        detect(KARATE, objective=faulty())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "sined"}, "did you mean 'signed'"),
        ({"objective": EvenDensity}, "must be an Objective object"),
        ({"objective": "cpm", "resolution": "auto"}, '"auto" does not work with the objective cpm'),
        ({"objective": get_objective("bipartite")}, "does not have two kinds of node: the edge from"),
    ],
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        detect(KARATE, **options)


@pytest.mark.parametrize("prepare", [np.array, nx.from_numpy_array, lambda A: Graph(A, signed=True)])
@pytest.mark.parametrize("solve", [detect, CommunityDetection])
def test_negative_weights_stay_an_error_that_names_the_objective(prepare, solve):
    with pytest.raises(InputError, match="not negative; for negative weights give --objective signed"):
        solve(prepare(np.array([[0, 1, -1], [1, 0, 1], [-1, 1, 0.0]])))
