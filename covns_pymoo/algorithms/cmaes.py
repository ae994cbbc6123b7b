"""CMA-ES (Hansen and Ostermeier 2001), with restarts and a use for migrants."""

import math
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from covns_pymoo.algorithms.base.evaluated import Evaluated
from covns_pymoo.algorithms.base.real_algorithm import RealAlgorithm, beats
from covns_pymoo.algorithms.control.gaussian import Gaussian
from covns_pymoo.algorithms.control.guide import Guide
from covns_pymoo.errors import positive_number, whole_number
from covns_pymoo.operators.migration import Outcome

GUIDED = 0.3  # the share of samples that take over the variables in which a migrant agrees
LED = 2  # the samples that step towards a migrant while it is the best so far
MEMORY = 6  # the latest migrants that may guide
WIDEST = 0.5  # of the box: mirrored at the bounds, a wider distribution is no different
MOST_GROWTH = 32


class CMAES(RealAlgorithm):
    """The covariance matrix adaptation evolution strategy, alone or as a deme of `CoVNS`.

    A search that has converged starts again with a larger population (Auger and Hansen 2005). A migrant
    that is the best so far becomes the mean. If some of a migrant's variables are near the mean and the
    others far from it, some samples take the near ones over, so tasks that agree in part gain too. Used
    alone and given no termination, it makes at least 10,000 evaluations.

    Args:
        pop_size: The samples of a generation, at first. By default 10 more than there are variables.
        sigma: The first step size, as a share of each variable's range.
        restarts: The most restarts, or None for no limit.
        mirrored: Sample in opposite pairs (Brockhoff et al. 2010), and the mean itself. Steps then shrink
            sooner, which lets a population several times as large converge within the same budget.
        growth: The factor on the population at each restart, up to 32 times the first.
        sampling: A pymoo Sampling, or an array. The first mean is that of its better half.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown or unusable, or the variables are not bounded reals.
    """

    def __init__(
        self,
        pop_size: int | None = None,
        sigma: float = 0.3,
        *,
        restarts: int | None = None,
        mirrored: bool = False,
        growth: float = 2.0,
        sampling: Sampling | np.ndarray | str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(sampling, **options)
        self._size = None if pop_size is None else whole_number("pop_size", pop_size, 4)
        self.pop_size = self._size or 20
        self.sigma, self.growth = positive_number("sigma", sigma), positive_number("growth", growth)
        self.restarts = math.inf if restarts is None else whole_number("restarts", restarts, 0)
        self.mirrored = mirrored

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        self.pop_size = self._size or 10 + problem.n_var
        super()._setup(problem, **kwargs)

    def _begin(self, first: Evaluated) -> None:
        self.n_restarts = 0
        self._guides: list[Guide] = []  # the latest first
        better = first.best_first()[: max(1, len(first.keys) // 2)]
        self._start_at(first.keys[better].mean(axis=0), self.pop_size)

    def _start_at(self, mean: np.ndarray, size: int) -> None:
        self.gaussian = Gaussian(mean, self.sigma, size)
        self._recent: list[np.ndarray] = []  # violation and objective of each generation's best own sample

    def _propose(self) -> np.ndarray:
        gaussian, rng = self.gaussian, self.random_state
        sample = gaussian.sample_mirrored if self.mirrored else gaussian.sample
        self._proposed = keys = sample(gaussian.size, rng)
        self._is_guided = np.zeros(len(keys), bool)
        self._guide, agrees = self._guidance()
        if self._guide:
            count = LED if agrees.all() else math.ceil(GUIDED * len(keys))
            keys[:count, agrees] = self._nearest(self._guide.keys)[agrees]
            self._is_guided[:count] = True
        return keys

    def _learn(self, scored: Evaluated, rows: np.ndarray) -> None:
        gaussian, self.group = self.gaussian, scored
        if len(rows) < gaussian.size:  # the budget cut this generation short
            return
        keys, order = scored.keys, scored.best_first()
        if (is_repaired := (keys != self._proposed).any(axis=1)).any():
            keys = np.where(is_repaired[:, None], self._nearest(keys), keys)
        gaussian.update(keys[order], (is_repaired | self._is_guided)[order])
        gaussian.sigma *= min(1, WIDEST / gaussian.deviations.max())
        F, violation = scored.take(order[~self._is_guided[order]][:1]).scores()
        self._recent.append(np.append(violation, F))
        if self._guide:
            self._credit(self._guide.migrant, self._is_guided[order])
        if self._has_converged():
            self._restart()

    def _credit(self, migrant: Individual, is_guided: np.ndarray) -> None:
        """A guide earns the part of the fall in the objective that its samples have in the new mean."""
        if len(self._recent) > 1 and np.isfinite(self._recent[-2:]).all():
            share = self.gaussian.weights.clip(0)[is_guided].sum()
            fall = max(0.0, float((self._recent[-2] - self._recent[-1]).max()))
            gain, cost = migrant.get("outcome") or (0.0, 0.0)
            migrant.set("outcome", Outcome(gain + share * fall, cost + is_guided.sum()))

    def _has_converged(self) -> bool:
        gaussian = self.gaussian
        span = 10 + 30 * len(gaussian.mean) // gaussian.size
        del self._recent[:-span]
        recent = np.array(self._recent).clip(-1e300, 1e300)
        is_flat = len(recent) == span and not (np.ptp(recent, axis=0) > 1e-9 * abs(recent[-1])).any()
        return is_flat or not gaussian.is_sound or gaussian.deviations.max() < 1e-16

    @property
    def can_restart(self) -> bool:
        """:meta private:"""
        return self.n_restarts < self.restarts

    def _restart(self) -> None:
        """Once the restarts are used up, the search only widens again where it is."""
        mean, size = self.gaussian.mean, self.gaussian.size
        if self.can_restart:
            self.n_restarts += 1
            mean = self.random_state.uniform(0.25, 0.75, len(mean))
            size = int(np.clip(size * self.growth, 4, MOST_GROWTH * self.pop_size))
        self._guides = [guide for guide in self._guides if not self._is_best(guide)]  # it has led here
        self._start_at(mean, size)

    def admit(self, migrants: Population) -> None:
        super().admit(migrants)
        for migrant in migrants:
            keys = self._as_group(Population([migrant])).keys[0]
            self._guides = [Guide(migrant, keys, self._guides), *self._guides][:MEMORY]

    def _take(self, migrants: Evaluated) -> None:
        """After a long jump the steps grow to a tenth of it, as the migrant is no surer than that."""
        gaussian, leader = self.gaussian, migrants.take(migrants.best_first()[:1])
        if not beats(leader, self.best)[0]:
            return
        key = self._nearest(leader.keys)
        if (distance := gaussian.distances(key)[0]) > gaussian.longest:
            wanted = max(1, 0.1 * distance / math.sqrt(len(gaussian.mean)))
            gaussian.move(key[0], gaussian.sigma * min(wanted, self.sigma / gaussian.deviations.max()))
            self._recent = []
        else:
            gaussian.mean = key[0]

    def _guidance(self) -> tuple[Guide | None, np.ndarray]:
        """The migrant that samples are to take after, if any, and in which variables.

        That is one that is still the best so far, in all of them, or else the latest that agrees in some.
        """
        mean, deviations = self.gaussian.mean, self.gaussian.deviations
        for guide in self._guides:
            if self._is_best(guide):
                return guide, np.ones(len(mean), bool)
        for guide in self._guides:
            if (agrees := guide.agreeing(self._nearest(guide.keys) - mean, deviations)).any():
                return guide, agrees
        return None, np.zeros(len(mean), bool)

    def _is_best(self, guide: Guide) -> bool:
        """Whether nothing has beaten it but itself, as a sample that rounding has moved."""
        return bool((np.abs(guide.migrant.X - self.best.X[0]) <= 1e-14 * self._width).all())

    def _nearest(self, keys: np.ndarray) -> np.ndarray:
        """Of the mirror images of each key, the one nearest to the mean."""
        mean = self.gaussian.mean
        same, mirrored = (image + 2 * np.round((mean - image) / 2) for image in (keys, -keys))
        return np.where(np.abs(same - mean) <= np.abs(mirrored - mean), same, mirrored)

    def emigrants(self, count: int) -> list[np.ndarray]:
        """:meta private:"""
        return [self.best.X[0], *self.group.X[self.group.best_first()]][:count]

    def vacancies(self, count: int) -> list[np.ndarray]:
        """:meta private:"""
        return [self._decode(self.gaussian.mean)] * count
