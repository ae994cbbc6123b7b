"""Evaluated individuals as arrays, since pymoo's objects cost more than most evaluations."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.individual import Individual, calc_cv
from pymoo.core.population import Population

from covns_pymoo.algorithms.base.ranking import Scores, rank_order
from covns_pymoo.problems.outputs import SCORES


class Group(NamedTuple):
    """Individuals of one task, a row each. `keys` are what the algorithm varies, and `X` what they mean."""

    keys: np.ndarray
    X: np.ndarray
    F: np.ndarray
    G: np.ndarray
    H: np.ndarray
    extras: np.ndarray  # for each, a dict of the task's other outputs, or None

    @classmethod
    def of(cls, keys: np.ndarray, X: np.ndarray, outputs: dict[str, Any]) -> "Group":
        extras = np.full(len(keys), None)
        if others := outputs.keys() - SCORES:
            extras[:] = [{key: outputs[key][row] for key in others} for row in range(len(keys))]
        return cls(keys, X, outputs["F"], outputs["G"], outputs["H"], extras)

    @classmethod
    def told(cls, keys: np.ndarray, batch: Population) -> "Group":
        X, F, G, H = batch.get("X", *SCORES)
        extras = [each.data | {"dF": each.dF, "dG": each.dG, "dH": each.dH} for each in batch]
        return cls(keys, X, F, G, H, np.array(extras))

    def take(self, rows: np.ndarray | slice) -> "Group":
        return Group(*(part[rows] for part in self))

    def join(self, other: "Group") -> "Group":
        return Group(*map(np.concatenate, zip(self, other, strict=True)))

    def individuals(self) -> Population:
        rows = zip(*self, strict=True)
        members = [Individual(X=x, F=f, G=g, H=h, **(more or {})) for _, x, f, g, h, more in rows]
        for member in members:
            member.evaluated.update(SCORES)
        return Population(members)

    def scores(self) -> Scores:
        violation = np.zeros(len(self.F))
        if self.G.size or self.H.size:
            violation[:] = [calc_cv(g, h) for g, h in zip(self.G, self.H, strict=True)]
        violation[np.isnan(violation) | np.isnan(self.F).any(axis=1)] = np.inf
        return Scores(self.F, violation)

    def best_first(self) -> np.ndarray:
        """By violation, then by the objective, or with several by front and crowding as in NSGA-II."""
        return rank_order(*self.scores(), crowding=True)
