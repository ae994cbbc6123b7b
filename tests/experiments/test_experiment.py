import shutil
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import psutil
import pytest
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize

from covns_pymoo import CoVNS, InputError, get_problem, register_operator, run_experiment
from covns_pymoo.experiments.analysis.figures import quartiles
from covns_pymoo.experiments.setup.plan import make_plan
from covns_pymoo.experiments.setup.spec import read_spec

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def rerun(tmp_path, monkeypatch):
    """Run into one store, in this process, without the time that plots take."""
    monkeypatch.setattr("covns_pymoo.experiments.results._figures", lambda results: [])
    return lambda experiment: run_experiment(experiment, tmp_path / "out", n_jobs=1)


def values(results):
    return results.runs.drop(columns="seconds")


def test_a_run_is_what_minimize_gives():
    results = run_experiment(
        {"seeds": [7], "budget": 3000, "problems": ["oi"], "algorithms": ["covns"]}, n_jobs=1
    )
    problem = get_problem("oi")
    direct = minimize(problem, CoVNS(), ("n_eval", 3000), seed=7)
    assert list(results.runs["task"]) == problem.names
    assert list(results.runs["value"]) == list(-direct.F)
    assert set(results.runs["evaluations"]) == {3000}
    for stored, x in zip(results.solutions("oi", "covns", 7).values(), direct.X, strict=True):
        np.testing.assert_array_equal(stored, x)
    first, task = results.plot_convergence("oi").axes[0].lines[0], problem.tasks[0]
    assert first.get_xydata()[-1].tolist() == [direct.tasks[0].convergence[-1, 0], -direct.F[0]]
    assert f"{task.modularity(task.planted):.4f}" in str(results)


def test_networkx_confirms_the_stored_solutions(small):
    results = run_experiment(small, n_jobs=1)
    problem = make_plan(read_spec(small)).problems["rings"]
    for row in results.runs.itertuples():
        graph = nx.from_scipy_sparse_array(problem.tasks[problem.names.index(row.task)].graph.matrix)
        labels = results.solutions("rings", row.algorithm, row.seed)[row.task]
        groups = [np.flatnonzero(labels == label) for label in set(labels)]
        assert row.value == pytest.approx(nx.community.modularity(graph, groups))


def test_only_what_changed_is_run(small, rerun, tmp_path):
    first = rerun(small)
    again = rerun(small)
    assert (first.n_new, again.n_new) == (6, 0)
    pd.testing.assert_frame_equal(first.runs, again.runs)
    assert rerun(small | {"seeds": 4}).n_new == 2
    assert rerun(small | {"algorithms": {"renamed": "covns", "twin": "COVNS"}}).n_new == 0
    assert rerun(small | {"algorithms": {"A": {"name": "covns", "migration": "push"}}}).n_new == 3
    assert rerun(small | {"budget": 700}).n_new == 6
    with (tmp_path / "ring4.csv").open("a") as file:
        file.write("n0,n7\n")
    assert rerun(small).n_new == 6


def test_an_edited_operator_is_run_again_and_nothing_else(small, rerun, plugin):
    small["algorithms"]["A"]["deme"] = {"name": "vns", "moves": ["cc1", "copy"]}
    small["plugins"] = [plugin]
    first = rerun(small)
    plugin.write_text(f"# a remark\n{plugin.read_text()}")
    assert (first.n_new, rerun(small).n_new) == (6, 0)
    plugin.write_text(plugin.read_text().replace("x[a] = x[b]", "x[a] = 0"))
    edited = rerun(small)
    assert edited.n_new == 3
    assert not values(edited).equals(values(first))


def test_a_failing_run_is_recorded_and_tried_again(small, rerun, plugin, tmp_path):
    flag = tmp_path / "flag"
    flag.touch()
    small["algorithms"]["A"] = {"name": "fragile", "flag": flag, "how": "raise"}
    small["plugins"] = [plugin]
    results = rerun(small)
    (failed,) = pd.read_csv(tmp_path / "out" / "failures.csv").itertuples()
    assert (failed.algorithm, failed.seed, failed.error) == ("A", 2, "ValueError: out of luck")
    assert "parts.py" in failed.traceback
    assert list(results.summary["runs"]) == [2, 3] * 3
    assert "A has only 2" in str(results)
    with pytest.raises(InputError, match="no finished run"):
        results.solutions("rings", "A", 2)
    flag.unlink()
    results = rerun(small)
    assert (results.n_new, len(results.failures)) == (1, 0)


def test_an_experiment_of_failures_alone_still_reports(small, plugin, tmp_path):
    fragile = {"fragile": {"flag": plugin, "how": "raise"}}
    results = run_experiment(
        small | {"seeds": [2], "algorithms": fragile, "plugins": [plugin]}, tmp_path, n_jobs=1
    )
    assert (len(results.failures), len(results.summary), str(results)) == (1, 0, "")


def test_processes_agree_carry_the_users_parts_and_survive_a_crash(small, plugin):
    class Merge(Mutation):
        def _do(self, problem, X, random_state=None, **kwargs):
            return np.where(random_state.integers(4) == X, 0, X)

    register_operator("merge", Merge)
    small["plugins"] = [plugin]
    small["algorithms"]["A"]["deme"] = {"name": "vns", "moves": ["cc1", "copy", "merge"]}
    here = run_experiment(small, n_jobs=1)
    small["algorithms"]["C"] = {"name": "fragile", "flag": plugin, "how": "crash"}
    there = run_experiment(small, n_jobs=2)
    pd.testing.assert_frame_equal(values(there).query("algorithm != 'C'"), values(here))
    assert there.failures[["algorithm", "seed"]].values.tolist() == [["C", 2]]


def test_a_killed_experiment_ends_with_the_files_of_one_left_alone(small, plugin, tmp_path):
    flag = tmp_path / "flag"
    flag.touch()
    file = tmp_path / "study.toml"
    file.write_text(
        "seeds = 3\nbudget = 600\nplugins = ['parts.py']\nproblems.rings.graphs = 'ring*.csv'\n"
        f"algorithms.pvns = {{}}\nalgorithms.fragile = {{ flag = '{flag}', how = 'hang' }}\n"
    )
    process = psutil.Popen(
        [sys.executable, "-m", "covns_pymoo", "experiment", file, "--jobs", "1"], stdout=subprocess.DEVNULL
    )
    while flag.exists() and process.poll() is None:
        time.sleep(0.05)
    process.kill()
    process.wait()
    assert run_experiment(file, n_jobs=1).n_new == 3
    assert run_experiment(file, tmp_path / "alone", n_jobs=1).n_new == 6
    resumed, alone = (
        {
            path.name: path.read_bytes()
            for path in folder.iterdir()
            if path.stem != "times" and path.suffix != ".sqlite"
        }
        for folder in (tmp_path / "out" / "study", tmp_path / "alone")
    )
    assert resumed == alone
    assert {"summary.csv", "tables.md", "tables.tex", "ranks.png", "convergence-rings.png"} <= set(alone)


def test_a_store_of_format_1_is_used_as_it_is(rerun, tmp_path):
    (tmp_path / "out").mkdir()
    shutil.copy(FIXTURES / "runs-format1.sqlite", tmp_path / "out" / "runs.sqlite")
    results = rerun({"seeds": 1, "budget": 2000, "problems": ["oi"], "algorithms": ["covns"]})
    labels = results.solutions("oi", "covns", 1)
    assert (results.n_new, set(results.runs["version"])) == (0, {"0.1.0"})
    assert [len(own) for own in labels.values()] == list(range(50, 101, 5))


def test_pymoos_own_problems_and_algorithms_are_compared():
    experiment = {
        "seeds": 2,
        "budget": {"n_gen": 4},
        "problems": {"sphere": {"n_var": 3}, "ackley": {}},
        "algorithms": {"ga": {"pop_size": 10}, "de": {"pop_size": 10}},
    }
    results = run_experiment(experiment, n_jobs=1)
    best = get_problem("sphere", n_var=3).evaluate(results.solutions("sphere", "de", 1)["sphere"])
    assert results.runs.query("problem == 'sphere' and algorithm == 'de'")["value"].iloc[0] == best[0]
    assert list(results.ranks["problem"]) == ["single tasks"] * 2
    assert results.plot_convergence("sphere").axes[0].lines[0].get_xdata()[[0, -1]].tolist() == [10, 40]


def test_a_curve_holds_its_value_between_its_rows():
    counts, (_, median, _) = quartiles([np.array([[1, 0.0], [5, 4]]), np.array([[2, 2.0], [3, 6], [9, 8]])])
    assert (counts.tolist(), median.tolist()) == ([2, 3, 5, 9], [1, 3, 5, 6])


def test_labels_are_text_in_plots_and_never_paths(small, tmp_path):
    rings = small["problems"]["rings"]
    small |= {"seeds": 1, "problems": {"../a $\\x$": rings, "a/x": rings}}
    small["algorithms"] = {"_$\\oops$": "covns", "B": "pvns"}
    results = run_experiment(small, tmp_path / "out", n_jobs=1)
    names = sorted(path.name for path in tmp_path.rglob("convergence*"))
    assert names == ["convergence-a-x.png", "convergence-a-x_.png"]
    assert [text.get_text() for text in results.plot_convergence("a/x").legends[0].texts] == [
        "_$\\oops$",
        "B",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_jobs": 0}, "number of jobs"),
        ({"n_jobs": 2, "scheduler": ""}, "not both"),
        ({"output": __file__}, "output folder"),
    ],
)
def test_bad_arguments_are_refused(small, options, message):
    with pytest.raises(InputError, match=message):
        run_experiment(small, **options)
