"""Every registered algorithm through pymoo's protocol, held to the table in docs/pymoo.md.

One that has no row there must pass each check too, or else refuse it by name.
"""

import copy
import pickle
import re
from collections import defaultdict
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.termination import TerminateIfAll, TerminateIfAny
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.cv import ConstraintViolationTermination, UntilFeasibleTermination
from pymoo.termination.default import DefaultMultiObjectiveTermination, DefaultSingleObjectiveTermination
from pymoo.termination.ftol import MultiObjectiveSpaceTermination, SingleObjectiveSpaceTermination
from pymoo.termination.indicator import IndicatorTermination
from pymoo.termination.robust import RobustTermination
from pymoo.termination.xtol import DesignSpaceTermination
from pymoo.util.archive import SingleObjectiveArchive

from covns_pymoo import InputError, builtin
from covns_pymoo.algorithms.demes.portfolio import members_of
from tests.algorithms.subjects import subjects

SUBJECTS = list(subjects())
FOUR = ("n_gen", 4)
CHECKS = defaultdict(list)


def read_table():
    page = (Path(__file__).parents[2] / "docs" / "pymoo.md").read_text(encoding="utf-8")
    lines = re.search(r"^\| Algorithm \| Protocol .*?\n\n", page, re.MULTILINE | re.DOTALL)[0].split("\n")
    header, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines if line)
    return {
        name: dict(zip(header[1:], row[1:], strict=True))
        for row in rows
        for name in re.findall(r"`(.+?)`", row[0])
    }


TABLE = read_table()


def checks(column, **traits):
    """Enter a function as a check of a column, on tasks with these traits."""

    def enter(function):
        CHECKS[column].append((function, traits))
        return function

    return enter


def tasks_of(thing):
    return getattr(thing, "tasks", [thing])


def solve(subject, problem, termination=FOUR, **options):
    return minimize(problem, subject.algorithm(), termination, seed=1, **options)


def started(subject, problem, termination=FOUR):
    return subject.algorithm().setup(problem, termination=termination, seed=1)


def pickled(algorithm):
    """pymoo's GA holds a local function, which plain pickle refuses."""
    dumps = cloudpickle.dumps if isinstance(getattr(algorithm, "deme", None), GA) else pickle.dumps
    return pickle.loads(dumps(algorithm))


def end_of(algorithm):
    """All that shows the path which a run has taken."""
    populations = [
        (task.pop.get("X").tolist(), task.pop.get("F").tolist()) for task in tasks_of(algorithm.result())
    ]
    return algorithm.n_gen, algorithm.evaluator.n_eval, populations


def finished(algorithm):
    for _ in range(200):
        if not algorithm.has_next():
            return algorithm
        algorithm.next()
    pytest.fail("the run does not end")


def assert_truthful(problem, result):
    """Every score that is reported belongs to its solution."""
    for task, found in zip(tasks_of(problem), tasks_of(result), strict=True):
        for pop in (found.opt, found.pop):
            np.testing.assert_allclose(
                pop.get("F"),
                task.evaluate(pop.get("X"), return_values_of=[*"FGH"], return_as_dictionary=True)["F"],
            )


def answer(algorithm, problem, change):
    while algorithm.has_next():
        algorithm.tell(Evaluator().eval(problem, change(algorithm.ask())))
    return algorithm


class Copies(Callback):
    def __init__(self):
        super().__init__()
        self.made = []

    def notify(self, algorithm):
        self.made += [pickled(algorithm), copy.deepcopy(algorithm)]

    def __reduce__(self):
        return Callback, ()


@checks("Protocol")
def a_copy_between_generations_goes_on_as_minimize_does(subject, problem):
    result = solve(subject, problem)
    expected, algorithm = end_of(result.algorithm), started(subject, problem)
    while algorithm.has_next():
        assert end_of(finished(pickled(algorithm))) == expected
        algorithm.next()
    assert end_of(algorithm) == expected
    assert_truthful(problem, result)


@checks("Protocol")
def a_copy_in_a_callback_goes_on_alike(subject, problem):
    copies = Copies()
    expected = end_of(solve(subject, problem, callback=copies).algorithm)
    assert [twin.n_gen for twin in copies.made] == [1, 1, 2, 2, 3, 3, 4, 4]
    for twin in copies.made[:-2]:
        assert end_of(finished(twin)) == expected


@checks("Protocol")
def the_history_gives_results_and_goes_on(subject, problem):
    seen = []
    result = solve(
        subject, problem, verbose=True, save_history=True, callback=lambda run: seen.append(run.opt.get("F"))
    )
    past = [[task.F for task in tasks_of(entry.result())] for entry in result.history]
    assert np.array_equal(past, seen)
    assert end_of(finished(result.history[0])) == end_of(result.algorithm)


@checks("Protocol", counted=True)
def the_budget_is_exact(subject, problem):
    result = solve(subject, problem, ("n_eval", 53))
    assert sum(task.n_calls for task in tasks_of(problem)) == result.algorithm.evaluator.n_eval == 53


@checks("Protocol")
def a_finished_run_goes_on_under_a_new_termination(subject, problem):
    algorithm = finished(started(subject, problem, ("time", 1e-9)))
    before = algorithm.evaluator.n_eval
    algorithm.termination = get_termination("n_eval", before + 13)
    assert finished(algorithm).evaluator.n_eval == before + 13
    algorithm.termination.n_max_evals += 11
    algorithm.termination.update(algorithm)
    assert finished(algorithm).evaluator.n_eval == before + 24
    algorithm.setup(problem, termination=("n_eval", before + 33))
    assert (
        minimize(problem, finished(algorithm), copy_algorithm=False).algorithm.evaluator.n_eval == before + 33
    )
    algorithm.termination = ("n_eval", 1)
    assert finished(algorithm).evaluator.n_eval == before + 33
    assert_truthful(problem, algorithm.result())


@checks("Protocol")
def each_termination_ends_it_when_it_should(subject, problem):
    def generations(n):
        return get_termination("n_gen", n)

    loose = {"xtol": 1e9, "ftol": 1e9, "period": 2}
    for termination, last in [
        (get_termination("fmin", 1e9), 1),
        (UntilFeasibleTermination(), 1),
        (SingleObjectiveSpaceTermination(1e9), 2),
        (MultiObjectiveSpaceTermination(1e99), 2),
        (RobustTermination(DesignSpaceTermination(1e9), period=2), 3),
        (DefaultSingleObjectiveTermination(**loose), 3),
        (DefaultMultiObjectiveTermination(n_skip=0, **loose), 3),
        (TerminationCollection(ConstraintViolationTermination(), generations(2)), 2),
        (TerminateIfAny(IndicatorTermination(IGD(np.array([[-9.0]])), 1, "minimize"), generations(2)), 2),
        (TerminateIfAll(get_termination("n_eval", 1), generations(2)), 2),
    ]:
        assert finished(started(subject, problem, termination)).n_gen - 1 == last, termination


@checks("Ask and tell")
def ask_and_tell_is_the_same_run(subject, problem):
    algorithm = started(subject, problem, ("n_eval", 53))
    while algorithm.has_next():
        candidates = algorithm.ask()
        algorithm = pickled(algorithm)
        algorithm.tell(Evaluator().eval(problem, candidates))
    assert end_of(algorithm) == end_of(solve(subject, problem, ("n_eval", 53)).algorithm)


@checks("Ask and tell")
def candidates_may_come_back_in_any_order(subject, problem):
    algorithm = answer(started(subject, problem), problem, lambda candidates: candidates[::-1])
    assert_truthful(problem, algorithm.result())
    if hasattr(problem, "tasks"):
        assert end_of(algorithm) == end_of(solve(subject, problem).algorithm)


@checks("Ask and tell")
def candidates_may_be_repaired_in_place(subject, problem):
    def repair(candidates):
        for candidate in candidates:
            x = candidate.X["x"] if hasattr(problem, "tasks") else candidate.X
            x[0] = x[-1]
        return candidates[::-1]

    result = answer(started(subject, problem), problem, repair).result()
    assert_truthful(problem, result)
    assert all(x[0] == x[-1] for task in tasks_of(result) for x in task.pop.get("X"))


@checks("Ask and tell")
def the_evaluator_sees_everything(subject, problem):
    sizes = []
    result = solve(subject, problem, evaluator=Evaluator(callback=lambda pop: sizes.append(len(pop))))
    assert sum(sizes) == result.algorithm.evaluator.n_eval
    assert end_of(result.algorithm) == end_of(solve(subject, problem).algorithm)


@checks("Archive")
def each_task_has_an_archive_that_survives_a_pickle(subject, problem):
    algorithm = subject.algorithm().setup(problem, termination=FOUR, seed=1, archive=SingleObjectiveArchive())
    algorithm.next()
    result = finished(pickled(algorithm)).result()
    for task, found in zip(tasks_of(problem), tasks_of(result), strict=True):
        assert found.archive.get("F").min() == pytest.approx(found.F[0])
        np.testing.assert_allclose(task.evaluate(found.archive.get("X")), found.archive.get("F"))
    assert len(result.archive) == sum(len(found.archive) for found in tasks_of(result))


@checks("Constraints", constrained=True)
def the_best_is_feasible(subject, problem):
    result = solve(subject, problem, TerminateIfAll(UntilFeasibleTermination(), get_termination(*FOUR)))
    for task, found in zip(tasks_of(problem), tasks_of(result), strict=True):
        assert task.evaluate(found.X)[1] == found.G <= 0
    assert_truthful(problem, result)


@checks("Own objective", own=True)
def a_subclass_is_solved_for_its_own_objective(subject, problem):
    assert_truthful(problem, solve(subject, problem))


@checks("Own objective", constrained=True)
def constraints_may_become_a_penalty(subject, problem):
    penalised = subject.problem([ConstraintsAsPenalty(task, 5.0) for task in tasks_of(problem)])
    assert_truthful(penalised, solve(subject, penalised))
    if TABLE.get(subject.name, {}).get("Ask and tell") == "yes":
        assert_truthful(penalised, solve(subject, penalised, evaluator=Evaluator(callback=len)))


@checks("Several objectives", several=True)
def a_front_is_reported(subject, problem):
    result = solve(subject, problem)
    assert_truthful(problem, result)
    for F in (found.F for found in tasks_of(result)):
        assert not ((F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)).any()


@checks("Extra outputs", extra="half")
def extra_outputs_stay_with_their_solutions(subject, problem):
    is_asked = TABLE.get(subject.name, {}).get("Ask and tell") == "yes"
    for options in [{}, {"evaluator": Evaluator(callback=len)}][: 1 + is_asked]:
        result = solve(subject, problem, **options)
        for found in tasks_of(result):
            for each in (*found.opt, *found.pop):
                assert np.array_equal(each.get("half"), each.X[: len(each.X) // 2] + 1)
        assert all(best.get("half") is not None for best in result.opt)


@pytest.mark.parametrize("subject", SUBJECTS, ids=str)
@pytest.mark.parametrize(
    ("column", "check", "traits"),
    [pytest.param(column, *entry, id=entry[0].__name__) for column in CHECKS for entry in CHECKS[column]],
)
def test_it_conforms(subject, column, check, traits):
    promised = TABLE.get(subject.name, {}).get(column, "yes" if column == "Protocol" else None)
    given = {name: value for name, value in traits.items() if name != "counted"}
    for problem in subject.problems(**given) if traits else subject.all_problems():
        try:
            check(subject, problem)
        except InputError as error:
            if promised == "yes":
                raise
            part = subject.part()
            named = (part, *members_of(getattr(part, "deme", part)))
            assert any(type(each).__name__ in str(error) for each in named)
            assert not any(getattr(task, "n_calls", 0) for task in tasks_of(problem))
        else:
            assert promised != "refused"


def test_the_table_has_every_built_in_algorithm_and_only_what_is_checked():
    assert set(builtin.ALGORITHMS) <= set(TABLE) <= {subject.name for subject in SUBJECTS}
    for row in TABLE.values():
        assert row.keys() == CHECKS.keys()
        assert set(row.values()) <= {"yes", "refused"}
