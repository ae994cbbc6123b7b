"""pymoo's NSGA-III and MOEA/D, with reference directions that are chosen once the problem is known."""

from itertools import count
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.algorithms.moo import moead, nsga3
from pymoo.core.problem import Problem
from pymoo.util.ref_dirs import get_reference_directions

from covns_pymoo.errors import InputError, whole_number

POP_SIZE = 100


class NSGA3(nsga3.NSGA3):
    """NSGA-III. Without `ref_dirs`, it has as many evenly spread directions as `pop_size` has room for."""

    survival: Any

    def __init__(self, ref_dirs: ArrayLike | None = None, pop_size: int | None = None, **kwargs: Any) -> None:
        self._given = None if ref_dirs is None else np.array(ref_dirs, float)
        size = POP_SIZE if self._given is None else len(self._given)
        to_come = np.eye(2)  # `_setup` replaces these
        super().__init__(to_come, whole_number("pop_size", pop_size or size, 2), **kwargs)

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        self.ref_dirs = _directions(self, problem)
        if isinstance(self.survival, nsga3.ReferenceDirectionSurvival):
            self.survival = type(self.survival)(self.ref_dirs)


class MOEAD(moead.MOEAD):
    """MOEA/D, with an individual for each direction. Without `ref_dirs`, there are at most `pop_size`."""

    def __init__(self, ref_dirs: ArrayLike | None = None, pop_size: int = POP_SIZE, **kwargs: Any) -> None:
        self._given = None if ref_dirs is None else np.array(ref_dirs, float)
        super().__init__(np.empty((whole_number("pop_size", pop_size, 2), 0)), **kwargs)

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        if problem.has_constraints():
            raise InputError("MOEAD takes no constraints; use NSGA2 or NSGA3")
        self.ref_dirs = _directions(self, problem)
        super()._setup(problem, **kwargs)


def _directions(algorithm: NSGA3 | MOEAD, problem: Problem) -> np.ndarray:
    """Those that were given, or else the finest lattice of Das and Dennis that fits into the population."""
    name, n_obj, given = type(algorithm).__name__, problem.n_obj, algorithm._given
    if n_obj < 2:
        raise InputError(
            f"{name} needs several objectives, and {type(problem).__name__} has one; use GA or DE"
        )
    if given is not None:
        if given.shape[1:] != (n_obj,):
            raise InputError(f"the ref_dirs of {name} need a column for each of the {n_obj} objectives")
        return given
    if algorithm.pop_size < n_obj:
        raise InputError(f"{name} needs a pop_size of at least {n_obj} for as many objectives")
    too_fine = next(parts for parts in count(1) if comb(parts + n_obj - 1, parts) > algorithm.pop_size)
    return get_reference_directions("das-dennis", n_obj, n_partitions=too_fine - 1)
