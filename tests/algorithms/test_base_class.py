"""`MultiTaskAlgorithm` and `check_algorithm`, on the tutorial's algorithm and on broken forms of it."""

import re
from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.algorithm import Algorithm
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize

from covns_pymoo import VNS, InputError, MultiTaskAlgorithm, check_algorithm, get_algorithm, get_problem

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial-algorithm.md").read_text(encoding="utf-8")
SOURCE = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
PAIR = get_problem("continuous-pair", ["sphere", "ackley"], [3, 5])


def tutorials(old="", new=""):
    """The tutorial's algorithm, with one change to its text."""
    assert old in SOURCE
    names = {"__name__": "tutorial", "InputError": InputError}
    exec(compile(SOURCE.replace(old, new, 1), "tutorial.py", "exec"), names)
    return names["SharedDE"](pop_size=5)


@pytest.mark.parametrize("encoding", ["real", "permutation", "binary"])
def test_the_tutorials_algorithm_is_short_and_passes_every_check(encoding):
    assert len(SOURCE.splitlines()) < 40
    assert set(check_algorithm(tutorials(), encoding).values()) == {"passed"}


STEP, END = "    def step(self, evaluated):\n", "    def population(self, k):\n"
FAULTS = {
    "it_runs_on_tasks_of_unequal_sizes.*rows of 4 keys.*n_keys is 6": ("self.n_keys", "4"),
    r"it_runs_on.*KeyError in children\(\), line \d+ of tutorial.py": ("parents[k].keys", "parents[9].keys"),
    "a_seed_repeats_its_run.*self.random_state": (
        "rng, own = self.random_state",
        "rng, own = np.random.default_rng()",
    ),
    "another_seed_gives_another_run.*no generator of your own": (
        "self.parents = {}",
        "self.parents, self.random_state = {}, np.random.default_rng(0)",
    ),
    "scores_belong_to_their_solutions.*Evaluated.take": (
        "return self.parents[k]\n",
        "return self.parents[k]._replace(X=self.parents[k].X[::-1])\n",
    ),
    "the_budget_is_exact.*do not evaluate anything yourself": (
        STEP,
        STEP + "        self.problem.tasks[0].do(evaluated[0].X[:1], ['F'])\n",
    ),
    "the_evaluator_sees_everything.*propose every solution": (
        STEP,
        STEP + "        self.problem.tasks[0].evaluate(evaluated[0].X[0])\n",
    ),
    "the_search_goes_downhill.*minimised": ("pool.best_first()", "pool.best_first()[::-1]"),
    "a_copy_between_generations_goes_on_alike.*keep no generator": (
        "self.parents = {}",
        "self.parents, self.turns = {}, (turn for turn in range(99))",
    ),
    "a_front_is_reported.*refuse such a run": (
        STEP,
        STEP + "        evaluated[0].F.reshape(self.pop_size)\n",
    ),
    "extra_outputs_stay_with_their_solutions.*other outputs get lost": (
        "return self.parents[k]\n",
        "return self.parents[k]._replace(extras=np.full(5, None))\n",
    ),
}


@pytest.mark.parametrize("reason", FAULTS, ids=lambda reason: reason.partition(".")[0])
def test_a_broken_algorithm_fails_first_for_its_own_reason(reason):
    with pytest.raises(AssertionError) as failure:
        check_algorithm(tutorials(*FAULTS[reason]))
    assert re.match(f"- {reason}", str(failure.value).splitlines()[1])


def test_what_decode_leaves_outside_the_bounds_is_brought_in():
    doubling = "    def decode(self, k, keys):\n        return 2 * keys[:, : self.problem.tasks[k].n_var]\n"
    assert check_algorithm(tutorials(END, doubling + END))["solutions_are_valid"] == "passed"


def test_a_deme_that_leaves_the_bounds_or_skips_its_repair_fails():
    class Far(Mutation):
        def _do(self, problem, X, **kwargs):
            return X + 0.5

    class Careless(VNS):
        def _infill(self):
            successors = super()._infill()
            successors.set("X", np.minimum(successors.get("X") + 0.1, 1))
            return successors

    for deme, reason in (
        (VNS(4, [Far()]), "solutions_are_valid"),
        (Careless(4), "every_solution_is_repaired"),
    ):
        with pytest.raises(AssertionError, match=f"- {reason}"):
            check_algorithm(deme)


def test_state_that_copies_share_fails_the_check():
    class Counting(type(tutorials())):
        def start(self):
            turns.clear()
            return super().start()

        def step(self, evaluated):
            turns.append(self.random_state.random(len(turns)))
            return super().step(evaluated)

    turns = []
    with pytest.raises(AssertionError, match=r"goes_on.*none in the class or in a module"):
        check_algorithm(Counting(pop_size=5))


def test_a_refusal_is_no_failure_and_a_deme_is_checked_inside_covns():
    of_other_encodings = ["labels_keep_to_their_bounds", "permutations_of_unequal_sizes_stay_permutations"]
    for algorithm, refused in ((get_algorithm("mtes-kg", 6), []), (DE(pop_size=6), of_other_encodings)):
        verdicts = check_algorithm(algorithm)
        assert [name for name, verdict in verdicts.items() if verdict != "passed"] == [
            *refused,
            "a_front_is_reported",
        ]


def test_what_cannot_be_checked_is_named():
    with pytest.raises(AssertionError, match="subclass of MultiTaskAlgorithm"):
        check_algorithm(Algorithm())
    with pytest.raises(InputError, match=r"such as MyAlgorithm\(\)"):
        check_algorithm(DE)
    with pytest.raises(InputError, match="unknown encoding"):
        check_algorithm("mfea", "reals")


class Scripted(MultiTaskAlgorithm):
    """Proposes what it is given, and remembers the sizes of what comes back."""

    def __init__(self, first, later=None):
        super().__init__()
        self.first, self.later, self.sizes = first, first if later is None else later, []

    def start(self):
        return self.first

    def step(self, evaluated):
        self.sizes.append({k: len(own.F) for k, own in evaluated.items()})
        for own in evaluated.values():
            own.X[:] = own.F[:] = -1
        return self.later


KEYS = np.random.default_rng(0).random((4, 5))


def test_a_step_gets_whole_proposals_even_across_a_budget_and_cannot_spoil_the_result():
    result = minimize(PAIR, Scripted([KEYS, KEYS], {1: KEYS[:3]}), ("n_eval", 12), seed=1)
    assert result.algorithm.sizes == [{0: 4, 1: 4}, {1: 3}]
    assert [task.convergence[:, 0].tolist() for task in result.tasks] == [[4], [4, 7, 8]]
    result.algorithm.termination = ("n_eval", 14)
    result = minimize(PAIR, result.algorithm, copy_algorithm=False)
    assert result.algorithm.sizes == [{0: 4, 1: 4}, {1: 3}, {1: 3}]
    true = [task.evaluate(x)[0] for task, x in zip(PAIR.tasks, result.X, strict=True)]
    assert result.F.tolist() == pytest.approx(true)


@pytest.mark.parametrize(
    ("first", "later", "cause"),
    [
        ([KEYS], None, "a list with an array for each of the 2 tasks"),
        ({0: KEYS, 2: KEYS}, None, "by task number"),
        ({0: KEYS}, None, "must propose for every task, and left out 1"),
        ([KEYS[0], KEYS[0]], None, "give a row for each solution"),
        ([KEYS, KEYS], [KEYS, KEYS * np.nan], r"step\(\) gave task 1 keys that are not numbers"),
        ([KEYS, KEYS], {}, r"step\(\) proposed nothing"),
    ],
)
def test_a_proposal_that_cannot_be_used_is_named(first, later, cause):
    with pytest.raises(InputError, match=cause):
        minimize(PAIR, Scripted(first, later), ("n_eval", 50))
