import time

import networkx as nx
import numpy as np
import pytest
from pymoo.optimize import minimize

from covns_pymoo import (
    QAP,
    TSP,
    CommunityDetection,
    CoVNS,
    DiscreteCoVNS,
    DiscreteProblem,
    Graph,
    InputError,
    MaxCut,
    MultiTask,
    get_problem,
)
from covns_pymoo.algorithms.base import pace
from covns_pymoo.conformance.checks import CHECKS, PROTOCOL
from covns_pymoo.conformance.trial import Trial, end_of
from tests.discrete import optimum, signed_torus, table_problem, tables_delta


def cuts(n_tasks=6, side=20, changed=0.01, seed=0):
    return MultiTask(
        [MaxCut(Graph(signed_torus(side, seed, changed, k), signed=True)) for k in range(n_tasks)]
    )


def solved(problem, evaluations, seed=1, **options):
    return minimize(problem, DiscreteCoVNS(**options), ("n_eval", evaluations), seed=seed)


@pytest.mark.parametrize(
    "options",
    [{}, {"delta": None}, {"neighbours": False}, {"delta": None, "neighbours": False}],
    ids=["both", "no delta", "no neighbours", "neither"],
)
@pytest.mark.parametrize(("n_values", "sizes"), [(2, (1, 2, 12)), (3, (1, 8)), (None, (1, 2, 7))])
def test_small_tasks_end_at_the_optimum_of_an_exhaustive_search(n_values, sizes, options):
    tasks = [table_problem(n, n_values, seed=n, density=0.6, **options) for n in sizes]
    assert minimize(MultiTask(tasks), DiscreteCoVNS(), seed=1).F.tolist() == list(map(optimum, tasks))


@pytest.mark.parametrize(
    "check",
    [c for c in CHECKS if c.topic == PROTOCOL and c.traits is None],
    ids=lambda c: c.function.__name__,
)
@pytest.mark.parametrize("kind", ["cuts", "tours"])
def test_it_keeps_pymoos_protocol(kind, check):
    problem = cuts(4, 6) if kind == "cuts" else get_problem("tsp-family", 2, 12)
    check.function(Trial(DiscreteCoVNS(n_jobs=1), problem))


def counted(data, x):
    calls, weights = data
    calls[0] += 1
    return (weights * x * np.roll(x, 1)).sum()


def counted_delta(data, x, i, value):
    calls, weights = data
    calls[1] += 1
    after = (i + 1) % len(x)
    return (value - x[i]) * (weights[i] * x[i - 1] + weights[after] * x[after])


@pytest.mark.parametrize("budget", [5, 6, 23, 700, 40_001, 400_000])
def test_one_call_of_the_delta_is_one_evaluation_and_the_budget_is_exact(budget):
    weights, ring = np.random.default_rng(0).normal(size=50), np.roll(np.eye(50), 1, axis=0)
    data = np.zeros(2, int), weights
    tasks = [DiscreteProblem(counted, data, 50, 3, delta=counted_delta, neighbours=ring) for _ in range(5)]
    for task in tasks:
        task.compiled.data[0][:] = 0
    run = solved(MultiTask(tasks), budget).algorithm
    objectives, deltas = sum(task.compiled.data[0] for task in tasks)
    rescored = sum(deme.n_iter - 2 for deme in run.demes)  # what each holds, at the end of each of its stints
    assert run.evaluator.n_eval == budget == deltas + objectives - rescored


def test_a_seed_gives_one_answer_on_any_threads_however_work_is_cut(monkeypatch):
    problem = MultiTask([*cuts(4).tasks, *get_problem("tsp-family", 2, 30).tasks, table_problem(9, None, 0)])
    ends = [end_of(solved(problem, 150_000, n_jobs=n_jobs).algorithm) for n_jobs in (1, 3)]
    monkeypatch.setattr(pace, "CALL_SECONDS", 0)
    assert ends[0] == ends[1] == end_of(solved(problem, 150_000).algorithm)


def test_with_foretold_rises_it_still_ends_where_no_flip_gains():
    task = cuts(1).tasks[0]
    assert task.compiled.couplings is not None
    x = solved(task, 30_000).X[0]
    assert task.evaluate(x ^ np.eye(400, dtype=int)).min() >= task.evaluate(x)


def triples(data, x):
    return (data * x * np.roll(x, 1) * np.roll(x, 2)).sum()


def triples_delta(data, x, i, value):
    moved = x.copy()
    moved[i] = value
    return (data * (moved * np.roll(moved, 1) * np.roll(moved, 2) - x * np.roll(x, 1) * np.roll(x, 2))).sum()


def test_bits_that_interact_in_threes_are_not_foretold():
    near = sum(np.roll(np.eye(12), shift, axis=0) for shift in (1, 2))
    task = DiscreteProblem(
        triples, np.random.default_rng(0).normal(size=12), 12, delta=triples_delta, neighbours=near
    )
    assert task.compiled.couplings is None
    assert solved(task, 5000).F[0] == optimum(task)


def test_it_beats_the_papers_search_and_its_own_without_grafting_or_heat():
    problem = cuts(4, 30)
    ours = solved(problem, 1_000_000).F.sum()
    assert ours < solved(problem, 1_000_000, grafting=False).F.sum()
    assert ours < solved(problem, 1_000_000, acceptance="greedy").F.sum()
    assert ours < minimize(problem, CoVNS(), ("n_eval", 1_000_000), seed=1).F.sum()


@pytest.mark.parametrize(
    ("problem", "budget"),
    [(lambda: cuts(8, 30), 2_000_000), (lambda: get_problem("tsp-family", 8, 300, 0.97), 50_000)],
)
def test_migration_helps_related_tasks(problem, budget):
    family = problem()
    together, alone = (
        sum(solved(family, budget, seed, migration=how).F.sum() for seed in (1, 2, 3))
        for how in ("adaptive", None)
    )
    assert together < alone


def test_only_kin_anneal_together_and_strangers_cost_one_evaluation_each():
    problem = MultiTask(
        [*cuts(4).tasks, *(cuts(1, seed=seed).tasks[0] for seed in (1, 2)), *cuts(5, seed=3).tasks]
    )
    algorithm = DiscreteCoVNS().setup(problem, termination=("n_eval", 2_000_000), seed=1)
    algorithm.next()
    assert algorithm._kin() == [[0, 1, 2, 3], [6, 7, 8, 9, 10]]
    costs = []
    while algorithm.has_next():
        algorithm.next()
        costs += [migrant.cost for k in (4, 5) for migrant in algorithm.reports[k].migrants]
    assert set(costs) == {1}


def test_a_warm_start_is_never_made_worse_and_more_budget_opens_more_lines():
    task = cuts(1).tasks[0]
    good = solved(task, 500_000)
    assert solved(task, 300, sampling=good.X[0]).F[0] <= good.F[0]
    small = table_problem(4, 2, 0, delta=tables_delta)
    assert [len(solved(small, budget).tasks[0].pop) for budget in (1000, 2_000_000)] == [1, 8]
    assert len(solved(small, 1000, pop_size=3).tasks[0].pop) == 3


def slow(data, x):
    total = 0.0
    for step in range(data):
        total += np.sin(step * x[step % len(x)])
    return total


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_time_limit_ends_a_run_whose_sweeps_would_take_minutes(n_jobs):
    problem = MultiTask([DiscreteProblem(slow, 50_000, 50_000) for _ in range(3)])
    algorithm = DiscreteCoVNS(n_jobs=n_jobs).setup(problem, termination=("time", 0.5), seed=1)
    began = time.time()
    assert np.isfinite(algorithm.run().F).all() and time.time() - began < 20


def test_published_instances_are_solved_closely(data):
    tasks = [MaxCut(data / "gset" / "G32.txt"), MaxCut(data / "gset" / "G14.txt")]
    assert (0.995 * np.array([1410, 3064]) <= -solved(MultiTask(tasks), 10_000_000).F).all()
    tasks = [TSP(data / "tsplib" / "kroA200.tsp"), QAP(data / "qaplib" / "nug20.dat")]
    assert (1.002 * np.array([29368, 2570]) >= solved(MultiTask(tasks), 100_000).F).all()


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: solved(get_problem("sphere"), 99), "task 0: Sphere is no DiscreteProblem"),
        (lambda: solved(CommunityDetection(nx.path_graph(4)), 99), "use MemeticCoVNS"),
        (lambda: solved(cuts(1), 99, moves=["inversion"]), "not made by Move"),
        (lambda: solved(cuts(1), 99, moves=["swap"]), "no compiled form"),
        (lambda: solved(cuts(3), 2), "smaller than the 3"),
        (lambda: DiscreteCoVNS().setup(cuts(1)).ask(), "ask and tell"),
        (lambda: DiscreteCoVNS(acceptance="metropolitan"), "did you mean"),
        (lambda: DiscreteCoVNS(acceptance=lambda rise: rise), "never grows"),
        (lambda: DiscreteCoVNS(focus=True), "unknown DiscreteCoVNS argument"),
    ],
)
def test_what_it_cannot_do_is_refused(act, message):
    with pytest.raises(InputError, match=message):
        act()
