import csv

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from pymoo.optimize import minimize
from scipy import sparse

from covns_pymoo import CommunityDetection, Graph, InputError, MemeticCoVNS, MemeticVNS, MultiTask, detect
from tests.oracles import (
    all_connected,
    best_modularity,
    graphs,
    groups,
    modularity,
    planted,
    resolutions,
    seeds,
)


def parse(text):
    """`a-b:2` is an edge of weight 2, `a>b` an arc, and `a` a node."""
    graph = nx.MultiDiGraph() if ">" in text else nx.MultiGraph()
    for item in text.replace(">", "-").split():
        ends, _, weight = item.partition(":")
        nx.add_path(graph, ends.split("-"), weight=float(weight or 1))
    return graph


def solve(graph, resolution=1.0, seed=1, **settings):
    result = minimize(CommunityDetection(graph, resolution), MemeticVNS(**settings), seed=seed)
    return result.X, -result.F[0]


def family(*graphs):
    return MultiTask([CommunityDetection(graph) for graph in graphs])


@pytest.mark.parametrize(
    ("text", "resolution", "communities", "q"),
    [
        ("a-a a-b a-c a-d b-d c-e", 1, "abd ce", 0.208333),
        ("a>b:8 b>a:1 b>c:1", 2, "a bc", -0.42),
        ("a>b b>a a>c c>a c>b d>e e>d f>g g>f h>i i>h j k", 1, "abc de fg hi j k", 0.694215),
        ("a-b-c-a:2 d-e-f-d:2 c-d", 1, "abc def", 0.423077),
        ("a-b-c-a d-e-f-d" + " c-d" * 5, 1, "ab cd ef", 0.165289),
        ("a-a b", 1, "a b", 0),
    ],
)
def test_small_cases(text, resolution, communities, q):
    labels, found = solve(parse(text), resolution)
    assert groups(parse(text), labels) == [set(group) for group in communities.split()]
    assert found == pytest.approx(q, abs=1e-6)


@given(graphs(max_nodes=7), resolutions, seeds)
def test_tiny_graphs_match_exhaustive_search(graph, resolution, seed):
    labels, q = solve(graph, resolution, seed)
    assert q == pytest.approx(best_modularity(graph, resolution), abs=1e-9)
    assert all_connected(graph, labels)


def test_ties_end_and_a_larger_resolution_never_gives_fewer_cliques():
    matrix = nx.to_numpy_array(nx.ring_of_cliques(30, 5)) * 0.1
    found = detect(matrix, resolution=[0.1, 0.5, 1, 2, 5], seed=1)
    counts = [len(set(membership.values())) for membership in found.membership]
    assert counts == sorted(counts)
    assert counts[2:] == [15, 30, 30]


@pytest.mark.parametrize("scale", [0.1, 1 / 3, 7e-12, 3e15])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_unit_of_weight_changes_nothing(scale, weighted):
    matrix = nx.to_scipy_sparse_array(planted(1, inside=0.12, directed=True), dtype=float)
    if weighted:
        matrix.data = np.random.default_rng(0).lognormal(size=matrix.nnz)
    a, b = (minimize(family(m), MemeticCoVNS(), ("n_eval", 25), seed=1) for m in (matrix, matrix * scale))
    assert np.array_equal(a.X[0], b.X[0])


@pytest.mark.parametrize("n_graphs", [1, 2, 5])
def test_a_seed_repeats_the_whole_run_on_any_number_of_threads(n_graphs):
    problem = family(*(planted(seed, 20, 50, 0.08, 0.008) for seed in range(n_graphs)))
    runs = [
        minimize(problem, MemeticCoVNS(n_jobs=n), ("n_gen", 6), seed=s) for n, s in [(1, 1), (4, 1), (4, 2)]
    ]
    one, four, other = ([(t.X.tolist(), t.convergence.tolist()) for t in run.tasks] for run in runs)
    assert one == four != other


def test_more_effort_finds_more_than_louvain_restarts():
    graph = planted(1, 10, 60, 0.08, 0.012)
    louvain = max(
        nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=s)) for s in range(5)
    )
    (_, fast), (labels, normal) = solve(graph, effort="fast"), solve(graph)
    assert normal > max(fast, louvain) + 0.005
    assert normal == pytest.approx(modularity(graph, labels), abs=1e-10)


def test_a_start_is_never_made_worse():
    graph = planted(2, inside=0.12)
    start, q = solve(graph)
    assert all(solve(graph, seed=seed, effort="fast", init=start + 5)[1] >= q for seed in range(5))
    assert solve(graph, effort="fast")[1] < q


def test_any_mutation_can_be_a_move():
    problem = CommunityDetection(planted(1, inside=0.12))
    result = minimize(
        problem, MemeticVNS(moves=["cc3", "descent"]), ("n_eval", 30), seed=1, save_history=True
    )
    assert result.algorithm.evaluator.n_eval == 30
    assert result.F[0] < result.history[0].opt[0].F[0]


def test_copies_of_a_graph_help_each_other_by_name():
    graph = Graph(nx.to_scipy_sparse_array(planted(1, 20, 50, 0.08, 0.008)))
    orders = [np.random.default_rng(seed).permutation(graph.n_nodes) for seed in range(6)]
    problem = family(*(Graph(graph.matrix[order][:, order], order) for order in orders))
    together, apart = (
        minimize(problem, MemeticCoVNS(migration=m), ("n_eval", 720), seed=1) for m in ("adaptive", None)
    )
    assert together.F.mean() < apart.F.mean()
    assert together.helped.sum() > 0 == apart.migrants.sum()


def test_effort_goes_to_the_deme_that_still_improves():
    problem = family(nx.ring_of_cliques(4, 4), *(planted(seed, 20, 50, 0.08, 0.008) for seed in range(3)))
    result = minimize(problem, MemeticCoVNS(migration=None), ("n_eval", 160), seed=1)
    easy, *hard = (task.convergence[-1, 0] for task in result.tasks)
    assert easy < 0.7 * min(hard)


def test_a_million_isolated_nodes_stay_sparse():
    matrix = sparse.coo_array(([1, 1, 1], ([0, 1, 999_998], [1, 2, 999_999])), shape=(10**6, 10**6))
    labels, q = solve(matrix, effort="fast")
    assert labels.max() + 1 == 10**6 - 3
    assert q == pytest.approx(4 / 9)


def test_the_small_public_graphs_reach_the_best_known(data):
    with (data / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["nodes"]) < 400]
    found = {row["file"]: round(detect(data / row["file"], seed=1).modularity[0], 6) for row in rows}
    assert found == {row["file"]: float(row["best_q"]) for row in rows}


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: MemeticCoVNS(effort="thorogh"), "did you mean 'thorough'"),
        (lambda: MemeticCoVNS(efort="fast"), "did you mean 'effort'"),
        (lambda: MemeticCoVNS(frequency=0.1), "set epoch_size"),
        (lambda: MemeticCoVNS("vns"), "use CoVNS"),
        (lambda: solve(nx.path_graph(3), init=[0, 0]), "needs 3 labels"),
    ],
)
def test_bad_input_is_refused(act, message):
    with pytest.raises(InputError, match=message):
        act()
