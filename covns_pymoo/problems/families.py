"""Generated families of tasks whose likeness is a dial, for testing whether transfer helps."""

from collections.abc import Sequence

import numpy as np
from pymoo.core.problem import Problem
from scipy.spatial.distance import cdist

from covns_pymoo.errors import InputError, positive_number, unknown, whole_number
from covns_pymoo.problems.functions import FUNCTIONS, Rotated
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.problems.qap import QAP
from covns_pymoo.problems.tsp import TSP

_HALF_WIDTHS = {"sphere": 5.0, "rastrigin": 5.12}  # of their usual boxes


class Shifted(Problem):
    """A test function on the unit box, moved so that its minimum, 0, lies at `optimum`."""

    def __init__(self, function: str, optimum: np.ndarray) -> None:
        if function not in _HALF_WIDTHS:
            raise unknown("function", function, _HALF_WIDTHS)
        super().__init__(n_var=len(optimum), n_obj=1, xl=0.0, xu=1.0, vtype=float)
        self.function, self.optimum = function, optimum

    def _evaluate(self, X: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
        out["F"] = FUNCTIONS[self.function].value(2 * _HALF_WIDTHS[self.function] * (X - self.optimum))


def tsp_family(
    n_tasks: int = 4, n_var: int = 60, shared: float = 0.9, seed: int = 0, align: str = "name"
) -> MultiTask:
    """TSPs of `n_var` random cities in the unit square; the share `shared` of them is common to all.

    The other cities are drawn again for each task. By name they are new ones; by position they are taken
    for the same cities, so migrants misplace them.
    """
    points = _variations(n_tasks, (whole_number("n_var", n_var, 3), 2), shared, _generator(seed))
    return MultiTask([TSP(cities) for cities in points], align)


def qap_family(n_tasks: int = 4, n_var: int = 20, shared: float = 0.9, seed: int = 0) -> MultiTask:
    """QAPs on the same random places; the share `shared` of the flows is common to all."""
    n_var, random = whole_number("n_var", n_var, 2), _generator(seed)
    places = random.integers(100, size=(n_var, 2))
    flows = np.floor(10 * _variations(n_tasks, (n_var**2, 1), shared, random) ** 3).reshape(-1, n_var, n_var)
    distances = cdist(places, places, "cityblock")
    return MultiTask([QAP(flow, distances) for flow in flows], align="position")


def continuous_family(
    n_tasks: int = 4, n_var: int = 20, shared: float = 0.9, seed: int = 0, function: str = "rastrigin"
) -> MultiTask:
    """Shifted "rastrigin" or "sphere" tasks; their optima agree in the share `shared` of variables."""
    optima = _variations(n_tasks, (whole_number("n_var", n_var), 1), shared, _generator(seed))
    return MultiTask([Shifted(function, 0.1 + 0.8 * optimum[:, 0]) for optimum in optima], align="position")


def continuous_pair(
    functions: Sequence[str] = ("griewank", "rastrigin"),
    n_var: int | Sequence[int] = 50,
    shared: float = 1.0,
    seed: int = 0,
) -> MultiTask:
    """A task for each function, in its box of CEC 2017, with a random rotation and a random optimum.

    The optima have the same place between the bounds in the share `shared` of variables, and lie in the
    middle 80% of the box. `n_var` is one number, or one for each task.
    """
    known = [name for name in FUNCTIONS if name != "schwefel"]  # it falls without end outside its box
    if not isinstance(functions, list | tuple) or not functions:
        raise InputError(f"functions must be a list of names from {', '.join(known)}, not {functions!r}")
    given = list(n_var) if isinstance(n_var, list | tuple) else [n_var] * len(functions)
    if len(given) != len(functions):
        raise InputError(f"n_var has {len(given)} numbers for {len(functions)} functions")
    sizes, random, tasks = [whole_number("n_var", size, 2) for size in given], _generator(seed), []
    places = _variations(len(functions), (max(sizes), 1), shared, random)[:, :, 0]
    for name, size, place in zip(functions, sizes, places, strict=True):
        if name not in known:
            raise unknown("function", name, known)
        function, rotation = FUNCTIONS[name], _rotation(size, random)
        optimum = 1.6 * function.bound * (place[:size] - 0.5)
        tasks.append(Rotated(name, optimum - function.optimum * rotation.sum(axis=0), rotation))
    return MultiTask(tasks, align="position")


def _rotation(size: int, random: np.random.Generator) -> np.ndarray:
    """Uniform among orthogonal matrices, by Gram and Schmidt: LAPACK's rounding depends on its threads."""
    rows = random.standard_normal((size, size))
    for i, row in enumerate(rows):
        row /= np.sqrt((row**2).sum())
        rows[i + 1 :] -= (rows[i + 1 :] * row).sum(axis=1, keepdims=True) * row
    return rows


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole_number("seed", seed, 0))


def _variations(
    n_tasks: int, shape: tuple[int, int], shared: float, random: np.random.Generator
) -> np.ndarray:
    """A uniform random array for each task, in which the same share `shared` of rows is common to all."""
    if positive_number("shared", shared, or_zero=True) > 1:
        raise InputError(f"shared must lie between 0 and 1, not {shared!r}")
    arrays = random.random((whole_number("n_tasks", n_tasks), *shape))
    common = random.permutation(shape[0])[: round(shared * shape[0])]
    arrays[:, common] = arrays[0, common]
    return arrays
