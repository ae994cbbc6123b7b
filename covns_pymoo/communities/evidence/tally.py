"""Whether hidden edges fall inside groups more often than the degrees predict.

With q the share of the hidden weight that lies inside groups, and r the share that the degrees alone
predict, the evidence is the Kullback–Leibler divergence of q from r.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.descents import Partition
from covns_pymoo.communities.evidence.folds import Folds, strongest
from covns_pymoo.communities.evidence.ties import Ties

STRUCTURE, NO_STRUCTURE, TOO_FEW = "structure", "no structure", "too few edges to say"


class Tally(NamedTuple):
    """Sums over hidden edges. Tallies of different folds or graphs add up.

    Attributes:
        edges: Their number.
        weight: Their weight.
        inside: The weight of those that lie inside groups.
        expected: The degrees' prediction of that.
        variance: The squared error of the degrees' prediction of their weights.
        blind: The weight of those with an end that lost most of its own weight with the fold. As in a
            star, the search could not place that end, so they say nothing against the groups.
    """

    edges: float = 0.0
    weight: float = 0.0
    inside: float = 0.0
    expected: float = 0.0
    variance: float = 0.0
    blind: float = 0.0

    @property
    def evidence(self) -> float:
        """Nats per hidden edge. It is negative where fewer lie inside than the degrees predict."""
        if not self.weight:
            return 0.0
        q = self.inside / self.weight
        r = min(max(self.expected / self.weight, 1e-9), 1 - 1e-9)
        divergence = sum(a * math.log(a / b) for a, b in ((q, r), (1 - q, 1 - r)) if a > 0)
        return math.copysign(divergence, q - r)

    @property
    def independent(self) -> float:
        """How many edges of equal weight in a sparse graph would say as much."""
        return self.weight**2 / self.variance if self.variance else 0.0

    @property
    def deviations(self) -> float:
        """By how many standard errors q exceeds r, from the likelihood ratio."""
        return math.copysign(math.sqrt(2 * self.independent * abs(self.evidence)), self.evidence)

    def rules_out(self, evidence: float) -> bool:
        """Whether these edges would have shown groups of so much evidence, and did not."""
        would_show = math.sqrt(2 * min(self.edges, self.independent) * max(evidence, 0))
        is_mostly_blind = 2 * self.blind > self.weight
        return max(self.deviations, 0) + tuning.SIGNIFICANT < would_show and not is_mostly_blind

    @property
    def verdict(self) -> str:
        slight = math.sqrt(2 * self.edges * tuning.SLIGHT)
        if self.deviations > max(tuning.SIGNIFICANT, slight):
            return STRUCTURE
        return NO_STRUCTURE if self.rules_out(tuning.CLEAR) else TOO_FEW


def total(tallies: Iterable[Tally]) -> Tally:
    return Tally(*map(math.fsum, zip(*tallies, strict=True)))


def tally(ties: Ties, folds: Folds, fold: int, partition: Partition, cut_off: np.ndarray) -> Tally:
    """How the ties of one fold fall. `cut_off` lists the nodes that lost most of their weight with it.

    Negative ties are tallied apart, and count for the groups if they lie between them.
    """
    friends = _tally_of_one_sign(ties.of_sign(1), folds, fold, partition, cut_off)
    foes = _tally_of_one_sign(ties.of_sign(-1), folds, fold, partition, cut_off)
    foes = foes._replace(inside=foes.weight - foes.inside, expected=foes.weight - foes.expected)
    return total([friends, foes])


def _tally_of_one_sign(
    ties: Ties, folds: Folds, fold: int, partition: Partition, cut_off: np.ndarray
) -> Tally:
    is_hidden = folds.of(ties.sources, ties.targets) == fold
    if not is_hidden.any():
        return Tally()
    nodes, ties = ties.to_the(1).compact()
    groups = np.unique(partition.labels_of(nodes), return_inverse=True)[1]
    out, into = ties.strengths(len(nodes), folds.directed)
    strong = strongest(out + into, ties.size)
    is_strong_pair_hidden = folds.of(nodes[strong, None], nodes[strong]) == fold
    sources, targets, weights = ties.take(is_hidden)
    is_cut_off = np.isin(nodes, cut_off)
    return Tally(
        edges=len(weights),
        weight=weights.sum(),
        inside=weights @ (groups[sources] == groups[targets]),
        expected=weights.sum() * _share_inside(out, into, groups, strong, is_strong_pair_hidden),
        variance=weights @ weights * ties.unexplained(folds.directed),
        blind=weights @ (is_cut_off[sources] | is_cut_off[targets]),
    )


def _share_inside(
    out: np.ndarray, into: np.ndarray, groups: np.ndarray, strong: np.ndarray, is_hidden: np.ndarray
) -> float:
    """Of the weight that the degrees predict on the hidden pairs, the share inside groups.

    The hidden pairs are a fair sample of all pairs, except among the `strong` nodes, where `is_hidden`
    corrects for the luck of the draw.
    """
    correction = np.outer(out[strong], into[strong]) * (tuning.FOLDS * is_hidden - 1)
    np.fill_diagonal(correction, 0)
    loops = out @ into
    inside = np.bincount(groups, out) @ np.bincount(groups, into) - loops
    inside += correction[groups[strong, None] == groups[strong]].sum()
    everywhere = out.sum() ** 2 - loops + correction.sum()
    return float(np.clip(inside / max(everywhere, 1e-300), 0, 1))
