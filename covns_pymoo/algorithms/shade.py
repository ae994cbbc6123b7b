"""SHADE: differential evolution that learns its parameters (Tanabe and Fukunaga 2013)."""

from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from covns_pymoo.algorithms.base.evaluated import Evaluated
from covns_pymoo.algorithms.base.real_algorithm import RealAlgorithm, beats
from covns_pymoo.errors import InputError, whole_number

FEWEST = 4


class SHADE(RealAlgorithm):
    """Success-history based adaptive differential evolution, alone or as a deme of `CoVNS`.

    Each member is crossed with a current-to-pbest/1 mutant, and gives way to a child that is no worse.
    Scale factors and crossover rates are drawn around those that have succeeded. A migrant that beats the
    worst member replaces it. Used alone and given no termination, it makes at least 10,000 evaluations.

    Args:
        pop_size: The number of individuals, and of former parents that are kept for differences.
        memory: The number of generations whose successful parameters are remembered.
        sampling: A pymoo Sampling, or the first individuals as an array.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown or unusable, or the variables are not bounded reals.
    """

    def __init__(
        self,
        pop_size: int = 50,
        memory: int = 6,
        *,
        sampling: Sampling | np.ndarray | str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(sampling, **options)
        self.pop_size, self.memory = (
            whole_number("pop_size", pop_size, FEWEST),
            whole_number("memory", memory),
        )

    def _begin(self, first: Evaluated) -> None:
        if len(first.keys) < FEWEST:
            raise InputError(
                f"SHADE needs {FEWEST} first individuals, and its sampling gave {len(first.keys)}"
            )
        self.scales, self.rates = np.full(self.memory, 0.5), np.full(self.memory, 0.5)  # M_F and M_CR
        self._former = first.keys[:0]

    def _propose(self) -> np.ndarray:
        rng, keys = self.random_state, self.group.keys
        size, n = keys.shape
        own, slots = np.arange(size), rng.integers(self.memory, size=size)
        self._rate = rng.normal(self.rates[slots], 0.1).clip(0, 1)
        lowest = np.arctan(-self.scales[slots] / 0.1)  # Cauchy's distribution, cut off at 0
        self._scale = np.minimum(1, self.scales[slots] + 0.1 * np.tan(rng.uniform(lowest, np.pi / 2)))

        n_elite = np.round(rng.uniform(2, max(2, 0.2 * size), size)).astype(int)
        elite = self.group.best_first()[rng.integers(n_elite)]
        pool = np.concatenate([keys, self._former])
        first, second = (own + rng.integers(1, size, size)) % size, rng.integers(len(pool) - 2, size=size)
        second += second >= np.minimum(own, first)
        second += second >= np.maximum(own, first)
        mutants = keys + self._scale[:, None] * (keys[elite] - keys + keys[first] - pool[second])
        mutants = np.where(mutants < 0, keys / 2, np.where(mutants > 1, (keys + 1) / 2, mutants))
        crossed = rng.random((size, n)) < self._rate[:, None]
        crossed[own, rng.integers(n, size=size)] = True
        return np.where(crossed, mutants, keys)

    def _learn(self, scored: Evaluated, rows: np.ndarray) -> None:
        parents, size = self.group.take(rows), len(self.group.keys)
        won, enters = beats(scored, parents), ~beats(parents, scored)
        if won.any():
            weights, scale = _gains(parents, scored)[won], self._scale[rows[won]]
            weights = weights / weights.max()
            self.rates = np.append(self.rates[1:], np.average(self._rate[rows[won]], weights=weights))
            self.scales = np.append(self.scales[1:], np.average(scale, weights=weights * scale))
            former = np.concatenate([self._former, parents.keys[won]])
            self._former = former[self.random_state.permutation(len(former))[:size]]
        members = np.arange(size)
        members[rows[enters]] = size + np.flatnonzero(enters)
        self.group = self.group.join(scored).take(members)

    def _take(self, migrants: Evaluated) -> None:
        size, pool = len(self.group.keys), self.group.join(migrants)
        is_fresh = [not (pool.X[:row] == pool.X[row]).all(axis=1).any() for row in range(size, len(pool.X))]
        pool = pool.take(np.array([True] * size + is_fresh))
        self.group = pool.take(np.sort(pool.best_first()[:size]))


def _gains(parents: Evaluated, children: Evaluated) -> np.ndarray:
    """The fall in violation, or else in the objective. One that is not finite counts as 1."""
    (before, was), (after, now) = parents.scores(), children.scores()
    with np.errstate(invalid="ignore", over="ignore"):
        fall = np.where(was == now, before[:, 0] - after[:, 0], was - now)
    return np.where(np.isfinite(fall), fall, 1)
