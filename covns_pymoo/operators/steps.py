"""Small moves on integers, bits and permutations. Each changes something, which pymoo's own often do not."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem


class Flip(Mutation):
    """Flip `n_bits` different random bits."""

    def __init__(self, n_bits: int) -> None:
        super().__init__()
        self.n_bits = n_bits

    def _do(
        self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        return X.astype(bool) ^ (random_state.random(X.shape).argsort(axis=1) < self.n_bits)


class Step(Mutation):
    """Move one random integer up or down, by 1 to its whole range on a log scale, and not past its bounds."""

    def _do(
        self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        rows, columns = np.arange(len(X)), random_state.integers(problem.n_var, size=len(X))
        low, high, value = np.ceil(problem.xl[columns]), np.floor(problem.xu[columns]), X[rows, columns]
        size = np.floor((high - low + 1) ** random_state.random(len(X)))
        upwards = (value <= low) | ((value < high) & (random_state.random(len(X)) < 0.5))
        moved = X.copy()
        moved[rows, columns] = (value + np.where(upwards, size, -size)).clip(low, high)
        return moved


class Transposition(Mutation):
    """Exchange two random entries."""

    def _do(
        self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        rows, pairs = np.arange(len(X))[:, None], random_state.random(X.shape).argsort(axis=1)[:, :2]
        moved = X.copy()
        moved[rows, pairs] = X[rows, pairs[:, ::-1]]
        return moved
