"""The test functions, the CEC 2017 suite and generated pairs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat
from scipy.optimize import rosen
from scipy.stats import ortho_group

from covns_pymoo import InputError, get_problem
from covns_pymoo.problems.cec17 import CASES
from covns_pymoo.problems.functions import FUNCTIONS


def weierstrass(z):
    def wave(x):
        return sum(0.5**k * math.cos(2 * math.pi * 3**k * (x + 0.5)) for k in range(21))

    return sum(map(wave, z)) - len(z) * wave(0)


def ackley(z):
    funnel = math.sqrt(sum(x * x for x in z) / len(z))
    ripples = sum(math.cos(2 * math.pi * x) for x in z) / len(z)
    return -20 * math.exp(-0.2 * funnel) - math.exp(ripples) + 20 + math.e


TEXTBOOK = {
    "sphere": lambda z: z @ z,
    "rastrigin": lambda z: 10 * len(z) + sum(x * x - 10 * math.cos(2 * math.pi * x) for x in z),
    "ackley": ackley,
    "griewank": lambda z: 1 + z @ z / 4000 - math.prod(math.cos(x / i**0.5) for i, x in enumerate(z, 1)),
    "rosenbrock": rosen,
    "weierstrass": weierstrass,
    "schwefel": lambda z: 418.9829 * len(z) - sum(x * math.sin(abs(x) ** 0.5) for x in z),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_its_textbook_values(name):
    function = FUNCTIONS[name]
    Z = np.random.default_rng(1).uniform(-function.bound, function.bound, (20, 7))
    np.testing.assert_allclose(function.value(Z), [TEXTBOOK[name](z) for z in Z], rtol=1e-9)
    assert 0 <= function.value(np.full((1, 7), function.optimum))[0] < 1e-3


def assert_as_in_the_file(case, folder):
    arrays, rng = loadmat(folder / f"{case}.mat"), np.random.default_rng(2)
    for number, task in enumerate(get_problem("cec17", case, folder).tasks, 1):
        x = rng.uniform(task.xl, task.xu)
        z = x - arrays.get(f"GO_Task{number}", np.zeros(task.n_var)).ravel()
        z = arrays.get(f"Rotation_Task{number}", np.eye(task.n_var)) @ z
        assert task.evaluate(x)[0] == pytest.approx(TEXTBOOK[CASES[case][number - 1][0]](z), rel=1e-8)
        assert task.evaluate(task.pareto_set()[0])[0] < 1e-3


@pytest.mark.parametrize("case", CASES)
def test_the_published_suite_is_read(data, case):
    assert_as_in_the_file(case, data / "cec17")


@pytest.fixture
def arrays():
    rng = np.random.default_rng(3)
    shifts = {"GO_Task1": rng.uniform(-9, 9, (1, 50)), "GO_Task2": rng.uniform(-9, 9, (1, 50))}
    return shifts | {"Rotation_Task1": ortho_group.rvs(50, random_state=rng)}


def test_a_case_is_read_from_the_folder_that_is_named(tmp_path, arrays):
    savemat(tmp_path / "PI_H.mat", arrays)
    assert_as_in_the_file("PI_H", tmp_path)
    assert get_problem("cec17", "pi+hs", str(tmp_path)).names == ["CEC17-MTP4-T1", "CEC17-MTP4-T2"]


@pytest.mark.parametrize("wrong", [np.ones((50, 49)), np.full((50, 50), np.nan), "text", None])
def test_a_file_without_the_right_arrays_is_refused(tmp_path, arrays, wrong):
    arrays["Rotation_Task1"] = wrong
    savemat(tmp_path / "PI_H.mat", {name: array for name, array in arrays.items() if array is not None})
    with pytest.raises(InputError, match=r"PI_H\.mat: this case needs Rotation_Task1, of 50 × 50"):
        get_problem("cec17", "PI_H", tmp_path)


@given(st.integers(2, 12), st.integers(2, 12), st.sampled_from([0, 0.5, 1]), st.integers(0, 99))
def test_a_pair_has_the_overlap_that_was_asked_for(first, second, shared, seed):
    pair = get_problem("continuous-pair", ["rosenbrock", "weierstrass"], [first, second], shared, seed)
    places = [(task.pareto_set()[0] - task.xl) / (task.xu - task.xl) for task in pair.tasks]
    assert [len(place) for place in places] == [first, second]
    assert all(task.evaluate(task.pareto_set()[0])[0] < 1e-6 for task in pair.tasks)
    assert all(place.min() > 0.099 and place.max() < 0.901 for place in places)
    n = min(first, second)
    same = np.isclose(places[0][:n], places[1][:n], atol=1e-12, rtol=0).sum()
    assert same == shared * n or (shared == 0.5 and (first != second or abs(same - n / 2) == 0.5))
    np.testing.assert_allclose(pair.tasks[0].rotation @ pair.tasks[0].rotation.T, np.eye(first), atol=1e-10)


def test_a_seed_fixes_a_pair():
    shifts = [
        get_problem("continuous-pair", n_var=4, seed=seed).tasks[0].shift.tolist() for seed in (1, 1, 2)
    ]
    assert shifts[0] == shifts[1] != shifts[2]


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("cec17", ("CI_X", "."), "unknown case 'CI_X'"),
        ("cec17", ("CI_H", 3), "data must be the folder"),
        ("continuous-pair", ("sphere",), "functions must be a list"),
        ("continuous-pair", (["sphere", "akley"],), "did you mean 'ackley'"),
        ("continuous-pair", (["sphere", "ackley"], [3]), "1 numbers for 2 functions"),
    ],
)
def test_bad_arguments_are_named(name, arguments, cause):
    with pytest.raises(InputError, match=cause):
        get_problem(name, *arguments)
