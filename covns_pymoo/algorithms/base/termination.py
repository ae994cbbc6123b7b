"""What multitasking needs from pymoo's terminations: their limits, and a verdict on every task."""

import math
from contextlib import suppress
from copy import deepcopy
from typing import Any

from pymoo.core.termination import TerminateIfAll, Termination
from pymoo.termination import get_termination
from pymoo.termination.fmin import MinimumFunctionValueTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination

# The criteria that look at the run as a whole. They are named, as importing them is slow.
_OF_THE_RUN = {
    "EveryDeme",
    "MaximumFunctionCallTermination",
    "MaximumGenerationTermination",
    "NoTermination",
    "TerminateIfAll",
    "TerminateIfAny",
    "TerminationCollection",
    "TimeBasedTermination",
}


def evaluation_limit(termination: Termination) -> float:
    """The number of evaluations at which `termination` is sure to stop, or infinity."""
    limit = math.inf
    for part in _sufficient(termination, MaximumFunctionCallTermination):
        limit = limit if part.n_max_evals is None else min(limit, part.n_max_evals)
    return math.ceil(limit) if limit < math.inf else limit


def time_limit(termination: Termination) -> float:
    """The seconds after which `termination` is sure to stop, or infinity."""
    return min((part.max_time for part in _sufficient(termination, TimeBasedTermination)), default=math.inf)


def _parts(termination: Termination) -> Any:
    if isinstance(termination, EveryTask):
        return termination.copies[:1] or [termination.criterion]
    return getattr(termination, "criteria", None) or getattr(termination, "terminations", ())


def _sufficient(termination: Termination, kind: type) -> list[Any]:
    if isinstance(termination, kind):
        return [termination]
    parts = () if isinstance(termination, TerminateIfAll) else _parts(termination)
    return [found for part in parts for found in _sufficient(part, kind)]


def may_judge_solutions(termination: Termination) -> bool:
    """Whether `termination` is, or has a part that is, anything but a known limit on the whole run."""
    if isinstance(termination, EveryTask):
        return False
    return type(termination).__name__ not in _OF_THE_RUN or any(map(may_judge_solutions, _parts(termination)))


class Target(Termination):
    """pymoo's "fmin", which measures progress by a ratio and so fails on a negative objective like −Q."""

    def __init__(self, fmin: float) -> None:
        super().__init__()
        self.fmin = fmin

    def _update(self, algorithm: Any) -> float:
        return float(any(best.feas and best.F.min() <= self.fmin for best in algorithm.opt))


def as_termination(given: Termination | str | tuple) -> Termination:
    """A termination from any form that pymoo takes, with a `Target` in place of each "fmin" in it."""
    termination: Any = given
    if isinstance(given, str | tuple):
        termination = get_termination(*([given] if isinstance(given, str) else given))
    if type(termination) is MinimumFunctionValueTermination:
        return Target(termination.fmin)
    if isinstance(inner := getattr(termination, "termination", None), Termination):
        termination.termination = as_termination(inner)
    for name in ("criteria", "terminations"):
        if parts := getattr(termination, name, None):
            setattr(termination, name, [as_termination(part) for part in parts])
    return termination


class EveryTask(Termination):
    """Stands in for `criterion`. Once that looks at solutions, a copy of it must be met on each task."""

    def __init__(self, criterion: Termination) -> None:
        super().__init__()
        self.criterion = criterion
        self.copies: list[Termination] = []

    def _update(self, algorithm: Any) -> float:
        if not self.copies:
            with suppress(_LooksAtSolutions):
                return self.criterion.update(_View(algorithm, None))
            self.copies = [deepcopy(self.criterion) for _ in algorithm.problem.tasks]
        for k, copy in enumerate(self.copies):
            if not copy.has_terminated():
                copy.update(_View(algorithm, k))
        return 1.0 if self.criterion.force_termination else min(copy.perc for copy in self.copies)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or "criterion" not in vars(self):  # as in a copy that is not made yet
            raise AttributeError(name)
        return getattr(self.criterion, name)


class _LooksAtSolutions(BaseException):
    """It is no Exception, so that a criterion's own handlers let it pass."""


class _View:
    """A multitasking algorithm as if it solved task k alone. With None, it has no solutions to show."""

    def __init__(self, algorithm: Any, k: int | None) -> None:
        self._algorithm, self._k = algorithm, k

    def __getattr__(self, name: str) -> Any:
        algorithm, k = self._algorithm, self._k
        if name in ("opt", "pop"):
            if k is None:
                raise _LooksAtSolutions
            return (algorithm.task_optima() if name == "opt" else algorithm.task_populations())[k]
        return algorithm.problem.tasks[k] if name == "problem" and k is not None else getattr(algorithm, name)
