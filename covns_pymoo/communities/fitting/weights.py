"""How much each tie counts: by its layer, and by its pair's past.

Friendships and bursts of mail repeat whatever the groups do. Counted in every graph, such a tie holds a
node in a group that it has left, and makes one chance meeting look like a move.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.fitting.evidence import STRUCTURE, HeldOutTest, weigh_evidence
from covns_pymoo.communities.fitting.held_out import HeldOut, Probe, looks_for, pair_numbers, probes_for
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch, fold_of
from covns_pymoo.communities.multilayer.partitions import Partition, Settings
from covns_pymoo.communities.runner import Runner
from covns_pymoo.graphs.ties import Ties, joined


class Weighing(NamedTuple):
    """By default every tie counts in full.

    Attributes:
        layers: A factor from 0 to 1 for each layer, or none.
        lasting: The layers in which a tie counts by its novelty. A family without layers has the layer 0.
    """

    layers: Sequence[float] = ()
    lasting: Sequence[int] = ()

    def applied(self, multilayer: Multilayer) -> Multilayer:
        """The multilayer, without the ties that count for next to nothing."""
        if not (self.layers or self.lasting):
            return multilayer
        factors = np.append(self.layers, [0.0 if self.layers else 1.0] * multilayer.n_layers)
        counts = [factors[layers] for layers in multilayer.layer_of_ties]
        for layer in self.lasting:
            graphs = zip(counts, multilayer.layer_of_ties, novelty(multilayer.of_layer(layer)), strict=True)
            for own, layers, chances in graphs:
                own[layers == layer] *= chances
        return replace(multilayer, has_usual_degrees=bool(self.lasting)).counting(counts)


def layer_factors(
    multilayer: Multilayer, stretches: Sequence[Stretch], settings: Settings, effort: str, runner: Runner
) -> list[float]:
    """How much an edge of each layer tells about the groups, as a share of what one of the best tells.

    Groups and factors are found in turn. Noise can drown the sum of the layers, so each of the largest is
    also tried alone as the beginning.
    """
    probes, count = probes_for(multilayer, effort), multilayer.n_layers
    layers = [HeldOut(multilayer.of_layer(number), probes) for number in range(count)]

    def tests(factors: list[float]) -> list[HeldOutTest]:
        weighed = HeldOut(Weighing(factors).applied(multilayer), probes)
        partitions = weighed.partitions(stretches, settings, runner)
        return [weigh_evidence(layer.samples, partitions) for layer in layers]

    def support(found: list[HeldOutTest]) -> float:
        return sum(each.deviations**2 for each in found)

    largest = np.argsort([-layer.multilayer.sizes.sum() for layer in layers], kind="stable")
    beginnings = [[1.0] * count, *np.eye(count)[largest[: tuning.MOST_TRIED_ALONE]].tolist()]
    found = max(map(tests, beginnings), key=support)
    return _factors(max(found, tests(_factors(found)), key=support))


def _factors(tests: list[HeldOutTest]) -> list[float]:
    """Each layer's log-odds, as if it had a few more edges that are as telling as those of the best."""
    best = max((each.log_odds for each in tests if each.deviations > tuning.SIGNIFICANT), default=0)
    if not best:
        return [1.0] * len(tests)
    prior = tuning.PRIOR_LAYER_EDGES
    return [
        round(min((each.edges * each.log_odds / best + prior) / (each.edges + prior), 1), 2) for each in tests
    ]


def novelty(multilayer: Multilayer) -> list[np.ndarray]:
    """For each tie of each graph, the chance that it would be there if its pair had no past.

    It is 1 the first time. Later it is the rate at which long-parted pairs meet, over the rate at which
    pairs meet after as long a pause as this one's. Pauses are told apart by powers of two.
    """
    n_graphs, sizes = len(multilayer), multilayer.sizes
    graph_of_tie = np.repeat(np.arange(n_graphs), sizes)
    pair_of_tie = np.unique(pair_numbers(joined(multilayer.ties)), return_inverse=True)[1]
    meetings, meeting_of_tie = np.unique(pair_of_tie * n_graphs + graph_of_tie, return_inverse=True)
    pair, graph = np.divmod(meetings, n_graphs)
    is_repeat = np.diff(pair, prepend=-1) == 0
    pause = np.diff(graph, prepend=0) * is_repeat
    waits_until = np.where(np.roll(is_repeat, -1), np.roll(graph, -1), n_graphs - 1)

    n_pairs = np.array([max(math.comb(len(nodes), 2), 1) for nodes in multilayer.nodes])
    density_so_far = np.cumsum(np.bincount(graph, minlength=n_graphs) / n_pairs)

    def rate_after(shortest: int, longest: int) -> float:
        """The meetings after such a pause, over those that the graphs' densities would give."""
        before, last = (np.minimum(graph + steps, waits_until) for steps in (shortest - 1, longest))
        expected = np.sum(density_so_far[last] - density_so_far[before])
        return float((np.sum((shortest <= pause) & (pause <= longest)) + 1) / (expected + 1))

    without_memory = rate_after(n_graphs // 2 + 1, n_graphs)
    chances = np.ones(len(meetings))
    for shortest in (2**power for power in range(n_graphs.bit_length())):
        longest = 2 * shortest - 1
        chances[(shortest <= pause) & (pause <= longest)] = without_memory / rate_after(shortest, longest)
    return np.split(np.minimum(chances, 1)[meeting_of_tie], np.cumsum(sizes)[:-1])


def lasting_layers(
    multilayer: Multilayer, stretches: Sequence[Stretch], settings: Settings, runner: Runner
) -> list[int]:
    """The layers whose ties repeat often, and clearly tell next to nothing about groups by that.

    What a tie tells is the logarithm of the factor by which the groups raise such ties, on held-out pairs.
    """
    layers = list(range(multilayer.n_layers))
    looks = looks_for(multilayer, "thorough")
    for probes in looks:  # a first look only rules layers out
        later = [probe for probe in probes if probe.graph > 0]
        errors = tuning.DECISIVE if probes is looks[-1] else -tuning.DECISIVE
        layers = [
            x for x in layers if _tells_nothing(multilayer, x, later, stretches, settings, errors, runner)
        ]
    return layers


def _tells_nothing(
    multilayer: Multilayer,
    number: int,
    probes: list[Probe],
    stretches: Sequence[Stretch],
    settings: Settings,
    errors: float,
    runner: Runner,
) -> bool:
    """Whether a layer's repeats are common and tell next to nothing, with so many standard errors added."""
    layer, probed = multilayer.of_layer(number), {t for t, _ in probes}
    pairs = {t: pair_numbers(layer.ties[t]) for t in probed | {t - 1 for t in probed}}
    is_new = {t: ~np.isin(pairs[t], pairs[t - 1]) for t in probed}
    if sum(np.sum(~own) for own in is_new.values()) <= tuning.FEWEST_REPEATS * sum(map(len, is_new.values())):
        return False
    partitions = HeldOut(multilayer, probes).partitions(stretches, settings, runner)
    new_ties = layer.take([is_new.get(t, slice(0)) for t in range(len(layer))])
    test = weigh_evidence(HeldOut(new_ties, probes).samples, partitions)
    scored = layer.scaled(tuning.SCORING_POWER)
    followed = [
        _follow(scored[t - 1], scored[t], fold, partition)
        for (t, fold), partition in zip(probes, partitions, strict=True)
    ]
    in_a_repeat, error = _log_ratio(_Followed(*map(np.concatenate, zip(*followed, strict=True))))
    may_tell_nothing = in_a_repeat + errors * error < tuning.LEAST_NEWS * test.log_odds
    return may_tell_nothing if test.verdict == STRUCTURE else errors < 0


class _Followed(NamedTuple):
    """Held-out pairs that had a tie: its weight, that in the next graph, and whether the groups favour it."""

    before: np.ndarray
    after: np.ndarray
    is_favoured: np.ndarray


def _follow(earlier: Ties, later: Ties, fold: int, partition: Partition) -> _Followed:
    """Only among nodes that are still there. Those that have left would pass for groups whose ties end."""
    known = np.intersect1d(later.take(fold_of(later) != fold).compact()[0], partition.nodes)
    is_known = np.isin(earlier.sources, known) & np.isin(earlier.targets, known)
    earlier = earlier.take(is_known & (fold_of(earlier) == fold))
    pairs, first, pair_of_tie = np.unique(pair_numbers(earlier), return_index=True, return_inverse=True)
    repeats = later.take(np.isin(pair_numbers(later), pairs))
    return _Followed(
        before=np.bincount(pair_of_tie, np.abs(earlier.weights), len(pairs)),
        after=np.bincount(np.searchsorted(pairs, pair_numbers(repeats)), np.abs(repeats.weights), len(pairs)),
        is_favoured=(partition.joins(earlier) == (earlier.weights > 0))[first],
    )


def _log_ratio(followed: _Followed) -> tuple[float, float]:
    """By how much the groups raise a pair's next weight, given its last.

    That is a coefficient of a Poisson regression, and its robust standard error.
    """
    before, after, is_favoured = followed
    if min(is_favoured.sum(), np.sum(~is_favoured)) < tuning.FEWEST_REPEATED or not after[~is_favoured].any():
        return 0.0, math.inf
    design = np.column_stack([is_favoured, np.ones(len(before)), np.log(before) - np.log(before).mean()])
    coefficients = np.array([0, math.log(after.mean()), 0])
    for _ in range(tuning.ITERATIONS):
        mean = np.exp(design @ coefficients)
        inverse = np.linalg.pinv(design.T @ (design * mean[:, None]))
        coefficients += np.clip(inverse @ design.T @ (after - mean), -1, 1)
    influences = (design @ inverse[0]) * (after - mean)
    return coefficients[0], float(np.linalg.norm(influences))
