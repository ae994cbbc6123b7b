"""Cross-validation: held-out pairs choose the weights' power, the size of the groups, and the model."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.fitting.counting import resolution_for
from covns_pymoo.communities.fitting.evidence import STRUCTURE, tests_of, weigh_evidence
from covns_pymoo.communities.fitting.held_out import SEED, HeldOut, Score, probes_for
from covns_pymoo.communities.model.models import Model, RoleModel
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch
from covns_pymoo.communities.multilayer.partitions import Partition, Settings
from covns_pymoo.communities.runner import Overtime, Runner

CHOOSING = "Choosing the settings on hidden edges"
NO_BETTER, BETTER, NEEDED = "no better", "better", "needed"
GRIDS: dict[str, tuple[float, ...]] = {  # in the order of the search, since weights of noise would mislead
    "n_roles": tuning.ROLE_COUNTS,
    "weight_power": tuning.WEIGHT_POWERS,
    "resolution": tuning.RESOLUTIONS,
}


@dataclass(frozen=True)
class SearchSpace:
    """What a user has settled, and what is left to the data.

    Attributes:
        settings: The values that were given, and for the others the usual ones.
        free: The names of those others.
        n_communities: The number of groups, if given. A free resolution is then the one that gives so many.
        model: What scores the settings, and draws the labels.
        may_take_roles: Whether roles may take the place of that model.
        lasting: The layers whose ties count by their novelty, or None to let held-out pairs choose them.
    """

    settings: Settings
    free: tuple[str, ...] = ()
    n_communities: int | None = None
    model: Model = field(default_factory=Model)
    may_take_roles: bool = False
    lasting: tuple[int, ...] | None = ()

    def for_roles(self) -> "SearchSpace":
        """With roles as the model, and their number in the place of the resolution."""
        free = tuple(name for name in self.free if name != "resolution")
        return replace(
            self,
            settings=self.settings._replace(resolution=1.0, n_roles=self.n_communities or tuning.USUAL_ROLES),
            free=free if self.n_communities else (*free, "n_roles"),
            model=RoleModel(),
            may_take_roles=False,
        )

    @property
    def may_find_nothing(self) -> bool:
        """Whoever gives a resolution or a number of groups gets groups, even where they are noise."""
        return bool({"resolution", "n_roles"} & set(self.free)) and not self.n_communities


class Chosen(NamedTuple):
    """The settings, and why they are what they are.

    Attributes:
        settings: Those to use.
        verdict: That of held-out edges on the family. None if there was no time for it.
        evidence: The evidence behind that verdict.
        trials: For each setting that held-out pairs chose, the best score that was seen with each value.
        is_order_assumed: Whether the order was left to the edges, and they could not tell.
        alternatives: The settings that resamples of the held-out pairs choose.
    """

    settings: Settings
    verdict: str | None = None
    evidence: float = 0.0
    trials: dict[str, list[tuple[Any, float]]] = {}  # noqa: RUF012
    is_order_assumed: bool = False
    alternatives: Sequence[Settings] = ()

    @classmethod
    def from_record(cls, record: Sequence[Any]) -> "Chosen":
        chosen = cls(Settings(*record[0]), *record[1:])
        return chosen._replace(alternatives=[Settings(*each) for each in chosen.alternatives])


def choose(
    multilayer: Multilayer, stretches: Sequence[Stretch], space: SearchSpace, effort: str, runner: Runner
) -> Chosen:
    """A grid search along one setting after another, which makes do with the trials that there is time for.

    `stretches` has the one whose groups each graph takes.
    """
    held_out, free = HeldOut(multilayer, probes_for(multilayer, effort)), set(space.free) & set(GRIDS)
    scores: dict[Settings, Score] = {}

    def score(settings: Settings) -> Score:
        if settings not in scores:
            partitions = held_out.partitions(stretches, settings, runner.for_a_share(3 / 4))
            scores[settings] = held_out.score(space.model, settings.weight_power, partitions)
        return scores[settings]

    settings = space.settings
    if space.n_communities and "resolution" in free:
        free.remove("resolution")
        resolution = resolution_for(space.n_communities, multilayer, stretches, settings, runner)
        settings = settings._replace(resolution=resolution)
    with suppress(Overtime):
        _climb(settings, free, score)
    nats = {each: own.nats for each, own in scores.items()}
    best = _plainest(scores) if scores else settings
    [test] = tests_of(held_out, stretches, best, runner, by_graph=False)
    worst_first = sorted(nats, key=nats.__getitem__)
    trials = {
        name: sorted({getattr(x, name): nats[x] for x in worst_first}.items())
        for name in GRIDS
        if name in free
    }
    if not test.favours_the_groups:  # so the best of the settings is only the luckiest
        best = settings
    return Chosen(
        best, test.verdict, test.evidence, trials, alternatives=_on_resamples(scores) if scores else ()
    )


def _climb(best: Settings, free: Collection[str], score: Callable[[Settings], Score]) -> None:
    """Walk both ways along each grid until the score falls, and all again while that makes a difference."""
    names = [name for name in GRIDS if name in free]
    while names:
        before = best
        for name in names:
            best = _best_along(name, best, score)
        if score(best).nats - score(before).nats <= tuning.MARGIN * abs(score(before).nats):
            return


def _best_along(name: str, origin: Settings, score: Callable[[Settings], Score]) -> Settings:
    best, at = origin, GRIDS[name].index(getattr(origin, name))
    for values in (GRIDS[name][at + 1 :], GRIDS[name][:at][::-1]):
        failures = 0
        for other in (origin.changed(name, value) for value in values):
            ours, theirs = score(best), score(other)
            best, failures = (other, 0) if theirs.nats > ours.nats else (best, failures + 1)
            is_far_worse = (
                theirs.nats < tuning.FAR_WORSE * ours.nats and ours.lead_over(theirs) > tuning.DECISIVE
            )
            if is_far_worse or failures == tuning.PATIENCE:
                break
    return best


def _plainest(scores: dict[Settings, Score]) -> Settings:
    """The plainest of the settings that score within the margin of the best, or within a standard error.

    That is resolution 1, the fewest roles, and the lowest power of the weights. Of other resolutions it is
    the middle one of those within a standard error, since the ends of that range are the least safe.
    """
    best = max(scores.values(), key=lambda each: each.nats)
    tied = [each for each, own in scores.items() if best.lead_over(own) < 1]
    least, middle = best.nats - tuning.MARGIN * abs(best.nats), median_low({each.resolution for each in tied})

    def plainness(settings: Settings) -> tuple[float, ...]:
        _, resolution, power, _, n_roles = settings
        return resolution == 1, -n_roles, -power, resolution == middle, scores[settings].nats

    return max((each for each, own in scores.items() if each in tied or own.nats >= least), key=plainness)


def _on_resamples(scores: dict[Settings, Score]) -> list[Settings]:
    """What the choice might as well have been."""
    _, weights, pairs, _ = next(iter(scores.values()))
    random, chosen = np.random.default_rng(SEED), []
    for _ in range(max(tuning.REPLICATES.values())):
        drawn = weights * random.poisson(tuning.RESAMPLE_SHARE, size=pairs.max(initial=0) + 1)[pairs]
        chosen.append(_plainest({each: own._replace(weights=drawn) for each, own in scores.items()}))
    return chosen


def compare_roles(
    multilayer: Multilayer, stretches: Sequence[Stretch], model: Model, chosen: Chosen, runner: Runner
) -> str:
    """How roles predict, beside the chosen communities. Only a few numbers of them are tried.

    Roles often predict better where communities are what people mean, since they also learn which
    communities are close. So they are needed only if some deal more with each other than inside. Roles
    are found on the sum of all graphs, so for that they need only beat the communities of that sum.
    """
    held_out = HeldOut(multilayer, probes_for(multilayer, "fast"))
    settings, whole = chosen.settings, [tuple(range(len(multilayer)))] * len(multilayer)
    communities = held_out.partitions(stretches, settings, runner)
    theirs = held_out.score(model, settings.weight_power, communities)
    on_the_sum = theirs
    if list(stretches) != whole:
        on_the_sum = held_out.score(
            model, settings.weight_power, held_out.partitions(whole, settings, runner)
        )
    sizes = np.bincount(communities[0].labels, minlength=1)
    n_groups = sizes.sum() ** 2 / max(sizes @ sizes, 1) if chosen.verdict == STRUCTURE else 2
    wanted = n_groups, 2 * n_groups, max(2 * n_groups, tuning.MANY_ROLES)
    counts = {min(tuning.ROLE_COUNTS, key=lambda count: abs(count - each)) for each in wanted}
    outcome = NO_BETTER
    for count in sorted(counts):
        roles = held_out.partitions(whole, settings._replace(n_roles=count, coupling=1.0), runner)
        test = weigh_evidence(held_out.samples, roles)
        if test.verdict != STRUCTURE or test.is_blind:  # or hubs and leaves would pass for roles
            continue
        ours = held_out.score(RoleModel(), settings.weight_power, roles)
        leads = _leads(ours, theirs)
        across = _share_across(multilayer, settings.weight_power, roles[0])
        if across >= tuning.LEAST_ACROSS and (leads or _leads(ours, on_the_sum)):
            return NEEDED
        outcome = BETTER if leads else outcome
    return outcome


def _leads(ours: Score, theirs: Score) -> bool:
    return ours.lead_over(theirs) > tuning.DECISIVE and ours.nats > (1 + tuning.MARGIN) * theirs.nats


def _share_across(multilayer: Multilayer, weight_power: float, roles: Partition) -> float:
    """The share of the weight that joins two roles which deal far more with each other than either inside."""
    assert roles.rates is not None
    across, inside = np.maximum(roles.rates, roles.rates.T), np.diag(roles.rates)
    is_across = across > tuning.ACROSS * np.maximum(np.maximum.outer(inside, inside), 1 / 2)
    ties = multilayer.summed(tuple(range(len(multilayer))), weight_power)
    sources, targets, weights = ties.renumbered(roles.labels_of(np.arange(multilayer.n_nodes)))
    return float(weights @ is_across[sources, targets] / weights.sum())
