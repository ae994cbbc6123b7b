"""Whether hidden edges fall inside groups more often than the degrees predict.

With q the share of the hidden weight that lies inside groups, and r the share that the degrees alone
predict, the evidence is the Kullback–Leibler divergence of q from r. Among roles, "inside" is between two
whose rate is above 1.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.descents import Partition
from covns_pymoo.communities.evidence.folds import Folds, strongest
from covns_pymoo.graphs.ties import NO_TIES, Ties

STRUCTURE, NO_STRUCTURE, TOO_FEW = "structure", "no structure", "too few edges to say"
NO_NODES = np.empty(0, int)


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
        echoed: The weight of those that may share their noise with the edges that the groups came from.
            They say nothing for the groups.
    """

    edges: float = 0.0
    weight: float = 0.0
    inside: float = 0.0
    expected: float = 0.0
    variance: float = 0.0
    blind: float = 0.0
    echoed: float = 0.0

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
    def log_odds(self) -> float:
        """The logarithm of the factor by which the groups raise the weight inside, against that between."""
        if not self.weight:
            return 0.0
        half_an_edge = self.weight / self.edges / 2
        seen, predicted = (
            (x + half_an_edge) / (self.weight - x + half_an_edge) for x in (self.inside, self.expected)
        )
        return math.log(seen / predicted)

    @property
    def lift(self) -> float:
        """The share of the weight that the degrees put between groups, and that lies inside."""
        return (self.inside - self.expected) / max(self.weight - self.expected, 1e-9)

    @property
    def lift_error(self) -> float:
        """Its standard error."""
        share = max(self.inside, self.expected) / self.weight if self.weight else 0.5
        spread = math.sqrt(self.variance * max(share * (1 - share), 1 / (self.edges + 2)))
        return spread / max(self.weight - self.expected, 1e-9) or math.inf

    @property
    def independent(self) -> float:
        """How many edges of equal weight in a sparse graph would say as much."""
        return self.weight**2 / self.variance if self.variance else 0.0

    @property
    def deviations(self) -> float:
        """By how many standard errors q exceeds r, from the likelihood ratio."""
        return math.copysign(math.sqrt(2 * self.independent * abs(self.evidence)), self.evidence)

    @property
    def is_mostly_blind(self) -> bool:
        return 2 * self.blind > self.weight

    def rules_out(self, evidence: float) -> bool:
        """Whether these edges would have shown groups of so much evidence, and did not."""
        would_show = math.sqrt(2 * min(self.edges, self.independent) * max(evidence, 0))
        return max(self.deviations, 0) + tuning.SIGNIFICANT < would_show and not self.is_mostly_blind

    @property
    def favours_the_groups(self) -> bool:
        return self.deviations > max(tuning.SIGNIFICANT, math.sqrt(2 * self.edges * tuning.SLIGHT))

    @property
    def verdict(self) -> str:
        if self.favours_the_groups:
            return TOO_FEW if self.echoed else STRUCTURE
        return NO_STRUCTURE if self.rules_out(tuning.CLEAR) else TOO_FEW


def total(tallies: Iterable[Tally]) -> Tally:
    return Tally(*map(math.fsum, zip(*tallies, strict=True)))


class Guess(NamedTuple):
    """The groups that were found without a fold.

    Attributes:
        partition: Their members.
        cut_off: The nodes that lost most of their weight with the fold.
        rates: Those from each group to each, if they are roles.
    """

    partition: Partition
    cut_off: np.ndarray
    rates: np.ndarray | None = None

    def groups_of(self, nodes: np.ndarray) -> np.ndarray:
        """Numbers for the groups of different nodes."""
        labels = self.partition.labels_of(nodes)
        return np.unique(labels, return_inverse=True)[1] if self.rates is None else labels

    def are_inside(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Whether a pair from the first group to the second counts as inside."""
        return first == second if self.rates is None else self.rates[first, second] > 1

    def expected_inside(self, groups: np.ndarray, out: np.ndarray, into: np.ndarray) -> float:
        """The sum of out × in over such pairs of different nodes."""
        loops = (out * into) @ self.are_inside(groups, groups)
        if self.rates is None:
            return np.bincount(groups, out) @ np.bincount(groups, into) - loops
        sent, received = (np.bincount(groups, side, len(self.rates)) for side in (out, into))
        return sent @ (self.rates > 1) @ received - loops

    def favours(self, ties: Ties) -> np.ndarray:
        """Whether each tie is where the groups would have it: a positive one inside, a negative one not."""
        nodes, ties = ties.compact()
        groups = self.groups_of(nodes)
        return self.are_inside(groups[ties.sources], groups[ties.targets]) == (ties.weights > 0)


class HiddenTies:
    """The ties of one graph in one fold, ready to test any number of guesses."""

    def __init__(self, ties: Ties, folds: Folds, fold: int) -> None:
        self._friends, self._foes = (_OfOneSign(ties.of_sign(sign), folds, fold) for sign in (1, -1))

    def tally(self, guess: Guess) -> Tally:
        """How they fall. Negative ones count for the groups if they lie between them."""
        foes = self._foes.tally(guess)
        foes = foes._replace(inside=foes.weight - foes.inside, expected=foes.weight - foes.expected)
        return total([self._friends.tally(guess), foes])


class _OfOneSign:
    """Hidden ties with positive weights, and what the degrees predict on the hidden pairs.

    Those pairs are a fair sample of all pairs, except among the strongest nodes. There the luck of the draw
    matters, so they are listed.
    """

    def __init__(self, ties: Ties, folds: Folds, fold: int) -> None:
        is_hidden = folds.of(ties.sources, ties.targets) == fold
        self._hidden = NO_TIES
        if not is_hidden.any():
            return
        self._nodes, ties = ties.to_the(1).compact()
        self._hidden = ties.take(is_hidden)
        self._variance = self._hidden.weights @ self._hidden.weights * ties.unexplained(folds.directed)
        self._out, self._into = out, into = ties.strengths(len(self._nodes), folds.directed)
        self._strong = strong = strongest(out + into, ties.size)
        first, second = np.nonzero(folds.of(self._nodes[strong, None], self._nodes[strong]) == fold)
        first, second = strong[first[first != second]], strong[second[first != second]]
        self._strong_pairs = Ties(first, second, tuning.FOLDS * out[first] * into[second])
        one_group = np.zeros(len(self._nodes), int)
        self._predicted = self._predicted_inside(
            Guess(Partition(self._nodes, one_group), NO_NODES), one_group
        )

    def tally(self, guess: Guess) -> Tally:
        if not self._hidden.size:
            return Tally()
        sources, targets, weights = self._hidden
        groups = guess.groups_of(self._nodes)
        share = self._predicted_inside(guess, groups) / max(self._predicted, 1e-300)
        is_cut_off = np.isin(self._nodes, guess.cut_off)
        return Tally(
            edges=len(weights),
            weight=weights.sum(),
            inside=weights @ guess.are_inside(groups[sources], groups[targets]),
            expected=weights.sum() * min(max(share, 0), 1),
            variance=self._variance,
            blind=weights @ (is_cut_off[sources] | is_cut_off[targets]),
        )

    def _predicted_inside(self, guess: Guess, groups: np.ndarray) -> float:
        """The weight that the degrees predict on the hidden pairs inside groups, times a constant."""
        out, into, strong = self._out, self._into, self._strong
        on_all_pairs = guess.expected_inside(groups, out, into)
        on_strong_pairs = guess.expected_inside(groups[strong], out[strong], into[strong])
        first, second, predicted = self._strong_pairs
        on_hidden_strong_pairs = predicted @ guess.are_inside(groups[first], groups[second])
        return on_all_pairs - on_strong_pairs + on_hidden_strong_pairs
