"""The one score of held-out pairs: the log-probability that groups give to where their weight fell.

Given how much weight a fold of a graph holds, the degrees alone would spread it over the fold's pairs in
proportion to out × in. Groups multiply each pair's share by its rate, to a power τ that undoes overfitting
and is fitted here. The score is the log-probability so gained, in nats per held-out edge.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import places_of
from covns_pymoo.communities.model.edges import Edges
from covns_pymoo.communities.model.fit import checked
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch, fold_of
from covns_pymoo.communities.multilayer.partitions import Aggregate, Partition, Settings, partition_each
from covns_pymoo.communities.runner import Runner
from covns_pymoo.graphs.ties import NO_TIES, Ties, joined

SEED = 0  # of the partitions that are tested. It is not the user's, on which the settings must not hang
WIDEST_LOG_RATE = 100.0
BISECTIONS = 12


class Probe(NamedTuple):
    """A graph, and the fold of its pairs that is held out."""

    graph: int
    fold: int


class Score(NamedTuple):
    """Each held-out edge's gain in log-probability, its weight and the number of its pair; and τ."""

    gains: np.ndarray
    weights: np.ndarray
    pairs: np.ndarray
    power: float

    @property
    def nats(self) -> float:
        return float(self.gains @ self.weights / (self.weights.sum() or 1))

    def lead_over(self, other: "Score") -> float:
        """By how many standard errors this is the better score. The edges of one pair err together."""
        lead = self.nats - other.nats
        errors = np.bincount(self.pairs, (self.gains - other.gains - lead) * self.weights)
        return lead * self.weights.sum() / max(math.sqrt(errors @ errors), 1e-9)


class Sample(NamedTuple):
    """What one probe holds out of the edges of one sign.

    Attributes:
        probe: Its number among the probes.
        sign: 1 or −1. The weights are positive, whatever it is.
        edges: The held-out edges.
        reference: Pairs of the fold, each with the share of the weight that the degrees give it.
        variance: The squared error of the degrees' prediction of the edges' weights.
        reference_variance: What it adds to that error that the reference is only a sample of the pairs.
    """

    probe: int
    sign: int
    edges: Ties
    reference: Ties
    variance: float
    reference_variance: float = 0.0


LogRates = tuple[np.ndarray, np.ndarray]  # of the edges of samples, and of their reference pairs


def score(samples: Sequence[Sample], log_rates: LogRates) -> Score:
    """That of any log-rates, at the τ that suits them best."""
    (of_edges, of_reference), count = log_rates, len(samples)
    edges = joined([each.edges for each in samples])
    sample_of_edge = np.repeat(np.arange(count), [each.edges.size for each in samples])
    sample_of_pair = np.repeat(np.arange(count), [each.reference.size for each in samples])
    shares = joined([each.reference for each in samples]).weights
    weight = np.bincount(sample_of_edge, edges.weights, count)

    is_changed = of_reference != 0  # the other pairs keep their share at any power
    unchanged = np.bincount(sample_of_pair, shares * ~is_changed, count) + 1e-12
    sample_of_pair, shares, of_reference = (x[is_changed] for x in (sample_of_pair, shares, of_reference))
    low, high = 0.0, tuning.HIGHEST_POWER
    for _ in range(BISECTIONS):
        power = (low + high) / 2
        tilted = shares * np.exp(power * of_reference)
        total = unchanged + np.bincount(sample_of_pair, tilted, count)
        mean = np.bincount(sample_of_pair, tilted * of_reference, count) / total
        low, high = (power, high) if edges.weights @ of_edges > weight @ mean else (low, power)
    gains = power * of_edges - np.log(total)[sample_of_edge]
    return Score(gains, edges.weights, places_of(pair_numbers(edges)), power)


def pair_numbers(ties: Ties) -> np.ndarray:
    """A number for each tie's pair and sign. A reply is a repeat, so the direction is left out."""
    low, high = np.sort([ties.sources, ties.targets], axis=0).astype(np.int64)
    return (high << 32) + 2 * low + (ties.weights < 0)


class HeldOut:
    """The pairs that some probes hold out of a multilayer. `samples` has one for each sign and probe."""

    def __init__(self, multilayer: Multilayer, probes: Sequence[Probe]) -> None:
        self.multilayer, self.probes = multilayer, probes
        self._seen_edges: dict[float, list[Edges]] = {}

    @cached_property
    def samples(self) -> list[Sample]:
        random = np.random.default_rng(SEED)
        return [
            self._sample(at, sign, random) for sign in self.multilayer.signs for at in range(len(self.probes))
        ]

    def predictors(self, stretches: Sequence[Stretch], settings: Settings) -> list[Stretch]:
        """The graphs that each probe is predicted from, given the stretch whose groups each graph takes."""
        noise, family = self.multilayer.noise, tuple(range(len(self.multilayer)))
        return [
            noise.predictors(t, stretches[t], family) if settings.coupling else (t,) for t, _ in self.probes
        ]

    def partitions(self, stretches: Sequence[Stretch], settings: Settings, runner: Runner) -> list[Partition]:
        """The groups of each probe, found without its fold. Probes with the same data share one."""
        folds = [fold for _, fold in self.probes]
        aggregates = list(map(Aggregate, self.predictors(stretches, settings), folds))
        distinct = list(dict.fromkeys(aggregates))
        found = dict(
            zip(distinct, partition_each(self.multilayer, distinct, settings, SEED, runner), strict=True)
        )
        return [found[each] for each in aggregates]

    def score(self, model: Model, weight_power: float, partitions: Sequence[Partition]) -> Score:
        """That of a partition for each probe, under the rates that a model fits to the other pairs."""
        return self.score_labels(
            model, weight_power, side_by_side_labels(partitions, self._layout.multilayer.nodes)
        )

    def score_labels(self, model: Model, weight_power: float, labels: np.ndarray) -> Score:
        """The same for labels of the probes' nodes, one probe after another."""
        layout = self._layout
        groups = Groups(layout, labels)
        of_edges, of_reference = [], []
        for edges in self._edges(weight_power):
            own, terms = [each for each in self.samples if each.sign == edges.sign], model.terms_for([edges])
            for term in terms:
                term.fit(groups)

            def log_rates(pairs: list[Ties], terms: list = terms) -> np.ndarray:
                sources, targets, _ = layout.ties(pairs)
                each = [
                    checked(x, "log-rates", x.log_rates(groups, sources, targets), len(sources))
                    for x in terms
                ]
                return np.sum(each, axis=0).clip(-WIDEST_LOG_RATE, WIDEST_LOG_RATE)

            of_edges.append(log_rates([each.edges for each in own]))
            of_reference.append(log_rates([each.reference for each in own]))
        return score(self.samples, (np.concatenate(of_edges), np.concatenate(of_reference)))

    @cached_property
    def _layout(self) -> Layout:
        """Each probe is laid out as a graph of its own."""
        return Layout(replace(self.multilayer.of_graphs([t for t, _ in self.probes]), kinds=None))

    def _edges(self, weight_power: float) -> list[Edges]:
        """What a model's terms are fitted to."""
        if weight_power not in self._seen_edges:
            tested = [self._tested(probe, weight_power) for probe in self.probes]
            seen = [
                ties.take(fold_of(ties) != fold) for ties, (_, fold) in zip(tested, self.probes, strict=True)
            ]
            self._seen_edges[weight_power] = [
                Edges(self._layout, seen, sign, 1.0) for sign in self.multilayer.signs
            ]
        return self._seen_edges[weight_power]

    def _tested(self, probe: Probe, power: float) -> Ties:
        """A probe's graph, in the half of the data that its groups are not found in."""
        return self.multilayer.halves[(probe.fold + 1) % 2].scaled(power)[probe.graph]

    def _sample(self, at: int, sign: int, random: np.random.Generator) -> Sample:
        probe, directed = self.probes[at], self.multilayer.directed
        ties = self._tested(probe, tuning.SCORING_POWER).of_sign(sign)
        edges = ties.take(fold_of(ties) == probe.fold)
        if not edges.size:
            return Sample(at, sign, NO_TIES, NO_TIES, 0.0)
        each_probe, all_probes = tuning.REFERENCE_PAIRS
        count = min(
            max(each_probe, all_probes // len(self.probes)), tuning.REFERENCE_FOR_AN_EDGE * edges.size
        )
        pairs, are_all = _as_degrees_predict(ties, count * tuning.FOLDS, directed, random)
        pairs = pairs.take(fold_of(pairs) == probe.fold)
        pairs = pairs if pairs.size else edges
        variance = edges.weights @ edges.weights * ties.unexplained(directed)
        of_reference = 0 if are_all else edges.weights.sum() ** 2 / pairs.size
        reference, redundancy = pairs.times(1 / pairs.weights.sum()), self.multilayer.noise.test_redundancy
        return Sample(at, sign, edges, reference, variance * redundancy, of_reference * redundancy)


def side_by_side_labels(partitions: Sequence[Partition], nodes: Sequence[np.ndarray]) -> np.ndarray:
    """The labels of the nodes of each graph, numbered from 0. Only graphs of one partition share any."""
    numbers: dict[int, int] = {}
    apart = [
        partition.labels_of(own) + (numbers.setdefault(id(partition), len(numbers)) << 32)
        for partition, own in zip(partitions, nodes, strict=True)
    ]
    return places_of(np.concatenate(apart)).astype(np.int32)


def _as_degrees_predict(
    ties: Ties, count: int, directed: bool, random: np.random.Generator
) -> tuple[Ties, bool]:
    """Pairs, with weights in proportion to the degrees' prediction; and whether they are all, or a sample."""
    nodes, ties = ties.compact()
    out, into = ties.strengths(len(nodes), directed)
    are_all = len(nodes) ** 2 <= count * (1 if directed else 2)
    if are_all:
        a, b = np.divmod(np.arange(len(nodes) ** 2), len(nodes))
        weights = out[a] * into[b] * (a != b if directed else a < b)
    else:
        a, b = _in_proportion(out, count, random), random.permutation(_in_proportion(into, count, random))
        weights = (a != b).astype(float)
    return Ties(nodes[a], nodes[b], weights).take(weights > 0), are_all


def _in_proportion(weights: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """`count` positions in order, each about as often as its weight says."""
    shares = np.cumsum(weights)
    reached = np.minimum(shares / shares[-1] * count + random.random(), count).astype(int)
    return np.repeat(np.arange(len(weights)), np.diff(reached, prepend=0))


def probes_for(multilayer: Multilayer, effort: str) -> list[Probe]:
    """As few folds as hold out enough edges to compare settings, in graphs that are spread over the family.

    Graphs that have noise in common would count it twice, so those between are skipped.
    """
    graphs = np.flatnonzero(multilayer.sizes)[:: len(multilayer.noise.overlap) + 1]
    sizes, wanted = multilayer.sizes[graphs], tuning.HELD_OUT_EDGES[effort] * tuning.FOLDS
    n_folds = int(np.clip(math.ceil(wanted / sizes.sum()), tuning.FEWEST_FOLDS, tuning.FOLDS))
    count = max(math.ceil(wanted / n_folds / sizes.mean()), tuning.FEWEST_PROBED)
    if count < len(graphs):
        spots = (np.arange(count) + 0.5) * sizes.sum() / count
        graphs = np.unique(graphs[np.searchsorted(np.cumsum(sizes), spots)])
    return [Probe(t, fold) for t in graphs.tolist() for fold in range(n_folds)]
