from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.optimize import minimize

from covns_pymoo import (
    CommunityDetection,
    CoVNS,
    GuessWarning,
    InputError,
    LabelRepair,
    MemeticVNS,
    MultiTask,
    detect,
    get_operator,
)
from tests.oracles import OBJECTIVES, all_connected, keeps, partitions, planted, random_graph, scores

NAMES = ("n_communities", "min_size", "max_size", "fixed")
KARATE = nx.karate_club_graph()


def drawn(names, n, seed):
    rng = np.random.default_rng([seed, 1])
    fixed = {int(v): int(rng.integers(3)) for v in rng.permutation(n)[: rng.integers(2, 6)]}
    values = int(rng.integers(1, 6)), int(rng.integers(2, 5)), int(rng.integers(2, 6)), fixed
    return {name: value for name, value in zip(NAMES, values, strict=True) if name in names}


def check_against_exhaustive_search(objective, names, seed):
    """Gives whether the request could be met."""
    n = 9 - seed % 3
    graph, limits, resolution = random_graph(objective, n, seed), drawn(names, n, seed), [1, 0.3][seed % 2]
    sound = partitions(n)[keeps(graph, partitions(n), **limits)]
    if not len(sound):
        with pytest.raises(InputError):
            CommunityDetection(graph, resolution, objective=objective, **limits)
        return False
    problem = CommunityDetection(graph, resolution, objective=objective, **limits)
    found = minimize(problem, MemeticVNS(), seed=seed)
    assert keeps(graph, found.X, **limits), (seed, limits)
    best = scores(graph, sound, objective, resolution).max()
    assert -found.F[0] == pytest.approx(best, abs=1e-9), (seed, limits)
    return True


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_search_finds_what_exhaustive_search_finds(objective, name):
    assert sum(check_against_exhaustive_search(objective, [name], seed) for seed in range(8)) > 4


@pytest.mark.parametrize("names", [c for size in (2, 3, 4) for c in combinations(NAMES, size)], ids="+".join)
def test_so_it_does_under_several_constraints_and_refuses_just_what_cannot_be_met(names):
    met = [check_against_exhaustive_search(OBJECTIVES[seed % 5], names, seed) for seed in range(100, 125)]
    assert any(met)


def test_g_tells_what_breaks_a_constraint_and_repair_mends_just_that():
    checked = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        n, names = int(rng.integers(5, 25)), [name for name in NAMES if rng.random() < 0.6] or NAMES
        graph, limits = random_graph("modularity", n, seed), drawn(names, n, seed)
        try:
            problem = CommunityDetection(graph, **limits)
        except InputError:
            continue
        X = np.array([rng.integers(count, size=n) for count in (1, 2, 3, 5, n)])
        G = problem.evaluate(X, return_values_of=["G"])
        for column, name in enumerate(limits):
            assert ((G[:, column] <= 0) == keeps(graph, X, **{name: limits[name]})).all()
        repaired = LabelRepair()(problem, Population.new(X=X)).get("X")
        assert keeps(graph, repaired, **limits).all(), (seed, limits)
        assert (LabelRepair()(problem, Population.new(X=repaired)).get("X") == repaired).all()
        checked += 1
    assert checked > 100


@pytest.mark.parametrize("name", ["descent", "shake", "heat", "regroup"])
def test_each_move_gives_a_sound_partition_from_any_start(name):
    limits = {"n_communities": 5, "min_size": 6, "max_size": 7, "fixed": {0: "a", 33: "a", 1: "b"}}
    problem, rng = CommunityDetection(KARATE, **limits), np.random.default_rng(0)
    starts = Population.new(X=np.array([rng.integers(count, size=34) for count in (1, 3, 5, 34)]))
    assert keeps(KARATE, get_operator(name)(problem, starts, random_state=rng).get("X"), **limits).all()


@pytest.mark.parametrize("algorithm", ["memetic-covns", "covns", "svns", "mfea", "ga"])
def test_every_algorithm_keeps_them_on_a_family(algorithm):
    family = [planted(seed, 4, 6, 0.7, 0.1) for seed in range(2)]
    limits = {"n_communities": 3, "min_size": 7, "max_size": 9, "fixed": {0: 1, 1: 2, 23: 2}}
    found = detect(family, algorithm=algorithm, time_limit=0.2, seed=1, **limits)
    assert all(keeps(graph, labels, **limits) for graph, labels in zip(family, found.labels, strict=True))


def test_the_papers_algorithm_searches_within_them():
    tasks = MultiTask([CommunityDetection(KARATE, n_communities=k) for k in (2, 3)])
    found = minimize(tasks, CoVNS(), ("n_eval", 6000), seed=1)
    best = [detect(KARATE, n_communities=k, seed=1).score[0] for k in (2, 3)]
    assert [len(set(opt[0].X)) for opt in found.algorithm.task_optima()] == [2, 3]
    assert -found.F.ravel() == pytest.approx(best, abs=0.03)


def test_equal_sizes_leave_no_single_move_and_the_planted_groups_are_found_all_the_same():
    graph = planted(1, 8, 25, 0.4, 0.04)
    found = detect(graph, min_size=25, max_size=25, resolution=0.2, seed=1)
    assert found.agreement({v: v // 25 for v in graph})[0].ari == 1


@pytest.mark.parametrize(
    "limits", [{"n_communities": 3}, {"n_communities": 60}, {"max_size": 9}, {"min_size": 70}]
)
def test_threads_a_start_and_transfer_work_as_ever(limits):
    family = [planted(seed) for seed in range(3)]
    one, two = (detect(family, seed=1, effort="fast", n_jobs=jobs, **limits) for jobs in (1, 2))
    assert one.membership == two.membership
    assert all(keeps(graph, labels, **limits) for graph, labels in zip(family, one.labels, strict=True))
    again = detect(family, seed=2, effort="fast", init=one, **limits)
    assert (np.array(again.score) >= np.array(one.score) - 1e-12).all()
    if "max_size" in limits:
        assert all(map(all_connected, family, one.labels))


def test_a_close_graph_gains_from_its_neighbour_under_a_constraint():
    found = detect([planted(1, 16, 25, 0.2, 0.03)] * 4, n_communities=7, seed=1, effort="fast")
    assert found.helped.sum() > 0


def test_nodes_without_edges_stay_alone_unless_they_are_fixed():
    graph = nx.disjoint_union(nx.barbell_graph(4, 0), nx.empty_graph(4))
    found = detect(
        [graph, nx.empty_graph(12)], n_communities=2, min_size=3, fixed={0: 0, 8: 0, 9: 1, 10: 1}, seed=1
    )
    assert sorted(map(sorted, found.sets[0])) == [[0, 1, 2, 3, 8], [4, 5, 6, 7], [9, 10], [11]]
    assert found.membership[1][0] == found.membership[1][8] != found.membership[1][9]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"n_communities": 35}, "the 34 nodes with an edge make at most 34"),
        ({"n_communities": 2, "max_size": 10}, "under max_size 10, make at least 4"),
        ({"n_communities": 1, "fixed": {0: 0, 1: 1}}, "under 2 fixed groups, make at least 2"),
        ({"min_size": 35}, "min_size 35 is more than the 34 nodes"),
        ({"min_size": 12, "max_size": 16}, "too many for 2 communities and too few for 3"),
        ({"min_size": 5, "max_size": 4}, "min_size 5 is above max_size 4"),
        ({"max_size": 2, "fixed": dict.fromkeys([7, 8, 9], 0)}, "the fixed group of 7 needs 3 nodes"),
        ({"min_size": 18, "fixed": {0: 0, 1: 1}}, "lack 34 nodes for min_size 18, and only 32 are free"),
        ({"fixed": {"nobody": 1}}, "fixed gives a group to none of the nodes"),
        ({"n_communities": 0}, "n_communities must be a whole number"),
        ({"max_size": 2.5}, "max_size must be a whole number"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_with_the_reason(limits, message):
    with pytest.raises(InputError, match=message):
        detect(KARATE, **limits)


def test_the_graph_is_named_and_so_is_a_fixed_node_that_none_has():
    with pytest.raises(InputError, match="graph 'small': n_communities 4 cannot be met"):
        detect({"club": KARATE, "small": nx.path_graph(3)}, n_communities=4)
    with pytest.warns(GuessWarning, match="no graph has: 'Alise'"):
        detect(KARATE, fixed={0: 1, "Alise": 2}, effort="fast")
