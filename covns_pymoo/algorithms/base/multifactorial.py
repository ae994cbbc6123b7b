"""What MFEA and MFEA-II share: one population of keys, in which each individual is skilled at one task."""

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.termination import Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from covns_pymoo.algorithms.base.group import Group
from covns_pymoo.algorithms.base.multitask_algorithm import MultiTaskAlgorithm
from covns_pymoo.algorithms.base.ranking import merge_optimum
from covns_pymoo.errors import positive_number, whole_number
from covns_pymoo.operators.keys import KeySpace, mutate
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.problems.outputs import outputs_of

EVALUATIONS_PER_TASK = 10_000  # the default budget, which is that of CoVNS


class Multifactorial(MultiTaskAlgorithm):
    """Subclasses implement `_first_keys` and `_breed`. `groups[k]` is skilled at task k, best first."""

    def __init__(self, pop_size: int, eta_crossover: float, eta_mutation: float, **options: Any) -> None:
        self.groups: list[Group] = []
        super().__init__(**options)
        self.pop_size = whole_number("pop_size", pop_size, 2)
        self.eta_crossover = positive_number("eta_crossover", eta_crossover, or_zero=True)
        self.eta_mutation = positive_number("eta_mutation", eta_mutation, or_zero=True)

    def _first_keys(self) -> list[np.ndarray]:
        """The keys to evaluate on each task at the start."""
        raise NotImplementedError

    def _first_groups(self, scored: list[Group]) -> list[Group]:
        """Who is skilled at each task, once the first keys are evaluated."""
        return scored

    def _breed(self, keys: np.ndarray, skills: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The keys and skills of the offspring of the whole population."""
        raise NotImplementedError

    def _mutate(self, keys: np.ndarray, *, at_least_once: bool = False) -> np.ndarray:
        return mutate(keys, self.eta_mutation, self.random_state, at_least_once=at_least_once)

    def default_termination(self, problem: MultiTask) -> Termination:
        return MaximumFunctionCallTermination(EVALUATIONS_PER_TASK * len(problem.tasks))

    def _setup(self, problem: MultiTask, **kwargs: Any) -> None:
        self.space = KeySpace(problem)
        self.groups = []
        self._optima = [Population() for _ in problem.tasks]
        self._counts = [0] * len(problem.tasks)

    def _run_generation(self) -> None:
        self._select({k: self._evaluate(k, keys) for k, keys in self._propose().items()})

    def _ask(self) -> dict[int, Population]:
        self._keys = self._propose()
        return {k: Population.new(X=self.space.decode(k, keys)) for k, keys in self._keys.items()}

    def _tell(self, batches: dict[int, Population]) -> bool:
        """A repaired solution is reported as it was told. Its keys, which it passes on, stay as they were."""
        self._select({k: Group.told(self._keys[k], batch) for k, batch in batches.items()})
        return True

    def _evaluate(self, k: int, keys: np.ndarray) -> Group:
        X = self.space.decode(k, keys)
        return Group.of(keys, X, outputs_of(self.problem.tasks[k], X, algorithm=self))

    def _propose(self) -> dict[int, np.ndarray]:
        """The keys that each task evaluates next, within the budget."""
        if not self.groups:
            first = self._first_keys()
            self.require_budget(sum(map(len, first)), "; it needs fewer with a smaller pop_size")
            return dict(enumerate(first))
        keys = np.concatenate([group.keys for group in self.groups])
        keys, skills = self._breed(keys, np.arange(len(keys)) // self.pop_size)
        left = int(min(len(keys), self.evaluations_left))
        return {k: keys[:left][skills[:left] == k] for k in np.unique(skills[:left]).tolist()}

    def _select(self, scored: dict[int, Group]) -> None:
        """Each task keeps its best of parents and offspring, which is selection by scalar fitness."""
        for k, group in scored.items():
            self._counts[k] += len(group.keys)
            if self.groups:
                group = self.groups[k].join(group)
            best = self._survivors(group)
            leaders = best.take(slice(1 if best.F.shape[1] == 1 else None))
            self._optima[k] = merge_optimum(self._optima[k], leaders.individuals())
            if self.groups:
                self.groups[k] = best
        if not self.groups:
            self.groups = [self._survivors(group) for group in self._first_groups(list(scored.values()))]
        self.evaluator.n_eval = sum(self._counts)

    def _survivors(self, group: Group) -> Group:
        return group.take(group.best_first()[: self.pop_size])

    def task_optima(self) -> list[Population]:
        return self._optima

    def task_populations(self) -> list[Population]:
        return [group.individuals() for group in self.groups]

    def task_evaluations(self) -> list[int]:
        return self._counts
