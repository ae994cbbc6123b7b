"""Tasks of several objectives in an experiment."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.indicators.igd_plus import IGDPlus
from scipy.spatial.distance import cdist

from covns_pymoo import InputError, get_problem, register_problem, run_experiment

TASKS = [{"name": "zdt1", "n_var": 5}, {"name": "sphere", "n_var": 5}]
STUDY = {
    "seeds": 4,
    "budget": 1200,
    "problems": {"mixed": {"tasks": TASKS}},
    "algorithms": {
        "long": {"name": "covns", "deme": [{"name": "nsga2", "pop_size": 12}, "vns"]},
        "short": {"name": "mfea", "pop_size": 10, "budget": 60},
    },
}


def area(front, corner):
    """The hypervolume of two objectives."""
    front = front[(front < corner).all(axis=1)]
    front = front[front[:, 0].argsort()]
    return np.diff(front[:, 0], append=corner) @ (corner - front[:, 1])


def test_fronts_are_scored_tested_ranked_and_stored(tmp_path):
    results, task = run_experiment(STUDY, tmp_path, n_jobs=1), get_problem("zdt1", n_var=5)
    runs = results.runs.set_index(["algorithm", "seed", "measure"])["value"]
    front = task.evaluate(next(iter(results.solutions("mixed", "long", 2).values())))
    assert runs["long", 2, "IGD"] == pytest.approx(cdist(task.pareto_front(), front).min(axis=1).mean())
    assert runs["long", 2, "HV"] == pytest.approx(area(front, 1.1))
    short = results.summary.query("algorithm == 'short'")
    assert short["measure"].tolist() == ["IGD", "HV", "F"]
    assert short["versus_control"].tolist() == ["worse"] * 3
    assert results.ranks[["rank", "worse"]].to_numpy().tolist() == [[1, 0], [2, 2]]
    assert "(HV)" in (tmp_path / "tables.md").read_text()
    assert results.plot_convergence("mixed").axes[0].lines[0].get_ydata()[-1] < 0.3
    again = run_experiment(STUDY | {"indicator": "hv"}, tmp_path, n_jobs=1)
    assert (again.n_new, again.summary["measure"][0]) == (0, "HV")
    assert sorted(again.runs["value"]) == sorted(results.runs["value"])


class Bowls(Problem):
    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.column_stack([(X**2).sum(axis=1), ((X - 1) ** 2).sum(axis=1)])


def test_without_a_known_front_the_best_of_all_runs_stands_in():
    register_problem("bowls", lambda: Bowls(n_var=3, n_obj=2, xl=-1, xu=2))
    study = {"seeds": 1, "budget": 200, "problems": ["bowls"], "algorithms": {"nsga2": {"pop_size": 10}}}
    assert run_experiment(study, n_jobs=1).runs["value"][0] == 0
    assert (run_experiment(study | {"seeds": 2}, n_jobs=1).runs["value"] > 0).all()


@pytest.mark.parametrize("algorithm", ["ga", "vns", "cmaes"])
def test_an_algorithm_for_one_objective_is_refused(algorithm):
    with pytest.raises(InputError, match="one objective"):
        run_experiment({"seeds": 1, "budget": 500, "problems": ["zdt1"], "algorithms": [algorithm]})


def test_a_store_of_format_3_is_used_as_it_is(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "runs-format3.sqlite", tmp_path / "runs.sqlite")
    study = STUDY | {"seeds": 1, "algorithms": {"short": STUDY["algorithms"]["short"]}}
    results = run_experiment(study, tmp_path, n_jobs=1)
    assert (results.n_new, results.runs["measure"].tolist()) == (0, ["IGD", "HV", "F"])
    assert np.isfinite(results.runs["value"]).all()


@pytest.mark.parametrize(
    "algorithm",
    [
        {"name": "nsga3", "pop_size": 12},
        {"name": "moead", "pop_size": 12},
        {"name": "covns", "deme": {"name": "nsga3", "pop_size": 12}},
    ],
)
def test_reference_directions_follow_each_task_and_igd_plus_is_pymoos(algorithm):
    family = {"tasks": [{"name": "zdt1", "n_var": 4}, {"name": "dtlz2", "n_var": 4}]}
    study = {"seeds": 1, "budget": 301, "indicator": "igd+", "problems": {"P": family}}
    results = run_experiment(study | {"algorithms": {"A": algorithm}}, n_jobs=1)
    runs, zdt = results.runs, get_problem("zdt1", n_var=4)
    assert (runs["measure"].tolist(), set(runs["evaluations"])) == (["IGD+", "IGD", "HV"] * 2, {301})
    front = zdt.evaluate(results.solutions("P", runs["algorithm"][0], 1)["zdt1"])
    assert runs["value"][0] == pytest.approx(IGDPlus(zdt.pareto_front())(front))


@pytest.mark.parametrize(
    ("problem", "algorithm", "cause"),
    [
        ("sphere", {"name": "nsga3"}, "NSGA3 needs several objectives"),
        ("bnh", {"name": "moead"}, "MOEAD takes no constraints"),
        ("zdt1", {"name": "nsga3", "ref_dirs": [[1, 0, 0], [0, 1, 0]]}, "each of the 2 objectives"),
        ("zdt1", {"name": "covns", "deme": "moead"}, "MOEAD cannot take migrants"),
    ],
)
def test_where_reference_directions_cannot_work_the_reason_is_given(problem, algorithm, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment({"seeds": 1, "problems": [problem], "algorithms": {"A": algorithm}})
