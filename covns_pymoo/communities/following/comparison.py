"""The score of a whole run on hidden pairs, by which any two models or settings can be compared."""

import math
from dataclasses import replace

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.folds import Folds
from covns_pymoo.communities.evidence.guessing import Probe
from covns_pymoo.communities.following.choice import Chosen
from covns_pymoo.communities.following.plan import FOLD_SEED, Plan
from covns_pymoo.communities.following.run import Run
from covns_pymoo.communities.following.score import HiddenPairs
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.workers import Workers


def held_out_score(plan: Plan, options: SearchOptions) -> float:
    """Follow the series without a fold, under the settings of the plan, and score all ties of that fold.

    The folds do not depend on the seed, so all runs on one family are scored on the same pairs. They
    are not those that chose the settings.
    """
    series, settings = plan.whole, plan.chosen.settings
    folds = Folds(FOLD_SEED + 1, series.directed)
    wanted = math.ceil(tuning.HIDDEN_EDGES[options.effort] * tuning.FOLDS / series.sizes.sum())
    probes, labels = [], []
    for fold in range(min(wanted, tuning.FOLDS)):
        is_seen = [folds.of(ties.sources, ties.targets) != fold for ties in series.ties]
        seen = series.learnt_from(fold).take(is_seen)
        weighed = replace(plan.weighing.applied(seen), nodes=seen.nodes)
        if weighed.sizes.any():
            run = Run(Plan(seen, weighed, plan.request, Chosen(settings)), options, Monitor())
            run.follow(Workers(options.n_jobs))
            probes += [Probe(t, fold) for t in range(len(series))]
            labels += series.by_graph(run.paths().labels)
    hidden = HiddenPairs(series, folds, probes)
    return hidden.score(plan.request.model, settings.weight_power, labels, bool(settings.n_roles)).nats
