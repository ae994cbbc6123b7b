"""One run: an algorithm on a problem from a seed. This is all that a worker executes."""

import copy
import time
import traceback
from typing import Any

import cloudpickle
import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from covns_pymoo import __version__
from covns_pymoo.algorithms.base.budget import capped
from covns_pymoo.algorithms.base.multitask_algorithm import MultiTaskAlgorithm
from covns_pymoo.algorithms.base.ranking import merge_optimum, violation
from covns_pymoo.algorithms.base.strict import StrictAlgorithm
from covns_pymoo.experiments.running.store import UNSOLVED, Best, Outcome
from covns_pymoo.experiments.setup.plugins import unpack_registered
from covns_pymoo.problems.runners import copy_problem


class _Convergence(Callback):
    """For each task, rows of (its evaluations, its best objective) from its first feasible solution on."""

    def __init__(self, inner: Any, n_tasks: int) -> None:
        super().__init__()
        self.inner = inner
        self.rows: list[list[tuple[int, float]]] = [[] for _ in range(n_tasks)]

    def notify(self, algorithm: Algorithm) -> None:
        self.note(algorithm)
        self.inner(algorithm)

    def note(self, algorithm: Any) -> None:
        if isinstance(algorithm, MultiTaskAlgorithm):
            states = list(zip(algorithm.task_optima(), algorithm.task_evaluations(), strict=True))
        else:
            states = [(algorithm.opt, algorithm.evaluator.n_eval)] if len(self.rows) == 1 else []
        for rows, (opt, n_eval) in zip(self.rows, states, strict=False):
            is_new = not rows or rows[-1][0] != n_eval
            if is_new and opt is not None and len(opt) and violation(opt[0]) == 0:
                rows.append((n_eval, float(opt[0].F[0])))


def run(problem: Problem, algorithm: Algorithm, termination: Any, seed: int) -> Outcome:
    """Run copies of the problem and the algorithm. An error becomes the outcome instead of rising."""
    start = time.perf_counter()
    try:
        evaluations, tasks = _solve(copy_problem(problem), copy.deepcopy(algorithm), termination, seed)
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
    n_tasks = len(getattr(problem, "tasks", [problem]))
    algorithm.callback = recorder = _Convergence(algorithm.callback, n_tasks)
    algorithm.return_least_infeasible = False  # its objective would count as if it were feasible
    algorithm.setup(problem, seed=seed, **({"termination": termination} if termination else {}))
    if termination and termination[0] == "n_eval" and not isinstance(algorithm, StrictAlgorithm):
        result = _run_within(algorithm, termination[1])
        recorder.note(algorithm)
    else:
        result = algorithm.run()
    tasks = getattr(result, "tasks", [result])
    if len(tasks) != n_tasks:
        raise TypeError(f"{type(algorithm).__name__} gave no result for each task in `tasks`")
    return int(algorithm.evaluator.n_eval), tuple(map(_best, tasks, recorder.rows))


def _run_within(algorithm: Algorithm, budget: int) -> Result:
    """pymoo finishes the generation that passes the budget. Here only the part within it is evaluated."""
    with capped(algorithm, budget) as evaluator:
        return algorithm.run()
    if evaluator.unused and not hasattr(algorithm.problem, "tasks"):
        algorithm.opt = merge_optimum(algorithm.opt, Population(evaluator.unused))
    return algorithm.result()


def _best(result: Any, recorded: list[tuple[int, float]]) -> Best:
    objective = np.nan if result.F is None else float(np.min(result.F))
    if np.isnan(objective) or objective == np.inf:
        return UNSOLVED
    if objective == -np.inf:
        raise ValueError(f"the best objective is {objective}")
    solution = result.X[0] if np.ndim(result.F) == 2 else result.X  # pymoo lists every solution that ties
    rows = np.array(recorded or getattr(result, "convergence", []), dtype=float).reshape(-1, 2)
    rows = rows[np.isfinite(rows[:, 1])]
    rows[:, 1] = np.minimum.accumulate(rows[:, 1])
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
