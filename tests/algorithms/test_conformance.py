"""Every registered algorithm through the checks of `check_algorithm`, held to the table in docs/pymoo.md.

One that has no row there must pass each check too, or else refuse it by name.
"""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.evaluator import Evaluator
from pymoo.core.termination import TerminateIfAll, TerminateIfAny
from pymoo.indicators.igd import IGD
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.cv import ConstraintViolationTermination, UntilFeasibleTermination
from pymoo.termination.default import DefaultMultiObjectiveTermination, DefaultSingleObjectiveTermination
from pymoo.termination.ftol import MultiObjectiveSpaceTermination, SingleObjectiveSpaceTermination
from pymoo.termination.indicator import IndicatorTermination
from pymoo.termination.robust import RobustTermination
from pymoo.termination.xtol import DesignSpaceTermination

from covns_pymoo import InputError, MultiTask, builtin
from covns_pymoo.algorithms.demes.portfolio import members_of
from covns_pymoo.conformance.checks import CHECKS, PROTOCOL, Check
from covns_pymoo.conformance.tasks import Traits
from covns_pymoo.conformance.trial import Trial, end_of, finished, tasks_of
from tests.algorithms.subjects import CHECKED_ELSEWHERE, subjects

SUBJECTS = list(subjects())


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


def each_termination_ends_it_when_it_should(trial):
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
        assert finished(trial.started(termination)).n_gen - 1 == last, termination


def it_is_verbose_and_takes_a_plain_pickle(trial):
    """pymoo's GA holds a local function, which plain pickle refuses."""
    expected, algorithm = end_of(trial.solve(verbose=True).algorithm), trial.started()
    algorithm.next()
    if type(getattr(algorithm, "deme", None)).__name__ != "GA":
        algorithm = pickle.loads(pickle.dumps(algorithm))
    assert end_of(finished(algorithm)) == expected


def constraints_may_become_a_penalty(trial):
    tasks = [ConstraintsAsPenalty(task, 5.0) for task in trial.tasks]
    trial = Trial(trial.algorithm, MultiTask(tasks) if isinstance(trial.problem, MultiTask) else tasks[0])
    trial.require_truthful(trial.solve())
    if type(getattr(trial.algorithm, "deme", None)).__name__ != "DNSGA2":  # which refuses ask and tell
        trial.require_truthful(trial.solve(evaluator=Evaluator(callback=len)))


# These try our base classes, which a user's algorithm cannot get wrong.
OF_THE_BASE_CLASSES = [
    Check(PROTOCOL, each_termination_ends_it_when_it_should, None),
    Check(PROTOCOL, it_is_verbose_and_takes_a_plain_pickle, None),
    Check("Own objective", constraints_may_become_a_penalty, Traits(constrained=True)),
]


@pytest.mark.parametrize("subject", SUBJECTS, ids=str)
@pytest.mark.parametrize("check", CHECKS + OF_THE_BASE_CLASSES, ids=lambda check: check.function.__name__)
def test_it_conforms(subject, check):
    promised = TABLE.get(subject.name, {}).get(check.topic, "yes" if check.topic == PROTOCOL else None)
    for problem in subject.problems(check.traits):
        try:
            check.function(Trial(subject.algorithm(), problem))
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
    checked = {subject.name for subject in SUBJECTS}
    assert set(builtin.ALGORITHMS) - CHECKED_ELSEWHERE <= set(TABLE) <= checked
    for row in TABLE.values():
        assert row.keys() == {check.topic for check in CHECKS}
        assert set(row.values()) <= {"yes", "refused"}
