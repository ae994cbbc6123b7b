"""Cross-validation: held-out pairs choose the weights' power, the size of the groups, and the model."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.fitting.counting import resolution_for
from covns_pymoo.communities.fitting.evidence import STRUCTURE, HeldOutTest, tests_of, weigh_evidence
from covns_pymoo.communities.fitting.held_out import SEED, HeldOut, Score, looks_for
from covns_pymoo.communities.model.models import Model, RoleModel
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch
from covns_pymoo.communities.multilayer.partitions import Partition, Settings
from covns_pymoo.communities.runner import Overtime, Runner
from covns_pymoo.graphs.ties import Ties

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

    `stretches` has the one whose groups each graph takes. Where a first look at few edges leaves a doubt, the
    settings that may still be the best are scored on many.
    """
    settings, free = space.settings, set(space.free) & set(GRIDS)
    if space.n_communities and "resolution" in free:
        free.remove("resolution")
        resolution = resolution_for(space.n_communities, multilayer, stretches, settings, runner)
        settings = settings._replace(resolution=resolution)

    looks: list[_Look] = []
    all_probes = looks_for(multilayer, effort)
    if settings.n_roles:  # whose search succeeds by luck, which one fold does not even out
        all_probes = all_probes[-1:]
    for probes in all_probes:
        try:
            rivals = looks[-1].rivals() if looks else ()
            summed = stretches if probes is all_probes[-1] else _cut_short(multilayer, stretches)
            looks.append(
                _look(HeldOut(multilayer, probes), summed, space.model, settings, free, rivals, runner)
            )
        except Overtime:
            if not looks:
                raise
        if looks[-1].is_decisive():
            break

    best, test, scores = looks[-1]
    nats = {each: own.nats for each, own in scores.items()}
    if best in (earlier := looks[0].scores) and best in nats:  # others are put as far below it as they were
        nats = {each: own.nats - earlier[best].nats + nats[best] for each, own in earlier.items()} | nats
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


class _Look(NamedTuple):
    """What some held-out pairs say: the settings to use, the test of their groups, and all scores."""

    best: Settings
    test: HeldOutTest
    scores: dict[Settings, Score]

    def rivals(self) -> list[Settings]:
        """The best, and those that more edges could put in its place. There are none unless groups show."""
        if self.test.verdict != STRUCTURE:
            return []
        return [self.best, *filter(self._could_win, self.scores)]

    def _could_win(self, settings: Settings) -> bool:
        """A plainer one need only come within the margin, and any other must lead by as much."""
        margin = -tuning.MARGIN if _plainness(settings) > _plainness(self.best) else tuning.MARGIN
        return _could_lead(self.scores[settings], self.scores[self.best], margin)

    def is_decisive(self) -> bool:
        return len(self.rivals()) == 1


def _look(
    held_out: HeldOut,
    stretches: Sequence[Stretch],
    model: Model,
    usual: Settings,
    free: Collection[str],
    rivals: Sequence[Settings],
    runner: Runner,
) -> _Look:
    """Score the `rivals`, or without any walk along the grids from the `usual` settings."""
    scores: dict[Settings, Score] = {}

    def score(settings: Settings) -> Score:
        if settings not in scores:
            partitions = held_out.partitions(stretches, settings, runner.for_a_share(3 / 4))
            scores[settings] = held_out.score(model, settings.weight_power, partitions)
        return scores[settings]

    with suppress(Overtime):
        for each in rivals:
            score(each)
        if not rivals:
            _climb(usual, free, score)
    best = _plainest(scores) if scores else usual
    [test] = tests_of(held_out, stretches, best, runner, by_graph=False)
    return _Look(best, test, scores)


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
        if len(values) >= tuning.PATIENCE and values[0] > getattr(origin, name) and name == "resolution":
            farthest = score(origin.changed(name, values[tuning.PATIENCE - 1]))
            if _are_the_same(score(best), farthest):  # and so are those between
                values, failures = values[tuning.PATIENCE :], tuning.PATIENCE - 1
        for other in (origin.changed(name, value) for value in values):
            ours, theirs = score(best), score(other)
            best, failures = (other, 0) if theirs.nats > ours.nats else (best, failures + 1)
            is_far_worse = (
                theirs.nats < tuning.FAR_WORSE * ours.nats and ours.lead_over(theirs) > tuning.DECISIVE
            )
            if is_far_worse or failures == tuning.PATIENCE:
                break
    return best


def _are_the_same(ours: Score, theirs: Score) -> bool:
    """Whether they surely lie within the margin of each other."""
    return (
        abs(ours.nats - theirs.nats) + tuning.DECISIVE * ours.error_of_lead(theirs)
        < tuning.MARGIN * ours.nats
    )


def _plainest(scores: dict[Settings, Score]) -> Settings:
    """The plainest of the settings that score within the margin of the best, or within a standard error.

    That is resolution 1, the fewest roles, and the lowest power of the weights. Of other resolutions it is
    the middle one of those within a standard error, since the ends of that range are the least safe.
    """
    best = max(scores.values(), key=lambda each: each.nats)
    tied = [each for each, own in scores.items() if best.lead_over(own) < 1]
    margin = tuning.ROLE_MARGIN if tied[0].n_roles else tuning.MARGIN
    least, middle = best.nats - margin * abs(best.nats), median_low({each.resolution for each in tied})

    def preference(settings: Settings) -> tuple[float, ...]:
        return *_plainness(settings), settings.resolution == middle, scores[settings].nats

    return max((each for each, own in scores.items() if each in tied or own.nats >= least), key=preference)


def _plainness(settings: Settings) -> tuple[float, ...]:
    return settings.resolution == 1, -settings.n_roles, -settings.weight_power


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
    """How roles predict, beside the chosen communities. Fewer are tried only while that is in doubt.

    Roles often predict better where communities are what people mean, since they also learn which
    communities are close. So they are needed only if some deal more with each other than inside. Roles
    are found on a long sum of graphs, so for that they need only beat the communities of that sum.
    """
    held_out, settings = HeldOut(multilayer, looks_for(multilayer, "fast")[0]), chosen.settings
    sums: Sequence[Stretch] = [tuple(range(len(multilayer)))] * len(multilayer)
    if chosen.verdict == STRUCTURE:
        stretches, sums = _cut_short(multilayer, stretches), _cut_short(multilayer, sums)
    power = settings.weight_power
    communities = held_out.partitions(stretches, settings, runner)
    theirs = held_out.score(model, power, communities)
    outcome = NO_BETTER
    for count in _role_counts(communities[0], chosen.verdict):
        roles = held_out.partitions(sums, settings._replace(n_roles=count, coupling=1.0), runner)
        test = weigh_evidence(held_out.samples, roles)
        if test.verdict != STRUCTURE or test.is_blind:  # or hubs and leaves would pass for roles
            continue
        ours = held_out.score(RoleModel(), power, roles)
        summed = multilayer.summed(sums[held_out.probes[0].graph], power)
        if _share_across(summed, roles[0]) >= tuning.LEAST_ACROSS and (
            _leads(ours, theirs)
            or _leads(ours, held_out.score(model, power, held_out.partitions(sums, settings, runner)))
        ):
            return NEEDED
        outcome = BETTER if _leads(ours, theirs, errors=1) else outcome  # as for a setting
        if chosen.verdict == STRUCTURE and (
            outcome == BETTER or not _could_lead(ours, theirs, tuning.MARGIN)
        ):
            break
    return outcome


def _cut_short(multilayer: Multilayer, stretches: Sequence[Stretch]) -> Sequence[Stretch]:
    """In a large family, only as much of each graph's stretch around it as shows most groups well."""
    enough = max(tuning.ENOUGH_EDGES, tuning.ENOUGH_DEGREE * multilayer.n_nodes / 2)
    n_blocks = min(int(multilayer.sizes.sum() / enough), len(multilayer))
    if n_blocks < 2:
        return stretches
    block = np.arange(len(multilayer)) * n_blocks // len(multilayer)
    return [tuple(other for other in own if block[other] == block[t]) for t, own in enumerate(stretches)]


def _role_counts(communities: Partition, verdict: str | None) -> list[int]:
    """From enough to split each community in two, down to one for each."""
    sizes = np.bincount(communities.labels, minlength=1)
    n_groups = sizes.sum() ** 2 / max(sizes @ sizes, 1) if verdict == STRUCTURE else 2
    wanted = max(2 * n_groups, tuning.MANY_ROLES), 2 * n_groups, n_groups
    return list(
        dict.fromkeys(min(tuning.ROLE_COUNTS, key=lambda count: abs(count - each)) for each in wanted)
    )


def _could_lead(ours: Score, theirs: Score, margin: float) -> bool:
    return ours.nats + tuning.DECISIVE * ours.error_of_lead(theirs) > (1 + margin) * theirs.nats


def _leads(ours: Score, theirs: Score, errors: float = tuning.DECISIVE) -> bool:
    return ours.lead_over(theirs) > errors and ours.nats > (1 + tuning.MARGIN) * theirs.nats


def _share_across(ties: Ties, roles: Partition) -> float:
    """The share of the weight that joins two roles which deal far more with each other than either inside."""
    assert roles.rates is not None
    across, inside = np.maximum(roles.rates, roles.rates.T), np.diag(roles.rates)
    is_across = across > tuning.ACROSS * np.maximum(np.maximum.outer(inside, inside), 1 / 2)
    sources, targets, weights = ties.renumbered(roles.labels_of(np.arange(ties.n_nodes)))
    return float(weights @ is_across[sources, targets] / weights.sum())
