"""One run: an algorithm on a problem from a seed. This is all that a worker executes."""

import copy
import time
import traceback
from typing import Any

import cloudpickle
import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from covns_pymoo import __version__
from covns_pymoo.experiments.running.store import Best, Outcome
from covns_pymoo.experiments.setup.plugins import unpack_registered


class _Convergence(Callback):
    """Rows of (evaluations, best feasible objective), for algorithms that keep none of their own."""

    def __init__(self, inner: Any) -> None:
        super().__init__()
        self.inner = inner
        self.rows: list[tuple[int, float]] = []

    def notify(self, algorithm: Algorithm) -> None:
        if algorithm.opt is not None and len(algorithm.opt) and algorithm.opt[0].feas:
            self.rows.append((algorithm.evaluator.n_eval, float(algorithm.opt[0].F[0])))
        self.inner(algorithm)


def run(problem: Problem, algorithm: Algorithm, termination: Any, seed: int) -> Outcome:
    """Run copies of the problem and the algorithm. An error becomes the outcome instead of rising."""
    start = time.perf_counter()
    try:
        evaluations, tasks = _solve(copy.deepcopy(problem), copy.deepcopy(algorithm), termination, seed)
    except (Exception, SystemExit) as error:
        return failure(error)
    return Outcome(__version__, evaluations, time.perf_counter() - start, tasks)


def run_packed(problem: bytes, algorithm: bytes, parts: bytes, termination: Any, seed: int) -> Outcome:
    """`run` in another process, on pickles that the same experiment made a moment ago."""
    try:
        unpack_registered(cloudpickle.loads(parts))
        unpacked = cloudpickle.loads(problem), cloudpickle.loads(algorithm)
    except Exception as error:
        return failure(error)
    return run(*unpacked, termination, seed)


def failure(error: BaseException) -> Outcome:
    """The outcome of a failed run: one line that says why, then the traceback."""
    headline = f"{type(error).__name__}: {error}".splitlines()[0]
    return Outcome(__version__, error=f"{headline}\n{''.join(traceback.format_exception(error))}")


def _solve(
    problem: Problem, algorithm: Algorithm, termination: Any, seed: int
) -> tuple[int, tuple[Best, ...]]:
    recorder = _Convergence(algorithm.callback)
    if not hasattr(problem, "tasks"):
        algorithm.callback = recorder
    result = minimize(problem, algorithm, termination, seed=seed, copy_algorithm=False)
    tasks = getattr(result, "tasks", [result])
    if len(tasks) != len(getattr(problem, "tasks", [problem])):
        raise TypeError(f"{type(algorithm).__name__} gave no result for each task in `tasks`")
    return int(algorithm.evaluator.n_eval), tuple(_best(task, recorder.rows) for task in tasks)


def _best(result: Any, recorded: list[tuple[int, float]]) -> Best:
    if result.F is None:
        raise ValueError("no feasible solution was found")
    objective = float(np.min(result.F))
    if not np.isfinite(objective):
        raise ValueError(f"the best objective is {objective}")
    solution = result.X[0] if np.ndim(result.F) == 2 else result.X  # pymoo lists every solution that ties
    rows = np.array(getattr(result, "convergence", recorded), dtype=float).reshape(-1, 2)
    rows[:, 1] = np.fmin.accumulate(rows[:, 1])
    changed = np.diff(rows[:, 1], prepend=np.inf) != 0
    changed[-1:] = True
    return Best(objective, _listed(solution), rows[changed])


def _listed(solution: Any) -> Any:
    """A solution in JSON's types. What has no such form is kept as its `repr`."""
    if isinstance(solution, np.ndarray | np.generic):
        return _listed(solution.tolist())
    if isinstance(solution, list | tuple):
        return [_listed(item) for item in solution]
    if isinstance(solution, dict):
        return {str(key): _listed(item) for key, item in solution.items()}
    return solution if solution is None or isinstance(solution, int | float | str) else repr(solution)
