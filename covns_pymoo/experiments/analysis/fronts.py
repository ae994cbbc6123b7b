"""Scoring the fronts that runs found for a task of several objectives."""

from collections.abc import Sequence

import numpy as np

MARGIN = 1.1  # the hypervolume's reference point, where the reference front reaches from 0 to 1


def snapshots(convergence: np.ndarray) -> list[tuple[float, np.ndarray]]:
    """A run's fronts, each with its evaluations, from rows of (evaluations, objectives)."""
    return [(n, convergence[convergence[:, 0] == n, 1:]) for n in np.unique(convergence[:, 0])]


class Indicators:
    """pymoo's IGD, IGD+ and hypervolume against the `known` front, or else the best of those `found`."""

    def __init__(self, known: np.ndarray | None, found: Sequence[np.ndarray]) -> None:
        from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

        if known is None:
            pool = np.unique(np.concatenate(found), axis=0)
            known = pool[NonDominatedSorting().do(pool, only_non_dominated_front=True)]
        extent = np.ptp(known, axis=0)
        self.reference, self._low, self._extent = known, known.min(axis=0), np.where(extent > 0, extent, 1)

    def value(self, measure: str, front: np.ndarray) -> float:
        from pymoo.indicators.hv import HV
        from pymoo.indicators.igd import IGD
        from pymoo.indicators.igd_plus import IGDPlus

        if measure == "IGD":
            return float(IGD(self.reference)(front))
        if measure == "IGD+":
            return float(IGDPlus(self.reference)(front))
        return float(HV(ref_point=np.full(front.shape[1], MARGIN))((front - self._low) / self._extent))
