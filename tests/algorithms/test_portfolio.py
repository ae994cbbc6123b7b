"""Several demes on one task."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize

from covns_pymoo import VNS, CoVNS, InputError, MultiTask, Portfolio, get_problem
from covns_pymoo.algorithms.demes.race import HOPE, forecast


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize(
    "problem",
    [get_problem("tsp-family", 2, 60), get_problem("oi"), get_problem("continuous-family", 2, 12)],
    ids=["tours", "labels", "reals"],
)
def test_the_budget_moves_to_the_better_deme_on_any_kind_of_task(problem, place):
    demes, problem = [VNS(moves=[Mutation()])], MultiTask(problem.tasks[:2])
    demes.insert(place, VNS())
    result = minimize(problem, CoVNS(Portfolio(demes), None, epoch_size=50), ("n_eval", 4000), seed=1)
    spent = np.array([[deme.evaluator.n_eval for deme in task.demes] for task in result.tasks])
    assert spent.sum() == result.algorithm.evaluator.n_eval == 4000
    assert (spent[:, place] > 8 * spent[:, 1 - place]).all()
    assert spent.min() >= 100  # half of the trial, which is a tenth of 2,000
    for task in result.tasks:
        assert task.algorithm is task.demes[place]
        assert task.F[0] == min(deme.opt[0].F[0] for deme in task.demes)


def test_a_front_is_that_of_all_demes():
    problem = MultiTask([get_problem("zdt1", n_var=4), get_problem("sphere", n_var=4)])
    demes = [Portfolio([NSGA2(pop_size=10), NSGA2(pop_size=16)]), Portfolio(["de", "vns"])]
    task = minimize(problem, CoVNS(demes, epoch_size=60), ("n_eval", 2000), seed=1).tasks[0]
    for deme in task.demes:
        assert not any(
            ((f <= task.F).all(axis=1) & (f < task.F).any(axis=1)).any() for f in deme.opt.get("F")
        )


def test_a_portfolio_of_one_is_that_deme():
    problem = get_problem("continuous-family", 2, 5)
    first, second = (
        minimize(problem, CoVNS(d), ("n_eval", 900), seed=1) for d in ("vns", Portfolio(["vns"]))
    )
    assert first.F.tolist() == second.F.tolist()


def test_a_forecast_continues_a_geometric_curve():
    costs = np.arange(0, 401.0, 50)
    values = 3 + 0.99**costs
    expected = values[-1] - HOPE * (0.99**400 - 0.99**700)
    assert forecast(costs, values, 300) == pytest.approx(expected)
    assert forecast(costs, np.full(9, 2.0), 300) == 2


@pytest.mark.parametrize(
    ("demes", "cause"),
    [([], "a list of demes"), ("vns", "a list of demes"), ([Portfolio()], "a deme must be")],
)
def test_bad_input_is_named(demes, cause):
    with pytest.raises(InputError, match=cause):
        CoVNS(Portfolio(demes))
