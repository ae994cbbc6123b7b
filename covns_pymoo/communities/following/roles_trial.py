"""Whether a family asks for roles in the place of communities.

Roles often predict hidden pairs better where communities are what people mean, since they also learn
which communities are close. So a better score alone only earns them a mention.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.guessing import Probe
from covns_pymoo.communities.evidence.holdout import Holdout, probes_for, spread_probes
from covns_pymoo.communities.evidence.tally import STRUCTURE, total
from covns_pymoo.communities.following.choice import Choice
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.following.score import HiddenPairs
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.graphs.ties import joined

NO_BETTER, BETTER, NEEDED = "no better", "better", "needed"
FEWEST_EDGES = 100  # fewer could not show that roles are better


def try_roles(holdout: Holdout, request: Request, settings: Settings, monitor: Monitor) -> str:
    """How roles compare with the communities that those settings give. Only their number is chosen."""
    if holdout.series.sizes.sum() < FEWEST_EDGES:
        return NO_BETTER
    for_roles = replace(request, settings=settings, free=()).for_roles()
    probes = probes_for(holdout, "fast", are_roles=True)
    hidden = HiddenPairs(holdout.series, holdout.folds, probes)
    score_of_roles = partial(hidden.score_settings, holdout, for_roles.model)
    theirs = hidden.score_settings(holdout, request.model, settings)

    first_tries = (for_roles.settings._replace(n_roles=n) for n in _likely_counts(holdout, probes, settings))
    has_communities = total(holdout.tally(probes, settings)).verdict == STRUCTURE
    if has_communities and all(
        score_of_roles(each).nats < (1 + tuning.MARGIN) * theirs.nats for each in first_tries
    ):
        return NO_BETTER
    if _is_like_a_forest(holdout):
        return NO_BETTER

    roles = Choice(holdout, for_roles, "fast", monitor, "trial of roles").run()
    if roles.verdict != STRUCTURE:
        return NO_BETTER
    ours = score_of_roles(roles.settings)
    if ours.lead_over(theirs) < tuning.DECISIVE or ours.nats < (1 + tuning.MARGIN) * theirs.nats:
        return NO_BETTER
    halfway = (ours.nats + theirs.nats) / 2  # among many fine roles, some are always across
    coarse = min(count for count, nats in roles.trials["n_roles"] if nats >= halfway)
    is_across = share_across(holdout, settings._replace(n_roles=coarse)) >= tuning.LEAST_ACROSS
    return NEEDED if is_across else BETTER


def _likely_counts(holdout: Holdout, probes: list[Probe], settings: Settings) -> list[int]:
    """About as many roles as there are communities, and twice as many."""
    sizes = np.bincount(holdout.guess(probes, settings)[0].partition.labels, minlength=1)
    n_communities = sizes.sum() ** 2 / max(sizes @ sizes, 1)  # in which crumbs hardly count
    return sorted({min(tuning.ROLE_COUNTS, key=lambda count: abs(count - n * n_communities)) for n in (1, 2)})


def _is_like_a_forest(holdout: Holdout) -> bool:
    """There hiding a pair cuts a node off. Hubs and leaves then pass for roles, by their degrees alone."""
    probes = spread_probes(holdout.series, tuning.FOLDS, n_folds=1)
    return total(holdout.tally(probes, Settings(coupling=1.0, n_roles=2))).is_mostly_blind


def share_across(holdout: Holdout, settings: Settings) -> float:
    """The share of the weight that joins two roles which deal far more with each other than either inside."""
    [roles] = holdout.roles([Probe(0, 0)], settings)
    across, inside = np.maximum(roles.rates, roles.rates.T), np.diag(roles.rates)
    is_across = across > tuning.ACROSS * np.maximum(np.maximum.outer(inside, inside), 1 / 2)
    sources, targets, weights = joined(holdout.series.scaled(settings.weight_power))
    return float(weights @ is_across[roles.labels[sources], roles.labels[targets]] / weights.sum())
