import numpy as np
import pytest
from pymoo.core.crossover import Crossover
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from scipy.optimize import minimize_scalar
from scipy.stats import kstest, norm

from covns_pymoo import (
    MFEA,
    MFEA2,
    QAP,
    TSP,
    InputError,
    MultiTask,
    check_algorithm,
    get_algorithm,
    get_problem,
)
from covns_pymoo.algorithms.mfea2 import learn_rmp
from covns_pymoo.operators.keys import KeySpace, cross, mutate_towards_bounds

both = pytest.mark.parametrize("kind", [MFEA, MFEA2])


class Whole(Problem):
    def __init__(self):
        super().__init__(n_var=3, xl=-2, xu=2, vtype=int)
        self.n_calls = 0

    def _evaluate(self, X, out, *args, **kwargs):
        self.n_calls += len(X)
        out["F"] = np.abs(X - [2, -2, 0]).sum(axis=1)


def every_encoding():
    random = np.random.default_rng(0)
    others = [TSP(random.random((6, 2))), QAP(*random.random((2, 5, 5))), create_random_knapsack_problem(10)]
    graph = get_problem("oi", seed=0).tasks[0]
    return MultiTask([Whole(), get_problem("pressure_vessel"), get_problem("zdt1", n_var=4), graph, *others])


def spheres(shared):
    return get_problem("continuous-family", n_tasks=2, n_var=10, shared=shared, function="sphere")


@both
def test_every_encoding_is_solved_within_the_budget_and_reported_truly(kind):
    problem = every_encoding()
    result = minimize(problem, kind(pop_size=9), ("n_eval", 2501), seed=1)
    counts = [task.convergence[-1, 0] for task in result.tasks]
    assert sum(counts) == result.algorithm.evaluator.n_eval == 2501
    assert counts[0] == problem.tasks[0].n_calls
    for task, found in zip(problem.tasks, result.tasks, strict=True):
        F, G = task.evaluate(found.X, return_values_of=["F", "G"])
        assert np.array_equal(F, found.F)
        assert (G <= 0).all()
        assert len(found.pop) == 9


@both
def test_an_optimum_on_the_bounds_of_integers_is_reached(kind):
    assert minimize(Whole(), kind(), ("n_gen", 20), seed=1).X[0].tolist() == [2, -2, 0]


@both
def test_ask_and_tell_follows_the_same_course_as_minimize(kind):
    problem = every_encoding()
    algorithm = kind(pop_size=4).setup(
        problem, termination=("n_eval", 333), seed=2, return_least_infeasible=True
    )
    while algorithm.has_next():
        algorithm.tell(algorithm.evaluator.eval(problem, algorithm.ask()))
    whole = minimize(problem, kind(pop_size=4), ("n_eval", 333), seed=2, return_least_infeasible=True)
    for told, run in zip(algorithm.result().tasks, whole.tasks, strict=True):
        assert np.array_equal(told.X, run.X)
        assert np.array_equal(told.convergence, run.convergence)


def test_telling_other_candidates_is_refused():
    algorithm = MFEA(pop_size=4).setup(spheres(1), seed=1)
    with pytest.raises(InputError, match="candidates that ask"):
        algorithm.tell(algorithm.evaluator.eval(algorithm.problem, algorithm.ask())[1:])


@both
def test_it_converges_and_keeps_its_history(kind):
    result = minimize(spheres(0.5), kind(pop_size=20), ("n_gen", 80), seed=1, save_history=True)
    assert result.F.max() < 0.2 < result.history[0].opt.get("F").min()
    assert len(result.history) == 80
    assert len(result.history[0].pop) == 40


def test_mating_across_identical_tasks_pays():
    problem = get_problem("continuous-family", n_tasks=5, shared=1, function="sphere")
    crossing, apart = (minimize(problem, MFEA(20, rmp), ("n_gen", 60), seed=1).F for rmp in (0.5, 0))
    assert crossing.max() < apart.min()


def test_mfea2_learns_a_high_rate_for_identical_tasks_and_a_low_one_for_unrelated():
    twin, stranger = spheres(0).tasks
    problem = MultiTask([twin, twin, stranger])
    rmp = np.mean([minimize(problem, MFEA2(), ("n_gen", 60), seed=seed).rmp for seed in range(5)], axis=0)
    assert np.array_equal(rmp, rmp.T)
    assert rmp[0, 1] > 0.6
    assert rmp[:2, 2].max() < 0.1


def test_the_learnt_rate_is_the_most_likely_one():
    keys = np.random.default_rng(0).normal([[[0.3]], [[0.7]]], 0.05, (2, 200, 3))
    keys[:, :20] = keys[::-1, :20].copy()  # a tenth of each task's individuals are at home in the other
    noisy = np.concatenate([keys, np.random.default_rng(1).random((2, 20, 3))], axis=1)
    density = [[norm.pdf(x, model.mean(0), model.std(0))[:, :2].prod(1) for model in noisy] for x in keys]

    def misfit(rmp):
        return -sum(np.log((1 - rmp / 4) * density[k][k] + rmp / 4 * density[k][1 - k]).sum() for k in (0, 1))

    best = minimize_scalar(misfit, bounds=(0, 1)).x
    assert 0.1 < best < 0.9
    uses = np.array([[True, True, True], [True, True, False]])
    assert learn_rmp(keys, uses, np.random.default_rng(1))[0, 1] == pytest.approx(best, abs=0.03)


def test_aligned_variables_share_a_key():
    square = [[0, 0], [1, 0], [1, 1], [0, 1]]
    space = KeySpace(MultiTask([TSP(square), TSP([[5, 5], *square[::-1]])]))
    keys = np.array([[0.1, 0.4, 0.3, 0.2, 0.9]])
    assert space.decode(0, keys).tolist() == [[0, 3, 2, 1]]
    assert space.decode(1, keys).tolist() == [[4, 1, 2, 3, 0]]


def test_keys_at_the_bounds_reach_the_bounds():
    keys = np.array([[0, 1, 0.5]])
    assert KeySpace(MultiTask([Whole()])).decode(0, keys).tolist() == [[-2, 2, 0]]


def test_only_marked_pairs_exchange_keys():
    a, b = np.full((2, 400), 0.3), np.full((2, 400), 0.7)
    children = cross(a, b, 15, np.array([False, True]), np.random.default_rng(0))
    assert (children < 0.5).mean(axis=1) == pytest.approx([1, 0.5, 0, 0.5], abs=0.08)


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        (lambda: MFEA(rmp=1.5), "rmp"),
        (lambda: MFEA(crossover="2-opt"), "crossover must be a pymoo Crossover"),
        (lambda: MFEA(mutation="ox"), "mutation must be a pymoo Mutation"),
        (lambda: MFEA2(pop_size=1), "pop_size"),
        (lambda: MFEA2(rmp=0.3), "unknown MFEA2 argument 'rmp'"),
        (lambda: minimize(spheres(1), MFEA(), ("n_eval", 99)), "smaller than the 100"),
        (lambda: minimize(MultiTask({"free": Problem(n_var=2)}), MFEA()), "task free cannot be written"),
    ],
)
def test_bad_input_is_named(run, cause):
    with pytest.raises(InputError, match=cause):
        run()


@pytest.mark.parametrize(("case", "means"), [("CI_H", [0.3732, 194.68]), ("PI_H", [613.78, 10.133])])
def test_the_published_settings_give_the_means_of_the_suites_report(data, case, means):
    problem = get_problem("cec17", case, data / "cec17")
    ratios = minimize(problem, get_algorithm("mfea-published"), ("n_eval", 100_000), seed=1).F / means
    assert (np.abs(np.log2(ratios)) < 1).all()


def test_the_published_mutation_has_its_distribution():
    """From 0.2, with η = 5, a step down keeps u^(1/6) of the key, and one up as much of the way to 1."""
    keys = mutate_towards_bounds(np.full((40_000, 2), 0.2), 5, np.random.default_rng(1)).ravel()
    assert (keys != 0.2).mean() == pytest.approx(0.5, abs=0.01)
    for kept in (keys[keys < 0.2] / 0.2, (1 - keys[keys > 0.2]) / 0.8):
        assert kstest(kept**6, "uniform").pvalue > 0.01


def tours(sizes=(12, 15)):
    cities = np.random.default_rng(0).random((max(sizes), 2))
    return MultiTask([TSP(cities[:size]) for size in sizes])


def test_operators_for_permutations_beat_random_keys():
    problem = tours((40, 45))
    own, keys = (
        minimize(problem, algorithm, ("n_eval", 4000), seed=1).F
        for algorithm in (MFEA(10, crossover="ox", mutation="2-opt"), MFEA(10))
    )
    assert (own < 0.7 * keys).all()


@pytest.mark.parametrize("operators", [{"crossover": "erx"}, {"mutation": "inversion"}])
def test_either_operator_may_be_left_out(operators):
    problem = tours()
    result = minimize(problem, MFEA(6, **operators), ("n_eval", 151), seed=1)
    assert [task.evaluate(x)[0] for task, x in zip(problem.tasks, result.X, strict=True)] == list(result.F)


@pytest.mark.parametrize("rmp", [0, 1])
def test_a_mate_from_another_task_arrives_in_the_childs_encoding_and_only_by_rmp(rmp):
    class TakeTheMate(Crossover):
        def _do(self, problem, X, **kwargs):
            return X[::-1]

    problem = tours()
    algorithm = MFEA(8, rmp, crossover=TakeTheMate(2, 2, prob=1.0)).setup(problem, seed=1)
    algorithm.next()
    small, large = ({tuple(x[x < 12]) for x in group.X} for group in algorithm.groups)
    children = {tuple(each.X["x"]) for each in algorithm.ask() if each.X["task"] == 0}
    assert children <= small | large
    assert bool(children & large) == bool(rmp)


def test_with_its_own_operators_it_conforms():
    verdicts = check_algorithm(MFEA(4, crossover="ox", mutation="2-opt"), "permutation")
    assert verdicts.pop("labels_keep_to_their_bounds") == "refused"  # as its crossover is for permutations
    assert set(verdicts.values()) == {"passed"}
