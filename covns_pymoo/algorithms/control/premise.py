"""What the memetic search takes for granted: that the problem's F is what its kernels optimise."""

from copy import copy

import numpy as np

from covns_pymoo.algorithms.base.strict import is_unmodified
from covns_pymoo.errors import InputError
from covns_pymoo.kernels.communities.relabel import standard_rows
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.outputs import outputs_of
from covns_pymoo.problems.runners import copy_problem


def check_objective(problem: CommunityDetection, search: object) -> None:
    """Refuse a subclass with constraints or an objective of its own, which no move would look at."""
    if is_unmodified(problem, CommunityDetection):
        return
    has_more = problem.n_ieq_constr + problem.n_eq_constr > len(problem._bounds.names)
    if has_more or not (_keeps_evaluation(problem) or _follows_network(problem, search)):
        own = "constraints" if has_more else "an objective"
        raise InputError(
            f"{type(search).__name__} optimises an Objective alone, and {type(problem).__name__} has {own} "
            "of its own; use CoVNS or VNS, which go by the problem's evaluation"
        )


def _keeps_evaluation(problem: CommunityDetection) -> bool:
    return all(
        getattr(getattr(problem, name), "__func__", None) is getattr(CommunityDetection, name)
        for name in ("evaluate", "do", "_evaluate_vectorized", "_evaluate", "modularity", "score", "costs")
    )


def _follows_network(problem: CommunityDetection, search: object) -> bool:
    """Whether F is the kernels' cost, up to a unit and an offset, from one community to single nodes.

    A subclass that only counts or logs its evaluations passes. A copy is asked, so it counts none of these.
    """
    n, rng = problem.n_var, np.random.default_rng(0)
    sizes = np.geomspace(1, n, 8).round().astype(int)
    X = standard_rows(np.array([rng.permutation(n) % size for size in sizes]))
    costs = CommunityDetection.costs(problem, X)
    F = outputs_of(_stand_in(problem), X, algorithm=search)["F"][:, 0]
    if not np.isfinite(F).all():
        return False
    costs, F = costs - costs.mean(), F - F.mean()
    unit = np.ptp(F) / np.ptp(costs) if np.ptp(costs) > problem._rounding else 1.0
    return bool(unit > 0 and np.allclose(F / unit, costs, rtol=0, atol=1e-9))


def _stand_in(problem: CommunityDetection) -> CommunityDetection:
    try:
        twin = copy_problem(problem)
    except TypeError:  # it holds what cannot be copied, such as an open log
        twin = copy(problem)
    twin.callback = None
    return twin
