"""CMA-ES and SHADE, alone and as demes, and the preset that is made of them."""

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex import cmaes as pymoos
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.stats import ortho_group

from covns_pymoo import CMAES, SHADE, ContinuousCoVNS, CoVNS, InputError, MultiTask, get_problem
from covns_pymoo.algorithms.control.gaussian import Gaussian
from covns_pymoo.kernels.continuous import covariance


class Ellipsoid(Problem):
    """Rotated, with a condition of a million."""

    def __init__(self, n=8):
        super().__init__(n_var=n, xl=-5.0, xu=5.0)
        self.axes = ortho_group.rvs(n, random_state=1) * np.logspace(0, 3, n)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = (((X - 1) @ self.axes) ** 2).sum(axis=1)


def scored(problem, *X):
    return Evaluator().eval(problem, Population.new(X=np.array(X)))


def test_the_kernels_agree_with_numpy():
    rng = np.random.default_rng(1)
    Y, weights, C = rng.normal(size=(9, 6)), rng.random(9), np.eye(6)
    covariance.add_outer(C, Y, weights)
    full = np.eye(6) + Y.T @ (weights[:, None] * Y)
    np.testing.assert_allclose(C, np.triu(full))
    assert covariance.factor(C)
    np.testing.assert_allclose(C, np.linalg.cholesky(full).T)
    np.testing.assert_allclose(covariance.colour(Y, C), Y @ C)
    np.testing.assert_allclose(covariance.whiten(Y @ C, C), Y)
    assert not covariance.factor(np.array([[1.0, 2.0], [0.0, 1.0]]))


def test_cmaes_needs_as_many_generations_as_its_authors_library():
    cma, problem = pytest.importorskip("cma"), Ellipsoid()

    def generations(ask, tell):
        for count in range(2000):
            F = problem.evaluate(X := np.array(ask()))[:, 0]
            if F.min() < 1e-9:
                return count
            tell(X, F)
        return np.inf

    def ours(seed):
        gaussian, rng = Gaussian(np.zeros(8), 2.0, 16), np.random.default_rng(seed)
        return generations(
            lambda: gaussian.sample(16, rng), lambda X, F: gaussian.update(X[F.argsort()], np.zeros(16, bool))
        )

    def theirs(seed):
        strategy = cma.CMAEvolutionStrategy(np.zeros(8), 2.0, {"popsize": 16, "seed": seed, "verbose": -9})
        return generations(strategy.ask, lambda X, F: strategy.tell(list(X), F.tolist()))

    seeds = range(1, 6)
    assert np.median(list(map(ours, seeds))) == pytest.approx(np.median(list(map(theirs, seeds))), rel=0.15)


@pytest.mark.parametrize(
    ("algorithm", "problem"), [(CMAES(), Ellipsoid()), (SHADE(30), get_problem("rastrigin", n_var=6))]
)
def test_each_solves_what_it_is_known_for(algorithm, problem):
    result = minimize(problem, algorithm, ("n_eval", 15_000), seed=1)
    assert problem.evaluate(result.X) == pytest.approx(result.F, abs=1e-15)
    assert result.F[0] < 1e-8


@pytest.mark.parametrize("kind", [CMAES, SHADE])
def test_an_optimum_on_the_bounds_or_a_constraint_is_reached_from_inside(kind):
    class Corner(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            assert ((self.xl <= X) & (self.xu >= X)).all()
            out["F"], out["G"] = X[:, 0] - X[:, 1] + X[:, 3], 0.25 - X[:, 3]

    problem = Corner(n_var=4, n_ieq_constr=1, xl=np.array([0.1, -3, 2, 0]), xu=np.array([9, 0.7, 2, 1]))
    np.testing.assert_allclose(minimize(problem, kind(20), seed=1).X, [0.1, 0.7, 2, 0.25], atol=1e-5)


@pytest.mark.parametrize(("restarts", "size"), [(0, 6), (2, 24)])
def test_restarts_grow_the_population(restarts, size):
    result = minimize(get_problem("sphere", n_var=2), CMAES(6, restarts=restarts), ("n_eval", 9000), seed=1)
    assert (result.algorithm.n_restarts, result.algorithm.gaussian.size) == (restarts, size)


def test_in_shade_a_migrant_replaces_the_worst_once_and_only_if_it_is_better():
    problem = get_problem("sphere", n_var=4)
    algorithm = minimize(problem, SHADE(8), ("n_gen", 3), seed=1).algorithm
    before, good = sorted(algorithm.pop.get("F").ravel()), np.full(4, 0.5)
    algorithm.admit(scored(problem, good, good, problem.xu))
    assert sorted(algorithm.pop.get("F").ravel()) == [0, *before[:-1]]


def test_a_good_migrant_moves_cmaes_without_a_restart_and_a_bad_one_does_no_harm():
    problem = get_problem("continuous-pair", ["sphere"], 10).tasks[0]

    def after(*migrant):
        algorithm = CMAES(20).setup(problem, termination=("n_gen", 99), seed=1)
        for generation in range(60):
            algorithm.next()
            if generation == 15 and migrant:
                algorithm.admit(scored(problem, *migrant))
                assert problem.evaluate(migrant[0]) >= algorithm.opt[0].F
        return np.median(algorithm.pop.get("F"))

    assert after(problem.shift + 0.01) < after() / 2
    assert after(problem.xu) < after() * 5


def test_pymoos_cmaes_is_a_deme_with_its_settings():
    pair, x0 = get_problem("continuous-pair", ["sphere", "sphere"], 5), np.full(5, 30.0)
    theirs = pymoos.CMAES(x0=x0, sigma=0.2, pop_size=8, restarts=1, incpopsize=3)
    ours = CMAES(8, 0.2, restarts=1, growth=3, sampling=x0[None])
    first, second = (minimize(pair, CoVNS(deme), ("n_eval", 4000), seed=1) for deme in (theirs, ours))
    assert first.F.tolist() == second.F.tolist()
    assert (first.F.max() < 1e-8, first.migrants.sum() > 0) == (True, True)
    assert minimize(pair, CoVNS(pymoos.CMAES()), ("n_eval", 4000), seed=1).F.max() < 1e-6


@pytest.mark.parametrize("setting", [{"bipop": True}, {"normalize": False}, {"CMA_diagonal": True}])
def test_a_setting_of_pymoos_cmaes_is_never_dropped_silently(setting):
    with pytest.raises(InputError, match=f"cannot have {next(iter(setting))}"):
        CoVNS(pymoos.CMAES(**setting))


def solve(shared, seed, sizes=(16, 12), **options):
    pair = get_problem("continuous-pair", ["sphere", "rastrigin"], list(sizes), shared, seed)
    return minimize(pair, ContinuousCoVNS(**options), ("n_eval", 16_000), seed=seed)


def test_transfer_crosses_sizes_and_bounds():
    assert max(solve(1, seed).F[1] for seed in range(3)) < 1e-6
    assert min(solve(1, seed, migration=None).F[1] for seed in range(3)) > 0.5


def test_fewer_migrants_travel_between_unrelated_tasks():
    """The tasks are large enough to last the run, since a solved one has nothing to gain from any migrant."""

    def migrants(shared):
        return sum(solve(shared, seed, (50, 40), epoch_size=100).migrants[0, 1] for seed in range(3))

    assert migrants(0) < 0.7 * migrants(1)


def test_threads_do_not_change_the_answer():
    assert solve(0.5, 1, n_jobs=1).F.tolist() == solve(0.5, 1, n_jobs=2).F.tolist()


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        (lambda: CMAES(pop_size=2), "pop_size must be"),
        (lambda: CMAES(sigma=0), "sigma must be"),
        (lambda: SHADE(memory=0), "memory must be"),
        (lambda: ContinuousCoVNS("de", pop_size=9), "give the pop_size to the deme"),
        (lambda: minimize(get_problem("oi"), ContinuousCoVNS()), "CMAES needs real variables"),
        (lambda: minimize(MultiTask([Problem(n_var=2)]), CoVNS("shade")), "SHADE needs .* finite bounds"),
    ],
)
def test_bad_input_is_named(run, cause):
    with pytest.raises(InputError, match=cause):
        run()
