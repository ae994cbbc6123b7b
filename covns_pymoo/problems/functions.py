"""The test functions of continuous multitasking, and the problem that shifts and rotates one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo.errors import unknown

Array = np.ndarray


def _sphere(z: Array) -> Array:
    return (z**2).sum(axis=1)


def _rastrigin(z: Array) -> Array:
    return (z**2 + 10 * (1 - np.cos(2 * np.pi * z))).sum(axis=1)


def _ackley(z: Array) -> Array:
    funnel, ripples = np.sqrt((z**2).mean(axis=1)), np.cos(2 * np.pi * z).mean(axis=1)
    return 20 * (1 - np.exp(-0.2 * funnel)) + (np.e - np.exp(ripples))


def _griewank(z: Array) -> Array:
    return _sphere(z) / 4000 + (1 - np.cos(z / np.sqrt(np.arange(1, z.shape[1] + 1))).prod(axis=1))


def _rosenbrock(z: Array) -> Array:
    return (100 * (z[:, 1:] - z[:, :-1] ** 2) ** 2 + (z[:, :-1] - 1) ** 2).sum(axis=1)


def _schwefel(z: Array) -> Array:
    return (418.9829 - z * np.sin(np.sqrt(np.abs(z)))).sum(axis=1)


def _weierstrass(z: Array) -> Array:
    """Σ 2⁻ᵏ (1 − cos 2π3ᵏz) for k to 20. Cubing a point of the unit circle triples its angle."""
    point, total = np.exp(2j * np.pi * z), np.zeros(len(z))
    for k in range(21):
        total += 0.5**k * (1 - point.real / np.abs(point)).sum(axis=1)
        point *= point * point
    return total


class Function(NamedTuple):
    """`value` is lowest where every variable is `optimum`. The suite's box is from -`bound` to `bound`."""

    value: Callable[[Array], Array]
    bound: float
    optimum: float = 0.0


FUNCTIONS = {
    "sphere": Function(_sphere, 100),
    "rastrigin": Function(_rastrigin, 50),
    "ackley": Function(_ackley, 50),
    "griewank": Function(_griewank, 100),
    "rosenbrock": Function(_rosenbrock, 50, 1.0),
    "weierstrass": Function(_weierstrass, 0.5),
    "schwefel": Function(_schwefel, 500, 420.9687),
}


class Rotated(Problem):
    """f(M (x − shift)) in the function's box. Without a `rotation`, M is the identity."""

    def __init__(self, function: Function | str, shift: Array, rotation: Array | None = None) -> None:
        if isinstance(function, str) and function not in FUNCTIONS:
            raise unknown("function", function, FUNCTIONS)
        self.function, self.shift, self.rotation = function, shift, rotation
        bound = float(self._function.bound)
        super().__init__(n_var=len(shift), n_obj=1, xl=-bound, xu=bound, vtype=float)

    @property
    def _function(self) -> Function:
        return FUNCTIONS[self.function] if isinstance(self.function, str) else self.function

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        z = X - self.shift
        if self.rotation is not None:  # BLAS rounds by the size of the batch and the number of threads
            z = np.einsum("ij,kj->ki", self.rotation, z)
        out["F"] = self._function.value(z)

    def _calc_pareto_set(self) -> Array:
        """It has no row if the optimum is not known, as for Schwefel's function once it is rotated."""
        z = np.full(self.n_var, self._function.optimum)
        x = self.shift + (z if self.rotation is None else np.linalg.solve(self.rotation, z))
        is_turned = self.rotation is not None and not np.array_equal(self.rotation, np.eye(self.n_var))
        has_lower = is_turned and self.function == "schwefel"  # whose box then reaches deeper valleys
        return np.empty((0, self.n_var)) if has_lower or np.any(np.abs(x) > self.xu) else x
