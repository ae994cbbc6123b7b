"""MTES-KG, the multitask evolution strategy with knowledge-guided external sampling (Li, Gong and Li 2024).

It uses public names only, as a plugin would. The symbols are those of Hansen's tutorial on CMA-ES.
"""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from covns_pymoo import Evaluated, InputError, MultiTaskAlgorithm

MARGIN = 0.05  # keys that lie farther than this outside the unit cube rank last
# BLAS rounds by the number of its threads, and a seed must give one answer.
on_one_thread = ThreadpoolController().wrap(limits=1, user_api="blas")


class MTESKG(MultiTaskAlgorithm):
    """A CMA-ES for each task, with a few samples in each generation that draw on another task's.

    Such an external sample either steps towards the other distribution, or copies a step that did well there.
    They are withdrawn while fewer than half of them are selected. The defaults are the authors'.

    Args:
        pop_size: The samples of a generation for each task, beside the external ones.
        sigma: The first step size, as a share of each variable's range.
        n_external: The most external samples of a generation (the paper's τ).
        alpha: The chance that one steps towards the other distribution.
        period: The generations after which their number is adjusted.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown or unusable, or a task has several objectives.
    """

    def __init__(
        self,
        pop_size: int = 100,
        sigma: float = 0.3,
        *,
        n_external: int = 2,
        alpha: float = 0.5,
        period: int = 50,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.pop_size, self.sigma = pop_size, sigma
        self.n_external, self.alpha, self.period = n_external, alpha, period
        for name, value, least in (
            ("pop_size", pop_size, 4),
            ("n_external", n_external, 0),
            ("period", period, 1),
        ):
            if not isinstance(value, Integral) or value < least:
                raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
        if not isinstance(sigma, Real) or not 0 < sigma < math.inf:
            raise InputError(f"sigma must be a finite number above 0, not {sigma!r}")
        if not isinstance(alpha, Real) or not 0 <= alpha <= 1:
            raise InputError(f"alpha is a probability, so from 0 to 1, not {alpha!r}")

    @on_one_thread
    def start(self) -> list[np.ndarray]:
        if self.problem.n_obj > 1:
            raise InputError("MTESKG takes tasks of one objective; for several use MFEA, or CoVNS with NSGA2")
        rng, n_tasks = self.random_state, len(self.problem.tasks)
        means = rng.random((n_tasks, self.pop_size, self.n_keys)).mean(axis=1)
        self.searches = [Search(mean, self.sigma, self.pop_size) for mean in means]
        self.tau = np.full(n_tasks, self.n_external if n_tasks > 1 else 0)
        self._n_selected = np.zeros(n_tasks)  # external samples, in this period
        return [
            own.sample(self.pop_size + tau, rng) for own, tau in zip(self.searches, self.tau, strict=True)
        ]

    @on_one_thread
    def step(self, evaluated: dict[int, Evaluated]) -> list[np.ndarray]:
        for k, search in enumerate(self.searches):
            selected = _best_first(evaluated[k])[: len(search.weights)]
            search.update(evaluated[k].keys[selected])
            self._n_selected[k] += (selected >= self.pop_size).sum()
        if self.n_gen % self.period == 0 and len(self.searches) > 1:
            self._adjust()
        return [self._samples(k) for k in range(len(self.searches))]

    def _adjust(self) -> None:
        """One more external sample where most were selected or none was tried, and else one fewer."""
        is_worthwhile = (self._n_selected > self.tau * self.period / 2) | (self.tau == 0)
        self.tau = np.clip(self.tau + np.where(is_worthwhile, 1, -1), 0, self.n_external)
        self._n_selected[:] = 0

    def _samples(self, k: int) -> np.ndarray:
        """The next generation of task k: its own samples, then the external ones."""
        rng, own = self.random_state, self.searches[k]
        samples = own.sample(self.pop_size, rng)
        if not self.tau[k]:
            return samples
        other = self.searches[(k + rng.integers(1, len(self.searches))) % len(self.searches)]
        usual_step = np.linalg.norm(samples - own.mean, axis=1).mean()
        external = [
            _towards(own, other, usual_step, rng) if rng.random() < self.alpha else _alike(own, other, rng)
            for _ in range(self.tau[k])
        ]
        return np.vstack([samples, *external])


class Search:
    """The distribution of one CMA-ES, N(mean, sigma² C) with C = B D² Bᵀ, without negative weights."""

    def __init__(self, mean: np.ndarray, sigma: float, size: int) -> None:
        self.mean, self.sigma, self.n_updates = mean, sigma, 0
        n, n_selected = len(mean), (size + 1) // 2
        raw = math.log(n_selected + 0.5) - np.log(np.arange(1, n_selected + 1))
        self.weights = raw / raw.sum()
        self.mu_eff = mu = 1 / (self.weights**2).sum()
        self.c_sigma = (mu + 2) / (n + mu + 5)
        self.damping = 1 + self.c_sigma + 2 * max(0, math.sqrt((mu - 1) / (n + 1)) - 1)
        self.c_c = (4 + mu / n) / (n + 4 + 2 * mu / n)
        self.c_1 = 2 / ((n + 1.3) ** 2 + mu)
        self.c_mu = min(1 - self.c_1, 2 * (mu - 2 + 1 / mu) / ((n + 2) ** 2 + mu))
        self.usual_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
        self._forget_shape()

    def _forget_shape(self) -> None:
        n = len(self.mean)
        self.C, self.B, self.D = np.eye(n), np.eye(n), np.ones(n)
        self.p_sigma, self.p_c = np.zeros(n), np.zeros(n)

    def point(self, z: np.ndarray) -> np.ndarray:
        """The point that a standard normal vector stands for, or one for each row."""
        return self.mean + self.sigma * (z * self.D) @ self.B.T

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.point(rng.standard_normal((count, len(self.mean))))

    def update(self, selected: np.ndarray) -> None:
        """Learn from the better half of a generation, best first."""
        n, steps = len(self.mean), (selected - self.mean) / self.sigma
        shift = self.weights @ steps
        self.selected, self.mean = selected, self.weights @ selected
        self.n_updates += 1

        whitened = self.B @ (self.B.T @ shift / self.D)
        self.p_sigma = self._cumulated(self.p_sigma, whitened, self.c_sigma)
        length = float(np.linalg.norm(self.p_sigma))
        settled = length / math.sqrt(1 - (1 - self.c_sigma) ** (2 * self.n_updates + 2))
        is_steady = settled < (1.4 + 2 / (n + 1)) * self.usual_length
        self.p_c = self._cumulated(self.p_c, shift * is_steady, self.c_c)

        lost = 0 if is_steady else self.c_c * (2 - self.c_c)
        self.C *= 1 - self.c_1 * (1 - lost) - self.c_mu
        self.C += self.c_1 * np.outer(self.p_c, self.p_c) + self.c_mu * (steps.T * self.weights) @ steps
        growth = self.c_sigma / self.damping * (length / self.usual_length - 1)
        self.sigma *= math.exp(min(growth, 10))
        if self.n_updates % math.ceil(0.1 / (n * (self.c_1 + self.c_mu))) == 0:
            self._decompose()

    def _decompose(self) -> None:
        """Renew B and D. A distribution that has degenerated starts again where it is, round and wider."""
        if np.isfinite(self.C).all():
            variances, self.B = np.linalg.eigh(self.C)
            if variances[0] > 0 and self.sigma * math.sqrt(variances[0]) > 1e-100:
                self.D = np.sqrt(variances)
                return
        self._forget_shape()
        self.sigma = min(max(2 * self.sigma, 0.01), 0.3)

    def _cumulated(self, path: np.ndarray, step: np.ndarray, rate: float) -> np.ndarray:
        return (1 - rate) * path + math.sqrt(rate * (2 - rate) * self.mu_eff) * step


def _best_first(evaluated: Evaluated) -> np.ndarray:
    """Samples far outside the bounds come last, by how far. The others rank as usual."""
    order, keys = evaluated.best_first(), evaluated.keys
    excess = ((keys - keys.clip(-MARGIN, 1 + MARGIN)) ** 2).sum(axis=1)
    return order[np.argsort(excess[order], kind="stable")]


def _towards(own: Search, other: Search, usual_step: float, rng: np.random.Generator) -> np.ndarray:
    """Domain knowledge: a sample of the `other` distribution, or else a usual step in its direction."""
    offset = other.sample(1, rng)[0] - own.mean
    distance = float(np.linalg.norm(offset))
    return own.mean + (offset if distance <= usual_step else offset * usual_step / distance)


def _alike(own: Search, other: Search, rng: np.random.Generator) -> np.ndarray:
    """Shape knowledge: the way from the `other` mean to the centre of all but one of its selected samples.

    That is rewritten from the other's axes into this search's. As in the authors' code, it is scaled before
    it is rotated.
    """
    others = np.delete(other.selected, rng.integers(len(other.selected)), axis=0)
    step = (others.mean(axis=0) - other.mean) / other.sigma
    return own.point(other.B.T @ (step / other.D))
