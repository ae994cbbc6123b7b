"""Comparing evaluated individuals: feasibility first, then the objective or dominance."""

from copy import copy

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population


def violation(individual: Individual) -> float:
    """pymoo's CV, without its cost on problems that have no constraints."""
    return float(individual.cv) if len(individual.G) or len(individual.H) else 0.0


def best_first(pop: Population) -> np.ndarray:
    """The order of `pop` from best to worst. Ties keep their order."""
    F = np.array([individual.F for individual in pop])
    ranks = F[:, 0]
    if F.shape[1] > 1:
        from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

        ranks = NonDominatedSorting().do(F, return_rank=True)[1]
    return np.lexsort((ranks, np.array([violation(individual) for individual in pop])))


def improvement(opt: Population, candidates: Population) -> float:
    """How far `candidates` go beyond `opt`.

    That is the fall in violation, or else in the objective, or else with several objectives the number
    of candidates that no member of `opt` matches in all of them.
    """
    before, after = violation(opt[0]), min(map(violation, candidates))
    if before > 0 or after > 0:
        return max(0.0, before - after)
    feasible = [candidate.F for candidate in candidates if violation(candidate) == 0]
    if len(opt[0].F) == 1:
        best = np.inf if np.isnan(opt[0].F[0]) else opt[0].F[0]
        return max(0.0, *(float(best - f[0]) for f in feasible))
    return float((opt.get("F")[:, None] > np.array(feasible)).any(axis=2).all(axis=0).sum())


def merge_optimum(opt: Population, candidates: Population) -> Population:
    """The best of both, or the non-dominated. They are copies, since algorithms reuse their individuals."""
    pool = Population([*opt, *candidates])
    best = pool[best_first(pool)[:1]]
    if len(best[0].F) > 1 and violation(best[0]) == 0:
        best = _front(pool[[violation(member) == 0 for member in pool]], max(len(opt), len(candidates)))
    return Population([copy(member) for member in best])


def _front(pool: Population, size: int) -> Population:
    """At most `size` distinct non-dominated members, the least crowded first."""
    from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    pool = pool[np.unique(pool.get("F"), axis=0, return_index=True)[1]]
    front = pool[NonDominatedSorting().do(pool.get("F"), only_non_dominated_front=True)]
    if len(front) <= size:
        return front
    return front[np.argsort(-calc_crowding_distance(front.get("F")), kind="stable")[:size]]
