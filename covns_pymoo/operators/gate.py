"""The one way into a task for a solution from outside: a migrant, a shared start, a child or a given one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair

from covns_pymoo.errors import InputError
from covns_pymoo.operators.transfer import Transfer, within_bounds


@dataclass(frozen=True)
class Gate:
    """What makes a solution valid on `task`. It comes out bare, and so is evaluated on that task.

    Attributes:
        task: The problem.
        encoding: That of its solutions, if it is known.
        repair: That of whoever searches it, if any.
    """

    task: Problem
    encoding: Transfer | None
    repair: Repair | None = None

    def passed(self, X: np.ndarray, maker: str, **given: Any) -> np.ndarray:
        """The rows of `X` inside the bounds and repaired. `given` is what pymoo passes to an operator."""
        self.check_size(X, maker)
        X = self.encoding.fitted(self.task, X) if self.encoding else within_bounds(self.task, X)
        if is_a_repair(self.repair):
            assert self.repair is not None
            X = self.repair(self.task, Population.new(X=X.copy()), **given).get("X")
        self.check(X, maker)
        return X

    def check_size(self, X: np.ndarray, maker: str) -> None:
        if X.dtype != object and X.shape[1:] != (self.task.n_var,):
            raise InputError(
                f"{maker} gave {type(self.task).__name__} solutions of the shape {X.shape}, and it has "
                f"{self.task.n_var} variables"
            )

    def check(self, X: np.ndarray, maker: str) -> None:
        """Refuse what is no solution in the encoding, since it may score better than any that is."""
        if self.encoding and (rule := self.encoding.broken_rule(self.task, X)):
            raise InputError(
                f"{maker} gave {type(self.task).__name__} what is no solution: {rule}. Use a sampling and "
                "operators that keep to that, or a repair; if the problem takes such values, give it another "
                '`encoding`, such as "real"'
            )


def is_a_repair(repair: object) -> bool:
    return callable(repair) and type(repair) is not NoRepair


def unevaluated(pop: Population) -> Population:
    """The same individuals, which no evaluator will skip. A score that they bring may be of anything."""
    for individual in pop:
        if individual.evaluated:
            individual.evaluated = set()
        individual.CV = None
    return pop
