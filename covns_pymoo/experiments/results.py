"""What an experiment found: frames to compute with, tables and plots to read, and the files of both."""

import errno
import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from rich.console import Console

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.experiments.analysis import comparison, layout
from covns_pymoo.experiments.analysis.fronts import Indicators, snapshots
from covns_pymoo.experiments.analysis.rendering import Table, write_csv, write_tables
from covns_pymoo.experiments.running.store import WHEN_FULL, Best, Outcome
from covns_pymoo.experiments.setup.spec import Rules
from covns_pymoo.experiments.setup.tasks import INDICATORS, Task
from covns_pymoo.files import atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RUNS = ["problem", "task", "measure", "algorithm", "seed", "value", "evaluations", "seconds", "version"]


class _ByTask(dict[str, Any]):
    """Values by the names of tasks. A task of a listed family is found by its number too."""

    def __init__(self, tasks: list[Task], values: list[Any]) -> None:
        super().__init__(zip((task.name for task in tasks), values, strict=True))
        self._by_alias = dict(zip((task.alias for task in tasks), values, strict=True))

    def __missing__(self, alias: str) -> Any:
        return self._by_alias[alias]


class Results:
    """The runs of an experiment and their statistics. Printing it gives the tables.

    `n_new` counts the runs that this call made; the others came from the store.
    """

    def __init__(
        self,
        tasks: dict[str, list[Task]],
        outcomes: dict[tuple[str, str, int], Outcome],
        rules: Rules,
        n_new: int,
        quoted: pd.DataFrame | None,
    ) -> None:
        self._tasks = tasks
        self._outcomes = outcomes
        self._rules, self._quoted = rules, quoted
        self._indicators: dict[tuple[str, int], Indicators] = {}
        self.n_new = n_new

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row per measure of each task of each finished run: Q for communities, IGD and HV, or F."""
        rows = []
        for (problem, algorithm, seed), run in self._outcomes.items():
            for k, (task, best) in enumerate(zip(self._tasks[problem], run.tasks, strict=run.error is None)):
                for measure in task.measures:
                    value = self._value(problem, k, measure, best)
                    costs = run.evaluations, run.seconds, run.version
                    rows.append((problem, task.name, measure, algorithm, seed, value, *costs))
        return pd.DataFrame(rows, columns=_RUNS)

    def _value(self, problem: str, k: int, measure: str, best: Best) -> float:
        if measure not in INDICATORS or not len(best.convergence):
            return float(best.objective * comparison.sign(measure))
        return self._scorer(problem, k).value(measure, snapshots(best.convergence)[-1][1])

    def _curve(self, problem: str, k: int, measure: str, best: Best) -> np.ndarray:
        if measure not in INDICATORS or not len(best.convergence):
            return best.convergence * [1, comparison.sign(measure)]
        scorer = self._scorer(problem, k)
        return np.array(
            [(n_eval, scorer.value(measure, front)) for n_eval, front in snapshots(best.convergence)]
        )

    def _scorer(self, problem: str, k: int) -> Indicators:
        if (problem, k) not in self._indicators:
            runs = (
                run for (label, *_), run in self._outcomes.items() if label == problem and run.error is None
            )
            found = [front for run in runs for _, front in snapshots(run.tasks[k].convergence)[-1:]]
            self._indicators[problem, k] = Indicators(self._tasks[problem][k].front, found)
        return self._indicators[problem, k]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Mean, best and deviation per task and algorithm, with the test against the control."""
        summary = comparison.summarise(self.runs, self._rules.control, self._rules.floor)
        return (
            summary
            if self._quoted is None or summary.empty
            else comparison.with_quoted(summary, self._quoted)
        )

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Friedman ranks per problem and algorithm, with Holm's and Wilcoxon's tests."""
        return comparison.rank(self.summary, self._rules.control, self._rules.floor, self._rules.pooled)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The multitask score of each algorithm on each problem of several tasks. Lower is better."""
        return comparison.multitask_scores(self.runs, self._rules.floor)

    @cached_property
    def times(self) -> pd.DataFrame:
        """The mean and the deviation of the seconds of a run, per problem and algorithm."""
        return comparison.run_times(self.runs)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """One row per failed run, with its error and traceback. They are left out of the statistics."""
        rows = [(*run, *o.error.partition("\n")[::2]) for run, o in self._outcomes.items() if o.error]
        return pd.DataFrame(rows, columns=["problem", "algorithm", "seed", "error", "traceback"])

    def solutions(self, problem: str, algorithm: str, seed: int) -> dict[str, Any]:
        """The best solution of one run, by task: an array, a front's rows, or None if none was feasible."""
        outcome = self._outcomes.get((problem, algorithm, seed))
        if outcome is None or outcome.error:
            raise InputError(f"there is no finished run of {algorithm!r} on {problem!r} with seed {seed!r}")
        solutions = [None if best.solution is None else np.array(best.solution) for best in outcome.tasks]
        return _ByTask(self._tasks[problem], solutions)

    def plot_convergence(self, problem: str) -> "Figure":
        """The convergence of every algorithm on each task of a problem."""
        from covns_pymoo.experiments.analysis import figures

        if problem not in set(self.runs["problem"]):
            raise unknown("problem", problem, self.runs["problem"].unique())
        tasks = self._tasks[problem]
        curves: dict[str, dict[str, list[np.ndarray]]] = {task.name: {} for task in tasks}
        for (label, algorithm, _), outcome in self._outcomes.items():
            if label == problem and outcome.error is None:
                for k, (task, best) in enumerate(zip(tasks, outcome.tasks, strict=True)):
                    curve = self._curve(problem, k, task.measures[0], best)
                    curves[task.name].setdefault(algorithm, []).append(curve)
        return figures.plot_convergence(problem, curves, {task.name: task.measures[0] for task in tasks})

    def plot_ranks(self) -> "Figure":
        """The mean rank of every algorithm on each problem."""
        from covns_pymoo.experiments.analysis import figures

        if self.ranks.empty:
            raise InputError("ranks need at least two algorithms and two tasks")
        return figures.plot_ranks(self.ranks)

    def __str__(self) -> str:
        """The tables, with a question mark for any character that the standard output could not print."""
        text = io.StringIO()
        for table in (*tables(self), *time_tables(self)):
            table.show(Console(file=text, width=100, force_terminal=False, force_jupyter=False))
        lines = "\n".join(line.rstrip() for line in text.getvalue().rstrip().splitlines())
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return lines.encode(encoding, "replace").decode(encoding)

    def __repr__(self) -> str:
        return f"<Results: {len(self._outcomes)} runs, {self.n_new} new, {len(self.failures)} failed>"


def tables(results: Results, with_best: bool = True) -> list[Table]:
    """For each problem its means, its best runs and its ranks, and then the multitask scores."""
    ranked = {
        name: layout.rank_table(name, group) for name, group in results.ranks.groupby("problem", sort=False)
    }
    tasks = ((problem, task) for problem, own in results._tasks.items() for task in own)
    planted = {(problem, task.name): task.planted for problem, task in tasks if task.planted is not None}
    found, rules = [], results._rules
    labels = results.summary["problem"].map(lambda own: comparison.ALL if rules.pooled else own)
    for problem, summary in results.summary.groupby(labels, sort=False):
        found.append(layout.mean_table(problem, summary, planted, rules.floor))
        if with_best:
            found.append(layout.best_table(problem, summary, planted, rules.floor))
        if problem in ranked:
            found.append(ranked.pop(problem))
    scores = [] if results.scores.empty else [layout.score_table(results.scores)]
    return [*found, *ranked.values(), *scores]


def time_tables(results: Results) -> list[Table]:
    """The run times, if any run has finished."""
    return [] if results.times.empty else [layout.time_table(results.times)]


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Report a file in `folder` that cannot be written as one error."""
    try:
        yield
    except OSError as error:
        advice = f". {WHEN_FULL}" if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
        raise InputError(f"{folder}: cannot write the results: {error.strerror or error}{advice}") from error


def save(results: Results, folder: Path) -> None:
    """Write the frames, tables and plots. Timings have files of their own, so the others repeat exactly."""
    with writing(folder):
        write_csv(results.runs.drop(columns="seconds"), folder / "runs.csv")
        write_csv(results.summary, folder / "summary.csv")
        write_csv(results.ranks, folder / "ranks.csv")
        write_csv(results.failures, folder / "failures.csv")
        write_csv(results.scores, folder / "scores.csv")
        write_tables(tables(results), folder / "tables")
        write_tables(time_tables(results), folder / "times")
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
