"""What multitasking needs from pymoo's terminations: their limits, and a verdict on every task."""

import math
from copy import deepcopy
from types import SimpleNamespace
from typing import Any

from pymoo.core.termination import TerminateIfAll, Termination
from pymoo.termination import get_termination
from pymoo.termination.fmin import MinimumFunctionValueTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination

# pymoo's criteria that read one problem's optimum. They are named, as importing them is slow.
_READ_AN_OPTIMUM = {
    "DeltaToleranceTermination",
    "IndicatorTermination",
    "MinimumFunctionValueTermination",
    "RobustTermination",
    "Target",
    "UntilFeasibleTermination",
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
        return termination.copies[:1]
    return getattr(termination, "criteria", None) or getattr(termination, "terminations", ())


def _sufficient(termination: Termination, kind: type) -> list[Any]:
    if isinstance(termination, kind):
        return [termination]
    parts = () if isinstance(termination, TerminateIfAll) else _parts(termination)
    return [found for part in parts for found in _sufficient(part, kind)]


def reads_an_optimum(termination: Termination) -> bool:
    """Whether `termination` judges the convergence of a single problem."""
    if isinstance(termination, EveryTask):
        return False
    own = any(base.__name__ in _READ_AN_OPTIMUM for base in type(termination).__mro__)
    return own or any(reads_an_optimum(part) for part in _parts(termination))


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
    """Stop once a copy of `criterion` has been met on each task."""

    def __init__(self, criterion: Termination, n_tasks: int) -> None:
        super().__init__()
        self.copies = [deepcopy(criterion) for _ in range(n_tasks)]

    def _update(self, algorithm: Any) -> float:
        shared = {key: getattr(algorithm, key) for key in ("n_gen", "n_iter", "evaluator", "start_time")}
        for copy, task, opt in zip(
            self.copies, algorithm.problem.tasks, algorithm.task_optima(), strict=True
        ):
            if not copy.has_terminated():
                copy.update(SimpleNamespace(problem=task, opt=opt, pop=opt, **shared))
        return min(copy.perc for copy in self.copies)
