"""MTES-KG beside its published means, and beside itself without transfer."""

import ast
import inspect

import numpy as np
import pandas as pd
import pytest
from pymoo.optimize import minimize
from threadpoolctl import threadpool_limits

import covns_pymoo
from covns_pymoo import InputError, get_algorithm, get_problem
from covns_pymoo.algorithms import mtes_kg


def solve(shared, seed, budget=6000, **settings):
    pair = get_problem("continuous-pair", ["sphere", "rastrigin"], 10, shared, seed)
    return minimize(pair, get_algorithm("mtes-kg", 20, **settings), ("n_eval", budget), seed=seed)


def test_it_uses_public_names_only():
    tree = ast.parse(inspect.getsource(mtes_kg))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and "covns" in node.module]
    assert [node.module for node in imports] == ["covns_pymoo"]
    assert {name.name for name in imports[0].names} <= set(covns_pymoo.__all__)


def test_external_samples_lead_to_a_shared_optimum():
    assert np.median([solve(1, seed).F[1] for seed in range(3)]) < 1e-3
    assert np.median([solve(1, seed, n_external=0).F[1] for seed in range(3)]) > 0.9


def test_samples_towards_an_unrelated_task_are_withdrawn_and_tried_again():
    sizes = np.diff(solve(0, 1, 3000, alpha=1.0, period=10).tasks[0].convergence[:-1, 0])
    assert sizes[0] == 22
    assert 21 in sizes[sizes.tolist().index(20) :]


def test_it_survives_long_after_it_has_converged():
    pair = get_problem("continuous-pair", ["sphere", "sphere"], 2)
    assert minimize(pair, get_algorithm("mtes-kg", 6), ("n_gen", 1200), seed=1).F.max() < 1e-20


def test_the_threads_of_blas_do_not_change_the_answer():
    def answer(threads):
        with threadpool_limits(threads):
            pair = get_problem("continuous-pair", n_var=200)
            return minimize(pair, get_algorithm("mtes-kg"), ("n_gen", 6), seed=1).F.tolist()

    assert answer(1) == answer(2)


def test_it_ends_near_the_published_means(data):
    published = (
        pd.read_csv(data / "cec17" / "published.csv").query("algorithm == 'MTES-KG'").set_index("task")
    )
    pair = get_problem("cec17", "PI_M", data / "cec17")
    found = minimize(pair, get_algorithm("mtes-kg"), ("n_eval", 100_000), seed=1).F
    assert (np.abs(np.log10(found / published["mean"][pair.names])) < [1, 0.3]).all()


@pytest.mark.parametrize("setting", [{"pop_size": 3}, {"sigma": 0}, {"alpha": 2}, {"period": 0.5}])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        get_algorithm("mtes-kg", **setting)
