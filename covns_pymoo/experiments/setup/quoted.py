"""Published results, from a table of means, to stand beside an experiment's own."""

import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.experiments.setup.spec import located
from covns_pymoo.experiments.setup.tasks import MAXIMISED, Task
from covns_pymoo.graphs.reading.cells.numbers import parse_weights
from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.other_tables import read_cells

COLUMNS = ["problem", "task", "measure", "algorithm", "mean", "std"]
_NEEDED = ("task", "algorithm", "mean")


def read_quoted(path: Path, tasks: Mapping[str, Sequence[Task]]) -> pd.DataFrame:
    """The rows of the file that are about `tasks`. Each algorithm's label says that it is quoted."""
    cells = read_cells(path, header_word="algorithm")
    with located(str(path)):
        titles = [{"sd": "std"}.get(title, title) for title in cells.columns.str.strip().str.lower()]
        for title in COLUMNS:
            if titles.count(title) > 1 or (title in _NEEDED and title not in titles):
                raise InputError(f"the header needs one column {title!r}, and has {titles.count(title)}")
        cells = cells.set_axis(titles, axis="columns").map(str.strip)
        cells = cells.loc[cells.ne("").any(axis="columns"), [title in COLUMNS for title in titles]]
        cells = cells.reindex(columns=COLUMNS, fill_value="")
        places = {line: _place(line, row, tasks) for line, row in cells.iterrows()}
        places = {line: place for line, place in places.items() if place}
        if not places:
            names = [task.name for own in tasks.values() for task in own]
            raise InputError(f"no row is about a task of this experiment, such as {names[0]!r}")
        cells = cells.loc[list(places)]
        cells[["problem", "task", "measure"]] = list(places.values())
        for line in cells.index[cells.duplicated(COLUMNS[:4])]:
            raise InputError(
                f"line {line}: a second mean of {cells.algorithm[line]!r} on {cells.task[line]!r}"
            )
        means, stds = (
            _means(cells),
            _numbers(cells["std"][(cells["std"] != "") & ~_is_unsolved(cells["std"])]),
        )
    return cells.assign(algorithm=cells["algorithm"] + " (quoted)", mean=means, std=stds)


def _place(line: object, row: pd.Series, tasks: Mapping[str, Sequence[Task]]) -> tuple[str, str, str] | None:
    """The problem, task and measure that a row is about, or None if the experiment lacks that task."""
    for title in ("task", "algorithm"):
        if not row[title]:
            raise InputError(f"line {line}: the {title} is missing")
    found = [
        (problem, task)
        for problem, own in tasks.items()
        for task in own
        if _key(row["task"]) in (_key(task.name), _key(task.alias))
        and _key(row["problem"]) in ("", _key(problem))
    ]
    if len(found) > 1:
        both = " and ".join(repr(problem) for problem, _ in found[:2])
        raise InputError(f"line {line}: {both} both have a task {row['task']!r}; add a column 'problem'")
    if not found:
        return None
    ((problem, task),) = found
    measure = row["measure"].upper() or (task.measures[0] if len(task.measures) == 1 else "")
    if measure not in task.measures:
        choices = " or ".join(task.measures)
        raise InputError(f"line {line}: the column 'measure' must say {choices} for the task {task.name!r}")
    return problem, task.name, measure


def _key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _is_unsolved(cells: pd.Series) -> pd.Series:
    """Published tables have NaN or Inf where some run found no feasible solution."""
    return cells.str.lower().isin(["nan", "inf", "+inf", "infinity"])


def _means(cells: pd.DataFrame) -> pd.Series:
    """The mean of an unsolved task is infinitely bad, as that of our own runs would be."""
    worst = pd.Series(np.where(cells["measure"].isin(MAXIMISED), -np.inf, np.inf), cells.index)
    return _numbers(cells["mean"][~_is_unsolved(cells["mean"])]).reindex(cells.index).fillna(worst)


def _numbers(cells: pd.Series) -> pd.Series:
    column = Column(cells.to_numpy(object), np.asarray(cells.index), "line")
    return pd.Series(parse_weights(column, None, signed=True, what=str(cells.name)), cells.index, float)
