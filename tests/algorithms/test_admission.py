from importlib import import_module

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.util.ref_dirs import get_reference_directions

from covns_pymoo import InputError, get_problem
from covns_pymoo.algorithms.demes.hooks import admit, check_admits

DIRECTIONS = {"ref_dirs": get_reference_directions("das-dennis", 2, n_partitions=11)}
SMALL = {"pop_size": 12}
ONE_OBJECTIVE = {
    "soo.nonconvex.ga:GA": SMALL,
    "soo.nonconvex.de:DE": SMALL,
    "soo.nonconvex.pso:PSO": SMALL,
    "soo.nonconvex.es:ES": SMALL,
    "soo.nonconvex.sres:SRES": {"n_offsprings": 35},
    "soo.nonconvex.isres:ISRES": {"n_offsprings": 35},
    "soo.nonconvex.ga_niching:NicheGA": SMALL,
    "soo.nonconvex.brkga:BRKGA": {"n_elites": 3, "n_offsprings": 8, "n_mutants": 2},
}
SEVERAL_OBJECTIVES = {
    "moo.nsga2:NSGA2": SMALL,
    "moo.nsga3:NSGA3": DIRECTIONS,
    "moo.unsga3:UNSGA3": DIRECTIONS,
    "moo.spea2:SPEA2": SMALL,
    "moo.sms:SMSEMOA": SMALL,
    "moo.nsde:NSDE": SMALL,
    "moo.gde3:GDE3": SMALL,
}


def make(path, **options):
    module, name = path.split(":")
    return getattr(import_module(f"pymoo.algorithms.{module}"), name)(**options)


def running(path, problem):
    algorithm = make(path, **(ONE_OBJECTIVE | SEVERAL_OBJECTIVES)[path])
    algorithm.setup(problem, termination=("n_gen", 50), seed=1)
    algorithm.next()
    algorithm.next()
    return algorithm


def scored(problem, *X):
    return Evaluator().eval(problem, Population.new(X=np.array(X)))


def count(pop, x):
    return int((pop.get("X") == x).all(axis=1).sum())


@pytest.mark.parametrize("path", ONE_OBJECTIVE)
def test_a_good_migrant_steers_the_search(path):
    problem, x = get_problem("sphere", n_var=30), np.full(30, 0.501)
    helped, alone = running(path, problem), running(path, problem)
    size = len(helped.pop)
    admit(helped, scored(problem, x, x))
    admit(helped, scored(problem, x))
    assert (count(helped.opt, x), count(helped.pop, x), len(helped.pop)) == (1, 1, size)
    for _ in range(4):
        helped.next()
        alone.next()
    assert np.median(helped.off.get("F")) < np.median(alone.off.get("F"))
    assert problem.evaluate(x) >= helped.opt[0].F


@pytest.mark.parametrize("path", SEVERAL_OBJECTIVES)
def test_a_migrant_on_the_front_joins_it_and_the_search_goes_on(path):
    problem, x = get_problem("zdt1", n_var=10), np.array([0.3, *[0.0] * 9])
    algorithm = running(path, problem)
    admit(algorithm, scored(problem, x))
    assert count(algorithm.opt, x) == 1
    algorithm.next()
    assert algorithm.opt.get("F")[:, 1].min() <= problem.evaluate(x)[1]


@pytest.mark.parametrize("path", ONE_OBJECTIVE)
def test_an_infeasible_migrant_never_leads(path):
    problem = get_problem("pressure_vessel")
    algorithm = running(path, problem)
    best, migrants = algorithm.opt[0], scored(problem, problem.xl)
    assert best.feas and not migrants[0].feas and migrants[0].F < best.F
    admit(algorithm, migrants)
    assert algorithm.opt[0].F == best.F


def test_a_particle_moves_to_the_migrant():
    problem, x = get_problem("sphere", n_var=3), np.full(3, 0.5)
    swarm = running("soo.nonconvex.pso:PSO", problem)
    velocities, worst = swarm.particles.get("V"), swarm.pop.get("F").argmax()
    admit(swarm, scored(problem, x))
    assert np.array_equal(swarm.particles[worst].X, x)
    assert np.array_equal(swarm.particles.get("V"), velocities)


@pytest.mark.parametrize(
    ("path", "options", "reason"),
    [
        ("soo.nonconvex.cmaes:SimpleCMAES", {}, "distribution"),
        ("soo.nonconvex.nelder:NelderMead", {}, "simplex"),
        ("soo.nonconvex.g3pcx:G3PCX", {}, "not known"),
        ("moo.rvea:RVEA", DIRECTIONS, "number of generations"),
        ("moo.moead:MOEAD", DIRECTIONS, "weight vector"),
    ],
)
def test_an_algorithm_that_cannot_take_migrants_is_refused_with_the_reason(path, options, reason):
    with pytest.raises(InputError, match=f"{path.split(':')[1]} cannot take migrants: .*{reason}"):
        check_admits(make(path, **options))


def test_an_algorithm_with_its_own_method_is_asked():
    algorithm, received = make("soo.nonconvex.nelder:NelderMead"), []
    algorithm.admit = received.extend
    migrants = scored(get_problem("sphere", n_var=2), [0.1, 0.2])
    check_admits(algorithm)
    admit(algorithm, migrants)
    assert received == list(migrants)
