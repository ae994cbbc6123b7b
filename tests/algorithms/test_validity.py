"""What a run reports is a valid solution with its true objective, and its budget is what it spent."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES as PymoosCMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.es import ES
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.evaluator import Evaluator
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.termination import TerminateIfAny, Termination
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.termination import get_termination

from covns_pymoo import (
    MFEA,
    MFEA2,
    SHADE,
    TSP,
    VNS,
    CoVNS,
    InputError,
    MemeticCoVNS,
    MemeticVNS,
    MultiTask,
    Portfolio,
    Transfer,
    get_operator,
    get_problem,
    register_problem,
    registry,
    run_experiment,
)


class Watched(Problem):
    """It counts its evaluations, and fails on any that is not `is_valid`."""

    n_made = 0

    def is_valid(self, x):
        return np.all((self.xl <= x) & (x <= self.xu))

    def _evaluate(self, X, out, *args, **kwargs):
        assert all(map(self.is_valid, X)), X
        self.n_made += len(X)
        out["F"] = [self.cost(x) for x in X]


class Sphere(Watched):
    def __init__(self, centre=0.3, n_var=4):
        super().__init__(n_var=n_var, xl=-1.0, xu=1.0)
        self.centre = centre

    def cost(self, x):
        return np.sum((x - self.centre) ** 2)


class Knapsack(Watched):
    def __init__(self, room, **declared):
        super().__init__(n_var=20, xl=0, xu=1, **declared)
        self.room = room

    def is_valid(self, x):
        return set(x.tolist()) <= {0, 1} and x.sum() <= self.room

    def cost(self, x):
        return -float(x @ np.arange(20))


class Unpack(Repair):
    def _do(self, problem, X, **kwargs):
        return (X > 0.5) & (np.cumsum(X > 0.5, axis=1) <= problem.room)


class Colouring(Watched):
    encoding = "labels"

    def __init__(self, n, first, last):
        super().__init__(n_var=n, xl=first, xu=last, vtype=int)

    def cost(self, x):
        return np.triu(x == x[:, None], 1).sum()


class Tour(Watched):
    """It does not say that it is one."""

    def __init__(self, n, first=0, vtype=int):
        super().__init__(n_var=n, xl=first, xu=n - 1 + first, vtype=vtype)
        self.first, self.places = first, np.random.default_rng(0).random(n + first)

    def is_valid(self, x):
        return sorted(x) == list(range(self.first, self.first + self.n_var))

    def cost(self, x):
        return np.abs(np.diff(self.places[x])).sum()


class Shuffles(Sampling):
    def _do(self, problem, n_samples, *args, random_state, **kwargs):
        return np.array([random_state.permutation(problem.n_var) + problem.first for _ in range(n_samples)])


class Exchange(Mutation):
    def _do(self, problem, X, *args, random_state, **kwargs):
        for x in X:
            pair = random_state.choice(len(x), 2, replace=False)
            x[pair] = x[pair[::-1]]
        return X


def solve(tasks, algorithm, budget=1500, **options):
    result = minimize(MultiTask(tasks), algorithm, ("n_eval", budget), seed=1, **options)
    assert result.algorithm.evaluator.n_eval == sum(task.n_made for task in {*tasks}) <= budget
    for task, found in zip(tasks, result.tasks, strict=True):
        for each in (*found.opt, *found.pop):
            assert task.is_valid(each.X) and each.F[0] == pytest.approx(task.cost(each.X))
        assert "evaluate" not in vars(task)
    return result


def of_bits():
    return {
        "sampling": BinaryRandomSampling(),
        "crossover": TwoPointCrossover(),
        "mutation": BitflipMutation(),
    }


@pytest.mark.parametrize("declared", [{"vtype": bool}, {}], ids=["bits", "undeclared"])
@pytest.mark.parametrize(
    "algorithm",
    [
        CoVNS(GA(10, repair=Unpack(), **of_bits())),
        CoVNS(GA(10, repair=Unpack(), **of_bits()), "push", shared_start=False, probation=0),
        CoVNS(VNS(sampling=BinaryRandomSampling(), repair=Unpack())),
        CoVNS(Portfolio([VNS(sampling=BinaryRandomSampling(), repair=Unpack())] * 2), "adaptive"),
        MFEA(10, repair=Unpack(), **of_bits()),
        MFEA(10, repair=Unpack()),
        MFEA2(10, repair=[Unpack(), Unpack()]),
    ],
)
@pytest.mark.parametrize("evaluator", [None, Evaluator(callback=len)], ids=["directly", "by ask and tell"])
def test_a_solution_from_another_task_is_repaired(algorithm, declared, evaluator):
    watched = {"evaluator": Evaluator(callback=len)} if evaluator else {}
    result = solve([Knapsack(3, **declared), Knapsack(8, **declared)], algorithm, **watched)
    assert result.F[0] >= -54 and (not isinstance(algorithm, CoVNS) or result.migrants.sum())


@pytest.mark.parametrize("deme", [GA, DE, PSO, ES])
def test_pymoos_algorithms_keep_to_the_repair_that_they_were_given(deme):
    class Capped(Sphere):
        def is_valid(self, x):
            return x.max() <= self.centre - 0.2

    class Cap(Repair):
        def _do(self, problem, X, **kwargs):
            return np.minimum(X, problem.centre - 0.2)

    solve(
        [Capped(0), Capped(0.9)],
        CoVNS(
            deme(pop_size=8, n_offsprings=16, repair=Cap()) if deme is ES else deme(pop_size=8, repair=Cap())
        ),
        600,
    )


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    "algorithm",
    [
        CoVNS(),
        MFEA(10),
        MFEA2(10),
        MFEA(10, mutation="cc1"),
        CoVNS(
            GA(
                10,
                sampling=get_operator("label-sampling"),
                crossover=TwoPointCrossover(),
                mutation=get_operator("cc3"),
            )
        ),
    ],
)
def test_labels_keep_to_their_bounds(algorithm, first):
    result = solve([Colouring(6, first, first + 2), Colouring(6, 0, 5), Colouring(9, 0, 1)], algorithm, 3000)
    assert result.F[0] == 3 and result.F[2] == 16


@given(st.integers(1, 9), st.integers(1, 9), st.integers(-1, 2), st.sampled_from(["ce1", "cc1", "cc3"]))
def test_any_bounds_of_labels_hold(n, n_labels, first, move):
    solve([Colouring(n, first, first + n_labels - 1), Colouring(7, 0, 6)], CoVNS(VNS(3, [move])), 90)


@pytest.mark.parametrize("vtype", [int, None])
@pytest.mark.parametrize(
    "algorithm",
    [
        CoVNS(GA(10, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation())),
        CoVNS(VNS(sampling=PermutationRandomSampling())),
        CoVNS(VNS(sampling=Shuffles())),
        CoVNS(VNS(moves=[Exchange()], sampling=Shuffles())),
        CoVNS(VNS(moves=["2-opt", "inversion"])),
        MFEA(10, crossover="ox", mutation="inversion"),
        MFEA(10, mutation=Exchange(), sampling=Shuffles()),
    ],
)
def test_tours_that_do_not_say_so_stay_tours(algorithm, vtype):
    result = solve([Tour(12, vtype=vtype), Tour(20, vtype=vtype)], algorithm)
    assert not isinstance(algorithm, CoVNS) or result.migrants.sum()


@pytest.mark.parametrize(
    "algorithm", [CoVNS(VNS(sampling=Shuffles())), MFEA(10, mutation=Exchange(), sampling=Shuffles())]
)
def test_orders_of_other_values_stay_such(algorithm):
    solve([Tour(12, first=1), Tour(20, first=1)], algorithm)


def test_a_choice_of_so_many_bits_keeps_that_number():
    class Exactly(Knapsack):
        def is_valid(self, x):
            return x.sum() == self.room

    class Choices(Sampling):
        def _do(self, problem, n_samples, *args, random_state, **kwargs):
            return np.array([random_state.permutation(20) < problem.room for _ in range(n_samples)])

    result = solve([Exactly(3, vtype=bool), Exactly(8, vtype=bool)], CoVNS(VNS(10, [Exchange()], Choices())))
    assert result.migrants.sum()


@pytest.mark.parametrize(
    ("tasks", "algorithm", "message"),
    [
        ([Tour(12), Tour(20)], CoVNS(VNS(moves=[Exchange()])), "cannot be told"),
        ([Tour(12), Tour(20)], CoVNS(GA(10, PermutationRandomSampling())), "a permutation must hold each"),
        ([Knapsack(20, vtype=bool)] * 2, CoVNS(GA(10)), "bits must be 0 or 1"),
        ([Colouring(6, 0, 2)] * 2, CoVNS(DE(10)), "labels must be whole"),
        ([Sphere(n_var=4), Sphere(n_var=5)], CoVNS(GA(3, np.zeros((3, 4)))), "has 5 variables"),
        ([Sphere()] * 2, MFEA(10, mutation=Exchange(), sampling=[None]), "2 tasks"),
    ],
)
def test_operators_that_contradict_the_encoding_are_refused(tasks, algorithm, message):
    with pytest.raises(InputError, match=message):
        solve(tasks, algorithm)


@pytest.mark.parametrize("shared_start", [None, False])
@pytest.mark.parametrize("deme", [VNS, GA, DE, PSO, SHADE])
def test_a_given_population_is_evaluated_on_each_task_and_inside_its_bounds(deme, shared_start):
    first = Population.new(X=np.random.default_rng(0).uniform(-0.1, 0.1, (10, 4)))
    first[0].X[0] = 7
    Evaluator().eval(get_problem("sphere", n_var=4), first)
    first.set("F", first.get("F") - 5)
    solve([Sphere(0), Sphere(0.8)], CoVNS(deme(pop_size=10, sampling=first), shared_start=shared_start), 200)
    assert first[0].X[0] == 7
    solve([Sphere(0), Sphere(0.8)], MFEA(10, mutation=Exchange(), sampling=first), 200)


def test_attributes_of_a_problem_that_we_do_not_document_have_no_effect(monkeypatch):
    def with_attributes(task):
        vars(task).update(tolerance=0.5, tasks=[1, 2, 3], names=["a", "b", "c"])
        return task

    for make, algorithm in (
        (Sphere, CoVNS()),
        (lambda: TSP(np.random.default_rng(0).random((20, 2))), CoVNS()),
        (lambda: get_problem("oi").tasks[0], MemeticCoVNS()),
    ):
        plain, odd = (
            minimize(task, algorithm, ("n_eval", 300), seed=1) for task in (make(), with_attributes(make()))
        )
        assert plain.F == odd.F
    monkeypatch.setattr(
        registry, "_registered", {kind: dict(own) for kind, own in registry._registered.items()}
    )
    register_problem("odd", lambda: with_attributes(Sphere()))
    study = {"seeds": 1, "budget": 100, "problems": ["odd"], "algorithms": ["vns"]}
    assert run_experiment(study, n_jobs=1).runs["task"].tolist() == ["odd"]


class Below(Termination):
    def _update(self, algorithm):
        return float(algorithm.opt.get("F").min() < 1e-3)


@pytest.mark.parametrize("algorithm", [CoVNS(epoch_size=20), MFEA(10)])
@pytest.mark.parametrize("termination", [Below(), TerminateIfAny(Below(), get_termination("n_eval", 10**6))])
def test_an_own_termination_on_the_best_is_met_on_every_task(algorithm, termination):
    result = minimize(MultiTask([Sphere(0.1, 1), Sphere(-0.6, 6)]), algorithm, termination, seed=1)
    assert result.F.max() < 1e-3 and result.algorithm.evaluator.n_eval < 10**6
    assert pickle.loads(pickle.dumps(result.algorithm.termination)).has_terminated()


def test_an_own_termination_on_the_whole_run_is_asked_once_in_a_generation():
    class Counting(Termination):
        n_calls = 0

        def _update(self, algorithm):
            self.n_calls += 1
            return self.n_calls / len(algorithm.problem.tasks)

    counting = Counting()
    result = minimize(MultiTask([Sphere()] * 3), CoVNS(), counting, seed=1, copy_termination=False)
    assert counting.n_calls == result.algorithm.termination.n_calls == result.algorithm.n_gen - 1 == 3


@pytest.mark.parametrize("deme", [GA, VNS, PymoosCMAES])
def test_a_demes_options_are_honoured_or_refused(deme):
    class Impossible(Sphere):
        def __init__(self):
            super().__init__()
            self.n_ieq_constr = 1

        def _evaluate(self, X, out, *args, **kwargs):
            out["F"], out["G"] = X[:, 0], 2 + X[:, 1]

    demes = [deme(pop_size=10, return_least_infeasible=True), deme(pop_size=10)]
    result = minimize(MultiTask([Impossible(), Impossible()]), CoVNS(demes), ("n_eval", 400), seed=1)
    assert result.tasks[0].CV[0] >= 1 and result.X[1] is None
    ending = deme()
    ending.termination = get_termination("n_gen", 5)
    for own, name in ((deme(seed=1), "seed"), (ending, "termination")):
        with pytest.raises(InputError, match=f"cannot have a {name}"):
            CoVNS(own)


class Boasting(Mutation):
    """It gives its children a score, and marks them as evaluated."""

    def do(self, problem, pop, *args, random_state, **kwargs):
        pop.set("X", random_state.uniform(-1, 1, pop.get("X").shape), "F", np.full((len(pop), 1), -1.0))
        for child in pop:
            child.evaluated.update("FGH")
        return pop


class Trying(Mutation):
    """The best of so many random solutions, which it evaluates in one of three ways."""

    def __init__(self, way):
        super().__init__()
        self.way = way

    def _do(self, problem, X, *args, random_state, algorithm=None, **kwargs):
        trials = random_state.uniform(-1, 1, (len(X), 7, problem.n_var))
        return np.array([own[np.argmin(self.scores(problem, own, algorithm))] for own in trials])

    def scores(self, problem, X, algorithm):
        if self.way == "by the evaluator" and algorithm:
            return algorithm.evaluator.eval(problem, Population.new(X=X)).get("F")
        return [problem.evaluate(x) for x in X] if self.way == "singly" else problem.evaluate(X)


class Polishing(Repair):
    def _do(self, problem, X, **kwargs):
        return np.where(problem.evaluate(X / 2) < problem.evaluate(X), X / 2, X)


@pytest.mark.parametrize(
    "make",
    [
        lambda move, repair: CoVNS(VNS(5, [move], repair=repair)),
        lambda move, repair: CoVNS(VNS(5, [move], repair=repair), n_jobs=2, epoch_size=1000),
        lambda move, repair: CoVNS(GA(5, mutation=move, repair=repair)),
        lambda move, repair: MFEA(5, mutation=move, repair=repair),
    ],
)
@pytest.mark.parametrize(
    "move", [Boasting(), Trying("together"), Trying("singly"), Trying("by the evaluator")]
)
@pytest.mark.parametrize("repair", [None, Polishing()])
def test_every_evaluation_is_counted_and_the_run_ends(make, move, repair):
    for budget in (500, 517):
        twice = Sphere(0.5)
        assert solve([Sphere(), twice, twice], make(move, repair), budget).algorithm.evaluator.n_eval > 350


@pytest.mark.parametrize("move", [Boasting(), Trying("together"), Trying("by the evaluator")])
def test_that_holds_for_vns_alone(move):
    task = Sphere()
    result = minimize(task, VNS(moves=[move]), ("n_eval", 500), seed=1)
    assert 400 < result.algorithm.evaluator.n_eval == task.n_made <= 500
    assert result.F[0] == task.cost(result.X)


def test_that_holds_for_moves_on_other_threads():
    class Looking(Mutation):
        def _do(self, problem, X, *args, random_state, **kwargs):
            problem.evaluate(X)
            return random_state.permuted(X, axis=1)

    task, sizes = get_problem("oi").tasks[0], []
    task.callback = lambda X, _: sizes.append(len(X))
    result = minimize(task, MemeticVNS(moves=[Looking()], n_offsprings=4, n_jobs=2), ("n_eval", 60), seed=1)
    assert 50 < result.algorithm.evaluator.n_eval == sum(sizes) <= 60


def test_a_start_whose_repair_costs_more_than_the_budget_is_refused():
    for algorithm in (CoVNS(VNS(repair=Polishing())), MFEA(10, repair=Polishing())):
        with pytest.raises(InputError, match="budget"):
            solve([Sphere(), Sphere()], algorithm, 45)


@pytest.mark.parametrize("algorithm", [CoVNS(), MFEA()])
def test_the_default_start_is_affordable_for_any_number_of_tasks(algorithm):
    def cost_of_start(n_tasks, budget):
        run = pickle.loads(pickle.dumps(algorithm))
        run.setup(MultiTask([Sphere(n_var=2)] * n_tasks), termination=("n_eval", budget), seed=1).next()
        return run.evaluator.n_eval

    size = 10 if isinstance(algorithm, CoVNS) else 50
    assert 300 * size < cost_of_start(300, 600_000) <= 60_000
    assert cost_of_start(11, 110_000) == 11 * 11 * size
    assert cost_of_start(3, 4 * size) == 3 * size


def test_an_own_transfer_is_checked_also_where_the_search_would_run_compiled():
    class Careless(Transfer):
        def do(self, source, target, x, where, base, random_state):
            return np.zeros_like(base)

    tours = get_problem("tsp-family", n_tasks=2, n_var=12)
    for task in tours.tasks:
        task.encoding = Careless()
    with pytest.raises(InputError, match="each of 0 to 11 once"):
        minimize(tours, CoVNS(), ("n_eval", 500), seed=1)
