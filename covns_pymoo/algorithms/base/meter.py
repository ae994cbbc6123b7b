"""Counting the evaluations that operators make on their own, as a move does that tries before it chooses."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

_running: ContextVar[tuple["Meter", ...]] = ContextVar("meters", default=())
_lock = Lock()


class Meter:
    """The evaluations of some tasks within a block.

    Attributes:
        counts: Those of each task.
        is_spent: Whether the block was left, because it asked for more than it was allowed.
    """

    def __init__(self, tasks: Sequence[Problem], allowed: float) -> None:
        self.positions = {id(task): k for k, task in enumerate(tasks)}
        self.counts, self.left, self.is_spent = [0] * len(tasks), allowed, False


class _Spent(BaseException):
    """Ends the block of a meter. It is no Exception, so that an operator's own handlers let it pass."""


class _CountedEvaluate:
    """Stands in for the method `evaluate` of one task, while any thread has a meter on it."""

    def __init__(self, task: Problem) -> None:
        self.task, self.own, self.n_meters = task, vars(task).get("evaluate"), 0

    def __call__(self, X: Any, *arguments: Any, **named: Any) -> Any:
        is_several = isinstance(X, list) or (isinstance(X, np.ndarray) and (X.ndim > 1 or X.dtype == object))
        count = len(X) if is_several else 1
        meters = [meter for meter in _running.get() if id(self.task) in meter.positions]
        with _lock:
            if short := [meter for meter in meters if meter.left < count]:
                short[0].is_spent = True
                raise _Spent
            for meter in meters:
                meter.left -= count
                meter.counts[meter.positions[id(self.task)]] += count
        if self.own:
            return self.own(X, *arguments, **named)
        return type(self.task).evaluate(self.task, X, *arguments, **named)


@contextmanager
def metered(tasks: Sequence[Problem], allowed: float) -> Iterator[Meter]:
    """Count the calls of the tasks' `evaluate`, and leave the block before they pass `allowed` solutions."""
    meter = Meter(tasks, allowed)
    token = _running.set((*_running.get(), meter))
    with _lock:
        stand_ins = list(map(_stand_in, tasks))
    try:
        yield meter
    except _Spent:
        if not meter.is_spent:
            raise
    finally:
        _running.reset(token)
        with _lock:
            for stand_in in stand_ins:
                _release(stand_in)


def _stand_in(task: Problem) -> _CountedEvaluate:
    stand_in = vars(task).get("evaluate")
    if not isinstance(stand_in, _CountedEvaluate) or stand_in.task is not task:
        stand_in = vars(task)["evaluate"] = _CountedEvaluate(task)
    stand_in.n_meters += 1
    return stand_in


def _release(stand_in: _CountedEvaluate) -> None:
    stand_in.n_meters -= 1
    if stand_in.n_meters == 0 and stand_in.own:
        vars(stand_in.task)["evaluate"] = stand_in.own
    elif stand_in.n_meters == 0:
        del vars(stand_in.task)["evaluate"]


@contextmanager
def charged_to(algorithm: Algorithm, allowed: float) -> Iterator[Meter]:
    """A meter on the problem of an algorithm, whose evaluator then has each evaluation once."""
    before = algorithm.evaluator.n_eval
    with metered([algorithm.problem], allowed) as meter:
        yield meter
    algorithm.evaluator.n_eval = max(algorithm.evaluator.n_eval, before + meter.counts[0])
