"""The budget, display and result that every multitasking algorithm has."""

import time
from copy import copy, deepcopy
from typing import Any

import numpy as np
from pymoo.core.meta import Meta
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.core.termination import Termination
from pymoo.util.archive import VoidArchive
from pymoo.util.display.column import Column
from pymoo.util.display.output import Output

from covns_pymoo.algorithms.base.strict import StrictAlgorithm, is_unmodified
from covns_pymoo.algorithms.base.termination import EveryTask, may_judge_solutions, time_limit
from covns_pymoo.errors import InputError
from covns_pymoo.problems.candidates import Request, as_candidates
from covns_pymoo.problems.multitask import MultiTask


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


class MultiTaskBase(StrictAlgorithm):
    """A pymoo algorithm over a `MultiTask`. Any other problem is taken as a family of one.

    `MultiTaskAlgorithm` and `CoVNS` implement the methods that raise NotImplementedError here. In the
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

    def _reopen(self) -> None:
        """Prepare a run that has started to go on under a termination that is new, or has new limits."""

    def _prepare(self, problem: Any, verbose: bool | None, options: dict[str, Any]) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"{type(self).__name__} solves a MultiTask, not a {type(problem).__name__}")
        if not isinstance(problem, MultiTask):
            problem = MultiTask([problem])
        elif isinstance(problem, Meta):
            raise InputError(
                f"{type(problem).__name__} cannot wrap a whole MultiTask; wrap each of its tasks"
            )
        self.ends_by_default = "termination" not in options and self.termination is None
        if "termination" not in options:
            options["termination"] = self.termination or self.default_termination(problem)
        self.problem = problem
        self.convergence: list[list[tuple[int, float]]] = [[] for _ in problem.tasks]
        self._archives: list[Any] = []
        self._request: Request | None = None
        self._n_asked, self._is_midway = 0, False

    def setup(self, problem: Any, verbose: bool | None = None, progress: bool = False, **options: Any) -> Any:
        super().setup(problem, verbose, progress, **options)
        if not self.is_initialized:
            self._limits = (self.termination, self.budget, self.seconds)
        return self

    def _adapted(self, termination: Termination) -> Termination:
        if isinstance(termination, EveryTask) and len(termination.copies) not in (0, len(self.problem.tasks)):
            termination = termination.criterion
        return EveryTask(termination) if may_judge_solutions(termination) else termination

    @property
    def seconds(self) -> float:
        """The time that the termination allows now, or infinity."""
        return time_limit(self.termination)

    @property
    def is_watched(self) -> bool:
        is_plain = is_unmodified(self.problem, MultiTask) and self.problem.callback is None
        return super().is_watched or not is_plain

    def next(self) -> None:
        """Run one generation, or the rest of one that ask and tell have begun."""
        self._catch_up()
        if self._is_midway or self.is_watched:
            super().next()
            while self._is_midway:
                super().next()
        else:
            if not self.is_initialized:
                self._initialize()
            self._run_generation()
            self.advance()

    def _catch_up(self) -> None:
        super()._catch_up()
        limits = (self.termination, self.budget, self.seconds)
        if limits != self._limits and not self._is_midway:
            self.ends_by_default &= self.termination is self._limits[0]
            self._limits = limits
            self._reopen()

    def _infill(self) -> Population:
        if self._request is None:
            self._request = Request(self.problem, self._ask(), self._n_asked)
            self._n_asked, self._is_midway = self._request.tickets.stop, True
        return self._request.candidates()

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> bool:
        if (request := self._request) is None:
            if infills is not None:
                raise InputError("tell() needs the candidates of an ask() that has not been answered yet")
            return True  # `_run_generation` has done the work
        request.take_scores([] if infills is None else infills)
        self._request = None
        if self.archive is not None:
            self._add_to_archives(request.batches)
        self._is_midway = not self._tell(request.batches)
        return not self._is_midway

    def _add_to_archives(self, batches: dict[int, Population]) -> None:
        """Solutions of different tasks cannot be compared, so each task has a copy of the archive given."""
        self._archives = self._archives or [deepcopy(self.archive) for _ in self.problem.tasks]
        for k, batch in batches.items():
            self._restore(self._archives[k])
            self._archives[k] = self._archives[k].add(Population([copy(each) for each in batch]))
        self.archive = VoidArchive(as_candidates(self.problem, dict(enumerate(self._archives))))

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
        parts = enumerate(zip(self.task_optima(), self.task_populations(), strict=True))
        result = self._result(self.problem, self.opt, self.pop)
        result.archive, result.data, result.history = self.archive, self.data, self.history
        result.tasks = [self._task_result(k, opt, pop) for k, (opt, pop) in parts]
        for task, curve in zip(result.tasks, self.convergence, strict=True):
            task.convergence = np.array(curve, dtype=float)
        for task, archive in zip(result.tasks, self._archives, strict=False):
            task.archive = archive
        for key in ("X", "F", "CV", "G", "H"):
            setattr(result, key, [getattr(task, key) for task in result.tasks])
        if self.problem.n_obj == 1:
            result.F = np.array([np.nan if f is None else f[0] for f in result.F])
        return result

    def _shows_infeasible(self, k: int) -> bool:
        return bool(self.return_least_infeasible)

    def _task_result(self, k: int, opt: Population, pop: Population) -> Result:
        """As in pymoo, a task with no feasible solution has no X unless `return_least_infeasible`."""
        task = self.problem.tasks[k]
        if not (self._shows_infeasible(k) or not task.has_constraints() or opt[0].feas):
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
