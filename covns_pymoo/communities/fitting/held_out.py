"""The one score of held-out pairs: the log-probability that groups give to where their weight fell.

Given how much weight a fold of a graph holds, the degrees alone would spread it over the fold's pairs in
proportion to out × in. Groups multiply each pair's share by its rate, to a power τ that undoes overfitting
and is fitted here. The score is the log-probability so gained, in nats per held-out edge.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import places_of
from covns_pymoo.communities.model.edges import Edges
from covns_pymoo.communities.model.fit import checked
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.model.parts import Term
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch, fold_of
from covns_pymoo.communities.multilayer.partitions import Aggregate, Partition, Settings, partition_each
from covns_pymoo.communities.runner import Runner
from covns_pymoo.graphs.ties import NO_TIES, Ties, joined
from covns_pymoo.threads import map_threads

SEED = 0  # of the partitions that are tested. It is not the user's, on which the settings must not hang
WIDEST_LOG_RATE = 100.0
MOST_STEPS = 12  # in the search for τ,
TOLERANCE = 1e-3  # which ends with a shorter one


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
        """By how many standard errors this is the better score."""
        return (self.nats - other.nats) / self.error_of_lead(other)

    def error_of_lead(self, other: "Score") -> float:
        """The edges of one pair err together."""
        errors = np.bincount(self.pairs, (self.gains - other.gains - self.nats + other.nats) * self.weights)
        return max(math.sqrt(errors @ errors), 1e-9) / (self.weights.sum() or 1)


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
    low, high, proposal = 0.0, tuning.HIGHEST_POWER, 0.5
    for _ in range(MOST_STEPS):  # Newton's method, within a bracket
        power = proposal
        tilted = shares * np.exp(power * of_reference)
        total = unchanged + np.bincount(sample_of_pair, tilted, count)
        mean, square = (np.bincount(sample_of_pair, tilted * of_reference**n, count) / total for n in (1, 2))
        slope = edges.weights @ of_edges - weight @ mean
        low, high = (power, high) if slope > 0 else (low, power)
        proposal = power + slope / max(weight @ (square - mean**2), 1e-12)
        proposal = proposal if low < proposal < high else (low + high) / 2
        if abs(proposal - power) < TOLERANCE:
            break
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
        sharing = defaultdict(list)
        for sign in self.multilayer.signs:
            for at, (t, fold) in enumerate(self.probes):
                sharing[sign, t, id(self.multilayer.halves[(fold + 1) % 2])].append(at)
        jobs = [(sign, numbers) for (sign, *_), numbers in sharing.items()]
        drawn = map_threads(lambda job: list(self._samples(*job)), jobs, self.multilayer.useful_threads)
        return sorted(chain.from_iterable(drawn), key=lambda sample: (-sample.sign, sample.probe))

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
        groups, by_sign = Groups(self._layout, labels), []
        for edges in self._edges(weight_power):
            terms = model.terms_for([edges])
            for term in terms:
                term.fit(groups)
            by_sign.append([_log_rates(terms, groups, pairs) for pairs in self._between_slots[edges.sign]])
        of_edges, of_reference = map(np.concatenate, zip(*by_sign, strict=True))
        return score(self.samples, (of_edges, of_reference))

    @cached_property
    def _between_slots(self) -> dict[int, tuple[Ties, Ties]]:
        """By sign, the held-out edges and the reference pairs of all probes."""
        by_sign = {sign: [x for x in self.samples if x.sign == sign] for sign in self.multilayer.signs}
        return {
            sign: (self._layout.ties([x.edges for x in own]), self._layout.ties([x.reference for x in own]))
            for sign, own in by_sign.items()
        }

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

    def _samples(self, sign: int, numbers: list[int]) -> Iterator[Sample]:
        """Those of some probes that test the same graph."""
        first, directed = self.probes[numbers[0]], self.multilayer.directed
        ties = self._tested(first, tuning.SCORING_POWER).of_sign(sign)
        if not ties.size:
            yield from (Sample(at, sign, NO_TIES, NO_TIES, 0.0) for at in numbers)
            return
        each_probe, all_probes = tuning.REFERENCE_PAIRS
        for_a_fold = max(each_probe, all_probes // len(self.probes))
        count = min(for_a_fold * tuning.FOLDS, tuning.REFERENCE_FOR_AN_EDGE * ties.size)
        pairs, are_all = _as_degrees_predict(ties, count, directed, np.random.default_rng([SEED, *first]))
        fold_of_tie, fold_of_pair, unexplained = fold_of(ties), fold_of(pairs), ties.unexplained(directed)
        for at in numbers:
            edges, own = (
                ties.take(fold_of_tie == self.probes[at].fold),
                pairs.take(fold_of_pair == self.probes[at].fold),
            )
            if not edges.size:
                yield Sample(at, sign, NO_TIES, NO_TIES, 0.0)
                continue
            own, redundancy = own if own.size else edges, self.multilayer.noise.test_redundancy
            variance = edges.weights @ edges.weights * unexplained
            of_reference = 0 if are_all else edges.weights.sum() ** 2 / own.size
            reference = own.times(1 / own.weights.sum())
            yield Sample(at, sign, edges, reference, variance * redundancy, of_reference * redundancy)


def _log_rates(terms: Sequence[Term], groups: Groups, pairs: Ties) -> np.ndarray:
    each = [
        checked(x, "log-rates", x.log_rates(groups, pairs.sources, pairs.targets), pairs.size) for x in terms
    ]
    return np.sum(each, axis=0).clip(-WIDEST_LOG_RATE, WIDEST_LOG_RATE)


def side_by_side_labels(partitions: Sequence[Partition], nodes: Sequence[np.ndarray]) -> np.ndarray:
    """The labels of the nodes of each graph, numbered from 0. Only graphs of one partition share any."""
    sharing = defaultdict(list)
    for t, partition in enumerate(partitions):
        sharing[id(partition)].append(t)
    labels = np.empty(sum(map(len, nodes)), np.int32)
    by_graph, n_labels = np.split(labels, np.cumsum([len(own) for own in nodes])[:-1]), 0
    for graphs in sharing.values():
        own = places_of(partitions[graphs[0]].labels_of(np.concatenate([nodes[t] for t in graphs])))
        for t, part in zip(
            graphs, np.split(own, np.cumsum([len(nodes[t]) for t in graphs])[:-1]), strict=True
        ):
            by_graph[t][:] = n_labels + part
        n_labels += int(own.max(initial=-1)) + 1
    return labels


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


def looks_for(multilayer: Multilayer, effort: str) -> list[list[Probe]]:
    """The probes for a first look, if that is far cheaper, and then those for the effort."""
    first, last = _probes(multilayer, *tuning.FIRST_LOOK), probes_for(multilayer, effort)
    return [first, last] if 2 * len(first) <= len(last) else [last]


def probes_for(multilayer: Multilayer, effort: str) -> list[Probe]:
    return _probes(multilayer, tuning.HELD_OUT_EDGES[effort], tuning.FEWEST_FOLDS, tuning.FEWEST_PROBED)


def _probes(multilayer: Multilayer, n_edges: int, fewest_folds: int, fewest_graphs: int) -> list[Probe]:
    """As few folds as hold out so many edges, in graphs that are spread over the family.

    Graphs that have noise in common would count it twice, so those between are skipped.
    """
    graphs = np.flatnonzero(multilayer.sizes)[:: len(multilayer.noise.overlap) + 1]
    sizes, wanted = multilayer.sizes[graphs], n_edges * tuning.FOLDS
    n_folds = int(np.clip(math.ceil(wanted / sizes.sum()), fewest_folds, tuning.FOLDS))
    count = max(math.ceil(wanted / n_folds / sizes.mean()), fewest_graphs)
    if count < len(graphs):
        spots = (np.arange(count) + 0.5) * sizes.sum() / count
        graphs = np.unique(graphs[np.searchsorted(np.cumsum(sizes), spots)])
    return [Probe(t, fold) for t in graphs.tolist() for fold in range(n_folds)]
