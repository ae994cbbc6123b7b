"""Evaluated solutions as arrays, since pymoo's objects cost more than most evaluations."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.individual import Individual, calc_cv
from pymoo.core.population import Population

from covns_pymoo.algorithms.base.ranking import Scores, rank_order
from covns_pymoo.problems.outputs import SCORES


class Evaluated(NamedTuple):
    """Evaluated solutions of one task, with a row for each in every array.

    Args:
        keys: What the algorithm proposed.
        X: The task's solutions that those stand for.
        F: Their objectives, a column each.
        G: Their inequality constraints, which hold at 0 or less.
        H: Their equality constraints.
        extras: For each, a dict of the task's other outputs, or None.
    """

    keys: np.ndarray
    X: np.ndarray
    F: np.ndarray
    G: np.ndarray
    H: np.ndarray
    extras: np.ndarray

    def best_first(self) -> np.ndarray:
        """Rank by violation, then by the objective, or with several by front and crowding as in NSGA-II.

        Returns:
            The rows from best to worst. A NaN ranks last.
        """
        return rank_order(*self.scores(), crowding=True)

    def take(self, rows: np.ndarray | slice) -> "Evaluated":
        """Choose some of the solutions.

        Args:
            rows: An array of indices, a mask or a slice.

        Returns:
            Those rows of every array.
        """
        return Evaluated(*(part[rows] for part in self))

    def join(self, other: "Evaluated") -> "Evaluated":
        """Pool these solutions with others.

        Args:
            other: More solutions of the same task.

        Returns:
            These, and then those.
        """
        return Evaluated(*map(np.concatenate, zip(self, other, strict=True)))

    @classmethod
    def of(cls, keys: np.ndarray, X: np.ndarray, outputs: dict[str, Any]) -> "Evaluated":
        """From what the task's evaluation gave.

        :meta private:
        """
        extras = np.full(len(keys), None)
        if others := outputs.keys() - SCORES:
            extras[:] = [{key: outputs[key][row] for key in others} for row in range(len(keys))]
        return cls(keys, X, outputs["F"], outputs["G"], outputs["H"], extras)

    @classmethod
    def told(cls, keys: np.ndarray, batch: Population) -> "Evaluated":
        """From pymoo's evaluated individuals.

        :meta private:
        """
        X, F, G, H = batch.get("X", *SCORES)
        extras = [each.data | {"dF": each.dF, "dG": each.dG, "dH": each.dH} for each in batch]
        return cls(keys, X, F, G, H, np.array(extras))

    def individuals(self) -> Population:
        """As pymoo's objects.

        :meta private:
        """
        rows = zip(*self, strict=True)
        members = [Individual(X=x, F=f, G=g, H=h, **(more or {})) for _, x, f, g, h, more in rows]
        for member in members:
            member.evaluated.update(SCORES)
        return Population(members)

    def scores(self) -> Scores:
        """The objectives and the violation of each, which is infinite for any NaN.

        :meta private:
        """
        violation = np.zeros(len(self.F))
        if self.G.size or self.H.size:
            violation[:] = [calc_cv(g, h) for g, h in zip(self.G, self.H, strict=True)]
        violation[np.isnan(violation) | np.isnan(self.F).any(axis=1)] = np.inf
        return Scores(self.F, violation)
