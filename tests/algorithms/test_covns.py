import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.evaluator import Evaluator
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection

from covns_pymoo import (
    CC,
    CE,
    PVNS,
    SVNS,
    VNS,
    CommunityDetection,
    CoVNS,
    InputError,
    LabelRepair,
    MultiTask,
    get_problem,
)
from covns_pymoo.algorithms.demes.compiled import CompiledDeme
from tests.oracles import graphs, modularity, resolutions, seeds


class Counted(CommunityDetection):
    """Keeps every solution that it scores. So it takes the plain path."""

    def __init__(self, graph):
        super().__init__(graph)
        self.seen = []

    def _evaluate(self, X, out, *args, **kwargs):
        self.seen += list(X)
        super()._evaluate(X, out)


class PlainVNS(VNS):
    """It replaces a method, so it goes through pymoo's own calls."""

    def _infill(self):
        return super()._infill()


@pytest.fixture
def small():
    return MultiTask(get_problem("oi").tasks[:3])


def counted(problem):
    return MultiTask([Counted(task.graph) for task in problem.tasks])


def trajectory(problem, algorithm, n_eval, seed):
    steps = []

    def note(run):
        steps.append(
            (run.evaluator.n_eval, [(d.pop.get("X").tolist(), d.pop.get("F").tolist()) for d in run.demes])
        )

    result = minimize(problem, algorithm, ("n_eval", n_eval), seed=seed, callback=note)
    return (
        steps,
        result.helped.toarray().tolist(),
        {type(d) is CompiledDeme for d in result.algorithm.host.demes()},
    )


@pytest.mark.parametrize("migration", ["pull", "push", "adaptive"])
def test_the_fast_and_the_plain_path_take_the_same_steps(small, migration):
    *fast, fast_kinds = trajectory(small, CoVNS(VNS(), migration), 2507, seed=1)
    *plain, plain_kinds = trajectory(small, CoVNS(PlainVNS(), migration), 2507, seed=1)
    assert (fast_kinds, plain_kinds) == ({True}, {False})
    assert fast == plain
    assert len(fast[0]) > 20


@pytest.mark.parametrize("problem", ["oi", "tsp-family", "qap-family"])
def test_the_paths_agree_however_many_random_numbers_pymoo_takes(problem, monkeypatch):
    usual = Mutation.do

    def greedier(self, *args, random_state, **kwargs):
        random_state.random(3)
        return usual(self, *args, random_state=random_state, **kwargs)

    monkeypatch.setattr(Mutation, "do", greedier)
    family = MultiTask(get_problem(problem).tasks[:2])
    fast, plain = (minimize(family, CoVNS(kind()), ("n_eval", 603), seed=1) for kind in (VNS, PlainVNS))
    assert isinstance(fast.algorithm.hosted[0], CompiledDeme)
    assert all(map(np.array_equal, fast.X, plain.X))


@given(st.lists(graphs(), min_size=1, max_size=3), resolutions, seeds)
def test_both_paths_agree_with_networkx_on_awkward_graphs(family, resolution, seed):
    problem = MultiTask([CommunityDetection(graph, resolution) for graph in family])
    fast, plain = (
        minimize(problem, CoVNS(kind(4), epoch_size=12), ("n_eval", 150), seed=seed)
        for kind in (VNS, PlainVNS)
    )
    for graph, x, other, f in zip(family, fast.X, plain.X, fast.F, strict=True):
        assert np.array_equal(x, other)
        assert -f == pytest.approx(modularity(graph, x, resolution), abs=1e-10)


def test_the_fast_path_bypasses_nothing_that_was_changed(small):
    calls = set()

    def noting(name, method):
        return lambda *args, **kwargs: calls.add(name) or method(*args, **kwargs)

    patched = CE()
    patched._do = noting("instance", CE()._do)
    demes = {
        "move": VNS(moves=[type("Mine", (CC,), {"_do": noting("move", CC._do)})()]),
        "repair": VNS(repair=type("Mine", (LabelRepair,), {"do": noting("repair", LabelRepair.do)})()),
        "vns": type("Mine", (VNS,), {"_advance": noting("vns", VNS._advance)})(),
        "instance": VNS(moves=[patched]),
        "callback": VNS(callback=lambda algorithm: algorithm.n_gen > 1 and calls.add("callback")),
    }
    for deme in demes.values():
        minimize(small, CoVNS(deme), ("n_eval", 200), seed=1)
    assert calls == set(demes)


@pytest.mark.parametrize("kind", [CoVNS, PVNS, SVNS])
@pytest.mark.parametrize("budget", [90, 91, 1234])
def test_the_evaluations_reported_are_those_made(small, kind, budget):
    problem = counted(small)
    result = minimize(problem, kind(), ("n_eval", budget), seed=1)
    assert sum(len(task.seen) for task in problem.tasks) == result.algorithm.evaluator.n_eval == budget
    for task, own in zip(problem.tasks, result.tasks, strict=True):
        assert own.convergence[-1].tolist() == [len(task.seen), own.F[0]]
        assert (np.diff(own.convergence[:, 1]) <= 0).all()


def test_the_start_scores_everyone_on_every_task_and_keeps_the_best(small):
    problem = counted(small)
    result = minimize(problem, CoVNS(), ("n_gen", 1), seed=1)
    for task, own in zip(problem.tasks, result.tasks, strict=True):
        scores = sorted(-task.modularity(x) for x in task.seen)
        assert len(scores) == 30
        assert sorted(own.pop.get("F")[:, 0]) == scores[:10]


def test_the_defaults_are_the_papers():
    result = minimize(get_problem("oi"), CoVNS(), seed=1)
    assert result.algorithm.evaluator.n_eval == 110_000
    assert np.diff(result.tasks[0].convergence[:4, 0]).tolist() == [300, 305, 305]
    assert result.tasks[0].convergence[0, 0] == 110


def test_transfer_helps_where_variables_line_up():
    def mean_q(scenario, algorithm, align="position"):
        problem = get_problem(scenario, align=align)
        return -np.mean([minimize(problem, algorithm, seed=seed).F for seed in range(3)], axis=0)

    alone = mean_q("oi", PVNS())
    assert (mean_q("oi", CoVNS()) > alone + 0.03).all()
    assert (mean_q("ui", CoVNS(), "name") > alone + 0.03).all()
    assert np.mean(mean_q("ui", CoVNS()) - alone) < 0.03


def test_a_seed_repeats_whatever_the_threads_and_the_global_state(small):
    def solve(seed, n_jobs=1):
        return minimize(small, CoVNS(n_jobs=n_jobs, frequency=0.5), ("n_eval", 60_000), seed=seed).F.tolist()

    assert solve(1) == solve(1, n_jobs=3) != solve(2)


def test_history_callback_and_display_see_every_epoch(small, capsys):
    seen = []
    options = {"save_history": True, "verbose": True, "callback": lambda run: seen.append(run.opt.get("F"))}
    result = minimize(small, CoVNS(), ("n_gen", 4), seed=1, **options)
    assert [past.n_gen for past in result.history] == [1, 2, 3, 4]
    assert np.array_equal([past.opt.get("F") for past in result.history], seen)
    assert [past.opt[0].F[0] for past in result.tasks[1].history] == [best[1, 0] for best in seen]
    assert seen[0].mean() > seen[-1].mean() == result.F.mean()
    assert result.history[0].problem.tasks[0].graph is small.tasks[0].graph
    lines = capsys.readouterr().out.splitlines()
    assert "f_mean" in lines[1]
    assert len(lines) == 3 + 4
    assert np.array_equal(pickle.loads(pickle.dumps(result.tasks[0].X)), result.X[0])


def test_a_target_value_must_be_met_on_every_task(small):
    termination = TerminationCollection(get_termination("fmin", -0.2), get_termination("n_eval", 10**6))
    result = minimize(small, CoVNS(epoch_size=100), termination, seed=1)
    assert (result.F <= -0.2).all()
    assert max(task.convergence[-2, 1] for task in result.tasks) > -0.2


def test_a_time_limit_ends_an_epoch_that_would_take_days(small):
    result = minimize(small, CoVNS(epoch_size=10**12), ("time", 0.2), seed=1)
    assert result.algorithm.n_gen <= 3


def test_ask_and_tell_is_the_same_run(small):
    algorithm = CoVNS().setup(small, termination=("n_eval", 700), seed=1)
    while algorithm.has_next():
        candidates = algorithm.ask()
        algorithm = pickle.loads(pickle.dumps(algorithm))
        algorithm.tell(Evaluator().eval(small, candidates))
    expected = minimize(small, CoVNS(), ("n_eval", 700), seed=1)
    assert algorithm.result().F.tolist() == expected.F.tolist()
    assert algorithm.evaluator.n_eval == 700


def test_an_evaluator_of_ones_own_sees_everything(small):
    sizes = []
    evaluator = Evaluator(callback=lambda pop: sizes.append(len(pop)))
    minimize(small, CoVNS(evaluator=evaluator), ("n_eval", 500), seed=1)
    assert sum(sizes) == 500


def test_a_function_can_be_the_migration(small):
    result = minimize(small, CoVNS(migration=lambda demes, size, rng: [(0, 2)] * 99), ("n_gen", 4), seed=1)
    assert result.migrants.toarray().tolist() == [[0, 0, 2 * 99], [0, 0, 0], [0, 0, 0]]


def test_vns_alone_keeps_its_budget_and_takes_any_mutation(small):
    class AllTogether(Mutation):
        def _do(self, problem, X, **kwargs):
            return np.zeros_like(X)

    task = Counted(small.tasks[0].graph)
    result = minimize(task, VNS(moves=["ce1", AllTogether()]), ("n_eval", 333), seed=1)
    assert len(task.seen) == 333
    assert any(not x.any() for x in task.seen)
    assert -result.F[0] == max(map(task.modularity, task.seen))


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (
            lambda p: minimize(p, CoVNS(shared_start=True), ("n_eval", 89)),
            "89 evaluations is smaller than the 90",
        ),
        (lambda p: minimize(p, CoVNS(), ("n_eval", 29)), "29 evaluations is smaller than the 30"),
        (lambda p: minimize(p, SVNS(), ("n_eval", 29)), "29 evaluations is smaller than the 30"),
        (lambda p: minimize(p.tasks[0], VNS(), ("n_eval", 9)), "9 evaluations is smaller than the 10"),
        (lambda p: minimize(p, CoVNS(), sed=1), "did you mean 'seed'"),
        (lambda p: CoVNS(migrations="push"), "did you mean 'migration'"),
        (lambda p: PVNS(n_job=2), "did you mean 'n_jobs'"),
        (lambda p: VNS(popsize=3), "did you mean 'pop_size'"),
        (lambda p: CoVNS(migration="pul"), "did you mean 'pull'"),
        (lambda p: CoVNS(migration="ce1"), "migration must be"),
        (lambda p: CoVNS(frequency=0), "frequency"),
        (lambda p: VNS(moves=[]), "moves is empty"),
        (lambda p: VNS(moves=[CE]), "Mutation object"),
        (lambda p: minimize(p, VNS()), "deme of CoVNS"),
        (lambda p: minimize(p, CoVNS([VNS()])), "1 demes were given for 3 tasks"),
        (lambda p: minimize(p, CoVNS(migration=lambda *_: [(0, 3)])), r"gave \(0, 3\)"),
    ],
)
def test_bad_input_is_refused(small, act, message):
    with pytest.raises(InputError, match=message):
        act(small)


@pytest.mark.parametrize("graph", [nx.cycle_graph(8), nx.complete_bipartite_graph(4, 4), nx.star_graph(7)])
@pytest.mark.parametrize("seed", range(4))
def test_both_paths_report_the_same_one_of_equally_good_partitions(graph, seed):
    runs = (CoVNS(kind(4), epoch_size=40) for kind in (VNS, PlainVNS))
    fast, plain = (minimize(CommunityDetection(graph), run, ("n_eval", 200), seed=seed) for run in runs)
    assert np.array_equal(fast.X, plain.X)
