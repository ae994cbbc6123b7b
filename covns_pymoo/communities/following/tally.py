"""How well communities predicted hidden edges, and the verdict on that.

With q the share of the hidden weight that lies inside communities, and r the share that the degrees alone
predict, the evidence is the Kullback–Leibler divergence of q from r.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

SIGNIFICANT = 4  # standard errors
SLIGHT, CLEAR = 0.002, 0.08  # nats per independent edge

STRUCTURE, NO_STRUCTURE, TOO_FEW = "structure", "no structure", "too few edges to say"


class Tally(NamedTuple):
    """Sums over hidden edges. Tallies of different folds or graphs add up."""

    edges: float = 0.0
    weight: float = 0.0
    inside: float = 0.0
    expected: float = 0.0
    variance: float = 0.0

    @property
    def evidence(self) -> float:
        """Nats per hidden edge. It is negative where fewer lie inside than the degrees predict."""
        if not self.weight:
            return 0.0
        q, r = self.inside / self.weight, min(max(self.expected / self.weight, 1e-9), 1 - 1e-9)
        return math.copysign(sum(a * math.log(a / b) for a, b in ((q, r), (1 - q, 1 - r)) if a > 0), q - r)

    @property
    def independent(self) -> float:
        """How many edges of equal weight in a sparse graph would say as much."""
        return self.weight**2 / self.variance if self.variance else 0.0

    @property
    def deviations(self) -> float:
        """By how many standard errors q exceeds r, from the likelihood ratio."""
        return math.copysign(math.sqrt(2 * self.independent * abs(self.evidence)), self.evidence)

    @property
    def verdict(self) -> str:
        """Structure is ruled out only if there are enough edges for a clear one to have shown."""
        if self.deviations > max(SIGNIFICANT, math.sqrt(2 * self.edges * SLIGHT)):
            return STRUCTURE
        clear = math.sqrt(2 * min(self.edges, self.independent) * CLEAR)
        is_ruled_out = max(self.deviations, 0) + SIGNIFICANT < clear
        return NO_STRUCTURE if is_ruled_out else TOO_FEW


def total(tallies: Sequence[Tally]) -> Tally:
    return Tally(*map(math.fsum, zip(*tallies, strict=True)))
