"""What the problems on permutations share: checked matrices, checked solutions and cheap copies."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError
from covns_pymoo.problems.compiled import CompiledProblem, Shared


class PermutationProblem(CompiledProblem):
    """A solution holds each of 0 ... n − 1 once. `names` lets a `MultiTask` align items by name."""

    _shared: Shared

    def __init__(self, n: int, names: Iterable[Hashable] | None) -> None:
        super().__init__(n_var=n, n_obj=1, xl=0, xu=n - 1, vtype=int)
        self.variable_names = checked_names(names, n)

    def solutions(self, X: ArrayLike) -> np.ndarray:
        return checked_permutations(self, X)


def are_permutations(X: np.ndarray) -> bool:
    return bool(np.all(np.sort(X, axis=1) == np.arange(X.shape[1])))


def checked_permutations(problem: Problem, X: ArrayLike) -> np.ndarray:
    """A copy of the rows of `X`, if they are permutations of the problem's items."""
    X = np.asarray(X)
    if X.shape[1:] != (problem.n_var,) or not are_permutations(X):
        raise InputError(
            f"a solution of a {type(problem).__name__} must hold each of 0 to {problem.n_var - 1} once; "
            "use operators for permutations, such as pymoo's PermutationRandomSampling and OrderCrossover"
        )
    return np.array(X, dtype=np.int64, order="C")


def checked_names(names: Iterable[Hashable] | None, n: int) -> Sequence[Hashable] | None:
    """The names of n variables, if any are given."""
    if names is None:
        return None
    listed = names if isinstance(names, range) else tuple(names)
    if not n == len(listed) == len(set(listed)):
        raise InputError(f"names must hold {n} different names, one for each item")
    return listed


def finite_table(name: str, values: ArrayLike | None, *, square: bool) -> np.ndarray:
    """A copy of `values` as a matrix of finite floats."""
    try:
        table = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a table of numbers: {error}") from error
    if table.ndim != 2 or table.size == 0 or (square and table.shape[0] != table.shape[1]):
        raise InputError(f"{name} must be a {'square ' * square}table of numbers, not of shape {table.shape}")
    for row, column in np.argwhere(~np.isfinite(table))[:1]:
        raise InputError(f"{name}[{row}, {column}] is {table[row, column]}, not a finite number")
    return table
