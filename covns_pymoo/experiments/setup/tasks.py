"""What the tables of an experiment need to know of its tasks."""

from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.multitask import MultiTask, tasks_of

MODULARITY = "Q"
INDICATORS = ("IGD", "HV", "IGD+")
ALWAYS_SHOWN = ("IGD", "HV")
MAXIMISED = (MODULARITY, "HV")


class Task(NamedTuple):
    """The first of `measures` ranks the algorithms. `planted` is the Q of a planted partition, and
    `front` a known Pareto front. `alias` is its name in the problem, which may be just its number."""

    name: str
    measures: tuple[str, ...]
    planted: float | None = None
    front: np.ndarray | None = None
    alias: str = ""


def describe_tasks(
    label: str, problem: Problem, indicator: str, names: list[str] | None = None
) -> list[Task]:
    """The tasks of a problem, under these `names` or its own. One that is no `MultiTask` is its only task."""
    aliases = problem.names if isinstance(problem, MultiTask) else [label]
    named = zip(names or aliases, aliases, tasks_of(problem), strict=True)
    return [_described(name, task, indicator)._replace(alias=alias) for name, alias, task in named]


def _described(name: str, task: Problem, indicator: str) -> Task:
    if task.n_obj > 1:
        measures = (indicator, *(other for other in ALWAYS_SHOWN if other != indicator))
        return Task(name, measures, front=_known_front(task))
    if isinstance(task, CommunityDetection):
        return Task(name, (MODULARITY,), None if task.planted is None else task.score(task.planted))
    return Task(name, ("F",))


def instance_names(settings: dict[str, Any]) -> list[str] | None:
    """For a family that lists its tasks, the name of each: that of its file, or else of its problem."""
    if "name" in settings or not isinstance(settings.get("tasks"), list):
        return None
    names = [_instance_name(task) for task in settings["tasks"]]
    return [name if names.count(name) == 1 else f"{name} #{k + 1}" for k, name in enumerate(names)]


def _instance_name(settings: dict[str, Any]) -> str:
    paths = [PurePath(value) for key, value in settings.items() if key != "name" and isinstance(value, str)]
    files = [path for path in paths if path.suffix[1:2].isalpha()]
    if not files:
        return settings["name"]
    is_packed = files[0].suffix in (".gz", ".bz2", ".xz", ".zip")
    return PurePath(files[0].stem).stem if is_packed else files[0].stem


def _known_front(task: Problem) -> np.ndarray | None:
    try:
        front = np.array(task.pareto_front(), float, ndmin=2)
    except Exception:  # pymoo's problems raise whatever keeps them from computing or fetching it
        return None
    return front if front.size and front.shape[1] == task.n_obj and np.isfinite(front).all() else None
