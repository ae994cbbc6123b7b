"""The WCCI 2020 suites, on files written here and on the published ones."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import rosen

from covns_pymoo import InputError, get_problem, run_experiment
from covns_pymoo.problems.cec14 import cec14_function
from covns_pymoo.problems.wcci20 import PAIRS

SHIFT, ROTATION = np.linspace(-9, 9, 50), np.roll(np.eye(50), 1, axis=0)


def write(folder, n_tasks):
    folder.mkdir(parents=True)
    for k in range(1, n_tasks + 1):
        np.savetxt(folder / f"bias_{k}", k * SHIFT[None])
        np.savetxt(folder / f"matrix_{k}", ROTATION)


@pytest.fixture
def suite(tmp_path):
    write(tmp_path / "benchmark_3", 2)
    write(tmp_path / "many" / "benchmark_4", 4)
    (tmp_path / "shuffle").mkdir()
    np.savetxt(tmp_path / "shuffle" / "shuffle_data_17_D50.txt", [np.arange(50, 0, -1)], "%d", "\t")
    return tmp_path


@pytest.mark.parametrize("case", range(1, 11))
def test_each_pair_has_the_published_values(data, case):
    values = pd.read_csv(data / "wcci20" / "values.csv", index_col="task")
    pair, points = get_problem("wcci20", case, data / "wcci20"), [np.zeros(50), np.linspace(-90, 90, 50)]
    for name, task in zip(pair.names, pair.tasks, strict=True):
        np.testing.assert_allclose(task.evaluate(np.array(points))[:, 0], values.loc[name], rtol=1e-10)


@pytest.mark.parametrize("case", [6, 9, 10])
def test_an_optimum_is_inside_the_bounds_or_is_not_claimed(tmp_path, case):
    write(tmp_path / f"benchmark_{case}", 6)
    for k in range(1, 7):
        np.savetxt(tmp_path / f"benchmark_{case}" / f"bias_{k}", np.zeros((1, 50)))
        rotation = np.linalg.qr(np.random.default_rng(k).normal(size=(50, 50)))[0]
        np.savetxt(tmp_path / f"benchmark_{case}" / f"matrix_{k}", rotation)
    for task in get_problem("wcci20-many", case, tmp_path, n_tasks=6).tasks:
        optima = task.pareto_set()
        assert optima.shape == (task.function != "schwefel", 50)
        assert np.all((task.xl <= optima) & (optima <= task.xu))
        assert all(task.evaluate(x) < 1e-6 for x in optima)


@pytest.mark.parametrize("number", sorted({number for pair in PAIRS for number in pair}))
def test_a_function_is_zero_at_the_origin_and_above_it_elsewhere(number):
    value = cec14_function(number).value
    assert value(np.zeros((1, 50)))[0] == pytest.approx(0, abs=1e-11)
    assert value(np.random.default_rng(0).uniform(-150, 150, (50, 50))).min() > 0


def test_a_hybrid_takes_the_rotated_variables_in_the_order_of_its_file(suite):
    """Rotated, the last variable comes first, and shuffled last again: the steepest of the ellipsoid."""
    task = get_problem("wcci20", 3, suite).tasks[1]
    assert task.evaluate(2 * SHIFT + np.eye(50)[49])[0] == pytest.approx(1e6)


def test_many_tasks_take_their_functions_in_turn(suite):
    problem = get_problem("wcci20-many", 4, suite, n_tasks=4)
    assert [task.xu[0] for task in problem.tasks] == [100, 50, 50, 100]
    assert problem.names[3] == "WCCI20-MaTP4-T4"
    assert problem.tasks[1].evaluate(np.zeros(50))[0] == pytest.approx(rosen(ROTATION @ (-2 * SHIFT)))


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("benchmark_3/bias_1", "1 2 3", "bias_1: it must hold 50 finite numbers"),
        ("benchmark_3/bias_1", "nan " * 50, "bias_1: it must hold 50 finite numbers"),
        ("benchmark_3/bias_2", "1,5 " * 50, "bias_2: .*'1,5'"),
        ("benchmark_3/bias_3", "", "the data of wcci20-many"),
        ("shuffle/shuffle_data_17_D50.txt", "1 " * 50, "each of 1 to 50 once"),
    ],
)
def test_a_wrong_file_is_named(suite, file, text, cause):
    (suite / file).write_text(text)
    with pytest.raises(InputError, match=cause):
        get_problem("wcci20", 3, suite)


@pytest.mark.parametrize(
    ("name", "case", "cause"),
    [("wcci20", 11, "from 1 to 10"), ("wcci20", 1, "no file .*bias_1.*MToP"), ("wcci20-many", 4, "bias_5")],
)
def test_a_case_that_is_not_there_is_named(suite, name, case, cause):
    with pytest.raises(InputError, match=cause):
        get_problem(name, case, suite)


def test_an_experiment_finds_the_folder_and_notices_a_change_in_it(suite):
    file = suite / "study.toml"
    file.write_text(
        'seeds = 1\nbudget = 200\nalgorithms = ["shade"]\n[problems.wcci20]\ncase = 3\ndata = "."'
    )
    counts = [run_experiment(file, n_jobs=1).n_new for _ in range(2)]
    np.savetxt(suite / "benchmark_3" / "bias_1", SHIFT[::-1])
    assert [*counts, run_experiment(file, n_jobs=1).n_new] == [1, 0, 1]
