"""What the tables of an experiment need to know of its tasks."""

from typing import NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo.problems.community import CommunityDetection

MODULARITY = "Q"
INDICATORS = ("IGD", "HV")
MAXIMISED = (MODULARITY, "HV")


class Task(NamedTuple):
    """The first of `measures` ranks the algorithms. `planted` is the Q of a planted partition, and
    `front` a known Pareto front."""

    name: str
    measures: tuple[str, ...]
    planted: float | None = None
    front: np.ndarray | None = None


def describe_tasks(label: str, problem: Problem, indicator: str) -> list[Task]:
    """The tasks of a problem. One that is not a `MultiTask` is its own only task."""
    described = []
    for name, task in zip(
        getattr(problem, "names", [label]), getattr(problem, "tasks", [problem]), strict=True
    ):
        if task.n_obj > 1:
            measures = (indicator, *(other for other in INDICATORS if other != indicator))
            described.append(Task(str(name), measures, front=_known_front(task)))
        elif isinstance(task, CommunityDetection):
            q = None if task.planted is None else task.score(task.planted)
            described.append(Task(str(name), (MODULARITY,), q))
        else:
            described.append(Task(str(name), ("F",)))
    return described


def _known_front(task: Problem) -> np.ndarray | None:
    try:
        front = np.array(task.pareto_front(), float, ndmin=2)
    except Exception:  # pymoo's problems raise whatever keeps them from computing or fetching it
        return None
    return front if front.size and front.shape[1] == task.n_obj and np.isfinite(front).all() else None
