"""Whether groups are more than chance: the held-out score of the plainest rates, as a test.

Those rates are one for the pairs that the groups favour, and one for all others. With q the share of the
held-out weight that lies on the first, and r the share that the degrees predict, the score is then the
Kullback–Leibler divergence of q from r.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.fitting.held_out import HeldOut, Probe, Sample, score
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch
from covns_pymoo.communities.multilayer.partitions import Partition, Settings
from covns_pymoo.communities.runner import Runner
from covns_pymoo.graphs.ties import Ties

STRUCTURE = "structure"
NO_STRUCTURE = "no structure"
TOO_FEW = "too few edges to say"
LOG_RATE = 4.0  # of a favoured pair, before τ scales it


class HeldOutTest(NamedTuple):
    """What held-out edges say of some groups.

    Attributes:
        edges: Their number, less the share of what they say that a sample of reference pairs blurs.
        independent: How many edges of equal weight in a sparse graph would say as much.
        evidence: The score, in nats per edge.
        log_odds: The logarithm of the factor by which the groups raise the pairs that they favour.
        is_blind: Whether most were all that one of their ends had. As in a star, the search could not place
            that end, so they say nothing against the groups.
        is_circular: Whether they may share their noise with the edges that the groups came from, and so say
            nothing for the groups.
    """

    edges: float = 0.0
    independent: float = 0.0
    evidence: float = 0.0
    log_odds: float = 0.0
    is_blind: bool = False
    is_circular: bool = False

    @property
    def deviations(self) -> float:
        """By how many standard errors the groups beat the degrees, from the likelihood ratio."""
        return math.sqrt(2 * self.independent * max(self.evidence, 0))

    @property
    def favours_the_groups(self) -> bool:
        return self.deviations > max(tuning.SIGNIFICANT, math.sqrt(2 * self.edges * tuning.SLIGHT))

    def shortfall(self, evidence: float) -> float:
        """By how many standard errors these groups fall short of some that have so much evidence."""
        return math.sqrt(2 * min(self.edges, self.independent) * evidence) - self.deviations

    def rules_out(self, evidence: float) -> bool:
        """Whether these edges would have shown groups of so much evidence, and did not."""
        return self.shortfall(evidence) > tuning.SIGNIFICANT and not self.is_blind

    @property
    def verdict(self) -> str:
        if self.favours_the_groups:
            return TOO_FEW if self.is_circular else STRUCTURE
        return NO_STRUCTURE if self.rules_out(tuning.CLEAR) else TOO_FEW


def weigh_evidence(samples: Sequence[Sample], partitions: Sequence[Partition]) -> HeldOutTest:
    """The test of a partition for each probe. A negative edge is favoured where it lies between groups."""

    def log_rates(sample: Sample, pairs: Ties) -> np.ndarray:
        return LOG_RATE * sample.sign * partitions[sample.probe].joins(pairs)

    def blind_weight(sample: Sample) -> float:
        partition, (sources, targets, weights) = partitions[sample.probe], sample.edges
        return weights @ ~(partition.has(sources) & partition.has(targets))

    if not (samples := [each for each in samples if each.edges.size]):
        return HeldOutTest()
    of_edges = np.concatenate([log_rates(each, each.edges) for each in samples])
    of_reference = np.concatenate([log_rates(each, each.reference) for each in samples])
    found = score(samples, (of_edges, of_reference))
    weight = float(found.weights.sum())
    own_variance = float(sum(each.variance for each in samples))
    variance = own_variance + float(sum(each.reference_variance for each in samples))
    return HeldOutTest(
        edges=len(found.weights) * own_variance / variance,
        independent=weight**2 / variance,
        evidence=max(found.nats, 0.0),
        log_odds=LOG_RATE * found.power,
        is_blind=bool(2 * sum(map(blind_weight, samples)) > weight),
    )


def tests_of(
    held_out: HeldOut, stretches: Sequence[Stretch], settings: Settings, runner: Runner, by_graph: bool
) -> list[HeldOutTest]:
    """A test of each probed graph, or one of all. `stretches` has the one whose groups each graph takes."""
    noise, probes = held_out.multilayer.noise, held_out.probes
    partitions = held_out.partitions(stretches, settings, runner)
    predictors = held_out.predictors(stretches, settings)
    parts: dict[int, list[Sample]] = defaultdict(list)
    for sample in held_out.samples:
        parts[probes[sample.probe].graph if by_graph else 0].append(sample)

    def test(samples: list[Sample]) -> HeldOutTest:
        runner.check_the_time()
        is_circular = any(
            noise.vouches_for_itself(probes[x.probe].graph, predictors[x.probe]) for x in samples
        )
        return weigh_evidence(samples, partitions)._replace(is_circular=is_circular)

    return list(map(test, parts.values()))


def tests_by_graph(
    multilayer: Multilayer,
    stretches: Sequence[Stretch],
    settings: Settings,
    runner: Runner,
    in_full: Sequence[int] = (),
    graphs: Sequence[int] = (),
) -> list[HeldOutTest]:
    """A test of those `graphs`, or of each. A small one holds out more folds, and those `in_full` all."""
    n_folds = np.ceil(tuning.EDGES_FOR_A_GRAPH * tuning.FOLDS / np.maximum(multilayer.sizes, 1))
    n_folds[list(in_full)] = tuning.FOLDS
    tested = graphs or range(len(multilayer))
    probes = [Probe(t, fold) for t in tested for fold in range(min(int(n_folds[t]), tuning.FOLDS))]
    return tests_of(HeldOut(multilayer, probes), stretches, settings, runner, by_graph=True)


def tests_alone(multilayer: Multilayer, resolution: float, runner: Runner) -> dict[int, HeldOutTest]:
    """A test of each graph's own groups, by its position in the family."""
    if not len(multilayer):
        return {}
    stretches = [(t,) for t in range(len(multilayer))]
    tests = tests_by_graph(multilayer, stretches, Settings(resolution=resolution), runner)
    return dict(zip(multilayer.positions, tests, strict=True))


def poorly_predicted(tests: Sequence[HeldOutTest], verdict: str | None) -> list[int]:
    """The graphs that their groups do not fit, given a test of each and the verdict on the family.

    Beside graphs that clearly have structure, those are the ones that surely fall far short of them.
    """
    best_of_many = math.sqrt(tuning.SIGNIFICANT**2 + 2 * math.log(max(len(tests), 1)))
    clear = [each.evidence for each in tests if each.verdict == STRUCTURE and each.deviations > best_of_many]
    if not clear:
        return list(range(len(tests))) if verdict == NO_STRUCTURE else []
    return [t for t, each in enumerate(tests) if each.rules_out(tuning.POOR * median(clear))]
