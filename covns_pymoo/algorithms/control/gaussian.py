"""The search distribution of CMA-ES and its update, with the symbols of Hansen's tutorial (2016)."""

import math

import numpy as np

from covns_pymoo.kernels.continuous.covariance import add_outer, colour, factor, whiten


class Gaussian:
    """N(mean, sigma² C), updated from `size` ranked points at a time, of which the worse half repels.

    Cholesky's factor stands in for the square root of C (Krause, Arbonès and Igel 2016).
    """

    def __init__(self, mean: np.ndarray, sigma: float, size: int) -> None:
        self.mean, self.sigma, self.size = mean, sigma, size
        n = len(mean)
        self.C, self.R = np.eye(n), np.eye(n)  # upper triangles
        self.p_sigma, self.p_c = np.zeros(n), np.zeros(n)
        self.n_updates, self.is_sound = 0, True

        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        good, bad = raw[: size // 2], raw[size // 2 :]
        self.mu_eff = mu = good.sum() ** 2 / (good**2).sum()
        self.c_sigma = (mu + 2) / (n + mu + 3)
        self.damping = 1 + 2 * max(0, math.sqrt((mu - 1) / (n + 1)) - 1) + self.c_sigma
        self.c_c = (4 + mu / n) / (n + 4 + 2 * mu / n)
        self.c_1 = 2 / ((n + 1.3) ** 2 + mu)
        self.c_mu = min(1 - self.c_1, 2 * (0.25 + mu + 1 / mu - 2) / ((n + 2) ** 2 + mu))
        against = min(
            1 + self.c_1 / self.c_mu,
            1 + 2 * bad.sum() ** 2 / (bad**2).sum() / (mu + 2),
            (1 - self.c_1 - self.c_mu) / (n * self.c_mu),
        )
        self.weights = np.concatenate([good / good.sum(), -against * bad / bad.sum()])
        self.usual_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
        self.longest = math.sqrt(n) + 2 * n / (n + 2)  # of a step that was not sampled (Hansen 2011)

    @property
    def deviations(self) -> np.ndarray:
        return self.sigma * np.sqrt(self.C.diagonal())

    def sample(self, count: int, random_state: np.random.Generator) -> np.ndarray:
        return self.mean + self.sigma * colour(random_state.standard_normal((count, len(self.mean))), self.R)

    def sample_mirrored(self, count: int, random_state: np.random.Generator) -> np.ndarray:
        """Points in pairs that lie opposite each other, and last the mean."""
        halves = colour(random_state.standard_normal((count // 2, len(self.mean))), self.R)
        steps = np.vstack([halves, -halves])[: count - 1]
        return np.vstack([self.mean + self.sigma * steps, self.mean])

    def distances(self, points: np.ndarray) -> np.ndarray:
        """Mahalanobis distances from the mean."""
        return _lengths(whiten((points - self.mean) / self.sigma, self.R))

    def update(self, points: np.ndarray, is_injected: np.ndarray) -> None:
        """Learn from `size` points, best first. An injected one has its step clipped, and never repels."""
        n, Y = len(self.mean), (points - self.mean) / self.sigma
        Z = whiten(Y, self.R)
        lengths = np.maximum(_lengths(Z), 1e-30)
        shrink = np.where(is_injected, np.minimum(1, self.longest / lengths), 1)[:, None]
        Y, Z, pull = Y * shrink, Z * shrink, self.weights.clip(0)[:, None]
        y, z = (pull * Y).sum(axis=0), (pull * Z).sum(axis=0)
        self.mean = self.mean + self.sigma * y
        self.n_updates += 1

        self.p_sigma = self._cumulated(self.p_sigma, z, self.c_sigma)
        length = float(_lengths(self.p_sigma))
        settled = length / math.sqrt(1 - (1 - self.c_sigma) ** (2 * self.n_updates))
        is_steady = settled < (1.4 + 2 / (n + 1)) * self.usual_length
        self.p_c = self._cumulated(self.p_c, y * is_steady, self.c_c)

        repels = self.weights < 0
        weights = np.where(repels & is_injected, 0, self.weights)
        lost = 0 if is_steady else self.c_c * (2 - self.c_c)
        self.C *= 1 - self.c_1 * (1 - lost) - self.c_mu * weights.sum()
        weights = self.c_mu * np.where(repels, weights * n / lengths**2, weights)
        add_outer(self.C, np.vstack([Y, self.p_c]), np.append(weights, self.c_1))
        self.sigma *= math.exp(min(1, self.c_sigma / self.damping * (length / self.usual_length - 1)))
        if self.n_updates % math.ceil(0.1 / (n * (self.c_1 + self.c_mu))) == 0:
            R = self.C.copy()
            self.is_sound = factor(R)
            self.R = R if self.is_sound else self.R

    def move(self, mean: np.ndarray, sigma: float) -> None:
        """Go on elsewhere with the shape that was learnt."""
        self.mean, self.sigma = mean, sigma
        self.p_sigma, self.p_c = np.zeros_like(mean), np.zeros_like(mean)

    def _cumulated(self, path: np.ndarray, step: np.ndarray, rate: float) -> np.ndarray:
        return (1 - rate) * path + math.sqrt(rate * (2 - rate) * self.mu_eff) * step


def _lengths(rows: np.ndarray) -> np.ndarray:
    return np.sqrt((rows**2).sum(axis=-1))
