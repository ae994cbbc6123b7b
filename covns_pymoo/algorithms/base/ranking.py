"""Comparing evaluated individuals: feasibility first, then the objective or dominance. NaN is worst."""

import math
from copy import copy
from typing import NamedTuple

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population


class Scores(NamedTuple):
    """A row of objectives and a constraint violation for each individual."""

    F: np.ndarray
    violations: np.ndarray

    def take(self, rows: np.ndarray) -> "Scores":
        return Scores(self.F[rows], self.violations[rows])


def violation(individual: Individual) -> float:
    """pymoo's CV, without its cost on problems that have no constraints. Any NaN makes it infinite."""
    cv = float(individual.cv) if len(individual.G) or len(individual.H) else 0.0
    return math.inf if math.isnan(cv) or any(map(math.isnan, individual.F.tolist())) else cv


def rank_order(F: np.ndarray, violations: np.ndarray, *, crowding: bool = False) -> np.ndarray:
    """The rows of `F` from best to worst: by violation, then by the objective or the front.

    With `crowding`, a front is ordered as in NSGA-II. Ties keep their order.
    """
    if F.shape[1] == 1:
        return np.lexsort((F[:, 0], violations))
    from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    rank, distance = np.zeros((2, len(F)))
    feasible = np.flatnonzero(violations == 0)
    for number, front in enumerate(NonDominatedSorting().do(F[feasible]) if len(feasible) else ()):
        rank[feasible[front]] = number
        distance[feasible[front]] = calc_crowding_distance(F[feasible[front]]) if crowding else 0
    return np.lexsort((-distance, rank, violations))


def scores(pop: Population) -> Scores:
    return Scores(np.array([each.F for each in pop]), np.array([violation(each) for each in pop]))


def best_first(pop: Population) -> np.ndarray:
    """The order of `pop` from best to worst."""
    return rank_order(*scores(pop))


def improvement(opt: Population, candidates: Population) -> float:
    """How far `candidates` go beyond `opt`.

    That is the fall in violation, or else in the objective, or else with several objectives the number
    of candidates that no member of `opt` matches in all of them.
    """
    violations = [violation(candidate) for candidate in candidates]
    before, after = violation(opt[0]), min(violations)
    if before > 0 or after > 0:
        return fall(before, after)
    feasible = [candidate.F for candidate, cv in zip(candidates, violations, strict=True) if cv == 0]
    if len(opt[0].F) == 1:
        return fall(float(opt[0].F[0]), min(float(f[0]) for f in feasible))
    return float((opt.get("F")[:, None] > np.array(feasible)).any(axis=2).all(axis=0).sum())


def fall(before: float, after: float) -> float:
    """How much lower `after` is. A fall from infinity counts as 1."""
    if after >= before:
        return 0.0
    return before - after if math.isfinite(before - after) else 1.0


def merge_optimum(opt: Population, candidates: Population) -> Population:
    """The best of both, or the non-dominated. They are copies, since algorithms reuse their individuals."""
    pool = Population([*opt, *candidates])
    best = pool[best_first(pool)[:1]]
    if len(best[0].F) > 1 and violation(best[0]) == 0:
        best = _front(pool[scores(pool).violations == 0], max(len(opt), len(candidates)))
    return Population([copy(member) for member in best])


def _front(pool: Population, size: int) -> Population:
    """At most `size` distinct non-dominated members. The most crowded are left out."""
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    pool = pool[np.unique(pool.get("F"), axis=0, return_index=True)[1]]
    front = pool[NonDominatedSorting().do(pool.get("F"), only_non_dominated_front=True)]
    return front if len(front) <= size else front[rank_order(*scores(front), crowding=True)[:size]]
