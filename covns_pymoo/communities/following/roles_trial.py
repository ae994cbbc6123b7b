"""Whether a family asks for roles in the place of communities.

Roles often predict hidden pairs better where communities are what people mean, since they also learn
which communities are close. So a better score alone only earns them a mention.
"""

from dataclasses import replace

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.guessing import Probe
from covns_pymoo.communities.evidence.holdout import Holdout, probes_for, spread_probes
from covns_pymoo.communities.evidence.tally import STRUCTURE, total
from covns_pymoo.communities.evidence.ties import joined
from covns_pymoo.communities.following.choice import Choice
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.search.monitor import Monitor

NO_BETTER, BETTER, NEEDED = "no better", "better", "needed"
FEWEST_EDGES = 100  # fewer could not show that roles are better


def try_roles(holdout: Holdout, request: Request, settings: Settings, monitor: Monitor) -> str:
    """How roles compare with the communities that those settings give. Only their number is chosen."""
    if holdout.series.sizes.sum() < FEWEST_EDGES:
        return NO_BETTER
    for_roles = replace(request, settings=settings, free=()).for_roles()
    choice = Choice(holdout, for_roles, "fast", monitor, "trial of roles")
    theirs = choice.score(request.model, settings)
    if _are_hopeless(holdout, choice, for_roles, settings, theirs.nats) or _is_like_a_forest(holdout):
        return NO_BETTER
    roles = choice.run()
    if roles.verdict != STRUCTURE:
        return NO_BETTER
    ours = choice.score(for_roles.model, roles.settings)
    if ours.lead_over(theirs) < tuning.DECISIVE or ours.nats < (1 + tuning.MARGIN) * theirs.nats:
        return NO_BETTER
    halfway = (ours.nats + theirs.nats) / 2  # among many fine roles, some are always across
    coarse = min(count for count, nats in roles.trials["n_roles"] if nats >= halfway)
    is_across = share_across(holdout, settings._replace(n_roles=coarse)) >= tuning.LEAST_ACROSS
    return NEEDED if is_across else BETTER


def _are_hopeless(
    holdout: Holdout, choice: Choice, for_roles: Request, settings: Settings, nats: float
) -> bool:
    """Whether there are communities, and neither as many roles nor twice as many score clearly higher."""
    probes = probes_for(holdout, "fast", are_roles=True)
    if total(holdout.tally(probes, settings)).verdict != STRUCTURE:
        return False
    sizes = np.bincount(holdout.guess(probes, settings)[0].partition.labels)
    n_communities = round(sizes.sum() ** 2 / (sizes @ sizes))  # in which crumbs hardly count
    counts = {min(tuning.ROLE_COUNTS, key=lambda count: abs(count - n * n_communities)) for n in (1, 2)}
    scores = (choice.score(for_roles.model, for_roles.settings._replace(n_roles=n)) for n in sorted(counts))
    return all(each.nats < (1 + tuning.MARGIN) * nats for each in scores)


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
