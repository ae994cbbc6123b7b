"""Comparisons stay fair: equal budgets, no stale runs, and no run lost to one of its tasks."""

import errno
import shutil
import sqlite3
import warnings
from contextlib import closing
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.soo.nonconvex.g3pcx import G3PCX
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.mutation import Mutation
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.optimize import minimize
from pymoo.parallelization.starmap import StarmapParallelization

from covns_pymoo import (
    VNS,
    CommunityDetection,
    CoVNS,
    InputError,
    MultiTask,
    get_operator,
    register_algorithm,
    register_problem,
    run_experiment,
)

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr("covns_pymoo.experiments.results._figures", lambda results: [])

    def run(problems, algorithms, budget=100, seeds=1):
        experiment = {"seeds": seeds, "budget": budget, "problems": problems, "algorithms": algorithms}
        return run_experiment(experiment, tmp_path, n_jobs=1)

    return run


def test_other_moves_or_other_edges_make_new_runs(run):
    def n_new(moves, last_edge):
        register_algorithm("mine", partial(CoVNS, deme=VNS(moves=moves)))
        register_problem("ring", partial(CommunityDetection, nx.Graph([*nx.path_graph(6).edges, last_edge])))
        return run(["ring"], ["mine"]).n_new

    calls = [(["ce1"], (0, 5)), (["ce1"], (0, 5)), (["cc3"], (0, 5)), (["cc3"], (0, 4)), (["ce1"], (0, 5))]
    assert [n_new(*call) for call in calls] == [1, 0, 1, 1, 0]


@pytest.mark.parametrize("name", ["ga", "de", "pso", "es", "brkga", "nsga2", "loopwise"])
def test_a_baseline_spends_exactly_its_budget_and_keeps_the_best_of_it(run, name):
    seen = []

    class Falling(Problem):
        """The value is minus the evaluation's number, up to the 94th, which stays the best."""

        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = -(np.arange(len(seen) + 1.0, len(seen) + len(X) + 1) % 95)
            seen.extend(X)

    register_algorithm("loopwise", G3PCX)  # evaluates a few at a time within one generation
    register_problem("falling", partial(Falling, n_var=2, xl=0.0, xu=1.0))
    sizes = {"n_elites": 3, "n_offsprings": 5, "n_mutants": 2} if name == "brkga" else {"pop_size": 10}
    results = run(["falling"], {name: sizes}, budget=95)
    assert (len(seen), *results.runs[["evaluations", "value"]].iloc[0]) == (95, 95, -94)
    assert np.array_equal(results.solutions("falling", name, 1)["falling"], seen[-2])


def test_a_baseline_whose_start_passes_the_budget_is_refused(run):
    with pytest.raises(InputError, match="50 evaluations is smaller than the 100 that the start of GA"):
        run(["sphere"], ["ga"], budget=50)


def test_a_stored_run_that_passed_its_budget_is_used_with_a_warning(run, tmp_path):
    run(["sphere"], ["ga"], budget=150)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as connection, connection:
        connection.execute("UPDATE runs SET evaluations = 200")
    with pytest.warns(UserWarning, match="ga on sphere made up to 200 evaluations, for a budget of 150"):
        assert run(["sphere"], ["ga"], budget=150).n_new == 0


class Floor(Problem):
    """Minimise x, which must be at least `floor`."""

    def __init__(self, floor):
        super().__init__(n_var=1, n_ieq_constr=1, xl=0.0, xu=1.0)
        self.floor = floor

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["G"] = X[:, 0], self.floor - X[:, 0]


def test_an_infeasible_task_ranks_last_and_the_others_count(run):
    register_problem("floors", lambda: MultiTask({"easy": Floor(0), "hard": Floor(0.5), "none": Floor(2)}))
    register_algorithm("climbs", lambda: CoVNS(VNS(sampling=np.full((2, 1), 0.45))))
    register_algorithm("stays", lambda: CoVNS(VNS(sampling=np.full((2, 1), 0.45), moves=[Mutation()])))
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        results = run(["floors"], ["climbs", "stays"], budget=200, seeds=4)
        text, panels = str(results), results.plot_convergence("floors").axes
    assert results.failures.empty
    assert results.summary["feasible"].tolist() == [4, 4, 4, 0, 0, 0]
    assert results.summary["versus_control"].tolist()[1::2] == ["worse", "worse", "same"]
    assert results.ranks["rank"].tolist() == pytest.approx([3.5 / 3, 5.5 / 3])
    assert results.solutions("floors", "climbs", 1)["none"] is None
    assert "0 of 4 feasible -" in text
    assert panels[1].lines[0].get_ydata().min() >= 0.5


def test_a_store_of_format_2_is_used_as_it_is(run, tmp_path):
    shutil.copy(FIXTURES / "runs-format2.sqlite", tmp_path / "runs.sqlite")
    results = run({"both": {"tasks": [{"name": "sphere"}, {"name": "g5"}]}}, ["covns"])
    assert (results.n_new, np.isfinite(results.runs["value"]).tolist()) == (0, [True, False])


class Sum(ElementwiseProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = x.sum()


def test_a_problem_may_have_a_parallel_runner():
    experiment = {"seeds": 1, "budget": 60, "problems": ["sums"], "algorithms": ["covns"]}
    batches = []

    def starmap(function, items):
        batches.append(len(items))
        return pool.starmap(function, items)

    def sums():
        task = Sum(n_var=2, xl=0, xu=1, elementwise_runner=StarmapParallelization(starmap))
        return MultiTask([task, ConstraintsAsPenalty(task)])

    with ThreadPool(2) as pool:
        register_problem("sums", sums)
        here, there = (run_experiment(experiment, n_jobs=n).runs["value"].tolist() for n in (1, 2))
    assert (sum(batches), len(here)) == (60, 2)
    assert here == there


def test_pymoos_algorithms_take_operators_by_name(run):
    names = {
        "sampling": "label-sampling",
        "crossover": "overlay",
        "mutation": "cc1",
        "repair": "label-repair",
    }
    task = CommunityDetection(nx.gnm_random_graph(80, 240, seed=1))
    register_problem("graph", lambda: task)
    results = run(["graph"], {"ga": {"pop_size": 5, **names}}, budget={"n_gen": 2})
    direct = GA(5, **{role: get_operator(name) for role, name in names.items()})
    assert results.runs["value"].tolist() == [-minimize(task, direct, ("n_gen", 2), seed=1).F[0]]
    with pytest.raises(InputError, match="crossover must be a pymoo Crossover, and 'cc1' is not one"):
        run(["graph"], {"ga": {"crossover": "cc1"}})
    assert run(["sphere"], {"de": {"variant": None, "crossover": "exp"}}, budget=200).failures.empty


def test_a_disk_that_fills_the_store_is_one_error_and_keeps_the_runs(run, monkeypatch):
    connect = sqlite3.connect

    def cramped(*args, **kwargs):
        connection = connect(*args, **kwargs)
        connection.execute("PRAGMA max_page_count = 14")
        return connection

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"disk is full\. The runs stored"):
        patch.setattr(sqlite3, "connect", cramped)
        run(["oi"], ["svns"], budget=200, seeds=20)
    assert run(["oi"], ["svns"], budget=200, seeds=2).n_new == 0


def test_a_disk_that_fills_with_the_tables_is_one_error_too(run, monkeypatch, tmp_path):
    def full(frame, path, **options):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_csv", full)
    with pytest.raises(InputError, match=r"cannot write the results: No space left on device\. The runs"):
        run(["sphere"], ["vns"])
    assert [path.name for path in tmp_path.iterdir()] == ["runs.sqlite"]
