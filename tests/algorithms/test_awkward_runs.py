"""Tasks, demes and migrations that leave the usual course."""

import networkx as nx
import numpy as np
import pytest
from pymoo.algorithms.moo.dnsga2 import DNSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.nox import NoCrossover
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.cv import UntilFeasibleTermination

from covns_pymoo import (
    MFEA,
    SVNS,
    VNS,
    CommunityDetection,
    CoVNS,
    InputError,
    MemeticCoVNS,
    MemeticVNS,
    MultiTask,
    get_algorithm,
    get_problem,
)
from covns_pymoo.conformance.tasks import Reals, Traits

KARATE = nx.karate_club_graph()


def bowls(*sizes):
    return MultiTask([Reals(n, Traits()) for n in sizes])


class Holed(Problem):
    """No value, or no constraint, where the first variable is above 0.3."""

    def __init__(self, key):
        super().__init__(n_var=2, n_ieq_constr=1, xl=0.0, xu=1.0)
        self.key = key

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["G"] = 1 - X[:, 0] + X[:, 1], -np.ones(len(X))
        out[self.key][X[:, 0] > 0.3] = np.nan


@pytest.mark.parametrize("key", ["F", "G"])
def test_vns_leaves_a_region_of_nan(key):
    result = minimize(Holed(key), VNS(sampling=np.full((3, 2), 0.35)), ("n_eval", 450), seed=1)
    assert (result.pop.get("X")[:, 0] <= 0.3).all()


@pytest.mark.parametrize("deme", ["vns", "pso", None])
def test_nan_is_never_the_best_and_spoils_no_tally(deme):
    start = np.random.default_rng(0).uniform(0.31, 0.4, (6, 2))
    algorithm = CoVNS(get_algorithm(deme, pop_size=6, sampling=start), "adaptive") if deme else MFEA(6)
    result = minimize(MultiTask([Holed("F"), Holed("F")]), algorithm, ("n_eval", 300), seed=1)
    assert np.isfinite(result.F).all()
    assert deme is None or np.isfinite(result.helped.toarray()).all()


@pytest.mark.parametrize("problem", [bowls(3, 3, 3, 3), MultiTask(get_problem("oi").tasks[:4])])
def test_every_route_of_a_users_migration_is_taken(problem):
    def everyone_to_the_first(demes, size, random_state):
        return [(source, 0, rank) for source in (1, 2, 3) for rank in range(4)]

    result = minimize(
        problem, CoVNS(None, everyone_to_the_first, n_migrants=1, epoch_size=10), ("n_gen", 3), seed=1
    )
    assert result.migrants.toarray()[:, 0].tolist() == [0, 4, 4, 4]
    assert np.diff(result.tasks[0].convergence[:, 0]).tolist() == [10, 10 + 12]


def test_of_more_migrants_than_places_the_best_gets_in():
    demes = [
        VNS(sampling=np.zeros((2, 2))),
        VNS(sampling=np.full((2, 2), 0.1)),
        VNS(sampling=np.full((2, 2), 0.7)),
    ]
    algorithm = CoVNS(demes, lambda *_: [(1, 0)] * 5 + [(2, 0)], shared_start=False, epoch_size=2)
    assert minimize(bowls(2, 2, 2), algorithm, ("n_gen", 2), seed=1).F[0] == pytest.approx(0)


class Ones(Problem):
    def __init__(self, n):
        super().__init__(n_var=n, xl=0, xu=1, vtype=bool)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = -X.sum(axis=1)


def test_a_ga_that_breeds_nothing_new_goes_on_from_fresh_samples():
    barren = GA(4, BinaryRandomSampling(), crossover=NoCrossover(), mutation=BitflipMutation(prob=0))
    barren.mating.n_max_iterations = 2
    result = minimize(Ones(30), CoVNS(barren), ("n_eval", 60), seed=1)
    assert result.algorithm.evaluator.n_eval == 60
    assert result.F[0] < result.tasks[0].convergence[0, 1]


def test_a_ga_that_holds_every_solution_leaves_the_budget_to_the_others():
    ga = GA(30, BinaryRandomSampling(), crossover=UniformCrossover(), mutation=BitflipMutation())
    ga.mating.n_max_iterations = 2
    assert minimize(Ones(2), CoVNS(ga), ("n_eval", 200), seed=1).algorithm.evaluator.n_eval == 4
    result = minimize(MultiTask([Ones(2), Ones(30)]), SVNS(ga), ("n_eval", 200), seed=1)
    assert [task.convergence[-1, 0] for task in result.tasks] == [4, 196]


def test_a_deme_may_end_itself():
    ga = GA(6, callback=lambda algorithm: algorithm.termination.terminate())
    assert minimize(bowls(3), CoVNS(ga), ("n_eval", 200), seed=1).algorithm.evaluator.n_eval == 6


def test_a_deme_that_evaluates_by_itself_searches_to_the_end():
    result = minimize(get_problem("zdt1", n_var=4), CoVNS(DNSGA2(pop_size=10)), ("n_eval", 125), seed=1)
    assert result.algorithm.evaluator.n_eval == 125
    assert result.tasks[0].algorithm.n_gen > 10


@pytest.mark.parametrize("algorithm", [CoVNS(epoch_size=20), MFEA(10)])
def test_until_feasible_waits_for_every_task(algorithm):
    class Narrow(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"], out["G"] = X[:, 0], np.abs(X - 0.5).max(axis=1) - self.data["width"]

    tasks = [Narrow(n_var=3, n_ieq_constr=1, xl=0.0, xu=1.0, width=width) for width in (1, 0.03)]
    result = minimize(MultiTask(tasks), algorithm, UntilFeasibleTermination(), seed=1)
    assert result.algorithm.n_gen > 2
    assert np.isfinite(result.F).all()


class Generous(Sampling):
    def _do(self, problem, n_samples, *args, random_state, **kwargs):
        return random_state.random((50, problem.n_var))


@pytest.mark.parametrize("sampling", [Generous(), np.random.default_rng(0).random((50, 3))])
@pytest.mark.parametrize(
    "make",
    [
        lambda sampling: VNS(sampling=sampling),
        lambda sampling: SVNS(VNS(sampling=sampling)),
        lambda sampling: SVNS(GA(10, sampling)),
        lambda sampling: CoVNS(GA(10, sampling)),
    ],
)
def test_a_sampling_beyond_the_budget_is_refused(make, sampling):
    task = Reals(3, Traits())
    with pytest.raises(InputError, match="49 evaluations is smaller than the 50"):
        minimize(task, make(sampling), ("n_eval", 49), seed=1)
    assert task.n_calls == 0
    minimize(task, make(sampling), ("n_eval", 50), seed=1)
    assert task.n_calls == 50


def subclass(value):
    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.array([value(self.modularity(x), x) for x in X])

    return type("Mine", (CommunityDetection,), {"_evaluate": _evaluate})(KARATE)


@pytest.mark.parametrize("kind", [MemeticVNS, MemeticCoVNS])
@pytest.mark.parametrize(
    "value",
    [
        lambda q, x: q,
        lambda q, x: -q + (x[0] != x[33]),
        lambda q, x: -q + (x[0] == x[1]),
        lambda q, x: -q + 0.01 * max(0, np.bincount(x).max() - 8),
        lambda q, x: -q if x.max() == 1 else np.inf,
    ],
)
def test_the_memetic_search_refuses_an_objective_that_its_moves_would_ignore(kind, value):
    with pytest.raises(
        InputError, match="MemeticVNS optimises an Objective alone, and Mine has an objective"
    ):
        kind().setup(subclass(value))


def test_it_takes_modularity_in_another_unit():
    result = minimize(subclass(lambda q, x: 100 * (1 - q)), MemeticVNS(), ("n_eval", 12), seed=1)
    assert result.F[0] == pytest.approx(100 * (1 - 0.4449036))


def test_a_memetic_run_that_has_spent_its_effort_can_be_given_more():
    algorithm = minimize(CommunityDetection(KARATE), MemeticCoVNS(effort="fast"), seed=1).algorithm
    algorithm.termination = ("n_eval", 20)
    assert algorithm.run().tasks[0].convergence[-1, 0] == 20


def test_a_run_goes_on_after_an_error_in_a_deme():
    errors = [LookupError()]

    class Flaky(Mutation):
        def _do(self, problem, X, **kwargs):
            if errors:
                raise errors.pop()
            return X / 2

    algorithm = CoVNS(VNS(moves=[Flaky()]), epoch_size=10).setup(
        bowls(2, 3), termination=("n_gen", 3), seed=1
    )
    with pytest.raises(LookupError):
        algorithm.run()
    assert [task.convergence[:, 0].tolist() for task in algorithm.run().tasks] == [[20, 30, 41]] * 2
