"""What an experiment found: frames to compute with, tables and plots to read, and the files of both."""

import errno
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from pymoo.core.problem import Problem
from rich.console import Console

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.experiments.analysis import comparison, layout
from covns_pymoo.experiments.analysis.rendering import Table, write_csv, write_tables
from covns_pymoo.experiments.running.store import WHEN_FULL, Outcome
from covns_pymoo.files import atomic
from covns_pymoo.problems.community import CommunityDetection

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RUNS = ["problem", "task", "measure", "algorithm", "seed", "value", "evaluations", "seconds", "version"]


class Task(NamedTuple):
    """What the tables need to know of a task. `planted` is the Q of its planted partition, if any."""

    name: str
    measure: str
    planted: float | None = None


def describe_tasks(label: str, problem: Problem) -> list[Task]:
    """The tasks of a problem. One that is not a `MultiTask` is its own only task."""
    described = []
    for name, task in zip(
        getattr(problem, "names", [label]), getattr(problem, "tasks", [problem]), strict=True
    ):
        if isinstance(task, CommunityDetection):
            q = None if task.planted is None else task.score(task.planted)
            described.append(Task(str(name), comparison.MODULARITY, q))
        else:
            described.append(Task(str(name), "F"))
    return described


class Results:
    """The runs of an experiment and their statistics. Printing it gives the tables.

    `n_new` counts the runs that this call made; the others came from the store.
    """

    def __init__(
        self,
        tasks: dict[str, list[Task]],
        outcomes: dict[tuple[str, str, int], Outcome],
        control: str,
        n_new: int,
    ) -> None:
        self._tasks = tasks
        self._outcomes = outcomes
        self._control = control
        self.n_new = n_new

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row per task of each finished run. `value` is Q for community detection, else F."""
        rows = [
            (
                problem,
                task.name,
                task.measure,
                algorithm,
                seed,
                best.objective,
                o.evaluations,
                o.seconds,
                o.version,
            )
            for (problem, algorithm, seed), o in self._outcomes.items()
            if o.error is None
            for task, best in zip(self._tasks[problem], o.tasks, strict=True)
        ]
        frame = pd.DataFrame(rows, columns=_RUNS)
        return frame.assign(value=frame["value"] * comparison.sign(frame["measure"]))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Mean, best and deviation per task and algorithm, with the test against the control."""
        return comparison.summarise(self.runs, self._control)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Friedman ranks per problem and algorithm, with Holm's and Wilcoxon's tests."""
        return comparison.rank(self.summary, self._control)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """One row per failed run, with its error and traceback. They are left out of the statistics."""
        rows = [(*run, *o.error.partition("\n")[::2]) for run, o in self._outcomes.items() if o.error]
        return pd.DataFrame(rows, columns=["problem", "algorithm", "seed", "error", "traceback"])

    def solutions(self, problem: str, algorithm: str, seed: int) -> dict[str, Any]:
        """The best solution of one run, by task: an array, or None if none was feasible."""
        outcome = self._outcomes.get((problem, algorithm, seed))
        if outcome is None or outcome.error:
            raise InputError(f"there is no finished run of {algorithm!r} on {problem!r} with seed {seed!r}")
        found = zip(self._tasks[problem], outcome.tasks, strict=True)
        return {task.name: None if best.solution is None else np.array(best.solution) for task, best in found}

    def plot_convergence(self, problem: str) -> "Figure":
        """The convergence of every algorithm on each task of a problem."""
        from covns_pymoo.experiments.analysis import figures

        if problem not in set(self.runs["problem"]):
            raise unknown("problem", problem, self.runs["problem"].unique())
        tasks = self._tasks[problem]
        curves: dict[str, dict[str, list[np.ndarray]]] = {task.name: {} for task in tasks}
        for (label, algorithm, _), outcome in self._outcomes.items():
            if label == problem and outcome.error is None:
                for task, best in zip(tasks, outcome.tasks, strict=True):
                    curve = best.convergence * [1, comparison.sign(task.measure)]
                    curves[task.name].setdefault(algorithm, []).append(curve)
        return figures.plot_convergence(problem, curves, {task.name: task.measure for task in tasks})

    def plot_ranks(self) -> "Figure":
        """The mean rank of every algorithm on each problem."""
        from covns_pymoo.experiments.analysis import figures

        if self.ranks.empty:
            raise InputError("ranks need at least two algorithms and two tasks")
        return figures.plot_ranks(self.ranks)

    def __str__(self) -> str:
        text = io.StringIO()
        for table in tables(self):
            table.show(Console(file=text, width=100, force_terminal=False, force_jupyter=False))
        return "\n".join(line.rstrip() for line in text.getvalue().rstrip().splitlines())

    def __repr__(self) -> str:
        return f"<Results: {len(self._outcomes)} runs, {self.n_new} new, {len(self.failures)} failed>"


def tables(results: Results, with_best: bool = True) -> list[Table]:
    """For each problem its means, its best runs and its ranks."""
    ranked = {
        name: layout.rank_table(name, group) for name, group in results.ranks.groupby("problem", sort=False)
    }
    found = []
    for problem, summary in results.summary.groupby("problem", sort=False):
        planted = {task.name: task.planted for task in results._tasks[problem] if task.planted is not None}
        found.append(layout.mean_table(problem, summary, planted))
        if with_best:
            found.append(layout.best_table(problem, summary, planted))
        if problem in ranked:
            found.append(ranked.pop(problem))
    return [*found, *ranked.values()]


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Report a file in `folder` that cannot be written as one error."""
    try:
        yield
    except OSError as error:
        advice = f". {WHEN_FULL}" if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
        raise InputError(f"{folder}: cannot write the results: {error.strerror or error}{advice}") from error


def save(results: Results, folder: Path) -> None:
    """Write the frames, tables and plots. Timings stay in the store, so equal results are equal files."""
    with writing(folder):
        write_csv(results.runs.drop(columns="seconds"), folder / "runs.csv")
        write_csv(results.summary, folder / "summary.csv")
        write_csv(results.ranks, folder / "ranks.csv")
        write_csv(results.failures, folder / "failures.csv")
        write_tables(tables(results), folder / "tables")
        if results.ranks.empty:
            (folder / "ranks.png").unlink(missing_ok=True)
        for name, figure in _figures(results):
            with atomic(folder / f"{name}.png") as draft:
                figure.savefig(draft, dpi=120)


def _figures(results: Results) -> Iterator[tuple[str, Any]]:
    if not results.ranks.empty:
        yield "ranks", results.plot_ranks()
    taken = set()
    for problem in results.runs["problem"].unique():
        name = "convergence-" + re.sub(r"\W+", "-", problem.lower()).strip("-")[:50]
        while name in taken:
            name += "_"
        taken.add(name)
        yield name, results.plot_convergence(problem)
