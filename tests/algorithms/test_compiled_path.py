"""The oracle of the compiled path is the plain one, on which a move runs as Python and pymoo evaluates."""

import networkx as nx
import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.repair import Repair
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.optimize import minimize

from covns_pymoo import (
    QAP,
    TSP,
    VNS,
    CommunityDetection,
    CoVNS,
    DiscreteProblem,
    InputError,
    Move,
    MultiTask,
    get_operator,
    get_problem,
    why_not_compiled,
)
from covns_pymoo.algorithms.demes.compiled import CompiledDeme
from tests.discrete import table_problem

POINTS = np.random.default_rng(0).integers(99, size=(12, 1, 2))
BLOCKS = np.abs(POINTS - POINTS[:, 0]).sum(axis=2)


def rotate_three(data, x, random):
    i = random.integers(2, len(x))
    yield i - 2, x[i - 1]
    yield i - 1, x[i]
    yield i, x[i - 2]


def join_a_neighbour(graph, x, random):
    i = random.integers(len(x))
    return ((i, x[graph.neighbours[random.integers(graph.starts[i], graph.starts[i + 1])]]),)


CASES = {
    "bits": (lambda seed: table_problem(9, 2, seed), None),
    "labels without a delta": (lambda seed: table_problem(9, 3, seed, delta=None), None),
    "own move on labels": (lambda seed: table_problem(9, 3, seed), [Move(rotate_three)]),
    "permutations": (
        lambda seed: table_problem(9, None, seed),
        ["swap", "2-opt", "or-opt", "tour-kick", "swap-kick"],
    ),
    "own move on a TSP": (
        lambda seed: TSP(distances=BLOCKS[seed:, seed:]),
        ["2-opt", Move(rotate_three), "swap"],
    ),
    "own move on a QAP": (lambda seed: QAP(BLOCKS[::-1] + seed, BLOCKS), [Move(rotate_three), "swap"]),
    "own move on communities": (
        lambda seed: CommunityDetection(nx.barabasi_albert_graph(20, 2, seed)),
        ["cc3", Move(join_a_neighbour)],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_both_paths_take_the_same_steps(case):
    make, moves = CASES[case]
    problem = MultiTask([make(0), make(1)])
    fast, plain = (
        minimize(problem, CoVNS(VNS(4, moves, **watch), epoch_size=30), ("n_eval", 403), seed=1)
        for watch in ({}, {"callback": lambda algorithm: None})
    )
    assert [isinstance(run.algorithm.hosted[0], CompiledDeme) for run in (fast, plain)] == [True, False]
    for ours, theirs in zip(fast.tasks, plain.tasks, strict=True):
        assert np.array_equal(ours.pop.get("X"), theirs.pop.get("X"))
        assert np.array_equal(ours.convergence, theirs.convergence)
        assert ours.convergence[-1, 1] < ours.convergence[0, 1]


class Named(TSP):
    """Adds to the problem, and changes nothing of it."""

    def __init__(self):
        super().__init__(distances=BLOCKS)
        self.owner = "a courier"

    def name(self):
        return "rounds"

    def describe(self):
        return self.owner


class Longest(TSP):
    def costs(self, X):
        return -super().costs(X)


class Nothing(Repair):
    def _do(self, problem, X, **kwargs):
        return X


def patched():
    task = Named()
    task._evaluate = lambda X, out, **_: out.update(F=np.zeros(len(X)))
    return task


@pytest.mark.parametrize(
    ("task", "deme", "reason"),
    [
        (Named(), VNS(), None),
        (Named(), type("Mine", (VNS,), {})(), None),
        (Longest(distances=BLOCKS), VNS(), "Longest replaces the method costs of TSP"),
        (patched(), VNS(), "replaces the method _evaluate"),
        (ConstraintsAsPenalty(Named()), VNS(), "replaces the method do"),
        (get_problem("sphere"), VNS(), "Sphere is no DiscreteProblem"),
        (Named(), GA(4, get_problem("tsp", distances=BLOCKS).solutions([range(12)])), "only VNS"),
        (Named(), VNS(moves=[InversionMutation()]), "InversionMutation is not made by Move"),
        (Named(), VNS(moves=[get_operator("swap", prob=0.5)]), "prob"),
        (Named(), VNS(repair=Nothing()), "the repair Nothing"),
        (Named(), VNS(save_history=True), "save_history"),
        (CommunityDetection(nx.path_graph(9), n_communities=2), VNS(), "constraints"),
    ],
)
def test_whoever_leaves_the_path_is_told_why(task, deme, reason):
    reasons = why_not_compiled(task, deme)
    assert any(reason in each for each in reasons) if reason else reasons == []
    assert isinstance(CoVNS(deme).setup(task).hosted[0], CompiledDeme) == (reason is None)


def beyond_the_end(data, x, random):
    yield len(x), 0


def repeats_a_city(data, x, random):
    yield 0, x[1]


def reads_too_far(data, x, random):
    yield 0, x[len(x)]


def in_place(data, x, random):
    x[0] += 1
    yield 0, 0


def gives_no_pair(data, x, random):
    return 3


def shuffles(data, x, random):
    yield 0, random.choice(x)


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (beyond_the_end, "outside the problem's bounds"),
        (repeats_a_city, "no permutation"),
        (reads_too_far, "reads outside an array"),
        (in_place, "changes x"),
        (gives_no_pair, "cannot compile the move gives_no_pair"),
        (shuffles, "cannot compile the move shuffles.*choice"),
    ],
)
def test_a_faulty_move_is_refused_before_a_kernel_trusts_it(move, message):
    with pytest.raises(InputError, match=message):
        minimize(Named(), CoVNS(VNS(moves=["2-opt", Move(move)])), ("n_eval", 100), seed=1)


def nan_unless_sorted(data, x):
    return np.nan if x[0] > x[1] else -1.0 * x.sum()


def test_a_search_leaves_a_region_of_nan_and_never_enters_one():
    task = DiscreteProblem(nan_unless_sorted, None, 2, 9)
    assert minimize(task, CoVNS(VNS(1, sampling=np.array([[8, 0]]))), ("n_eval", 300), seed=1).F[0] == -16
