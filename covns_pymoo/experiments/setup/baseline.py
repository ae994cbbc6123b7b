"""An algorithm for one task as a baseline on many: it solves each by itself, on an equal share."""

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from covns_pymoo.algorithms.base.multitask_base import MultiTaskBase
from covns_pymoo.problems.multitask import MultiTask

Limit = tuple[str, float] | None
"""A pymoo termination such as ("n_eval", 1000), or None for the algorithm's own."""


def separate_runs(problem: Problem, algorithm: Algorithm, limit: Limit) -> list[tuple[Problem, Limit]]:
    """What `algorithm` is to solve, each with its limit: the whole problem, or else each of its tasks."""
    if not isinstance(problem, MultiTask) or takes_many_tasks(algorithm):
        return [(problem, limit)]
    return [(task, _share(limit, k, len(problem.tasks))) for k, task in enumerate(problem.tasks)]


def takes_many_tasks(algorithm: Algorithm) -> bool:
    """A user's algorithm that is no `MultiTaskAlgorithm` can only do so by making its own result."""
    if isinstance(algorithm, MultiTaskBase):
        return True
    owners = [base for base in type(algorithm).__mro__ if vars(base).keys() & {"result", "run"}]
    return any(not base.__module__.startswith("pymoo.") for base in owners)


def _share(limit: Limit, k: int, n_tasks: int) -> Limit:
    """Evaluations and time are divided. Each task has all the generations, as it would in one run."""
    if limit is None or limit[0] == "n_gen":
        return limit
    kind, amount = limit
    if kind == "time":
        return kind, amount / n_tasks
    return kind, amount // n_tasks + (k < amount % n_tasks)
