"""Copying problems that evaluate in parallel. pymoo's runners drop their pool in a copy, and then fail."""

import copy
from collections.abc import Iterator
from typing import Any

import cloudpickle
from pymoo.core.problem import LoopedElementwiseEvaluation, Problem

from covns_pymoo.problems.multitask import MultiTask


def copy_problem(problem: Problem) -> Problem:
    """A deep copy for this process, which shares the runners and what else pymoo would leave out."""
    copies: dict[int, Any] = {id(runner): runner for runner in _runners(problem)}
    twin = copy.deepcopy(problem, copies)
    for part in _problems_in(problem):
        for name in getattr(part, "exclude_from_serialization", None) or ():
            setattr(copies.get(id(part), part), name, getattr(part, name))
    return twin


def portable(problem: Problem) -> Problem:
    """`problem` for another process. A plain loop, which gives the same values, stands in for a pool."""
    loops = {
        id(runner): LoopedElementwiseEvaluation() for runner in _runners(problem) if not _travels(runner)
    }
    return copy.deepcopy(problem, loops) if loops else problem


def _problems_in(problem: Problem) -> Iterator[Problem]:
    """The problem, its tasks, and those inside wrappers such as ConstraintsAsPenalty."""
    yield problem
    tasks = problem.tasks if isinstance(problem, MultiTask) else []
    for inner in (*tasks, getattr(problem, "__object__", None)):
        if isinstance(inner, Problem):
            yield from _problems_in(inner)


def _runners(problem: Problem) -> list[Any]:
    return [part.elementwise_runner for part in _problems_in(problem) if getattr(part, "elementwise", False)]


def _travels(runner: Any) -> bool:
    try:
        twin = cloudpickle.loads(cloudpickle.dumps(runner))
    except Exception:  # pools and locks each refuse with an error of their own
        return False
    return getattr(twin, "__dict__", {}).keys() == getattr(runner, "__dict__", {}).keys()
