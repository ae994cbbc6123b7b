"""The multifactorial evolutionary algorithm of Gupta, Ong and Feng (2016)."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation

from covns_pymoo.algorithms.base.budget import start_breadth
from covns_pymoo.algorithms.base.evaluated import Evaluated
from covns_pymoo.algorithms.base.multitask_algorithm import Proposal
from covns_pymoo.algorithms.base.strict import as_operator
from covns_pymoo.algorithms.multifactorial import Multifactorial, by_skill
from covns_pymoo.errors import InputError, positive_number
from covns_pymoo.operators.gate import Gate
from covns_pymoo.operators.keys import cross, mutate_towards_bounds
from covns_pymoo.operators.variation import Parent, Variation
from covns_pymoo.problems.multitask import MultiTask


class MFEA(Multifactorial):
    """One population of random keys for all tasks, with assortative mating and imitated skills.

    Keys know nothing of permutations or labels. Given a `crossover` or a `mutation`, it does without them:
    each individual is a solution of its own task, and a mate from another is rewritten as a migrant would be.

    Args:
        pop_size: The individuals for each task.
        rmp: The random mating probability, with which parents of different skills are crossed.
        crossover: A pymoo Crossover of two parents, or its name, for the tasks' own solutions.
        mutation: A pymoo Mutation of those, or its name. Every child goes through it.
        sampling: A pymoo Sampling of those, its name or the first solutions, or a list with one per task.
        repair: A pymoo Repair or its name, or a list with one per task. Every solution goes through it.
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
        crossover: Crossover | str | None = None,
        mutation: Mutation | str | None = None,
        sampling: Any = None,
        repair: Any = None,
        eta_crossover: float = 15,
        eta_mutation: float = 15,
        **options: Any,
    ) -> None:
        super().__init__(pop_size, eta_crossover, eta_mutation, repair=repair, **options)
        self.sampling = sampling
        if sampling is not None and crossover is None and mutation is None:
            raise InputError(
                "a sampling gives the tasks' own solutions, so give a crossover or a mutation too"
            )
        self.rmp = positive_number("rmp", rmp, or_zero=True)
        if self.rmp > 1:
            raise InputError(f"rmp is a probability, so at most 1, not {rmp!r}")
        self.crossover, self.mutation = as_operator(crossover), as_operator(mutation)
        if not (
            crossover is None or (isinstance(self.crossover, Crossover) and self.crossover.n_parents == 2)
        ):
            raise InputError(f"crossover must be a pymoo Crossover of two parents, not {crossover!r}")
        if not (mutation is None or isinstance(self.mutation, Mutation)):
            raise InputError(f"mutation must be a pymoo Mutation, not {mutation!r}")

    def _setup(self, problem: MultiTask, **kwargs: Any) -> None:
        super()._setup(problem, **kwargs)
        uses_keys = self.crossover is None and self.mutation is None
        self._variation = None if uses_keys else Variation(problem, self.crossover, self.mutation)

    def decode(self, k: int, keys: np.ndarray) -> np.ndarray:
        return keys if self._variation else super().decode(k, keys)

    def _gate(self, k: int) -> Gate:
        return self._variation.gates[k] if self._variation else super()._gate(k)

    def start(self) -> Proposal:
        """Everyone is evaluated on every task. Without keys, or if that costs too much, each has its own."""
        n_tasks, rng = len(self.problem.tasks), self.random_state
        breadth = start_breadth(n_tasks, self.pop_size * n_tasks, self.budget)
        self._is_start_shared = breadth == n_tasks and not self._variation
        if self._is_start_shared:
            return [rng.random((self.pop_size * n_tasks, self.n_keys))] * n_tasks
        if not self._variation:
            return rng.random((n_tasks, self.pop_size * breadth, self.n_keys))
        samples = []
        for k, sampling in enumerate(self._for_each_task(self.sampling, "sampling")):
            given = {"algorithm": self, "random_state": rng}
            X = self._variation.sample(k, self.pop_size * breadth, sampling, super()._gate(k).repair, **given)
            samples.append(X[np.arange(max(len(X), self.pop_size)) % len(X)])
        return samples

    def _first_groups(self, scored: list[Evaluated]) -> list[Evaluated]:
        """An individual's skill is the task on which it ranks best, among those that still have room."""
        if not self._is_start_shared:
            return scored
        members: list[list[int]] = [[] for _ in scored]
        placed = set()
        for contenders in zip(*(group.best_first() for group in scored), strict=True):
            for k in self.random_state.permutation(len(scored)):
                if contenders[k] not in placed and len(members[k]) < self.pop_size:
                    placed.add(contenders[k])
                    members[k].append(contenders[k])
        return [group.take(np.array(rows)) for group, rows in zip(scored, members, strict=True)]

    def _breed(self, skills: np.ndarray) -> Proposal:
        """Random pairs cross if their skills agree or by `rmp`; the others mutate alone."""
        rng = self.random_state
        pairs = rng.permutation(len(skills))[: len(skills) // 2 * 2].reshape(2, -1)
        mates = (skills[pairs[0]] == skills[pairs[1]]) | (rng.random(pairs.shape[1]) < self.rmp)
        couples, alone = pairs[:, mates], pairs[:, ~mates].ravel()
        if self._variation:
            return self._breed_solutions(self._variation, couples, alone)
        return self._breed_keys(skills, couples, alone)

    def _breed_keys(self, skills: np.ndarray, couples: np.ndarray, alone: np.ndarray) -> Proposal:
        rng, keys, (a, b) = self.random_state, self._all_keys(), couples
        children = cross(keys[a], keys[b], self.eta_crossover, (skills[a] == skills[b]) & self.KIN_SWAP, rng)
        children = self._mutate(children)
        imitated = np.ravel(np.where(rng.random((2, len(a))) < 0.5, a, b))
        mutants = self._mutate(keys[alone], at_least_once=True)
        return by_skill(np.concatenate([children, mutants]), skills[np.concatenate([imitated, alone])])

    def _breed_solutions(self, variation: Variation, couples: np.ndarray, alone: np.ndarray) -> Proposal:
        """Each child of a couple imitates one of the two at random, and is bred in that one's encoding."""
        rng = self.random_state
        everyone = [Parent(k, x) for k, group in enumerate(self.groups) for x in group.X]
        matings: list[tuple[Parent, Parent | None]] = [(everyone[i], None) for i in alone]
        for couple in np.tile(couples, 2).T:
            imitated, other = rng.permutation(couple)
            matings.append((everyone[imitated], everyone[other]))
        offspring = {}
        for k in sorted({parent.task for parent, _ in matings}):
            parents = np.array([parent.x for parent, _ in matings if parent.task == k])
            mates = [mate for parent, mate in matings if parent.task == k]
            offspring[k] = variation.children(k, parents, mates, rng)
        return offspring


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
