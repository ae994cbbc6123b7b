"""Acceptance rules: the chance that a worse solution is taken, by its rise over the temperature."""

from collections.abc import Callable

import numpy as np

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.kernels.discrete.sweeps import N_THRESHOLDS

Rule = Callable[[float], float]

RULES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "metropolis": lambda rise: np.exp(-rise),
    "threshold": lambda rise: np.less(rise, 1) * 1.0,
    "greedy": lambda rise: np.zeros_like(rise),
}
_RISES = np.geomspace(1e-3, 1e3, 2000)


def thresholds_of(acceptance: Rule | str) -> np.ndarray:
    """Random thresholds, such that a rise is at most one of them with the rule's chance.

    A kernel then only compares numbers, whatever the rule is.
    """
    if isinstance(acceptance, str) and acceptance not in RULES:
        raise unknown("acceptance", acceptance, RULES)
    if not (isinstance(acceptance, str) or callable(acceptance)):
        raise InputError(f"acceptance must be a name or a function, not {acceptance!r}")
    with np.errstate(over="ignore"):
        if isinstance(acceptance, str):
            chances = RULES[acceptance](_RISES)
        else:
            chances = np.array([acceptance(rise) for rise in _RISES], dtype=float)
    if not (np.all((chances >= 0) & (chances <= 1)) and np.all(np.diff(chances) <= 1e-12)):
        raise InputError("an acceptance rule must give a chance from 0 to 1 that never grows with the rise")
    levels = (np.arange(N_THRESHOLDS) + 0.5) / N_THRESHOLDS
    thresholds = np.append(0, _RISES)[np.searchsorted(-chances, -levels)]
    return np.random.default_rng(0).permutation(thresholds)
