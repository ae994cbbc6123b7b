"""The budget, display and result that every multitasking algorithm has."""

import time
from typing import Any

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.core.termination import Termination
from pymoo.util.display.column import Column
from pymoo.util.display.output import Output

from covns_pymoo.algorithms.base.strict import StrictAlgorithm, is_unmodified
from covns_pymoo.algorithms.base.termination import EveryTask, evaluation_limit, reads_an_optimum, time_limit
from covns_pymoo.errors import InputError
from covns_pymoo.problems.multitask import MultiTask, as_candidates, take_scores


class MultiTaskOutput(Output):
    """The mean, lowest and highest of the tasks' best values of their first objective."""

    def __init__(self) -> None:
        super().__init__()
        self.summaries: dict[Column, Any] = {
            Column("f_mean"): np.mean,
            Column("f_min"): np.min,
            Column("f_max"): np.max,
        }
        self.columns += list(self.summaries)

    def update(self, algorithm: Any) -> None:
        super().update(algorithm)
        best = [curve[-1][1] for curve in algorithm.convergence]
        for column, summary in self.summaries.items():
            column.set(float(summary(best)))


class MultiTaskAlgorithm(StrictAlgorithm):
    """A pymoo algorithm over a `MultiTask`. Any other problem is taken as a family of one.

    Subclasses implement the methods that raise NotImplementedError here, and keep within `budget`. In the
    result, `X[k]` and `F[k]` belong to task k, and `tasks[k]` is its own pymoo Result, whose
    `convergence` has a row (evaluations, best F) for each generation.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"output": MultiTaskOutput(), **options})

    def task_optima(self) -> list[Population]:
        """Each task's best individual so far, or its non-dominated ones, in the task's own encoding."""
        raise NotImplementedError

    def task_populations(self) -> list[Population]:
        """The individuals that work on each task, in the task's own encoding."""
        raise NotImplementedError

    def task_evaluations(self) -> list[int]:
        """The evaluations made of each task so far."""
        raise NotImplementedError

    def default_termination(self, problem: MultiTask) -> Termination:
        """The termination of a run that is given none."""
        raise NotImplementedError

    def _run_generation(self) -> None:
        """Make a generation, and score its individuals on their tasks directly."""
        raise NotImplementedError

    def _ask(self) -> dict[int, Population]:
        """The individuals to score next, by task."""
        raise NotImplementedError

    def _tell(self, batches: dict[int, Population]) -> bool:
        """Take back what `_ask` gave, scored, and say whether the generation is over."""
        raise NotImplementedError

    def setup(
        self, problem: Problem, verbose: bool | None = None, progress: bool = False, **options: Any
    ) -> Any:
        if not isinstance(problem, Problem):
            raise InputError(f"{type(self).__name__} solves a MultiTask, not a {type(problem).__name__}")
        if not isinstance(problem, MultiTask):
            problem = MultiTask([problem])
        termination = self._given_termination(options)
        self.ends_by_default = termination is None
        if termination is None:
            termination = self.default_termination(problem)
        self.budget, self.seconds = evaluation_limit(termination), time_limit(termination)
        if reads_an_optimum(termination):
            termination = EveryTask(termination, len(problem.tasks))
        self.convergence: list[list[tuple[int, float]]] = [[] for _ in problem.tasks]
        self._asked: dict[int, Population] | None = None
        return super().setup(problem, verbose, progress, **{**options, "termination": termination})

    def next(self) -> None:
        """Run one generation."""
        is_direct = is_unmodified(self.evaluator, Evaluator) and is_unmodified(self.problem, MultiTask)
        if is_direct and self.evaluator.callback is self.problem.callback is self.archive is None:
            if not self.is_initialized:
                self._initialize()
            self._run_generation()
            self.advance()
        else:  # someone watches or changes each evaluation, so all of them pass through pymoo's own steps
            generation = self.n_gen or 1
            while (self.n_gen or 1) == generation:
                super().next()

    def _infill(self) -> Population | None:
        if self._asked is None:
            self._asked = self._ask()
        return as_candidates(self.problem, self._asked) if self._asked else None

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> bool:
        if (batches := self._asked) is None:  # `_run_generation` has done the work
            return True
        take_scores(self.problem, batches, [] if infills is None else infills)
        self._asked = None
        return self._tell(batches)

    _initialize_infill, _initialize_advance = _infill, _advance

    @property
    def pop(self) -> Population:
        """The individuals of all tasks, as candidates."""
        populations = self.task_populations() if self.is_initialized else []
        return as_candidates(self.problem, dict(enumerate(populations)))

    @pop.setter
    def pop(self, _: Population | None) -> None:
        pass  # pymoo sets this, but the individuals are held by task

    def _set_optimum(self) -> None:
        optima = self.task_optima()
        self.opt = as_candidates(self.problem, dict(enumerate(optima)))
        for curve, opt, n_eval in zip(self.convergence, optima, self.task_evaluations(), strict=True):
            if not curve or curve[-1][0] != n_eval:
                curve.append((n_eval, min(float(best.F[0]) for best in opt)))

    def result(self) -> Result:
        parts = zip(self.problem.tasks, self.task_optima(), self.task_populations(), strict=True)
        result = self._result(self.problem, self.opt, self.pop)
        result.archive, result.data, result.history = self.archive, self.data, self.history
        result.tasks = [self._task_result(*part) for part in parts]
        for task, curve in zip(result.tasks, self.convergence, strict=True):
            task.convergence = np.array(curve, dtype=float)
        for key in ("X", "F", "CV", "G", "H"):
            setattr(result, key, [getattr(task, key) for task in result.tasks])
        if self.problem.n_obj == 1:
            result.F = np.array([np.nan if f is None else f[0] for f in result.F])
        return result

    def _task_result(self, task: Problem, opt: Population, pop: Population) -> Result:
        """As in pymoo, a task with no feasible solution has no X unless `return_least_infeasible`."""
        if not (self.return_least_infeasible or not task.has_constraints() or opt[0].feas):
            return self._result(task, None, pop)
        result = self._result(task, opt, pop)
        for key in ("X", "F", "CV", "G", "H"):
            setattr(result, key, opt.get(key)[0] if task.n_obj == 1 else opt.get(key))
        return result

    def _result(self, problem: Problem, opt: Population | None, pop: Population) -> Result:
        result = Result()
        result.problem, result.opt, result.pop = problem, opt, pop
        result.start_time, result.end_time = self.start_time, time.time()
        result.exec_time = result.end_time - result.start_time
        return result
