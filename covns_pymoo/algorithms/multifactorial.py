"""What MFEA and MFEA-II share: one population, in which each individual is skilled at one task."""

from typing import Any

import numpy as np

from covns_pymoo.algorithms.base.evaluated import Evaluated
from covns_pymoo.algorithms.base.multitask_algorithm import MultiTaskAlgorithm, Proposal
from covns_pymoo.errors import positive_number, whole_number
from covns_pymoo.operators.keys import mutate
from covns_pymoo.problems.multitask import MultiTask


class Multifactorial(MultiTaskAlgorithm):
    """Subclasses implement `start` and `_breed`. `groups[k]` is skilled at task k, best first."""

    def __init__(self, pop_size: int, eta_crossover: float, eta_mutation: float, **options: Any) -> None:
        self.groups: list[Evaluated] = []
        super().__init__(**options)
        self.pop_size = whole_number("pop_size", pop_size, 2)
        self.eta_crossover = positive_number("eta_crossover", eta_crossover, or_zero=True)
        self.eta_mutation = positive_number("eta_mutation", eta_mutation, or_zero=True)

    def _first_groups(self, scored: list[Evaluated]) -> list[Evaluated]:
        """Who is skilled at each task, once the first proposal is evaluated."""
        return scored

    def _breed(self, skills: np.ndarray) -> Proposal:
        """The offspring of the whole population, whose individuals have these `skills` in turn."""
        raise NotImplementedError

    def _mutate(self, keys: np.ndarray, *, at_least_once: bool = False) -> np.ndarray:
        return mutate(keys, self.eta_mutation, self.random_state, at_least_once=at_least_once)

    def _setup(self, problem: MultiTask, **kwargs: Any) -> None:
        self.groups = []

    def step(self, evaluated: dict[int, Evaluated]) -> Proposal:
        """Each task keeps its best of parents and offspring, which is selection by scalar fitness."""
        if self.groups:
            for k, offspring in evaluated.items():
                self.groups[k] = self._survivors(self.groups[k].join(offspring))
        else:
            self.groups = [self._survivors(group) for group in self._first_groups(list(evaluated.values()))]
        return self._breed(np.repeat(np.arange(len(self.groups)), self.pop_size))

    def population(self, k: int) -> Evaluated:
        return self.groups[k]

    def _survivors(self, group: Evaluated) -> Evaluated:
        return group.take(group.best_first()[: self.pop_size])

    def _all_keys(self) -> np.ndarray:
        return np.concatenate([group.keys for group in self.groups])


def by_skill(keys: np.ndarray, skills: np.ndarray) -> dict[int, np.ndarray]:
    """The rows of `keys` that go to each task."""
    return {k: keys[skills == k] for k in np.unique(skills).tolist()}
