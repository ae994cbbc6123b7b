import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.population import Population
from pymoo.optimize import minimize

from covns_pymoo import CommunityDetection, InputError, get_operator, get_problem
from tests.oracles import all_connected, labelled_graphs, modularity, planted, resolutions, seeds

NEVER_WORSE = [("descent", {}), ("shake", {}), ("shake", {"depth": 1})]
MAY_WORSEN = [("heat", {}), ("heat", {"depth": 2}), ("regroup", {"depth": 0}), ("regroup", {})]


def apply(name, problem, labels, seed=0, **settings):
    pop = Population.new(X=np.array([labels]))
    return get_operator(name, **settings)(problem, pop, random_state=np.random.default_rng(seed))[0].X


@pytest.mark.parametrize("move", NEVER_WORSE + MAY_WORSEN, ids=str)
@given(labelled_graphs(20), resolutions, seeds)
def test_a_move_returns_connected_communities(move, case, resolution, seed):
    graph, before = case
    after = apply(move[0], CommunityDetection(graph, resolution), before, seed, **move[1])
    assert all_connected(graph, after)
    if move in NEVER_WORSE:
        assert modularity(graph, after, resolution) >= modularity(graph, before, resolution) - 1e-10


@given(labelled_graphs(20), resolutions, st.randoms(use_true_random=False))
def test_a_child_is_as_good_as_both_parents(case, resolution, random):
    graph, a = case
    parents = Population.new(X=np.array([a, random.sample(list(a), len(a))]))
    problem = CommunityDetection(graph, resolution)
    child = get_operator("overlay")(problem, [parents], random_state=np.random.default_rng(0))[0].X
    assert all_connected(graph, child)
    assert (
        modularity(graph, child, resolution)
        >= max(modularity(graph, p.X, resolution) for p in parents) - 1e-10
    )


@pytest.mark.parametrize("name", ["descent", "shake", "heat", "regroup"])
@pytest.mark.parametrize("directed", [False, True])
def test_each_move_alone_finds_clear_communities(name, directed):
    graph = planted(1, between=0.01, inside=0.5, directed=directed)
    settings = {"sweeps": 400} if name == "shake" else {}
    found = apply(name, CommunityDetection(graph), np.arange(200), **settings)
    assert modularity(graph, found) == pytest.approx(modularity(graph, np.arange(200) // 25))


def test_the_operators_make_pymoos_ga_memetic():
    parts = {"sampling": "leiden-sampling", "crossover": "overlay", "mutation": "heat"}
    algorithm = GA(
        6, eliminate_duplicates=False, **{role: get_operator(name) for role, name in parts.items()}
    )
    graph = nx.karate_club_graph()
    result = minimize(
        CommunityDetection(nx.to_numpy_array(graph, weight=None)), algorithm, ("n_gen", 4), seed=1
    )
    assert -result.F[0] == pytest.approx(0.419790, abs=1e-6)


def test_another_problem_is_refused():
    with pytest.raises(InputError, match="Descent works on CommunityDetection"):
        apply("descent", get_problem("sphere", n_var=2), [0, 0])
