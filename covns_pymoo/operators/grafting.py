"""Taking from one solution the connected pieces that improve another."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from covns_pymoo.kernels.discrete.grafting import grafter, pieces
from covns_pymoo.kernels.discrete.sweeps import Neighbours
from covns_pymoo.kernels.permutations.tour_grafting import graft_tour
from covns_pymoo.problems.compiled import CompiledProblem
from covns_pymoo.problems.tsp import TSP


def graft(
    task: CompiledProblem, x: np.ndarray, f: float, donor: np.ndarray, stream: np.ndarray, allowed: int
) -> tuple[float, int]:
    """Improve `x`, whose objective is `f`, in place. Returns its new objective and the evaluations made.

    Where nothing says which bits or labels interact, their whole difference is one piece, which the caller
    has judged already. That of two permutations still falls into its cycles.
    """
    compiled = task.compiled
    if isinstance(task, TSP):
        gain, made = graft_tour(compiled.data, x, donor, stream, allowed)
        return f - gain, made
    if compiled.neighbours is None and not compiled.permutes:
        return f, 0
    is_nameless = getattr(task, "labels_are_interchangeable", False)
    donor = _renamed_like(x, donor, compiled.n_values) if is_nameless else donor.copy()
    neighbours = compiled.neighbours or Neighbours(np.zeros(len(x) + 1, np.uint32), np.zeros(0, np.uint32))
    members, ends = pieces(x, donor, neighbours, compiled.permutes)
    return grafter(compiled.objective, compiled.delta)(compiled.data, x, f, donor, members, ends, allowed)


def _renamed_like(x: np.ndarray, donor: np.ndarray, n_values: int) -> np.ndarray:
    """`donor`, with the names for its labels under which it agrees with `x` most."""
    overlap = np.bincount(donor * n_values + x, minlength=n_values**2).reshape(n_values, n_values)
    return linear_sum_assignment(overlap, maximize=True)[1].take(donor)
