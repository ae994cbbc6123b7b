"""The one score for hidden pairs: the log-probability that a model gives to where their weight fell.

Given how much weight a fold of a graph holds, the degrees alone would spread it over the hidden pairs in
proportion to out × in. A model multiplies each pair's share by its rate, to a power τ that undoes
overfitting and is fitted here. The score is the log-probability so gained, in nats per hidden edge.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.folds import Folds
from covns_pymoo.communities.evidence.guessing import Probe
from covns_pymoo.communities.evidence.holdout import Holdout
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.model.edges import Edges, edges_of
from covns_pymoo.communities.model.fit import checked
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.model.parts import Term
from covns_pymoo.graphs.ties import Ties, joined

REFERENCE_PAIRS = 150_000  # stand for all hidden pairs, if there are more
MOST_FOR_A_HIDDEN_EDGE = 50
WIDEST_LOG_RATE = 100.0
NEWTON_STEPS = 4
HIGHEST_POWER = 2.0


class Score(NamedTuple):
    """Each hidden edge's gain in log-probability, its weight, and the number of its pair."""

    gains: np.ndarray
    weights: np.ndarray
    pairs: np.ndarray

    @property
    def nats(self) -> float:
        return float(self.gains @ self.weights / (self.weights.sum() or 1))

    def lead_over(self, other: "Score") -> float:
        """By how many standard errors this is the better score."""
        return (self.nats - other.nats) / max(self.error_beside(other), 1e-9)

    def error_beside(self, other: "Score") -> float:
        """The standard error of the difference. The edges of one pair err together."""
        surprises = self.gains - other.gains - (self.nats - other.nats)
        errors = np.bincount(self.pairs, surprises * self.weights) / (self.weights.sum() or 1)
        return float(np.sqrt(errors @ errors))


def pooled(scores: Sequence[Score]) -> Score:
    """Scores on different folds, as one."""
    offsets = np.cumsum([0, *(each.pairs.max(initial=0) + 1 for each in scores)])
    apart = [each._replace(pairs=each.pairs + offset) for each, offset in zip(scores, offsets, strict=False)]
    return Score(*map(np.concatenate, zip(*apart, strict=True)))


class _Pairs(NamedTuple):
    """The hidden edges of one sign, and hidden pairs with the shares that the degrees give them."""

    hidden: Ties
    reference: Ties


class HiddenPairs:
    """The hidden pairs of some probes. Each probe is laid out as a graph of its own."""

    def __init__(self, series: Series, folds: Folds, probes: Sequence[Probe]) -> None:
        self._series, self._folds, self._probes = series, folds, probes
        ties = [series.ties[probe.graph] for probe in probes]
        nodes = [series.nodes[probe.graph] for probe in probes]
        self._layout = Layout(replace(series, ties=ties, nodes=nodes, layers=None, counts=None, kinds=None))
        self._seen_edges: dict[float, list[Edges]] = {}
        self._by_sign = [self._pairs_of_sign(sign) for sign in self._layout.series.signs]
        hidden = joined([each.hidden for each in self._by_sign]).renumbered(self._layout.node)
        low, high = np.sort([hidden.sources, hidden.targets], axis=0)
        self._pairs = np.unique(low * np.int64(series.n_nodes) + high, return_inverse=True)[1]
        self._weights = hidden.weights

    def score(
        self, model: Model, weight_power: float, labels: Sequence[np.ndarray], by_fold: bool = False
    ) -> Score:
        """`labels` are those of each probe's nodes, and were found without its fold.

        With `by_fold`, a label is the same group in all probes of a fold, so those can share its rates.
        """
        owners = [fold for _, fold in self._probes] if by_fold else range(len(labels))
        apart = np.concatenate(
            [own + np.int64(owner << 32) for owner, own in zip(owners, labels, strict=True)]
        )
        groups = Groups(self._layout, np.unique(apart, return_inverse=True)[1].astype(np.int32))
        gains = []
        for edges, pairs in zip(self._edges(weight_power), self._by_sign, strict=True):
            terms = model.terms_for([edges])
            for term in terms:
                term.fit(groups)
            on_hidden, on_reference = (_log_rates(terms, groups, ties) for ties in pairs)
            gains.append(_gains(self._layout, pairs, on_hidden, on_reference))
        return self.with_gains(np.concatenate(gains).astype(np.float32))

    def score_settings(self, holdout: Holdout, model: Model, settings: Settings) -> Score:
        """That of the groups which a holdout finds under those settings."""
        guesses = zip(self._probes, holdout.guess(self._probes, settings), strict=True)
        labels = [guess.partition.labels_of(self._series.nodes[probe.graph]) for probe, guess in guesses]
        by_fold = bool(settings.n_roles) and not holdout.hides_graph
        return self.score(model, settings.weight_power, labels, by_fold)

    def with_gains(self, gains: np.ndarray) -> Score:
        return Score(gains, self._weights, self._pairs)

    def _edges(self, weight_power: float) -> list[Edges]:
        """What the terms are fitted to."""
        if weight_power not in self._seen_edges:
            seen = [
                self._folds.seen(self._series.tested_on(fold).scaled(weight_power)[graph], fold)
                for graph, fold in self._probes
            ]
            self._seen_edges[weight_power] = edges_of(self._layout, seen)
        return self._seen_edges[weight_power]

    def _pairs_of_sign(self, sign: int) -> _Pairs:
        series, random = self._series, np.random.default_rng(0)
        for_each_edge = REFERENCE_PAIRS / len(series.signs) / self._layout.series.sizes.sum()
        hidden, reference = [], []
        for graph, fold in self._probes:
            ties = series.tested_on(fold).scaled(tuning.SCORING_POWER)[graph].of_sign(sign)
            own = self._folds.hidden(ties, fold)
            count = min(int(for_each_edge * series.sizes[graph]), MOST_FOR_A_HIDDEN_EDGE * own.size) + 1
            drawn = (
                _as_degrees_predict(ties, count * tuning.FOLDS, series.directed, random) if own.size else own
            )
            drawn = self._folds.hidden(drawn, fold)
            drawn = drawn if drawn.size else own
            hidden.append(own)
            reference.append(drawn.times(1 / (drawn.weights.sum() or 1)))
        return _Pairs(self._layout.ties(hidden), self._layout.ties(reference))


def _as_degrees_predict(ties: Ties, count: int, directed: bool, random: np.random.Generator) -> Ties:
    """Pairs, with weights in proportion to the degrees' prediction: all of them, or a sample of `count`."""
    nodes, ties = ties.compact()
    out, into = ties.strengths(len(nodes), directed)
    if len(nodes) ** 2 <= count * (1 if directed else 2):
        a, b = np.divmod(np.arange(len(nodes) ** 2), len(nodes))
        weights = out[a] * into[b] * (a != b if directed else a < b)
    else:
        a, b = _in_proportion(out, count, random), random.permutation(_in_proportion(into, count, random))
        weights = (a != b).astype(float)
    return Ties(nodes[a], nodes[b], weights).take(weights > 0)


def _in_proportion(weights: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """`count` positions in order, each about as often as its weight says."""
    shares = np.cumsum(weights)
    reached = np.minimum(shares / shares[-1] * count + random.random(), count).astype(int)
    return np.repeat(np.arange(len(weights)), np.diff(reached, prepend=0))


def _log_rates(terms: Sequence[Term], groups: Groups, pairs: Ties) -> np.ndarray:
    each = [
        checked(term, "log-rates", term.log_rates(groups, pairs.sources, pairs.targets), pairs.size)
        for term in terms
    ]
    return np.sum(each, axis=0).clip(-WIDEST_LOG_RATE, WIDEST_LOG_RATE)


def _gains(layout: Layout, pairs: _Pairs, on_hidden: np.ndarray, on_reference: np.ndarray) -> np.ndarray:
    """Each hidden edge's gain in log-probability, at the power τ that Newton's method finds best."""
    probe = layout.graph[pairs.hidden.sources]
    hidden_weight = np.bincount(probe, pairs.hidden.weights, layout.n_graphs)
    changed = pairs.reference.take(on_reference != 0)  # the others keep their share at any power
    log_rates, probe_of_changed = on_reference[on_reference != 0], layout.graph[changed.sources]

    def by_probe(values: np.ndarray) -> np.ndarray:
        return np.bincount(probe_of_changed, values, layout.n_graphs)

    unchanged = np.maximum(1 - by_probe(changed.weights), 1e-12)
    power = 1.0
    for _ in range(NEWTON_STEPS):
        tilted = changed.weights * np.exp(power * log_rates)
        total = unchanged + by_probe(tilted)
        mean = by_probe(tilted * log_rates) / total
        variance = by_probe(tilted * log_rates**2) / total - mean**2
        slope = pairs.hidden.weights @ on_hidden - hidden_weight @ mean
        step = np.clip(slope / max(hidden_weight @ variance, 1e-12), -0.5, 0.5)
        power = np.clip(power + step, 0, HIGHEST_POWER)
    total = unchanged + by_probe(changed.weights * np.exp(power * log_rates))
    return power * on_hidden - np.log(total)[probe]
