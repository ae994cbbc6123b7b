"""What `tell` accepts, and what it refuses."""

import networkx as nx
import numpy as np
import pytest
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.optimize import minimize

from covns_pymoo import MFEA, VNS, CommunityDetection, CoVNS, InputError, MemeticCoVNS, MultiTask, get_problem
from covns_pymoo.conformance.tasks import Reals, Traits

BUDGET = ("n_eval", 120)


def family():
    return MultiTask([Reals(4, Traits(constrained=True)), Reals(6, Traits())])


def test_candidates_may_be_built_anew_in_another_order():
    problem, rng = family(), np.random.default_rng(0)
    algorithm = CoVNS().setup(problem, termination=BUDGET, seed=1)
    while algorithm.has_next():
        sent = [{"task": X["task"], "x": X["x"].tolist()} for X in rng.permutation(algorithm.ask().get("X"))]
        algorithm.tell(Evaluator().eval(problem, Population.new(X=sent)))
    assert algorithm.result().F.tolist() == minimize(problem, CoVNS(), BUDGET, seed=1).F.tolist()


def without_g(candidates, earlier):
    candidates = Population([each.copy() for each in candidates])
    candidates[0].G = None
    return candidates


def shortened(candidates, earlier):
    candidates = Population([each.copy() for each in candidates])
    candidates[-1].X["x"] = np.zeros(2)
    return candidates


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda candidates, earlier: candidates[1:], "needs the 20 candidates"),
        (lambda candidates, earlier: candidates[[1, *range(1, 20)]], "each of them once"),
        (lambda candidates, earlier: earlier, r"latest ask\(\)"),
        (without_g, "task 0 was told without its G"),
        (shortened, r"task 1 was told with the shape \(2,\)"),
    ],
)
def test_a_wrong_answer_is_refused_and_can_be_given_again(spoil, message):
    problem, options = family(), {"shared_start": False, "epoch_size": 30, "migration": None}
    algorithm = CoVNS(**options).setup(problem, termination=BUDGET, seed=1)
    algorithm.tell(earlier := Evaluator().eval(problem, algorithm.ask()))
    with pytest.raises(InputError, match="not been answered yet"):
        algorithm.tell(earlier)
    candidates = Evaluator().eval(problem, algorithm.ask())
    with pytest.raises(InputError, match=message):
        algorithm.tell(spoil(candidates, earlier))
    algorithm.tell(candidates)
    assert algorithm.run().F.tolist() == minimize(problem, CoVNS(**options), BUDGET, seed=1).F.tolist()


@pytest.mark.parametrize("kind", [CoVNS, MemeticCoVNS])
def test_kernels_go_on_from_labels_that_a_repair_has_spelt_otherwise(kind):
    problem = MultiTask([CommunityDetection(nx.gnm_random_graph(30, 70, seed=seed)) for seed in range(2)])
    runs = [kind().setup(problem, termination=("n_gen", 4), seed=1) for _ in range(2)]
    for _ in range(3):
        candidates = runs[0].ask()
        for candidate in candidates:
            candidate.X["x"] = -1e6 * candidate.X["x"]
        runs[0].tell(Evaluator().eval(problem, candidates))
    told, untouched = (run.run() for run in runs)
    assert told.F.tolist() == untouched.F.tolist()
    assert all(task.pop.get("X").min() == 0 for task in told.tasks)


@pytest.mark.parametrize("kind", [CoVNS, MFEA])
@pytest.mark.parametrize("callback", [None, len])
def test_tasks_keep_their_own_outputs_and_get_the_algorithm(kind, callback):
    class Sloped(Reals):
        def _evaluate(self, X, out, *args, algorithm, **kwargs):
            super()._evaluate(X, out)
            out["dF"], out["note"] = 2 * (X - 0.7), [f"at {x[0]}" for x in X]

    sloped = Sloped(4, Traits())
    sloped.requires_kwargs = True
    problem = MultiTask([sloped, Reals(6, Traits(extra=True))])
    result = minimize(problem, kind(), ("n_gen", 2), seed=1, evaluator=Evaluator(callback=callback))
    first, second = (task.opt[0] for task in result.tasks)
    assert np.array_equal(first.dF, [2 * (first.X - 0.7)])
    assert (first.get("note"), first.get("half"), second.get("note")) == (f"at {first.X[0]}", None, None)


def test_a_wrapper_around_all_tasks_is_refused():
    with pytest.raises(InputError, match="ConstraintsAsPenalty cannot wrap a whole MultiTask"):
        CoVNS().setup(ConstraintsAsPenalty(family()))


@pytest.mark.parametrize("kind", [CoVNS, VNS])
def test_a_run_cannot_move_to_another_problem_or_seed(kind):
    algorithm = minimize(get_problem("sphere"), kind(), ("n_gen", 1), seed=1).algorithm
    with pytest.raises(InputError, match="has started on another problem"):
        algorithm.setup(get_problem("ackley"))
    with pytest.raises(InputError, match="its seed cannot change"):
        algorithm.setup(algorithm.problem, seed=2)
