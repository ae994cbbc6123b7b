from itertools import permutations

import numpy as np
import pytest
from pymoo.optimize import minimize

from benchmarks.combinatorial import OPTIMA, family
from covns_pymoo import QAP, TSP, VNS, CoVNS, MultiTask, get_operator, get_problem
from covns_pymoo.algorithms.demes.compiled import CompiledDeme
from covns_pymoo.operators.permutations import TwoOpt


class PlainVNS(VNS):
    """It replaces a method, so it goes through pymoo's own calls."""

    def _infill(self):
        return super()._infill()


def is_compiled(result):
    return [isinstance(deme, CompiledDeme) for deme in result.algorithm.host.demes()]


def mixed():
    random = np.random.default_rng(0)
    points = random.integers(1000, size=(40, 1, 2))
    blocks = np.abs(points - points[:, 0]).sum(axis=2)
    tours = [TSP(distances=blocks[:n, :n]) for n in (40, 33)]
    return MultiTask([*tours, *(QAP(*random.integers(50, size=(2, n, n))) for n in (12, 15))])


def test_the_compiled_and_the_plain_path_take_the_same_course():
    fast, plain = (minimize(mixed(), CoVNS(deme), ("n_eval", 1501), seed=1) for deme in (VNS(), PlainVNS()))
    assert all(is_compiled(fast)) and not any(is_compiled(plain))
    for ours, theirs in zip(fast.tasks, plain.tasks, strict=True):
        assert np.array_equal(ours.pop.get("X"), theirs.pop.get("X"))
        assert np.array_equal(ours.convergence, theirs.convergence)


def test_the_compiled_path_bypasses_nothing_that_a_user_changed():
    class Longest(TSP):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = -self.costs(X)

    class Mine(TwoOpt):
        def move(self, problem, X, seeds):
            return X[:, ::-1]

    points = np.random.default_rng(0).random((9, 2))
    moves = [["2-opt"], [Mine()], [get_operator("2-opt", prob=0.5)], ["2-opt"]]
    problem = MultiTask([Longest(points), TSP(points), TSP(points), TSP(points)])
    result = minimize(problem, CoVNS([VNS(moves=each) for each in moves]), ("n_eval", 400), seed=1)
    assert is_compiled(result) == [False, False, False, True]
    assert result.F[0] < 0


def test_small_instances_end_at_the_optimum_of_an_exhaustive_search():
    random = np.random.default_rng(1)
    tasks = [TSP(random.random((n, 2))) for n in (3, 4, 5, 8)]
    tasks += [QAP(*random.normal(size=(2, n, n))) for n in (2, 3, 8)]
    best = [task.costs(np.array(list(permutations(range(task.n_var))))).min() for task in tasks]
    assert best == pytest.approx(minimize(MultiTask(tasks), CoVNS(), ("n_eval", 10_000), seed=1).F)


def test_transfer_helps_related_tours():
    problem, deme = get_problem("tsp-family", n_tasks=5, n_var=100), VNS(moves=["2-opt", "or-opt"])
    pulled, alone = (
        minimize(problem, CoVNS(deme, how), ("n_eval", 30_000), seed=1) for how in ("pull", None)
    )
    assert (pulled.F < alone.F).all()


@pytest.mark.parametrize(("library", "budget"), [("tsplib", 150_000), ("qaplib", 40_000)])
def test_every_published_instance_is_read_and_solved_closely(data, library, budget):
    assert {path.stem for path in (data / library).iterdir()} == OPTIMA[library].keys()
    result = minimize(family(data, library), CoVNS(), ("n_eval", budget), seed=1)
    gaps = result.F / list(OPTIMA[library].values()) - 1
    assert gaps.min() == 0
    assert gaps.mean() < 0.01
