"""What a problem offers so that its search can run in compiled code."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from covns_pymoo.kernels.discrete.sweeps import Neighbours


class Compiled(NamedTuple):
    """A problem as kernels take it."""

    data: Any  # the first argument of its functions, and of moves
    objective: Any  # (data, x) -> the value to minimise, up to a unit and an offset
    n_values: int  # each variable is a whole number below this
    rounding: float  # a smaller gain is rounding
    permutes: bool = False  # whether a solution holds each value once
    delta: Any = None  # (data, x, i, value) -> the objective's change if x[i] became value
    neighbours: Neighbours | None = None
    couplings: np.ndarray | None = None  # for each pair of neighbours, if bits interact in pairs only
    tidy: Any = None  # (x) gives a solution its one spelling, in place


class CompiledProblem(Problem):
    """A problem of whole numbers with one objective, which kernels can evaluate."""

    dtype: type = np.int64  # of the solutions that its kernels take
    _rounding: float  # a smaller gain in F is rounding

    @property
    def compiled(self) -> Compiled:
        """Its data and its compiled functions.

        :meta private:
        """
        raise NotImplementedError

    def solutions(self, X: ArrayLike) -> np.ndarray:
        """A checked copy of the rows of `X` for the kernels, which do not check their indices.

        :meta private:
        """
        raise NotImplementedError

    def costs(self, X: Any) -> np.ndarray:
        """The objective of each row of `X`.

        :meta private:
        """
        raise NotImplementedError

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.costs(X)


class Shared:
    """Holds data that never changes, so that the copies pymoo makes of a problem share it."""

    def __init__(self, data: Any) -> None:
        self.data = data

    def __deepcopy__(self, memo: dict) -> "Shared":
        return self
