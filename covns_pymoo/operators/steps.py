"""Small moves on integers, bits and labels. Each changes something, which pymoo's own often do not."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from covns_pymoo.kernels.discrete.functions import Random
from covns_pymoo.operators.move import Move

Changes = Iterator[tuple[int, int]]


def flip_one(data: Any, x: np.ndarray, random: Random) -> Changes:
    i = random.integers(len(x))
    yield i, 1 - x[i]


def flip_two(data: Any, x: np.ndarray, random: Random) -> Changes:
    i = random.integers(len(x))
    j = (i + 1 + random.integers(len(x) - 1)) % len(x)
    yield i, 1 - x[i]
    yield j, 1 - x[j]


def exchange_two(data: Any, x: np.ndarray, random: Random) -> Changes:
    i = random.integers(len(x))
    j = (i + 1 + random.integers(len(x) - 1)) % len(x)
    yield i, x[j]
    yield j, x[i]


def relabel_one(n_values: int) -> Move:
    """Give one random variable another of its `n_values` values."""

    def relabel(data: Any, x: np.ndarray, random: Random) -> Changes:
        i = random.integers(len(x))
        value = x[i] + 1 + random.integers(n_values - 1)
        yield i, value - n_values if value >= n_values else value

    return Move(relabel)


class ValueSampling(Sampling):
    """Each variable takes one of its problem's `n_values` at random."""

    def _do(
        self, problem: Problem, n_samples: int, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        return random_state.integers(problem.n_values, size=(n_samples, problem.n_var))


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
