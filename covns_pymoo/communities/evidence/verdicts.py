"""What hidden pairs say of each graph of a series."""

import math
from statistics import median

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends, Settings
from covns_pymoo.communities.evidence.echo import holdout_for
from covns_pymoo.communities.evidence.holdout import Holdout, folds_to_judge
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import NO_STRUCTURE, STRUCTURE, Tally
from covns_pymoo.communities.workers import Workers


def tally_each(series: Series, settings: Settings, seed: int, workers: Workers) -> dict[int, Tally]:
    """How each graph's hidden edges fall, by its position in the family."""
    if not len(series):
        return {}
    may_echo = settings.coupling or series.may_be_correlations
    holdout = holdout_for(series, seed, workers) if may_echo else Holdout(series, seed, workers)
    return dict(zip(series.positions, holdout.tally_graphs(settings, range(len(series))), strict=True))


def has_structure_throughout(holdout: Holdout, settings: Settings) -> bool:
    """A quick look at large graphs: whether the groups of a few blends already show structure in each."""
    series = holdout.series
    usual, few = (Blends(series, settings, each) for each in (tuning.TRIAL_SPACING, tuning.SCREEN_SPACING))
    is_quicker = 2 * len(set(few.representatives)) <= len(set(usual.representatives))
    if not is_quicker or folds_to_judge(series.sizes.min()) > 1 or holdout.hides_graph:
        return False
    tallies = holdout.tally_graphs(settings, range(len(series)), tuning.SCREEN_SPACING)
    return all(each.verdict == STRUCTURE for each in tallies)


def graphs_of_noise(holdout: Holdout, settings: Settings, tallies: list[Tally], verdict: str) -> list[int]:
    """The graphs that have no structure, given a tally of each and the verdict on the family.

    Beside graphs that clearly have some, a graph must fall far short of them, both with its blend and alone.
    """
    best_of_many = math.sqrt(tuning.SIGNIFICANT**2 + 2 * math.log(len(tallies)))
    clear = [
        each.evidence for each in tallies if each.verdict == STRUCTURE and each.deviations > best_of_many
    ]
    if not clear:
        return list(range(len(tallies))) if verdict == NO_STRUCTURE else []
    level = min(median(clear) / 2, tuning.CLEAR)
    suspects = [t for t, each in enumerate(tallies) if each.verdict != STRUCTURE and each.rules_out(level)]
    alone = holdout.tally_graphs(settings._replace(coupling=0.0), suspects)
    return [t for t, each in zip(suspects, alone, strict=True) if each.verdict == NO_STRUCTURE]
