"""Baselines, sweeps, names, scores and what the tables say of their own power."""

import io
import subprocess
import sys

import numpy as np
import pytest
from pymoo.core.algorithm import Algorithm
from pymoo.core.result import Result
from pymoo.optimize import minimize
from scipy.stats import mannwhitneyu, zscore

from covns_pymoo import SHADE, InputError, get_problem, register_algorithm, run_experiment
from covns_pymoo.experiments.analysis import statistics
from covns_pymoo.experiments.setup.plan import make_plan
from covns_pymoo.experiments.setup.spec import read_spec

PAIR = {"name": "continuous-pair", "functions": ["sphere", "ackley"], "n_var": [3, 4]}


def study(algorithms, problem=PAIR, **more):
    return {"seeds": 2, "budget": 301, "problems": {"P": problem}, "algorithms": algorithms} | more


def run(*args, **more):
    return run_experiment(study(*args, **more), n_jobs=1)


def plan(*args, **more):
    return make_plan(read_spec(study(*args, **more)))


def test_an_algorithm_for_one_task_solves_each_on_its_share():
    results = run({"shade": {"pop_size": 10}, "de": {"pop_size": 10}})
    tasks = get_problem("continuous-pair", ["sphere", "ackley"], [3, 4]).tasks
    alone = [
        minimize(task, SHADE(10), ("n_eval", n), seed=2).F[0]
        for task, n in zip(tasks, (151, 150), strict=True)
    ]
    assert results.runs.query("algorithm == 'shade' and seed == 2")["value"].tolist() == alone
    assert results.runs["evaluations"].tolist() == [301] * 8
    assert all(len(axis.lines) == 2 for axis in results.plot_convergence("P").axes[:2])
    with pytest.raises(InputError, match="a budget of 51 evaluations is smaller than the 100"):
        plan(["de"], budget=101)


def test_an_algorithm_that_cannot_be_followed_is_not_left_out_silently():
    class Guess(Algorithm):
        def run(self):
            result = Result()
            result.tasks = [Result() for _ in self.problem.tasks]
            for found, task in zip(result.tasks, self.problem.tasks, strict=True):
                found.X, found.F = task.xl, task.evaluate(task.xl)
            return result

    register_algorithm("guess", Guess)
    with pytest.warns(UserWarning, match="guess has no convergence curves.*MultiTaskAlgorithm"):
        assert len(run(["guess"]).runs) == 4


@pytest.mark.parametrize(
    ("entry", "labels"),
    [
        ({"name": "mfea", "rmp": [0.1, 0.3]}, ["rmp=0.1", "rmp=0.3"]),
        ({"name": "mfea", "rmp": [0, 1], "pop_size": [4]}, ["rmp=0 pop_size=4", "rmp=1 pop_size=4"]),
        ({"name": "continuous-covns", "migration": ["none", "pull"]}, ["migration=none", "migration=pull"]),
        ({"name": "pvns", "epoch_size": [5, 9]}, ["epoch_size=5", "epoch_size=9"]),
        ({"name": "svns", "deme": {"name": "de", "CR": [0.1, 0.9]}}, ["CR=0.1", "CR=0.9"]),
        ({"name": "svns", "deme": {"sweep": ["de", "shade"]}}, ["deme=de", "deme=shade"]),
        ({"name": "svns", "deme": ["de", "shade"]}, [""]),
        ({"name": "continuous-covns", "deme": ["de", "shade"]}, [""]),
        ({"name": "svns", "deme": {"name": "portfolio", "demes": ["de", "shade"]}}, [""]),
        ({"name": "vns", "moves": ["inversion", "inversion"]}, [""]),
    ],
)
def test_a_list_is_a_sweep_unless_the_argument_takes_one(entry, labels):
    assert list(plan({"A": entry}, budget=999).algorithms) == [f"A {label}".strip() for label in labels]


def test_a_list_stays_a_list_for_a_users_part_that_does_not_say():
    given = []
    register_algorithm("mine", lambda sizes=5: given.append(sizes) or SHADE())
    assert (list(plan({"mine": {"sizes": [1, 2]}}).algorithms), given) == (["mine"], [[1, 2]])


def test_labels_of_sweeps_serve_as_control_and_as_problems_and_share_stored_runs():
    algorithms = {"mfea": {"rmp": [0.1, 0.3]}, "same": {"name": "mfea", "rmp": 0.3, "problems": ["P"]}}
    results = run(algorithms, PAIR | {"seed": [1, 2]}, control="mfea rmp=0.3")
    assert set(results.summary.query("versus_control == 'control'")["algorithm"]) == {"mfea rmp=0.3"}
    assert set(results.runs.query("algorithm == 'same'")["problem"]) == {"P seed=1", "P seed=2"}
    assert results.n_new == 8
    assert plan(algorithms, control="mfea").rules.control == "mfea rmp=0.1"


@pytest.mark.parametrize(
    ("algorithms", "cause"),
    [
        ({"mfea": {"rmp": []}}, "algorithms.mfea: rmp: a sweep needs a list"),
        ({"mfea": {"rmp": [0.1, 0.1]}}, "lists a value twice"),
        ({"mfea": {"rmp": [0.1, 7]}}, "algorithms.mfea rmp=7: rmp is a probability"),
        ({"mfea": {"rmp": [1]}, "mfea rmp=1": {"name": "de"}}, "'mfea rmp=1', which is taken"),
    ],
)
def test_a_sweep_that_cannot_be_made_is_named(algorithms, cause):
    with pytest.raises(InputError, match=cause):
        plan(algorithms)


def test_listed_tasks_are_named_for_their_instances_and_still_answer_to_their_numbers(tmp_path):
    (tmp_path / "tiny.dat").write_text("2\n0 1\n1 0\n0 2\n2 0\n")
    tasks = [
        {"name": "qap", "flows": str(tmp_path / "tiny.dat")},
        *[{"name": "sphere"}] * 2,
        {"name": "ackley"},
    ]
    solutions = run(["svns"], {"tasks": tasks}).solutions("P", "svns", 1)
    assert list(solutions) == ["tiny", "sphere #2", "sphere #3", "ackley"]
    assert solutions["3"] is solutions["ackley"]


def test_the_multitask_score_and_the_times_are_those_of_the_runs(tmp_path):
    results = run_experiment(study(["shade", "mfea"], seeds=3), tmp_path, n_jobs=1)
    values = results.runs.pivot(index=["algorithm", "seed"], columns="task", values="value")
    expected = zscore(values.to_numpy(), ddof=1).sum(axis=1).reshape(2, 3).mean(axis=1)
    assert results.scores.set_index("algorithm")["score"][["mfea", "shade"]].tolist() == pytest.approx(
        expected
    )
    assert results.times["mean"][0] == pytest.approx(
        results.runs.query("algorithm == 'shade'")["seconds"].mean()
    )
    assert "Multitask score" in (tmp_path / "tables.md").read_text()
    assert "Seconds of a run" in (tmp_path / "times.tex").read_text()


@pytest.mark.parametrize(("seeds", "mark"), [(4, "?"), (5, "-")])
def test_a_difference_that_no_test_could_show_is_not_called_equal(seeds, mark):
    rivals = {"cmaes": {}, "A": {"name": "mfea"}, "B": {"name": "mfea2"}}
    text = str(run(rivals, seeds=seeds, budget=900))
    assert [word for word in text.splitlines()[3].split() if word in "?=+-"] == [mark] * 2
    assert ("that takes 5 of each" in " ".join(text.split())) == (mark == "?")
    assert "With fewer than 6 tasks" in " ".join(text.split())


@pytest.mark.parametrize(("first", "second"), [(2, 2), (4, 4), (3, 7), (6, 6)])
def test_the_least_p_is_that_of_samples_that_do_not_overlap(first, second):
    p = mannwhitneyu(np.arange(first), first + np.arange(second)).pvalue
    assert statistics.least_rank_sum(first, second, 2) == pytest.approx(min(1, 2 * p))


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437", "utf-8"])
def test_results_print_in_any_encoding(monkeypatch, encoding):
    results = run({"日本 é": {"name": "shade"}, "mfea": {}})
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    print(results, flush=True)
    printed = stream.buffer.getvalue().decode(encoding)
    assert "日本 é".encode(encoding, "replace").decode(encoding) in printed
    assert printed.replace("日本", "").replace("é", "").isascii()


CACHED = """
import numba
from pymoo.core.problem import Problem
from covns_pymoo import register_problem

@numba.njit(cache=True)
def squares(X):
    return (X * X).sum(axis=1)

class Compiled(Problem):
    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = squares(X)

register_problem("compiled", lambda: Compiled(n_var=2, xl=-1, xu=1))
"""
LOAD = """
import sys, numpy, pathlib, covns_pymoo
from covns_pymoo.experiments.setup.plugins import load_plugin
load_plugin(pathlib.Path(sys.argv[1]))
assert covns_pymoo.get_problem("compiled").evaluate(numpy.ones(2)) == 2
"""


@pytest.mark.parametrize("name", ["compiled.py", "random.py"])
def test_a_plugin_with_numbas_cache_runs_again(tmp_path, name):
    (tmp_path / name).write_text(CACHED)
    results = run_experiment(study(["shade"], {"name": "compiled"}, plugins=[str(tmp_path / name)]), n_jobs=1)
    assert (len(results.runs), len(list(tmp_path.rglob("*.nbi")))) == (2, 1)
    subprocess.run([sys.executable, "-c", LOAD, tmp_path / name], check=True)
    assert hasattr(sys.modules["random"], "seed")
