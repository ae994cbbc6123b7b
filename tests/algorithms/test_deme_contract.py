"""What CoVNS promises whichever pymoo algorithm runs in its demes."""

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.cmaes import BIPOPCMAES, SimpleCMAES
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Choice, Real
from pymoo.optimize import minimize
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

from covns_pymoo import CoVNS, InputError, MultiTask, get_algorithm, get_problem

DEMES = {
    "vns": {},
    "ga": {"pop_size": 10},
    "de": {"pop_size": 10},
    "pso": {"pop_size": 10},
    "es": {"pop_size": 5, "n_offsprings": 15},
    "brkga": {"n_elites": 3, "n_offsprings": 6, "n_mutants": 2},
    "nsga2": {"pop_size": 10},
}
every_deme = pytest.mark.parametrize("name", DEMES)


class Bowl(Problem):
    """Σ (u − 1/4)² for variables u scaled to [0, 1]. A second objective has the same optimum."""

    def __init__(self, n_var, low, high, n_obj=1, floor=None):
        super().__init__(n_var=n_var, n_obj=n_obj, n_ieq_constr=int(floor is not None), xl=low, xu=high)
        self.floor, self.n_calls = floor, 0

    def _evaluate(self, X, out, *args, **kwargs):
        assert ((self.xl <= X) & (self.xu >= X)).all()
        self.n_calls += len(X)
        u = (X - self.xl) / (self.xu - self.xl)
        out["F"] = np.column_stack([((u - 0.25) ** 2).sum(1), np.abs(u - 0.25).max(1)])[:, : self.n_obj]
        if self.floor is not None:
            out["G"] = self.floor - u[:, 0]


def family(name, floor=None):
    n_obj = 2 if name == "nsga2" else 1
    return MultiTask([Bowl(8, 0, 1, n_obj), Bowl(6, -8, 8, n_obj, floor)])


def covns(name, **options):
    return CoVNS(get_algorithm(name, **DEMES[name]), epoch_size=30, **options)


@every_deme
def test_a_seed_repeats(name):
    first, again, other = (minimize(family(name), covns(name), ("n_eval", 300), seed=s) for s in (1, 1, 2))
    for k in range(2):
        assert np.array_equal(first.X[k], again.X[k])
        assert np.array_equal(first.tasks[k].convergence, again.tasks[k].convergence)
        assert not np.array_equal(first.X[k], other.X[k])


@every_deme
@pytest.mark.parametrize("budget", [67, 301])
def test_the_budget_is_kept_and_f_is_the_tasks_own(name, budget):
    problem = family(name)
    result = minimize(problem, covns(name), ("n_eval", budget), seed=1)
    assert sum(task.n_calls for task in problem.tasks) == result.algorithm.evaluator.n_eval == budget
    for task, found in zip(problem.tasks, result.tasks, strict=True):
        assert np.array_equal(task.evaluate(found.X), found.F)


def planted(name, problem, migration):
    """Only the first task starts with the optimum, and only a migrant can bring it to the second."""
    start = np.random.default_rng(0).random((11, 8))
    start[0] = 0.25
    sender = get_algorithm("nsga2" if name == "nsga2" else "ga", pop_size=11, sampling=start)
    demes = [sender, get_algorithm(name, **DEMES[name])]
    return minimize(problem, CoVNS(demes, migration, epoch_size=30, shared_start=False), ("n_gen", 4), seed=1)


@every_deme
def test_a_planted_optimal_migrant_reaches_the_receivers_result_and_state(name):
    helped, alone = (planted(name, family(name), migration).tasks[1] for migration in ("pull", None))
    assert np.ravel(helped.X).tolist() == [-4] * 6
    assert helped.algorithm.opt[0].F[0] == 0
    assert alone.F.min() > 0


@every_deme
def test_a_migrant_that_breaks_a_constraint_does_not(name):
    found = planted(name, family(name, floor=0.5), "pull").tasks[1]
    assert np.atleast_2d(found.X)[:, 0].min() >= 0


@every_deme
def test_ask_and_tell_follows_the_same_course_as_minimize(name):
    problem = family(name, floor=0.3)
    algorithm = covns(name).setup(problem, termination=("n_eval", 250), seed=1)
    while algorithm.has_next():
        algorithm.tell(algorithm.evaluator.eval(problem, algorithm.ask()))
    whole = minimize(problem, covns(name), ("n_eval", 250), seed=1)
    assert algorithm.evaluator.n_eval == 250
    for told, run in zip(algorithm.result().X, whole.X, strict=True):
        assert np.array_equal(told, run)


def test_pymoos_problems_are_solved_together_and_only_like_encodings_exchange():
    groups = [
        [get_problem("sphere", n_var=3), get_problem("pressure_vessel")],
        [
            create_random_tsp_problem(6),
            create_random_flowshop_problem(3, 8),
            get_problem("tsp-family").tasks[0],
        ],
        [create_random_knapsack_problem(12), create_random_knapsack_problem(15)],
        [get_problem("oi").tasks[0]],
    ]
    problem = MultiTask([task for group in groups for task in group])
    result = minimize(problem, CoVNS(epoch_size=20), ("n_eval", 5000), seed=1)
    kinds = np.repeat(range(len(groups)), list(map(len, groups)))
    meet = (kinds[:, None] == kinds) & ~np.eye(len(kinds), dtype=bool)
    assert np.array_equal(result.migrants.toarray() > 0, meet)
    for task, found in zip(problem.tasks, result.tasks, strict=True):
        assert task.evaluate(found.X, return_values_of=["F"]) == pytest.approx(found.F)
        assert found.convergence[-1, 1] < found.convergence[0, 1] or task.n_var == 6 or task.has_constraints()


def test_a_task_of_mixed_variables_is_solved_without_transfer():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = x["size"] + (x["colour"] == "red")

    task = Mixed(vars={"size": Real(bounds=(0, 1)), "colour": Choice(options=["red", "blue"])})
    problem = MultiTask([task, Bowl(2, 0, 1)])
    result = minimize(problem, CoVNS([MixedVariableGA(10), "vns"]), ("n_eval", 400), seed=1)
    assert result.X[0]["colour"] == "blue"
    assert result.F.max() < 0.05
    assert result.migrants.sum() == 0
    with pytest.raises(InputError, match="no default operators for Mixed"):
        minimize(problem, CoVNS())


def test_a_deme_that_cannot_take_migrants_is_refused_with_the_reason():
    with pytest.raises(InputError, match=r"SimpleCMAES cannot take migrants: .*distribution"):
        CoVNS(SimpleCMAES())


def test_a_deme_that_cannot_pause_is_refused_even_without_migration():
    with pytest.raises(InputError, match="cannot be a deme"):
        minimize(family("ga"), CoVNS(BIPOPCMAES(), migration=None))


@pytest.mark.parametrize("name", ["vns", "ga", "de", "pso", "es"])
def test_a_deme_for_one_objective_refuses_a_task_with_two(name):
    with pytest.raises(InputError, match=r"one objective.*for several objectives use NSGA2"):
        minimize(family("nsga2"), covns(name), ("n_eval", 300))
