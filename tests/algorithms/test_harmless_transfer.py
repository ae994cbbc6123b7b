"""Probation, guides and adapted transfers: what a migrant may do to the search that receives it."""

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from covns_pymoo import CMAES, ContinuousCoVNS, CoVNS, DemeHooks, MultiTask, get_algorithm, get_problem
from covns_pymoo.algorithms.control.guide import Guide
from covns_pymoo.algorithms.demes.plain import Deme, Order
from covns_pymoo.operators.transfer import RealTransfer

TASK = get_problem("continuous-pair", ["sphere"], 8).tasks[0]
KINDS = ["cmaes", "shade", "de", "pso", "ga", "es"]


def started(kind, probation):
    algorithm = get_algorithm(kind, pop_size=12, **({"n_offsprings": 24} if kind == "es" else {}))
    deme = Deme(algorithm.setup(TASK, termination=("n_gen", 999), seed=1), 1, probation)
    deme.run(Order())
    return deme


@pytest.mark.parametrize("kind", KINDS)
def test_a_lead_that_is_overtaken_leaves_no_trace_in_the_search(kind):
    deme, control = started(kind, 2000), started(kind, 2000)
    migrant = TASK.shift + 0.9 * (deme.opt[0].X - TASK.shift)
    assert TASK.evaluate(migrant) == deme.run(Order([migrant])).opt[0].F
    for each in (deme, control):
        for _ in range(3):
            each.run(Order(quota=100))
    assert TASK.evaluate(migrant) > deme.opt[0].F
    assert deme.algorithm.pop.get("X").tolist() == control.algorithm.pop.get("X").tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_a_lead_that_lasts_enters_and_then_others_do_at_once(kind):
    deme, migrant = started(kind, 40), TASK.shift + 1e-6
    deme.run(Order([migrant], quota=24))
    deme.run(Order(quota=24))
    assert deme.algorithm.opt[0].F > 1
    deme.run(Order())
    assert TASK.evaluate(migrant) == deme.algorithm.opt[0].F
    deme.run(Order([TASK.shift]))
    assert deme.algorithm.opt[0].F == 0


def test_a_deme_can_waive_probation_through_its_hooks():
    class Trusting(DE, DemeHooks):
        needs_probation = False

    deme = Deme(Trusting(pop_size=8).setup(TASK, seed=1), 1, 1000)
    deme.run(Order())
    deme.run(Order([TASK.shift]))
    assert deme.algorithm.opt[0].F == 0


def test_unrelated_optima_near_the_centre_do_not_slow_cmaes():
    def error(migration, seed):
        problem = get_problem("continuous-pair", ["sphere", "ackley"] * 2, 20, 0, seed)
        for task in problem.tasks:
            task.shift = 0.3 * task.shift
        algorithm = ContinuousCoVNS("cmaes", migration, focus=False)
        return np.log10(minimize(problem, algorithm, ("n_eval", 8000), seed=seed).F)

    assert np.mean([error("adaptive", seed) - error(None, seed) for seed in range(3)]) < np.log10(1.25)


@pytest.mark.parametrize("spread", [0.3, 1, 3, 30])
def test_unrelated_optima_seldom_seem_to_agree_however_close_they_are(spread):
    guide, rng = Guide(None, np.zeros(30), [Guide(None, np.zeros(30), [])]), np.random.default_rng(0)
    assert np.mean([guide.agreeing(rng.normal(0, spread, 30), np.ones(30)).any() for _ in range(300)]) < 0.02


@pytest.mark.parametrize(("drift", "count"), [(0.01, 10), (1, 0)])
def test_only_a_settled_migrant_guides(drift, count):
    guide = Guide(None, np.zeros(20), [Guide(None, np.full(20, drift), [])])
    assert guide.agreeing(np.repeat([0.2, 50], 10), np.ones(20)).sum() == count


def test_an_exact_half_of_the_optimum_speeds_cmaes_up():
    task = get_problem("continuous-pair", ["sphere"], 20).tasks[0]
    half = np.where(np.arange(20) < 10, task.shift, -task.shift)

    def error(migrants, seed):
        deme = Deme(CMAES(20).setup(task, termination=("n_gen", 999), seed=seed), 1, 1e9)
        deme.run(Order())
        for _ in range(30):
            deme.run(Order(migrants, quota=100))
        return np.log10(deme.opt[0].F[0])

    assert np.mean([error([half], seed) - error([], seed) for seed in range(3)]) < -0.5


def test_mirrored_samples_are_opposite_pairs_and_the_mean():
    algorithm = CMAES(7, 0.01, mirrored=True).setup(TASK, seed=1)
    algorithm.next()
    X = algorithm.ask().get("X")
    np.testing.assert_allclose(X[:3] + X[3:6], 2 * X[[6, 6, 6]])


def test_a_transfer_that_asks_sees_both_populations():
    seen = []

    class Recentred(RealTransfer):
        def adapted(self, theirs, ours, where):
            seen.append((theirs.get("X").shape, ours.get("X").shape, theirs.get("F").shape))
            return Constant()

    class Constant(RealTransfer):
        def do(self, source, target, x, where, base, random_state):
            return np.full(target.n_var, 0.25)

    class Task(Problem):
        encoding = Recentred()

        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = np.abs(X - 0.25).sum(axis=1)

    problem = MultiTask([Task(n_var=n, xl=0, xu=1) for n in (2, 3)])
    assert minimize(problem, CoVNS(epoch_size=10), ("n_gen", 3), seed=1).F.tolist() == [0, 0]
    assert seen == [((10, 3), (10, 2), (10, 1)), ((10, 2), (10, 3), (10, 1))]
