"""Holding an algorithm that knows nothing of budgets to an exact number of evaluations."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError
from covns_pymoo.problems.outputs import SCORES

BREADTH = 11  # the tasks of the paper's scenarios
START_SHARE = 0.1  # of the budget, which a start may always take


class _Spent(Exception):
    """Ends a generation that the budget does not cover."""


class CappedEvaluator:
    """Stands in for an evaluator. `unused` is what it scored of a generation that it cut short."""

    def __init__(self, algorithm: Algorithm, limit: float) -> None:
        vars(self).update(algorithm=algorithm, inner=algorithm.evaluator, limit=limit)
        vars(self).update(generation=algorithm.n_gen, scored=[], unused=[])

    def eval(self, problem: Problem, pop: Population | Individual, **kwargs: Any) -> Any:
        if self.generation != self.algorithm.n_gen:
            vars(self).update(generation=self.algorithm.n_gen, scored=[])
        fresh, left = unscored(pop, self.inner), max(0, self.limit - self.inner.n_eval)
        if len(fresh) <= left:
            self.scored.extend(fresh)
            return self.inner.eval(problem, pop, **kwargs)
        if left:
            self.scored.extend(self.inner.eval(problem, Population(fresh[: int(left)]), **kwargs))
        self.unused.extend(each for each in self.scored if len(each.F))
        raise _Spent

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # a copy asks for these before it has an `inner`
            raise AttributeError(name)
        return getattr(self.inner, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self.inner, name, value)


@contextmanager
def capped(algorithm: Algorithm, limit: float) -> Iterator[CappedEvaluator]:
    """Leave the block, without an error, as soon as `algorithm` would pass `limit` evaluations."""
    algorithm.evaluator = evaluator = CappedEvaluator(algorithm, limit)
    try:
        with suppress(_Spent):
            yield evaluator
    finally:
        algorithm.evaluator = evaluator.inner


def budget_error(algorithm: Algorithm, budget: float, needed: int, remedy: str = "") -> InputError:
    return InputError(
        f"a budget of {budget} evaluations is smaller than the {needed} that the start of "
        f"{type(algorithm).__name__} needs{remedy}"
    )


def costly_start(algorithm: Algorithm) -> InputError:
    return InputError(
        f"the operators of {type(algorithm).__name__} evaluate solutions themselves, and the budget does not "
        "cover that for its start"
    )


def start_breadth(n_tasks: int, n_individuals: int, budget: float) -> int:
    """The tasks on which each first individual is scored by default: all of them, if that is affordable."""
    cheap = 0 if budget == math.inf else int(START_SHARE * budget / n_individuals)
    if cheap >= n_tasks or (n_tasks <= BREADTH and n_tasks * n_individuals <= budget):
        return n_tasks
    return BREADTH if budget == math.inf else min(max(cheap, 1), BREADTH)


def unscored(pop: Any, evaluator: Any) -> list[Individual]:
    """The individuals on which `evaluator` would spend an evaluation."""
    skips = getattr(evaluator, "skip_already_evaluated", False)
    members = [pop] if isinstance(pop, Individual) else pop
    return [each for each in members if not (skips and each.evaluated.issuperset(SCORES))]
