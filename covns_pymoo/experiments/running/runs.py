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
from covns_pymoo.algorithms.base.multitask_base import MultiTaskBase
from covns_pymoo.algorithms.base.ranking import merge_optimum, violation
from covns_pymoo.algorithms.base.strict import StrictAlgorithm
from covns_pymoo.experiments.running.store import UNSOLVED, Best, Outcome
from covns_pymoo.experiments.setup.baseline import separate_runs
from covns_pymoo.experiments.setup.plugins import unpack_registered
from covns_pymoo.problems.multitask import MultiTask, tasks_of
from covns_pymoo.problems.runners import copy_problem


class _Convergence(Callback):
    """For each task, its evaluations and the F of its best or its front, once a solution is feasible."""

    FRONTS = 24  # the most that are kept of a run, evenly spaced

    def __init__(self, inner: Any, n_tasks: int) -> None:
        super().__init__()
        self.inner = inner
        self.moments: list[list[tuple[int, np.ndarray]]] = [[] for _ in range(n_tasks)]
        self._gaps = [1] * n_tasks  # the least evaluations between two moments

    def notify(self, algorithm: Algorithm) -> None:
        self.note(algorithm)
        self.inner(algorithm)

    def note(self, algorithm: Any) -> None:
        for k, (opt, n_eval) in enumerate(self.states(algorithm)):
            moments = self.moments[k]
            is_due = not moments or n_eval - moments[-1][0] >= self._gaps[k]
            if is_due and opt is not None and len(opt) and violation(opt[0]) == 0:
                moments.append((n_eval, opt.get("F") if len(opt[0].F) > 1 else opt[:1].get("F")))
                if len(opt[0].F) > 1 and len(moments) > self.FRONTS:
                    del moments[1::2]
                    self._gaps[k] = (n_eval - moments[0][0]) // (len(moments) - 1)

    def states(self, algorithm: Any) -> list[tuple[Population, int]]:
        if isinstance(algorithm, MultiTaskBase):
            return list(zip(algorithm.task_optima(), algorithm.task_evaluations(), strict=True))
        return [(algorithm.opt, algorithm.evaluator.n_eval)] if len(self.moments) == 1 else []


def run(problem: Problem, algorithm: Algorithm, termination: Any, seed: int) -> Outcome:
    """Run copies of the problem and the algorithm. An error becomes the outcome instead of rising."""
    start, evaluations = time.perf_counter(), 0
    tasks: tuple[Best, ...] = ()
    try:
        for part, limit in separate_runs(copy_problem(problem), algorithm, termination):
            spent, found = _solve(part, copy.deepcopy(algorithm), limit, seed)
            evaluations, tasks = evaluations + spent, tasks + found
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
    n_tasks = len(tasks_of(problem))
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
    total = int(algorithm.evaluator.n_eval)
    spent = [n_eval for _, n_eval in recorder.states(algorithm)] or [total] * n_tasks
    found = zip(tasks_of(problem), tasks, recorder.moments, spent, strict=True)
    return total, tuple(
        _front(own, moments, n_eval) if task.n_obj > 1 else _best(own, moments)
        for task, own, moments, n_eval in found
    )


def _run_within(algorithm: Algorithm, budget: int) -> Result:
    """pymoo finishes the generation that passes the budget. Here only the part within it is evaluated."""
    with capped(algorithm, budget) as evaluator:
        return algorithm.run()
    if evaluator.unused and not isinstance(algorithm.problem, MultiTask):
        algorithm.opt = merge_optimum(algorithm.opt, Population(evaluator.unused))
    return algorithm.result()


def _front(result: Any, moments: list[tuple[int, np.ndarray]], n_eval: int) -> Best:
    if result.F is None or not (is_finite := np.isfinite(np.atleast_2d(result.F)).all(axis=1)).any():
        return UNSOLVED
    front = np.atleast_2d(result.F)[is_finite]
    moments = [*((n, F) for n, F in moments if n < n_eval), (n_eval, front)]
    rows = np.concatenate([np.insert(F, 0, n, axis=1) for n, F in moments])
    solutions = np.asarray(result.X if np.ndim(result.F) == 2 else [result.X])[is_finite]
    return Best(float(front[:, 0].min()), _listed(solutions), rows[np.isfinite(rows).all(axis=1)])


def _best(result: Any, moments: list[tuple[int, np.ndarray]]) -> Best:
    objective = np.nan if result.F is None else float(np.min(result.F))
    if np.isnan(objective) or objective == np.inf:
        return UNSOLVED
    if objective == -np.inf:
        raise ValueError(f"the best objective is {objective}")
    solution = result.X[0] if np.ndim(result.F) == 2 else result.X  # pymoo lists every solution that ties
    recorded = [(n_eval, F.item()) for n_eval, F in moments]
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
