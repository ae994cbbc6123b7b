"""Breeding with pymoo's operators on each task's own solutions, between parents of any tasks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.individual import Individual
from pymoo.core.initialization import Initialization
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair

from covns_pymoo.errors import InputError
from covns_pymoo.operators.defaults import default_operators
from covns_pymoo.operators.gate import Gate, is_a_repair
from covns_pymoo.operators.inference import check_crossover, encoding_in_use
from covns_pymoo.operators.transfer import transfer_between
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.registry import get_operator


class Parent(NamedTuple):
    """A solution `x` of the task numbered `task`."""

    task: int
    x: np.ndarray


class Variation:
    """A `crossover` and a `mutation`, of which one may be None. `sample` makes a task's gate."""

    def __init__(self, problem: MultiTask, crossover: Crossover | None, mutation: Mutation | None) -> None:
        self.problem, self.crossover, self.mutation = problem, crossover, mutation
        self.gates: dict[int, Gate] = {}

    def sample(self, k: int, count: int, sampling: Any, repair: Repair | None, **given: Any) -> np.ndarray:
        """The first solutions of task k. A sampling or a repair that is None is that of `VNS`."""
        task = self.problem.tasks[k]
        if sampling is None:
            encoding = encoding_in_use(task, None, [self.crossover, self.mutation])
            sampling = _made(default_operators(task, encoding).sampling)
        if sampling is None:
            name = self.problem.names[k]
            raise InputError(f"task {name} has no encoding that is known, so give a sampling for it")
        X = Initialization(sampling).do(task, count, **given).get("X")
        encoding = encoding_in_use(task, sampling, [repair] * is_a_repair(repair), X)
        check_crossover(task, encoding, self.crossover)
        self.gates[k] = Gate(task, encoding, repair or _made(default_operators(task, encoding).repair))
        return X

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
        return children.get("X")

    def _carried(self, mate: Parent | None, k: int, base: np.ndarray, rng: np.random.Generator) -> Any:
        """`mate` as a solution of task k, as a migrant would be. None if their encodings do not meet."""
        if mate is None or mate.task == k:
            return mate and mate.x
        theirs, ours = self.gates[mate.task], self.gates[k]
        if not (transfer := transfer_between(theirs.encoding, ours.encoding)):
            return None
        x = transfer.do(theirs.task, ours.task, mate.x, self.problem.where(mate.task, k), base, rng)
        return ours.passed(np.array([x]), f"the transfer {type(transfer).__name__}", random_state=rng)[0]


def _made(operator: Any) -> Any:
    return get_operator(operator) if isinstance(operator, str) else operator
