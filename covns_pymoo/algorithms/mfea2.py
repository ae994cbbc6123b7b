"""MFEA-II, the multifactorial algorithm with online transfer rates of Bali, Ong, Gupta and Tan (2020)."""

from typing import Any

import numpy as np
from pymoo.core.result import Result

from covns_pymoo.algorithms.base.multitask_algorithm import Proposal
from covns_pymoo.algorithms.multifactorial import Multifactorial, by_skill
from covns_pymoo.operators.keys import cross, mutate_towards_bounds
from covns_pymoo.problems.multitask import MultiTask

NOISE_SHARE = 0.1  # of uniform samples in each task's model, which keeps a converged one from being a spike
JITTER = 0.01  # on a learnt rate, so that a pair of tasks is never closed for good


class MFEA2(Multifactorial):
    """MFEA with a mating probability for each pair of tasks, learnt from the population every generation.

    `algorithm.rmp` is the current matrix, and the result's `rmp` is its mean over the run.

    Args:
        pop_size: The individuals for each task.
        eta_crossover: The distribution index of simulated binary crossover.
        eta_mutation: The distribution index of polynomial mutation.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown or unusable, or a task cannot be written as random keys.
    """

    def __init__(
        self, pop_size: int = 50, *, eta_crossover: float = 15, eta_mutation: float = 15, **options: Any
    ) -> None:
        super().__init__(pop_size, eta_crossover, eta_mutation, **options)

    def _setup(self, problem: MultiTask, **kwargs: Any) -> None:
        super()._setup(problem, **kwargs)
        self.rmp = self._mean_rmp = np.eye(len(problem.tasks))
        self._uses = np.array([np.isin(np.arange(self.space.width), own) for own in self.space.columns])

    def start(self) -> Proposal:
        """Skills are dealt out evenly, and everyone is evaluated on their own task only."""
        return list(self.random_state.random((len(self.problem.tasks), self.pop_size, self.space.width)))

    def _breed(self, skills: np.ndarray) -> Proposal:
        """A pair of different skills crosses by its `rmp`; otherwise each takes a mate of its own skill."""
        rng, size, keys = self.random_state, self.pop_size, self._all_keys()
        self.rmp = learn_rmp(keys.reshape(-1, size, self.space.width), self._uses, rng)
        self._mean_rmp = self._mean_rmp + (self.rmp - self._mean_rmp) / self.n_gen
        pairs = rng.permutation(self._parents(skills))[: len(keys) // 2 * 2].reshape(2, -1)
        mates = rng.random(pairs.shape[1]) < self.rmp[skills[pairs[0]], skills[pairs[1]]]
        (a, b), alone = pairs[:, mates], pairs[:, ~mates].ravel()
        kin = skills[alone] * size + (alone + rng.integers(1, size, len(alone))) % size
        children = cross(keys[a], keys[b], self.eta_crossover, skills[a] == skills[b], rng)
        imitated = np.where(rng.random((2, len(a))) < 0.5, a, b).ravel()
        inbred = cross(keys[alone], keys[kin], self.eta_crossover, np.ones(len(alone), bool), rng)
        offspring = np.concatenate([children, inbred[: len(alone)]])
        offspring = self._mutate(offspring)
        return by_skill(offspring, skills[np.concatenate([imitated, alone])])

    def _parents(self, skills: np.ndarray) -> np.ndarray:
        """The winners of binary tournaments within each skill."""
        draws = self.random_state.integers(self.pop_size, size=(2, len(skills)))
        return skills * self.pop_size + draws.min(axis=0)

    def result(self) -> Result:
        result = super().result()
        result.rmp = self._mean_rmp
        return result


class PublishedMFEA2(MFEA2):
    """MFEA-II as in its authors' code, where everyone is a parent once. It takes the arguments of `MFEA2`."""

    def _parents(self, skills: np.ndarray) -> np.ndarray:
        return np.arange(len(skills))

    def _mutate(self, keys: np.ndarray, *, at_least_once: bool = False) -> np.ndarray:
        return mutate_towards_bounds(keys, self.eta_mutation, self.random_state)


def learn_rmp(keys: np.ndarray, uses: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The symmetric matrix of rates under which each pair of tasks' individuals are most likely.

    `keys[k]` holds the individuals of task k, and `uses[k]` marks the keys that it reads. Each task has a
    model p of independent normals. Task k's individuals are taken to come from (1 − a) p_k + a p_j, with
    a = rmp (K − 1) / 2K, on the keys that both tasks read.
    """
    n_tasks, size, width = keys.shape
    noisy = np.concatenate([keys, rng.random((n_tasks, max(1, int(NOISE_SHARE * size)), width))], axis=1)
    mean, spread = noisy.mean(axis=1, keepdims=True), noisy.std(axis=1, keepdims=True) + 1e-12
    ratios = np.empty((n_tasks, n_tasks, size))  # [k, j] holds p_j / p_k at the individuals of k
    for k in range(n_tasks):
        log_p = -0.5 * ((keys[k] - mean) / spread) ** 2 - np.log(spread)
        ratios[k] = np.exp(np.einsum("jnd,jd->jn", log_p - log_p[k], uses & uses[k]).clip(-50, 50))
    excess = np.concatenate([ratios, ratios.transpose(1, 0, 2)], axis=2) - 1
    # The log-likelihood, Σ log(1 + a excess), is concave in a, so bisection on its slope finds the top.
    rmp, largest_share = np.full((n_tasks, n_tasks), 0.5), (n_tasks - 1) / (2 * n_tasks)
    for step in 0.5 ** np.arange(2, 14):
        slope = (excess / (1 + largest_share * rmp[..., None] * excess)).sum(axis=2)
        rmp += np.where(slope > 0, step, -step)
    upper = np.triu((rmp + rng.normal(0, JITTER, rmp.shape)).clip(0, 1), 1)
    return upper + upper.T + np.eye(n_tasks)
