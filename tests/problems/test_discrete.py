import gzip
import pickle
import re

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.optimize import minimize
from scipy import sparse

from covns_pymoo import MFEA, CoVNS, DiscreteProblem, InputError, MaxCut, MultiTask, get_problem
from covns_pymoo.experiments.setup.fingerprint import fingerprint
from tests.discrete import optimum, table_problem, tables, tables_delta

WEIGHTS = np.arange(1.0, 9)


def weighed(weights, x):
    total = 0.0
    for i in range(len(x)):
        total += weights[i] * x[i]
    return total


@pytest.mark.parametrize("n_values", [2, 3, None])
def test_it_is_an_ordinary_pymoo_problem(n_values):
    task = table_problem(6, n_values, seed=1)
    random = np.random.default_rng(0)
    x = random.integers(n_values, size=6) if n_values else random.permutation(6)
    for copy in (task, pickle.loads(pickle.dumps(task))):
        assert copy.evaluate(x) == tables(task.compiled.data, x)
    found = minimize(MultiTask([task, task]), MFEA(20), ("n_eval", 1000), seed=1)
    assert found.F[0] == task.evaluate(found.X[0]) >= optimum(task)


def backwards(weights, x, i, value):
    return weights[i] * (x[i] - value)


def wrong_for_the_last(weights, x, i, value):
    return weights[min(i, len(x) - 2)] * (value - x[i])


def none_at_all(weights, x, i, value):
    return 0.0


def not_a_number(weights, x, i, value):
    return np.nan


def weighed_far_from_zero(weights, x):
    return 1e9 + (weights * x).sum()


@pytest.mark.parametrize("objective", [weighed, weighed_far_from_zero])
@pytest.mark.parametrize("delta", [backwards, wrong_for_the_last, none_at_all, not_a_number])
def test_a_wrong_delta_is_caught_with_the_variable_and_both_values(objective, delta):
    with pytest.raises(InputError, match=delta.__name__) as caught:
        DiscreteProblem(objective, WEIGHTS, 8, delta=delta)
    pattern = r"x\[(\d)\] goes from (\d) to (\d), it gives (\S+), but the objective changes by (\S+)"
    i, old, new, claimed, true = map(float, re.search(pattern, str(caught.value)).groups())
    assert true == WEIGHTS[int(i)] * (new - old) != claimed


def test_a_right_delta_passes_in_single_precision():
    def summed(weights, x):
        total = np.float32(0)
        for i in range(len(x)):
            total += weights[i] * np.float32(x[i])
        return total

    def delta(weights, x, i, value):
        return weights[i] * (value - x[i])

    weights = np.random.default_rng(0).random(3000).astype(np.float32) ** 4
    assert DiscreteProblem(summed, weights, 3000, delta=delta).evaluate(np.zeros(3000)) == 0


@pytest.mark.parametrize("delta", [tables_delta, None])
def test_neighbours_that_leave_a_pair_out_are_caught(delta):
    data = table_problem(8, 3, seed=0, density=1).compiled.data
    with pytest.raises(InputError, match="neighbours has no entry"):
        DiscreteProblem(tables, data, 8, 3, delta=delta, neighbours=sparse.eye_array(8, k=1))


def helper(x):
    return x.sum()


def calls_a_plain_function(data, x):
    return helper(x)


def uses_a_library(data, x):
    return nx.path_graph(len(x)).size()


def reads_too_far(weights, x):
    return weights[len(x)] * 1.0


def sorts_x(data, x):
    x.sort()
    return 0.0


def gives_an_array(weights, x):
    return weights * x


@pytest.mark.parametrize(
    ("objective", "options", "message"),
    [
        (
            calls_a_plain_function,
            {},
            r"compile the objective calls_a_plain_function\(\) at line \d+ .*helper",
        ),
        (uses_a_library, {}, "numba cannot compile the objective uses_a_library"),
        (reads_too_far, {}, "reads outside an array"),
        (sorts_x, {}, "changes x"),
        (gives_an_array, {}, "one number"),
        (helper, {}, r"must take the arguments \(data, x\)"),
        (len, {}, "plain function"),
        (weighed, {"delta": weighed}, r"\(data, x, i, value\)"),
        (weighed, {"data": {"weights": WEIGHTS}}, "data is a dict"),
        (weighed, {"data": (WEIGHTS, sparse.eye_array(8))}, r"data\[1\] is a dia_array"),
        (weighed, {"neighbours": np.eye(7)}, "8 rows"),
        (weighed, {"encoding": "labels"}, "n_values"),
        (weighed, {"encoding": "permutation", "n_values": 3}, "leave out"),
        (weighed, {"encoding": "permutations"}, "did you mean"),
        (weighed, {"n_values": 1}, "at least 2"),
    ],
)
def test_what_cannot_work_gets_one_short_message(objective, options, message):
    with pytest.raises(InputError, match=message) as caught:
        DiscreteProblem(**{"objective": objective, "data": WEIGHTS, "n_var": 8} | options)
    assert "\n" not in str(caught.value) and len(str(caught.value)) < 500


@pytest.mark.parametrize("x", [[2] * 8, [-1] * 8, [0.5] * 8])
def test_what_is_no_solution_never_reaches_the_objective(x):
    with pytest.raises(InputError, match="whole numbers from 0 to 1"):
        DiscreteProblem(weighed, WEIGHTS, 8).evaluate(np.array(x))


def test_tasks_share_compiled_code_but_never_a_value_that_has_changed():
    def task(scale, data=WEIGHTS):
        def scaled(weights, x):
            return scale * weights[0] * x[0]

        return DiscreteProblem(scaled, data, 8)

    edited = WEIGHTS.copy()
    tasks = [task(2), task(2), task(3), task(2, edited)]
    edited[0] = 50
    assert [each.evaluate(np.ones(8))[0] for each in tasks] == [2, 2, 3, 2]
    assert tasks[0].compiled.objective is tasks[1].compiled.objective
    assert fingerprint(tasks[0]) == fingerprint(tasks[1]) != fingerprint(tasks[2])


def test_a_function_that_is_compiled_already_is_taken():
    assert DiscreteProblem(numba.njit(weighed), WEIGHTS, 8).evaluate(np.ones(8)) == 36


def test_labels_keep_their_meaning_between_tasks():
    """Renumbered like communities, the migrant [2, 2, ...] would arrive as [0, 0, ...]."""
    tasks = [DiscreteProblem(weighed, -WEIGHTS, 8, n_values) for n_values in (3, 5)]
    algorithm = CoVNS().setup(MultiTask(tasks), seed=1)
    up, down = algorithm.exchange.carrier(0, 1), algorithm.exchange.carrier(1, 0)
    assert up(np.full(8, 2), np.zeros(8, int), None).tolist() == [2] * 8
    assert down(np.arange(8) % 5, np.ones(8, int), None).tolist() == [0, 1, 2, 1, 1, 0, 1, 2]


@given(st.integers(0, 99), st.booleans())
def test_a_cut_is_that_of_networkx(seed, directed):
    graph, random = nx.gnp_random_graph(9, 0.5, seed, directed), np.random.default_rng(seed)
    graph.add_edge(0, 0)
    nx.set_edge_attributes(graph, {edge: random.normal() for edge in graph.edges}, "weight")
    task, x = MaxCut(graph), random.integers(2, size=9)
    side = {node for node, bit in zip(task.graph.nodes, x, strict=True) if bit}
    assert -task.evaluate(x)[0] == pytest.approx(nx.cut_size(graph, side, set(graph) - side, weight="weight"))


@pytest.mark.parametrize("name", ["G1", "g.txt", "g.txt.gz"])
def test_a_gset_file_keeps_its_isolated_nodes_and_its_signs(tmp_path, name):
    text = b"5 3 \r\n1 2 1\r\n4 2 -2\r\n1 4 3\r\n\r\n"
    (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    task = get_problem("max-cut", tmp_path / name)
    assert task.n_var == 5 and task.evaluate(np.array([0, 0, 0, 1, 0])) == -1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 3\n1 2 1\n2 3 1\n", "promises 3 edges"),
        ("3 2\n1 2 1\n0 3 1\n", "line 3: the nodes"),
        ("3 2\n1 2 1\n2 3\n", "line 3: an edge"),
        ("3 2\n1 2 1\n2 3 x\n", "line 3: 'x'"),
    ],
)
def test_a_bad_gset_file_is_refused_with_the_place(tmp_path, text, message):
    (tmp_path / "g.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        MaxCut(tmp_path / "g.txt")


def test_a_plain_list_of_edges_is_not_taken_for_gset(tmp_path):
    (tmp_path / "g.txt").write_text("3 2\n1 2\n1 3\n")
    assert optimum(MaxCut(tmp_path / "g.txt")) == -2
