"""Trying a user's functions on random solutions, before a search trusts them."""

import math
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.discrete.functions import Function
from covns_pymoo.kernels.discrete.sweeps import Neighbours, coupler

N_CHANGES = 60  # that are compared with the objective
N_OTHERS = 60  # variables whose deltas must stay, after each of the first few changes
N_WATCHED = 10
MOST_READS = 1e9  # of neighbours by the deltas that measure couplings, which is about a second
SINGLE, DOUBLE = 1e-4, 1e-11  # the relative rounding of long sums


class Examination:
    """A walk of random changes. Half of it goes downhill only, so as to meet both bad and fair solutions.

    Attributes:
        rounding: A gain that is within the rounding of the deltas that were seen.
    """

    def __init__(
        self,
        objective: Function,
        delta: Function | None,
        data: Any,
        neighbours: Neighbours | None,
        task: Problem,
    ) -> None:
        self.objective, self.delta, self.data, self.neighbours = objective, delta, data, neighbours
        self.n_var, self.n_values, self.permutes = task.n_var, task.n_values, task.encoding == "permutation"
        self.random, self.rounding = np.random.default_rng(0), 0.0

    def run(self) -> None:
        """Raise an `InputError` for the first fault."""
        x = self._draw()
        f, sizes = self._call(self.objective, x), []
        drawn = np.abs([self._call(self.objective, self._draw()) for _ in range(3)])
        self._scale = float(drawn[np.isfinite(drawn)].max(initial=0))  # an objective near 0 may be a long sum
        if self.n_values < 2 or (self.delta is None and self.neighbours is None):
            return
        variables = np.resize([0, self.n_var - 1, *self.random.permutation(self.n_var)], N_CHANGES)
        for number, i in enumerate(variables):
            changes, moved = self._changes(x, int(i)), x.copy()
            for variable, value in changes:
                moved[variable] = value
            after = self._call(self.objective, moved)
            if np.isfinite(after - f):
                sizes.append(abs(after - f))
                self._check_delta(x, changes, f, after)
                if number < N_WATCHED and self.neighbours is not None and not self.permutes:
                    self._check_neighbours(x, moved, int(i), self._precision(f, after, self._scale))
            if after <= f or number < N_CHANGES / 2:
                x, f = moved, after
        self.rounding = 1e-14 * float(np.median(sizes or [0]))

    def ignores_names(self) -> bool:
        """Whether the objective is the same after the values are shifted round, or two are exchanged."""
        shifted = np.roll(np.arange(self.n_values), 1)
        exchanged = np.array([1, 0, *range(2, self.n_values)])
        for x in (self._draw() for _ in range(3)):
            f = self._call(self.objective, x)
            for names in (shifted, exchanged):
                if not math.isclose(self._call(self.objective, names[x]), f, rel_tol=1e-12):
                    return False
        return True

    def couplings(self) -> np.ndarray | None:
        """How each bit's delta depends on each neighbour, if that is the same in different solutions.

        They only spare calls of the delta: no change is made without one.
        """
        if self.delta is None or self.neighbours is None or self.n_values != 2 or self.permutes:
            return None
        if (np.diff(self.neighbours.starts).astype(float) ** 2).sum() > MOST_READS:
            return None
        x = self._draw()
        measured = np.zeros((3, len(self.neighbours.others)))
        for solution, couplings in zip((x, 1 - x, self._draw()), measured, strict=True):
            coupler(self.delta.fast)(self.data, solution, self.neighbours, couplings)
        precision = self._precision(np.abs(measured).max(initial=0))
        return measured[0].copy() if np.ptp(measured, axis=0).max(initial=0) <= precision < np.inf else None

    def _precision(self, *values: float) -> float:
        """The rounding that is allowed in a difference of these objectives."""
        return (SINGLE if _has_single_precision(self.data) else DOUBLE) * max(map(abs, values))

    def _draw(self) -> np.ndarray:
        if self.permutes:
            return self.random.permutation(self.n_var)
        return self.random.integers(self.n_values, size=self.n_var)

    def _changes(self, x: np.ndarray, i: int) -> list[tuple[int, int]]:
        """Another value for variable i. In a permutation, the variable that has it takes that of i."""
        value = int(x[i] + self.random.integers(1, self.n_values)) % self.n_values
        return [(i, value), (int(np.argmax(x == value)), int(x[i]))] if self.permutes else [(i, value)]

    def _check_delta(
        self, x: np.ndarray, changes: list[tuple[int, int]], before: float, after: float
    ) -> None:
        if self.delta is None:
            return
        claimed, changing = 0.0, x.copy()
        for i, value in changes:
            claimed += self._call(self.delta, changing, i, value)
            changing[i] = value
        if not abs(claimed - (after - before)) <= self._precision(before, after, self._scale):
            what = " and ".join(f"x[{i}] goes from {x[i]} to {value}" for i, value in changes)
            raise InputError(
                f"the delta {self.delta.plain.__name__}() is wrong for variable {changes[0][0]}: when "
                f"{what}, it gives {claimed:.10g}, but the objective changes by {after - before:.10g} "
                f"(from {before:.10g} to {after:.10g})"
            )

    def _check_neighbours(self, x: np.ndarray, moved: np.ndarray, i: int, precision: float) -> None:
        """Variables that are not listed for i must have the same deltas in `x` and in `moved`."""
        assert self.neighbours is not None
        starts, others = self.neighbours
        is_apart = np.arange(self.n_var) != i
        is_apart[others[starts[i] : starts[i + 1]]] = False
        for j in map(int, self.random.permutation(np.flatnonzero(is_apart))[:N_OTHERS]):
            [(_, value)] = self._changes(x, j)
            before, after = self._rise(x, j, value), self._rise(moved, j, value)
            if abs(after - before) > precision:
                raise InputError(
                    f"neighbours has no entry ({i}, {j}), but a change of variable {i} alters the delta of "
                    f"variable {j} from {before:.10g} to {after:.10g}"
                )

    def _rise(self, x: np.ndarray, i: int, value: int) -> float:
        if self.delta is not None:
            return self._call(self.delta, x, i, value)
        moved = x.copy()
        moved[i] = value
        return self._call(self.objective, moved) - self._call(self.objective, x)

    def _call(self, function: Function, x: np.ndarray, *change: int) -> float:
        name, given = f"{function.role} {function.plain.__name__}()", x.copy()
        if function.plain.__code__.co_argcount - len(function.plain.__defaults__ or ()) != 2 + len(change):
            raise InputError(f"{name} must take the arguments (data, x{', i, value' * bool(change)})")
        try:
            with function.compiling():
                value = function.checked(self.data, given, *change)
        except IndexError:
            raise InputError(
                f"{name} reads outside an array; x has {self.n_var} variables, "
                f"each from 0 to {self.n_values - 1}"
            ) from None
        if not isinstance(value, int | float):
            raise InputError(f"{name} must return one number, not {type(value).__name__}")
        if not np.array_equal(given, x):
            raise InputError(f"{name} changes x; it must leave it as it is")
        return float(value)


def _has_single_precision(data: Any) -> bool:
    if isinstance(data, tuple):
        return any(map(_has_single_precision, data))
    return getattr(data, "dtype", None) == np.float32
