"""The symmetric travelling salesman problem."""

from collections import Counter
from collections.abc import Hashable, Iterable
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.permutations.tour_search import Cities, tour_length
from covns_pymoo.problems.compiled import Compiled, Shared
from covns_pymoo.problems.permutation import PermutationProblem, finite_table
from covns_pymoo.problems.tsplib import between, check_size, read_tsplib

N_NEAREST = 10


class TSP(PermutationProblem):
    """Minimise the length of a round trip. A solution lists the cities, from 0, in the order of visit.

    Args:
        cities: A TSPLIB file, or a row of coordinates for each city.
        distances: A symmetric matrix, in place of `cities`.
        names: A name for each city. By default its coordinates, so that maps that share cities align.

    Raises:
        InputError: If the file or a table cannot be used, or not exactly one of the two is given.
    """

    encoding = "tour"

    def __init__(
        self,
        cities: str | PathLike[str] | ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        names: Iterable[Hashable] | None = None,
    ) -> None:
        if (cities is None) == (distances is None):
            raise InputError("a TSP takes either cities (a TSPLIB file or coordinates) or distances")
        if isinstance(cities, str | PathLike):
            self.points, matrix = read_tsplib(Path(cities))
        elif cities is not None:
            self.points = finite_table("cities", cities, square=False)
            check_size(len(self.points))
            matrix = between(self.points)
        else:
            self.points, matrix = None, finite_table("distances", distances, square=True)
            check_size(len(matrix))
        if names is None and self.points is not None:
            names = _named_by_place(self.points)
        super().__init__(len(matrix), names)
        np.fill_diagonal(matrix, 0)
        _check_symmetric(matrix, f"{cities}: " if isinstance(cities, str | PathLike) else "")
        # A huge distance that forbids an edge takes part in sums, so the largest one sets their rounding.
        self._rounding = 1e-14 * len(matrix) * float(np.abs(matrix).max())
        self._shared = Shared(Cities((matrix + matrix.T) / 2, _nearest(matrix), self._rounding))

    @property
    def distances(self) -> np.ndarray:
        return self._shared.data.distances

    @property
    def compiled(self) -> Compiled:
        return Compiled(self._shared.data, tour_length, self.n_var, self._rounding, permutes=True)

    def costs(self, X: ArrayLike) -> np.ndarray:
        return np.array([tour_length(self._shared.data, tour) for tour in self.solutions(X)])


def _named_by_place(points: np.ndarray) -> list[Hashable]:
    """Coordinates, and a count that tells apart the cities at one place."""
    seen: Counter[tuple] = Counter()
    names: list[Hashable] = []
    for point in map(tuple, points.tolist()):
        names.append((*point, seen[point]))
        seen[point] += 1
    return names


def _check_symmetric(matrix: np.ndarray, place: str) -> None:
    for a, b in np.argwhere(~np.isclose(matrix, matrix.T, rtol=1e-9, atol=0))[:1]:
        raise InputError(
            f"{place}distances must be symmetric, but [{a}, {b}] is {matrix[a, b]:g} "
            f"and [{b}, {a}] is {matrix[b, a]:g}"
        )


def _nearest(matrix: np.ndarray) -> np.ndarray:
    count = min(N_NEAREST, len(matrix) - 1)
    orders = (np.argsort(row, kind="stable")[: count + 1] for row in matrix)
    return np.array([order[order != city][:count] for city, order in enumerate(orders)])
