"""A problem of bits, labels or a permutation, from plain functions of the user's."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from covns_pymoo.errors import InputError, unknown, whole_number
from covns_pymoo.kernels.discrete.functions import Function
from covns_pymoo.kernels.discrete.sweeps import Neighbours
from covns_pymoo.problems.compiled import Compiled, CompiledProblem, Shared
from covns_pymoo.problems.discrete_checks import Examination
from covns_pymoo.problems.permutation import checked_names, checked_permutations

ENCODINGS = ("binary", "labels", "permutation")


class DiscreteProblem(CompiledProblem):
    """Minimise a function of bits, labels or a permutation. Its search runs in compiled code.

    The functions must be ones that numba can compile, and must leave `x` and `data` as they are. `x` is an
    array of whole numbers from 0. They are compiled here, once for all tasks that share them, and tried on
    random solutions. State constraints as penalties.

    Args:
        objective: `objective(data, x)`, the value to minimise.
        data: An array, or a tuple of arrays and numbers. It is copied.
        n_var: The number of variables.
        n_values: The number of values that each can take. By default 2, for bits.
        encoding: "permutation" if a solution holds each of 0 to `n_var` − 1 once. "binary" and "labels"
            follow from `n_values`.
        delta: `delta(data, x, i, value)`, the objective's change if `x[i]` became `value`, which it is not
            yet. A move on a permutation is a series of such changes, between which `x` repeats a value.
        neighbours: A sparse or dense matrix with an entry (i, j) if a change of i can alter the deltas of j.
        names: A name for each variable, by which a `MultiTask` aligns its tasks.

    Attributes:
        n_values: The number of values.
        labels_are_interchangeable: Whether renaming the values was seen to leave the objective as it is.

    Raises:
        InputError: If an argument is unusable, a function cannot be compiled, or `delta` or `neighbours`
            disagrees with the objective.
    """

    def __init__(
        self,
        objective: Callable[..., float],
        data: Any,
        n_var: int,
        n_values: int | None = None,
        *,
        encoding: str | None = None,
        delta: Callable[..., float] | None = None,
        neighbours: Any = None,
        names: Iterable[Hashable] | None = None,
    ) -> None:
        n_var = whole_number("n_var", n_var)
        self._permutes = encoding == "permutation"
        self.n_values = _count_values(n_var, n_values, encoding)
        super().__init__(n_var=n_var, n_obj=1, xl=0, xu=self.n_values - 1, vtype=int)
        self.encoding = "permutation" if self._permutes else "binary" if self.n_values == 2 else "values"
        self.variable_names = checked_names(names, n_var)
        self._objective = Function(objective, "the objective")
        self._delta = None if delta is None else Function(delta, "the delta")
        data, lists = _as_data(data), None if neighbours is None else _as_lists(neighbours, n_var)
        examination = Examination(self._objective, self._delta, data, lists, self)
        examination.run()
        self._shared = Shared((data, lists, examination.couplings()))
        self._rounding = examination.rounding
        self.labels_are_interchangeable = not self._permutes and examination.ignores_names()

    @property
    def compiled(self) -> Compiled:
        data, *structure = self._shared.data
        delta = self._delta and self._delta.fast
        return Compiled(
            data, self._objective.fast, self.n_values, self._rounding, self._permutes, delta, *structure
        )

    def solutions(self, X: ArrayLike) -> np.ndarray:
        if self._permutes:
            return checked_permutations(self, X)
        X = np.asarray(X)
        is_whole = X.dtype.kind in "biu" or (X.dtype.kind == "f" and np.all(X % 1 == 0))
        if X.shape[1:] != (self.n_var,) or not is_whole or X.min() < 0 or X.max() >= self.n_values:
            raise InputError(
                f"a solution of this {type(self).__name__} must be {self.n_var} whole numbers from 0 to "
                f"{self.n_values - 1}; use operators that keep to that"
            )
        return np.array(X, dtype=np.int64, order="C")

    def costs(self, X: ArrayLike) -> np.ndarray:
        data, *_ = self._shared.data
        return np.array([self._objective.fast(data, x) for x in self.solutions(X)], dtype=float)


def _count_values(n_var: int, n_values: int | None, encoding: str | None) -> int:
    if encoding is not None and encoding not in ENCODINGS:
        raise unknown("encoding", encoding, ENCODINGS)
    implied = {"permutation": n_var, "binary": 2}.get(encoding or "")
    if n_values is None and encoding == "labels":
        raise InputError("labels need n_values, the number of them")
    if n_values is None:
        return implied or 2
    if implied not in (None, n_values):
        raise InputError(
            f"the encoding {encoding!r} has {implied} values, so leave out n_values={n_values!r}"
        )
    return whole_number("n_values", n_values, 2)


def _as_data(data: Any, name: str = "data") -> Any:
    """A copy in types that numba takes, so that tasks made from one edited array differ."""
    if isinstance(data, tuple):
        parts = [_as_data(part, f"{name}[{place}]") for place, part in enumerate(data)]
        return data._make(parts) if hasattr(data, "_make") else tuple(parts)
    if data is None or isinstance(data, int | float | np.number | np.bool_):
        return data
    try:
        array = np.array(data, order="C")
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "biufc":
        raise InputError(
            f"{name} is a {type(data).__name__}, and compiled code takes only numbers, arrays of numbers and "
            "tuples of those; of a sparse matrix, pass (m.indptr, m.indices, m.data)"
        )
    return array


def _as_lists(matrix: Any, n_var: int) -> Neighbours:
    """Interaction is mutual, so half of the matrix will do."""
    try:
        rows = sparse.csr_array(matrix)
    except (TypeError, ValueError) as error:
        raise InputError(f"neighbours must be a sparse or a dense matrix: {error}") from error
    if rows.shape != (n_var, n_var):
        raise InputError(f"neighbours must have {n_var} rows and columns, not the shape {rows.shape}")
    linked = rows != 0
    others = sparse.triu(linked + linked.T, 1)
    mutual = sparse.csr_array(others + others.T)
    return Neighbours(mutual.indptr.astype(np.uint32), mutual.indices.astype(np.uint32))
