"""The quadratic assignment problem."""

from collections.abc import Hashable, Iterable
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.permutations.assignments import Layout, assignment_cost
from covns_pymoo.problems.compiled import Compiled, Shared
from covns_pymoo.problems.numbers import numbered_lines, numbers_in
from covns_pymoo.problems.permutation import PermutationProblem, finite_table


class QAP(PermutationProblem):
    """Minimise Σ_ij flows[i, j] distances[x[i], x[j]], where `x[i]` is the place of item i, from 0.

    Args:
        flows: A square matrix, or a QAPLIB file.
        distances: A square matrix, unless a file is given.
        names: A name for each item.

    Raises:
        InputError: If the file or a matrix cannot be used.
    """

    encoding = "assignment"

    def __init__(
        self,
        flows: str | PathLike[str] | ArrayLike,
        distances: ArrayLike | None = None,
        *,
        names: Iterable[Hashable] | None = None,
    ) -> None:
        if isinstance(flows, str | PathLike) != (distances is None):
            raise InputError("a QAP takes either a QAPLIB file, or the two matrices flows and distances")
        if isinstance(flows, str | PathLike):
            flows, distances = read_qaplib(Path(flows))
        f, d = finite_table("flows", flows, square=True), finite_table("distances", distances, square=True)
        if len(f) != len(d) or len(f) < 2:
            raise InputError(f"a QAP needs as many items as places, 2 or more, not {len(f)} and {len(d)}")
        super().__init__(len(f), names)
        self._rounding = 1e-14 * float(np.abs(f).sum() * np.abs(d).max())
        self._shared = Shared(Layout(f, d, self._rounding))

    @property
    def compiled(self) -> Compiled:
        return Compiled(self._shared.data, assignment_cost, self.n_var, self._rounding, permutes=True)

    def costs(self, X: ArrayLike) -> np.ndarray:
        return np.array([assignment_cost(self._shared.data, x) for x in self.solutions(X)])


def read_qaplib(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The two matrices of a QAPLIB file: the size n, then 2 n² numbers, with lines broken anywhere.

    Some copies of the library give the best known cost after the size; it is skipped.
    """
    lines = numbered_lines(path)
    values = numbers_in(path, lines)
    if values[0] < 2 or values[0] % 1:
        raise InputError(f"{path}, line {lines[0][0]}: the size must be a whole number of at least 2")
    n = int(values[0])
    head = len(lines[0][1].split())
    start = head if head <= 3 and len(values) - head == 2 * n * n else 1
    if len(values) - start != 2 * n * n:
        raise InputError(f"{path}: size {n} needs {2 * n * n} numbers after it, not {len(values) - 1}")
    flows, distances = values[start:].reshape(2, n, n)
    return flows, distances
