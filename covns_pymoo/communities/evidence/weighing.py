"""How much each tie counts: by its layer, and by its pair's past."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.guessing import Probe
from covns_pymoo.communities.evidence.holdout import Holdout, spread_probes
from covns_pymoo.communities.evidence.memory import news_in_a_repeat, novelty, repeats_often
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import Tally, total

MORE_PROBES, MOST_PROBES = 8, 400  # a factor and a number
PRIOR_EDGES = 5  # hidden ones
MOST_TRIED_ALONE = 12  # layers, the largest first


class Weighing(NamedTuple):
    """By default every tie counts in full.

    Attributes:
        layers: A factor from 0 to 1 for each layer, or none.
        lasting: The layers in which a tie counts by its novelty. A series without layers has the layer 0.
    """

    layers: Sequence[float] = ()
    lasting: Sequence[int] = ()

    def applied(self, series: Series) -> Series:
        """The series, without the ties that count for next to nothing."""
        if not (self.layers or self.lasting):
            return series
        factors = np.append(self.layers, [0.0 if self.layers else 1.0] * series.n_layers)
        counts = [factors[layers] for layers in series.layer_of_ties]
        for layer in self.lasting:
            graphs = zip(counts, series.layer_of_ties, novelty(series.of_layer(layer)), strict=True)
            for own, layers, chances in graphs:
                own[layers == layer] *= chances
        return series.counting(counts)


def lasting_layers(holdout: Holdout, probes: Sequence[Probe], settings: Settings) -> list[int]:
    """The layers whose ties repeat often, and clearly tell next to nothing by that.

    Where the probes leave that open, more are taken.
    """
    series, lasting = holdout.series, []
    layers = {number: series.of_layer(number) for number in range(series.n_layers)}
    undecided = [number for number, layer in layers.items() if repeats_often(layer, probes)]
    more = spread_probes(series, min(MORE_PROBES * len(probes), MOST_PROBES))
    for own in [probes, more] if len(more) > len(probes) else [probes]:
        guesses = holdout.guess(own, settings) if undecided else []
        news = {number: news_in_a_repeat(layers[number], holdout.folds, own, guesses) for number in undecided}
        lasting += [number for number, each in news.items() if each.highest < tuning.LEAST_NEWS]
        undecided = [
            number for number, each in news.items() if each.lowest < tuning.LEAST_NEWS <= each.highest
        ]
    return sorted(lasting)


def layer_factors(holdout: Holdout, probes: Sequence[Probe], settings: Sequence[Settings]) -> list[float]:
    """How much an edge of each layer tells about the groups, as a share of what one of the best tells.

    Groups and factors are found in turn. Noise can drown the sum of the layers, so each is also tried alone
    as the beginning, under each of the `settings`.
    """
    series = holdout.series
    layers = [holdout.on(series.of_layer(number)) for number in range(series.n_layers)]

    def tallies(factors: list[float], own: Settings) -> list[Tally]:
        guesses = holdout.on(Weighing(factors).applied(series)).guess(probes, own)
        return [total(map(layer.tally_of, probes, guesses)) for layer in layers]

    def support(found: list[Tally]) -> float:
        return sum(max(each.deviations, 0) ** 2 for each in found)

    alike = [1.0] * series.n_layers
    largest = np.argsort([-layer.series.sizes.sum() for layer in layers], kind="stable")
    beginnings = [alike, *np.eye(series.n_layers)[largest[:MOST_TRIED_ALONE]].tolist()]
    tried = [(tallies(factors, own), own) for own in settings for factors in beginnings]
    found, best = max(tried, key=lambda pair: support(pair[0]))
    weighed = tallies(_factors(found), best)
    return _factors(max(found, weighed, key=support))


def _factors(tallies: list[Tally]) -> list[float]:
    """Each layer's log-odds. One with too few edges to rule out that it is as good as the best keeps some."""
    clear = [each.log_odds for each in tallies if each.deviations > tuning.SIGNIFICANT]
    if not clear:
        return [1.0] * len(tallies)
    best = max(clear)
    return [round(float(np.clip(_drawn_towards(best, each) / best, 0, 1)), 2) for each in tallies]


def _drawn_towards(usual: float, own: Tally) -> float:
    """The log-odds of a tally, as if it had a few more edges that show the usual ones."""
    return (own.edges * own.log_odds + PRIOR_EDGES * usual) / (own.edges + PRIOR_EDGES)
