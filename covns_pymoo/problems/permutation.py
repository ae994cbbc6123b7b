"""What the problems on permutations share: checked matrices, checked solutions and cheap copies."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError


class PermutationProblem(Problem):
    """A solution holds each of 0 ... n − 1 once. `names` lets a `MultiTask` align items by name."""

    _rounding: float  # a smaller gain is rounding
    _shared: "Shared"

    def __init__(self, n: int, names: Iterable[Hashable] | None) -> None:
        super().__init__(n_var=n, n_obj=1, xl=0, xu=n - 1, vtype=int)
        self.variable_names = None if names is None else tuple(names)
        if self.variable_names is not None and not n == len(self.variable_names) == len(
            {*self.variable_names}
        ):
            raise InputError(f"names must hold {n} different names, one for each item")

    @property
    def arrays(self) -> Any:
        """The instance, as its kernels take it."""
        return self._shared.data

    def costs(self, X: ArrayLike) -> np.ndarray:
        """The objective of each row of `X`."""
        raise NotImplementedError

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.costs(X)

    def permutations(self, X: ArrayLike) -> np.ndarray:
        """A copy of the rows of `X` for the kernels, which do not check their indices."""
        X = np.asarray(X)
        if X.ndim != 2 or X.shape[1] != self.n_var or (np.sort(X, axis=1) != np.arange(self.n_var)).any():
            raise InputError(
                f"a solution of a {type(self).__name__} must hold each of 0 to {self.n_var - 1} once; "
                "use operators for permutations, such as pymoo's PermutationRandomSampling and OrderCrossover"
            )
        return np.array(X, dtype=np.int64, order="C")


class Shared:
    """Holds data that never changes, so that the copies pymoo makes of a problem share it."""

    def __init__(self, data: Any) -> None:
        self.data = data

    def __deepcopy__(self, memo: dict) -> "Shared":
        return self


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
