"""Breeding with pymoo's operators on each task's own solutions, between parents of any tasks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import NoRepair

from covns_pymoo.errors import InputError
from covns_pymoo.operators.defaults import default_operators
from covns_pymoo.operators.transfer import transfer_between
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.registry import get_operator


class Parent(NamedTuple):
    """A solution `x` of the task numbered `task`."""

    task: int
    x: np.ndarray


class Variation:
    """A `crossover` and a `mutation`, of which one may be None. Samplings and repairs are those of `VNS`."""

    def __init__(self, problem: MultiTask, crossover: Crossover | None, mutation: Mutation | None) -> None:
        self.problem, self.crossover, self.mutation = problem, crossover, mutation
        defaults = [default_operators(task) for task in problem.tasks]
        for name, own in zip(problem.names, defaults, strict=True):
            if own.sampling is None:
                raise InputError(
                    f"task {name} has no encoding that is known, so there is no way to sample it"
                )
        self._samplings = [_made(own.sampling) for own in defaults]
        self._repairs = [_made(own.repair) or NoRepair() for own in defaults]

    def sample(self, k: int, count: int, rng: np.random.Generator) -> np.ndarray:
        """Random solutions of task k."""
        return self._repaired(k, self._samplings[k](self.problem.tasks[k], count, random_state=rng), rng)

    def children(
        self, k: int, parents: np.ndarray, mates: Sequence[Parent | None], rng: np.random.Generator
    ) -> np.ndarray:
        """A child for task k of each of its `parents`, crossed with that one's mate if any, then mutated."""
        task, children = self.problem.tasks[k], Population.new(X=parents.copy())
        if self.crossover is not None:
            partners = [self._carried(mate, k, x, rng) for x, mate in zip(parents, mates, strict=True)]
            rows = [row for row, partner in enumerate(partners) if partner is not None]
            matings = [[children[row], Individual(X=partners[row])] for row in rows]
            if matings:  # pymoo lists the first offspring of every mating before any second one
                children[rows] = self.crossover(task, matings, random_state=rng)[: len(rows)]
        if self.mutation is not None:
            children = self.mutation(task, children, random_state=rng)
        return self._repaired(k, children, rng)

    def _carried(self, mate: Parent | None, k: int, base: np.ndarray, rng: np.random.Generator) -> Any:
        """`mate` as a solution of task k, as a migrant would be. None if their encodings do not meet."""
        if mate is None or mate.task == k:
            return mate and mate.x
        source, target = self.problem.tasks[mate.task], self.problem.tasks[k]
        transfer = transfer_between(source, target)
        return transfer and transfer.do(source, target, mate.x, self.problem.where(mate.task, k), base, rng)

    def _repaired(self, k: int, pop: Population, rng: np.random.Generator) -> np.ndarray:
        return self._repairs[k](self.problem.tasks[k], pop, random_state=rng).get("X")


def _made(operator: Any) -> Any:
    return get_operator(operator) if isinstance(operator, str) else operator
