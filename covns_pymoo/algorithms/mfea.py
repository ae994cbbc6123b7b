"""The multifactorial evolutionary algorithm of Gupta, Ong and Feng (2016)."""

from typing import Any

import numpy as np

from covns_pymoo.algorithms.base.group import Group
from covns_pymoo.algorithms.base.multifactorial import Multifactorial
from covns_pymoo.errors import InputError, positive_number
from covns_pymoo.operators.keys import cross, mutate_towards_bounds


class MFEA(Multifactorial):
    """One population of random keys for all tasks, with assortative mating and imitated skills.

    Args:
        pop_size: The individuals for each task.
        rmp: The random mating probability, with which parents of different skills are crossed.
        eta_crossover: The distribution index of simulated binary crossover.
        eta_mutation: The distribution index of polynomial mutation.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown or unusable, or a task cannot be written as random keys.
    """

    KIN_SWAP = True  # whether parents of one skill also exchange variables

    def __init__(
        self,
        pop_size: int = 50,
        rmp: float = 0.3,
        *,
        eta_crossover: float = 15,
        eta_mutation: float = 15,
        **options: Any,
    ) -> None:
        super().__init__(pop_size, eta_crossover, eta_mutation, **options)
        self.rmp = positive_number("rmp", rmp, or_zero=True)
        if self.rmp > 1:
            raise InputError(f"rmp is a probability, so at most 1, not {rmp!r}")

    def _first_keys(self) -> list[np.ndarray]:
        """Everyone is evaluated on every task."""
        n_tasks = len(self.problem.tasks)
        return [self.random_state.random((self.pop_size * n_tasks, self.space.width))] * n_tasks

    def _first_groups(self, scored: list[Group]) -> list[Group]:
        """An individual's skill is the task on which it ranks best, among those that still have room."""
        members: list[list[int]] = [[] for _ in scored]
        placed = set()
        for contenders in zip(*(group.best_first() for group in scored), strict=True):
            for k in self.random_state.permutation(len(scored)):
                if contenders[k] not in placed and len(members[k]) < self.pop_size:
                    placed.add(contenders[k])
                    members[k].append(contenders[k])
        return [group.take(np.array(rows)) for group, rows in zip(scored, members, strict=True)]

    def _breed(self, keys: np.ndarray, skills: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Random pairs cross if their skills agree or by `rmp`; the others mutate alone."""
        rng = self.random_state
        pairs = rng.permutation(len(keys))[: len(keys) // 2 * 2].reshape(2, -1)
        mates = (skills[pairs[0]] == skills[pairs[1]]) | (rng.random(pairs.shape[1]) < self.rmp)
        (a, b), alone = pairs[:, mates], pairs[:, ~mates].ravel()
        children = cross(keys[a], keys[b], self.eta_crossover, (skills[a] == skills[b]) & self.KIN_SWAP, rng)
        children = self._mutate(children)
        imitated = np.where(rng.random((2, len(a))) < 0.5, a, b).ravel()
        mutants = self._mutate(keys[alone], at_least_once=True)
        return np.concatenate([children, mutants]), skills[np.concatenate([imitated, alone])]


class PublishedMFEA(MFEA):
    """MFEA as its authors ran it for the CEC 2017 suite. It takes the arguments of `MFEA`."""

    KIN_SWAP = False

    def __init__(
        self,
        pop_size: int = 50,
        rmp: float = 0.3,
        *,
        eta_crossover: float = 2,
        eta_mutation: float = 5,
        **options: Any,
    ) -> None:
        super().__init__(pop_size, rmp, eta_crossover=eta_crossover, eta_mutation=eta_mutation, **options)

    def _mutate(self, keys: np.ndarray, *, at_least_once: bool = False) -> np.ndarray:
        return mutate_towards_bounds(keys, self.eta_mutation, self.random_state)
