"""An algorithm and a problem under a check, and the ways to run them and to look at the outcome."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.result import Result
from pymoo.optimize import minimize

from covns_pymoo.algorithms.base.multitask_algorithm import MultiTaskAlgorithm
from covns_pymoo.algorithms.covns import CoVNS
from covns_pymoo.algorithms.demes.portfolio import members_of
from covns_pymoo.errors import InputError

FOUR = ("n_gen", 4)
MOST_GENERATIONS = 500  # of a run that should end after a few


class Failure(AssertionError):
    """A check has failed. The message says what was seen, and what to change."""


def require(condition: Any, advice: str) -> None:
    if not condition:
        raise Failure(advice)


class Trial(NamedTuple):
    """Every run is made on a new copy of `algorithm`, and from the same seed."""

    algorithm: Algorithm
    problem: Problem

    @property
    def tasks(self) -> list[Any]:
        return tasks_of(self.problem)

    def solve(self, termination: Any = FOUR, **options: Any) -> Result:
        return minimize(self.problem, self.algorithm, termination, **{"seed": 1, **options})

    def started(self, termination: Any = FOUR, **options: Any) -> Any:
        return deepcopy(self.algorithm).setup(self.problem, termination=termination, seed=1, **options)

    def odd_budget(self) -> int:
        """A number of evaluations that ends some way into a generation, soon after the start."""
        start = Trial(self.algorithm, deepcopy(self.problem)).solve(("n_gen", 1))
        return 2 * start.algorithm.evaluator.n_eval + 13

    def answered(self, change: Callable[[Population], Population]) -> Any:
        """A run by ask and tell, in which each batch of candidates goes through `change`."""
        algorithm = self.started()
        while algorithm.has_next():
            algorithm.tell(Evaluator().eval(self.problem, change(algorithm.ask())))
        return algorithm

    def require_truthful(self, result: Result) -> None:
        """Every score that is reported must belong to its solution."""
        for task, found in zip(self.tasks, tasks_of(result), strict=True):
            for pop in (found.opt, found.pop):
                true = task.evaluate(pop.get("X"), return_values_of=[*"FGH"], return_as_dictionary=True)["F"]
                require(
                    np.allclose(pop.get("F"), true, rtol=1e-7, atol=0),
                    "it reports an F that is not that of its solution; do not change solutions or scores "
                    "that you keep in place, and choose rows of both together, as Evaluated.take does",
                )


def tasks_of(thing: Any) -> list[Any]:
    """The parts of a problem or a result by task. A single task is its own only part."""
    return getattr(thing, "tasks", [thing])


def with_repair(algorithm: Algorithm, repair: Repair) -> Algorithm:
    """A copy that has this repair wherever its arguments would have put one."""
    algorithm = deepcopy(algorithm)
    if isinstance(algorithm, MultiTaskAlgorithm):
        algorithm._repair = repair
        return algorithm
    demes = algorithm.deme if isinstance(algorithm, CoVNS) else algorithm
    for deme in demes if isinstance(demes, list) else [demes]:
        for member in members_of(deme):
            if not hasattr(member, "repair"):
                raise InputError(f"{type(member).__name__} takes no repair")
            for part in (member, getattr(member, "initialization", None), getattr(member, "mating", None)):
                if hasattr(part, "repair"):
                    part.repair = repair  # type: ignore[union-attr]
    return algorithm


def pickled(algorithm: Algorithm) -> Any:
    """A copy of `algorithm` as another process would get it."""
    try:
        return cloudpickle.loads(cloudpickle.dumps(algorithm))
    except TypeError as error:
        raise Failure(
            f"it cannot be copied ({error}); keep no generator, lock or open file in self"
        ) from error


def end_of(algorithm: Any) -> tuple[Any, ...]:
    """All that shows the path which a run has taken."""
    results = tasks_of(algorithm.result())
    populations = [(task.pop.get("X").tolist(), task.pop.get("F").tolist()) for task in results]
    return algorithm.n_gen, algorithm.evaluator.n_eval, populations


def finished(algorithm: Any) -> Any:
    """`algorithm`, run on to its end."""
    for _ in range(MOST_GENERATIONS):
        if not algorithm.has_next():
            return algorithm
        algorithm.next()
    raise Failure("the run does not end; leave self.termination and the count of evaluations alone")
