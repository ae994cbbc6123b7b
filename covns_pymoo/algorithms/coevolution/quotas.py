"""How the evaluations of an epoch are shared among the demes."""

import math
from collections.abc import Container, Iterator, Sequence

import numpy as np

from covns_pymoo.operators.migration import Report


class Quotas:
    """Each deme that has work left gets `epoch_size` evaluations.

    With `focus`, one that has not improved for longer than most gets less, in proportion: with an
    `epoch_size` of 1 it sits epochs out.
    """

    saved = ("credit", "stalled")

    def __init__(self, n_demes: int, epoch_size: int, focus: bool) -> None:
        self.epoch_size, self.focus = epoch_size, focus
        self.credit = np.zeros(n_demes)
        self.stalled = np.zeros(n_demes)  # epochs of its own since a deme last improved

    def learn(self, k: int, report: Report) -> None:
        improved = report.own.gain > 0 or any(migrant.gain > 0 for migrant in report.migrants)
        self.stalled[k] = self.stalled[k] / 2 if improved else self.stalled[k] + 1

    def share(
        self, reports: Sequence[Report], left: float, also: Container[int]
    ) -> Iterator[tuple[int, int, float]]:
        """Each deme that works next, those in `also` among them, with its quota and its part of `left`."""
        active = np.array([report.progress < 1 for report in reports])
        shares = active.astype(float)
        if self.focus and active.any():
            patience = self.stalled + 4
            shares *= np.minimum(1, np.median(patience[active]) / patience)
        self.credit += shares * self.epoch_size
        quotas = self.credit.astype(int)
        self.credit -= quotas
        working = [k for k, quota in enumerate(quotas) if quota or k in also]
        for place, k in enumerate(working):
            cap = left // len(working) + (place < left % len(working)) if left < math.inf else left
            yield k, max(1, int(quotas[k])), cap
