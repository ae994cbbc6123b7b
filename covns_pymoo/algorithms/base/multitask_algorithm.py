"""The class to build a multitasking algorithm on."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from operator import add
from typing import Any, TypeAlias

import numpy as np
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.termination import Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from covns_pymoo.algorithms.base.budget import costly_start
from covns_pymoo.algorithms.base.evaluated import Evaluated
from covns_pymoo.algorithms.base.meter import Meter, metered
from covns_pymoo.algorithms.base.multitask_base import MultiTaskBase
from covns_pymoo.algorithms.base.ranking import merge_optimum
from covns_pymoo.algorithms.base.strict import as_operator
from covns_pymoo.errors import InputError
from covns_pymoo.operators.gate import Gate
from covns_pymoo.operators.keys import KeySpace
from covns_pymoo.operators.transfer import declared_encoding
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.problems.outputs import outputs_of

EVALUATIONS_PER_TASK = 10_000  # the default budget, which is that of CoVNS

Proposal: TypeAlias = Mapping[int, np.ndarray] | Sequence[np.ndarray] | np.ndarray
"""For each task, or for some by their number, an array with a row of keys for each solution."""


class MultiTaskAlgorithm(MultiTaskBase):
    """The base class of a new multitasking algorithm. A subclass writes `start` and `step`.

    Both propose solutions, and this class evaluates them. It keeps to the budget, remembers each task's
    best and its convergence, and serves pymoo's callbacks, history, and ask and tell. One generation is
    one proposal. Take all randomness from `self.random_state`, and the tasks from `self.problem.tasks`.

    Solutions are proposed as *keys*: `n_keys` numbers from 0 to 1, in one space that every task can read.
    To work on the tasks' own solutions instead, override `decode`. Every solution is then brought inside
    its task's bounds and repaired, and one that is not valid in the task's encoding is refused.

    Args:
        repair: A pymoo Repair or its name, or a list with one per task.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown, or a proposal is not as described here.
    """

    _repair: Any = None

    def __init__(
        self, *, repair: Repair | str | Sequence[Repair | str] | None = None, **options: Any
    ) -> None:
        super().__init__(**options)
        self._repair = repair

    def start(self) -> Proposal:
        """Set up the state of a new run, and propose the first solutions.

        Returns:
            For every task an array of keys, with a row for each solution: a list, or a dict by task number.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement start()")

    def step(self, evaluated: dict[int, Evaluated]) -> Proposal:
        """Learn from the last proposal, and make the next.

        Args:
            evaluated: The whole of the last proposal by task number, with its rows in the same order. One
                that the budget cuts short counts for the result, but does not come here.

        Returns:
            As `start` does. A dict may leave tasks out.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement step()")

    def decode(self, k: int, keys: np.ndarray) -> np.ndarray:
        """Turn a proposal into solutions. By default keys are clipped, and read by the task's encoding.

        Args:
            k: The number of the task.
            keys: A row for each solution. Leave them as they are.

        Returns:
            A solution of that task for each row.
        """
        return self.space.decode(k, keys.clip(0, 1))

    def population(self, k: int) -> Evaluated:
        """Say who works on a task, for the result and the history. Override this if survivors are kept.

        Args:
            k: The number of the task.

        Returns:
            By default the solutions of that task that were evaluated last.
        """
        return self._latest[k]

    def default_termination(self, problem: MultiTask) -> Termination:
        """Choose the termination of a run that is given none.

        Args:
            problem: The tasks.

        Returns:
            By default 10,000 evaluations for each task.
        """
        return MaximumFunctionCallTermination(EVALUATIONS_PER_TASK * len(problem.tasks))

    @property
    def n_keys(self) -> int:
        """The keys of one solution. Variables that the problem aligns share a key."""
        return self.space.width

    @cached_property
    def space(self) -> KeySpace:
        """:meta private:"""
        return KeySpace(self.problem)

    def _prepare(self, problem: Any, verbose: bool | None, options: dict[str, Any]) -> None:
        super()._prepare(problem, verbose, options)
        self.__dict__.pop("space", None)
        self._optima = [Population() for _ in self.problem.tasks]
        self._counts = [0] * len(self.problem.tasks)
        self._latest: dict[int, Evaluated] = {}
        self._waiting: dict[int, np.ndarray] = {}  # the keys of the proposal that are not evaluated yet
        self._done: dict[int, Evaluated] = {}  # and those that are
        self._gates: dict[int, Gate] = {}

    def _for_each_task(self, given: Any, name: str) -> list[Any]:
        """Operators, from one for all tasks or a list with one for each."""
        n_tasks = len(self.problem.tasks)
        listed = given if isinstance(given, list | tuple) else [given] * n_tasks
        if len(listed) != n_tasks:
            raise InputError(f"{name} has {len(listed)} entries, and there are {n_tasks} tasks")
        return list(map(as_operator, listed))

    def _gate(self, k: int) -> Gate:
        """Solutions are held only to an encoding that is declared, since `decode` may know better."""
        if not self._gates:
            for at, repair in enumerate(self._for_each_task(self._repair, "repair")):
                if not (repair is None or callable(repair)):
                    raise InputError(f"repair must be a pymoo Repair or the name of one, not {repair!r}")
                task = self.problem.tasks[at]
                self._gates[at] = Gate(task, declared_encoding(task), repair)
        return self._gates[k]

    def _run_generation(self) -> None:
        self._take({k: self._evaluate(k, X) for k, X in self._affordable().items()})

    def _ask(self) -> dict[int, Population]:
        return {k: Population.new(X=X) for k, X in self._affordable().items()}

    def _tell(self, batches: dict[int, Population]) -> bool:
        """A repaired solution is reported as it was told. Its keys stay as they were."""
        self._take({k: Evaluated.told(self._waiting[k][: len(told)], told) for k, told in batches.items()})
        return True

    def _evaluate(self, k: int, X: np.ndarray) -> Evaluated:
        return Evaluated.of(
            self._waiting[k][: len(X)], X, outputs_of(self.problem.tasks[k], X, algorithm=self)
        )

    def _solutions(self, k: int, keys: np.ndarray) -> np.ndarray:
        X, shape = np.array(self.decode(k, keys)), (len(keys), self.problem.tasks[k].n_var)
        if X.shape != shape:
            raise InputError(
                f"{type(self).__name__}.decode() gave task {self.problem.names[k]} solutions of the shape "
                f"{X.shape}, and it needs {shape}"
            )
        return self._gate(k).passed(X, type(self).__name__, algorithm=self, random_state=self.random_state)

    @contextmanager
    def _charging(self) -> Iterator[Meter]:
        """What a block evaluates on its own counts too. If it asks for too much, the run is over."""
        with metered(self.problem.tasks, self.evaluations_left) as meter:
            yield meter
        self._counts = list(map(add, self._counts, meter.counts))
        self.evaluator.n_eval = sum(self._counts)
        if meter.is_spent and not self._latest:
            raise costly_start(self)
        if meter.is_spent:
            self.termination.terminate()

    def _affordable(self) -> dict[int, np.ndarray]:
        """The solutions for as much of the proposal as the budget covers."""
        if not self.is_initialized:
            with self._charging():
                self._waiting = self._checked(self.start(), "start")
            needed = self.evaluator.n_eval + sum(map(len, self._waiting.values()))
            self.require_budget(needed, "; it needs fewer with a smaller pop_size")
        solutions = {}
        with self._charging():
            for k, keys in self._within_budget(self._waiting).items():
                solutions[k] = self._solutions(k, keys)
        if not self.is_initialized and sum(map(len, solutions.values())) > self.evaluations_left:
            raise costly_start(self)
        return self._within_budget(solutions)

    def _within_budget(self, rows: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        left, chosen = self.evaluations_left, {}
        for k, own in rows.items():
            if count := int(min(left, len(own))):
                chosen[k], left = own[:count], left - count
        return chosen

    def _take(self, evaluated: dict[int, Evaluated]) -> None:
        """Record evaluations, and take a step if they complete the proposal."""
        for k, own in evaluated.items():
            self._record(k, own)
            self._done[k] = self._done[k].join(own) if k in self._done else own
            self._waiting[k] = self._waiting[k][len(own.keys) :]
        self.evaluator.n_eval = sum(self._counts)
        if not any(map(len, self._waiting.values())):
            with self._charging():
                self._waiting = self._checked(self.step(dict(self._done)), "step")
                self._done = {}

    def _record(self, k: int, evaluated: Evaluated) -> None:
        """Note what task k was found to give. These are copies, as `step` may work in place."""
        self._counts[k] += len(evaluated.keys)
        self._latest[k] = ranked = evaluated.take(evaluated.best_first())
        leaders = ranked.take(slice(1)) if self.problem.tasks[k].n_obj == 1 else ranked
        self._optima[k] = merge_optimum(self._optima[k], leaders.individuals())

    def _checked(self, proposal: Any, method: str) -> dict[int, np.ndarray]:
        """A copy of what `method` proposed, by task, without the tasks that got nothing."""
        name, tasks = f"{type(self).__name__}.{method}()", range(len(self.problem.tasks))
        if isinstance(proposal, list | tuple | np.ndarray) and len(proposal) == len(tasks):
            proposal = dict(enumerate(proposal))
        if not isinstance(proposal, Mapping) or not all(k in tasks for k in proposal):
            raise InputError(
                f"{name} must return a list with an array for each of the {len(tasks)} tasks, or a dict of "
                f"arrays by task number, and returned a {type(proposal).__name__} that is neither"
            )
        arrays = {int(k): np.array(proposal[k]) for k in sorted(proposal)}
        arrays = {k: keys for k, keys in arrays.items() if keys.size}
        for k, keys in arrays.items():
            self._check_keys(keys, f"{name} gave task {self.problem.names[k]}")
        if method == "start" and (idle := [k for k in tasks if k not in arrays]):
            raise InputError(
                f"{name} must propose for every task, and left out {self.problem.names[idle[0]]}"
            )
        if not arrays and not self.termination.force_termination:
            raise InputError(f"{name} proposed nothing; to end a run, call self.termination.terminate()")
        return arrays

    def _check_keys(self, keys: np.ndarray, blame: str) -> None:
        if keys.ndim != 2:
            raise InputError(f"{blame} an array of the shape {keys.shape}; give a row for each solution")
        if type(self).decode is not MultiTaskAlgorithm.decode:
            return
        if keys.shape[1] != self.n_keys:
            raise InputError(
                f"{blame} rows of {keys.shape[1]} keys, and self.n_keys is {self.n_keys}; "
                "to propose the task's own solutions, override decode()"
            )
        if keys.dtype.kind not in "biuf" or np.isnan(keys).any():
            raise InputError(f"{blame} keys that are not numbers")

    def task_optima(self) -> list[Population]:
        """:meta private:"""
        return self._optima

    def task_populations(self) -> list[Population]:
        """:meta private:"""
        return [self.population(k).individuals() for k in range(len(self.problem.tasks))]

    def task_evaluations(self) -> list[int]:
        """:meta private:"""
        return self._counts
