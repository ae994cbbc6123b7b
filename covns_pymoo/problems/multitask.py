"""Several pymoo problems as one, and how their variables correspond."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.problems.outputs import joined, outputs_of

ALIGNMENTS = ("name", "position")


class MultiTask(Problem):
    """Several pymoo problems of any sizes, as the tasks of one.

    A candidate is a dict `{"task": k, "x": solution}`. Its F, G and H are those of task k, padded with
    zeros to the widest task's. Whatever else the task puts in `out` is passed on.

    Args:
        tasks: A list of problems, or a dict of them by name.
        align: With "name", variables correspond where two tasks give them the same name in
            `variable_names` (node names, for graphs). With "position", and for a task that names none,
            the i-th variable of one task corresponds to the i-th of another.

    Attributes:
        tasks: The problems, as a list.
        names: Their names, as text.

    Raises:
        InputError: If there is no task, a task is no single pymoo problem, or `align` is unknown.
    """

    def __init__(self, tasks: Iterable[Problem] | Mapping[Any, Problem], align: str = "name") -> None:
        if not isinstance(tasks, Iterable):
            raise InputError(f"MultiTask takes a list or a dict of problems, not one {type(tasks).__name__}")
        named = tasks if isinstance(tasks, Mapping) else dict(enumerate(tasks))
        if not named:
            raise InputError("the family is empty: MultiTask needs at least one task")
        for name, task in named.items():
            if not isinstance(task, Problem) or isinstance(task, MultiTask):
                raise InputError(f"task {name!r} is a {type(task).__name__}, not a single pymoo Problem")
        if align not in ALIGNMENTS:
            raise unknown("alignment", align, ALIGNMENTS)
        self.tasks: list[Problem] = list(named.values())
        self.names = [str(name) for name in named]
        self.align = align
        self._numbers: dict[Hashable, int] = {}
        self._numbered: dict[int, np.ndarray] = {}
        widths = ("n_var", "n_obj", "n_ieq_constr", "n_eq_constr")
        super().__init__(
            **{key: max(getattr(task, key) for task in self.tasks) for key in widths},
            requires_kwargs=any(task.requires_kwargs for task in self.tasks),
        )

    def where(self, source: int, target: int) -> np.ndarray:
        """For each variable of task `target`, its position in task `source`, or -1."""
        theirs, ours = (getattr(self.tasks[k], "variable_names", None) for k in (source, target))
        if self.align == "position" or theirs is None or ours is None or _both_counted(theirs, ours):
            positions = np.arange(self.tasks[target].n_var)
            positions[self.tasks[source].n_var :] = -1
            return positions
        given, wanted = self._number(source, theirs), self._number(target, ours)
        if len(self._numbers) > 8 * (len(given) + len(wanted)):  # a table of all names would dwarf the tasks
            order = np.argsort(given)
            found = order[np.searchsorted(given, wanted, sorter=order) % len(given)]
            return np.where(given[found] == wanted, found, -1)
        positions = np.full(len(self._numbers), -1)
        positions[given] = np.arange(len(given))
        return positions[wanted]

    def _number(self, k: int, names: Sequence[Hashable]) -> np.ndarray:
        """The variables of task k, as numbers that stand for the same name in every task."""
        if k not in self._numbered:
            numbers = self._numbers
            self._numbered[k] = np.array([numbers.setdefault(name, len(numbers)) for name in names])
        return self._numbered[k]

    def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if not all(isinstance(candidate, Mapping) for candidate in X):
            raise InputError(
                'a MultiTask evaluates candidates {"task": k, "x": solution}: '
                "solve it with a multitasking algorithm such as CoVNS, or solve one of its .tasks"
            )
        rows_of: dict[int, list[int]] = {}
        for row, candidate in enumerate(X):
            rows_of.setdefault(candidate["task"], []).append(row)
        parts = [
            (rows, outputs_of(self.tasks[k], np.array([X[row]["x"] for row in rows]), **kwargs))
            for k, rows in rows_of.items()
        ]
        out.update(joined(self, len(X), parts))


def tasks_of(problem: Problem) -> list[Problem]:
    """One that is no `MultiTask` is its own only task, whatever attributes it has."""
    return problem.tasks if isinstance(problem, MultiTask) else [problem]


def _both_counted(a: Sequence[Hashable], b: Sequence[Hashable]) -> bool:
    """Whether both are the names 0, 1, 2 ..., which align as positions do."""
    return all(isinstance(names, range) and names == range(len(names)) for names in (a, b))
