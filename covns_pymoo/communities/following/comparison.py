"""The score of a whole run on hidden pairs, by which any two models or settings can be compared."""

import math
from dataclasses import replace

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.folds import Folds
from covns_pymoo.communities.evidence.holdout import Probe
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.following.choice import Chosen
from covns_pymoo.communities.following.plan import FOLD_SEED, Plan
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.following.run import Run
from covns_pymoo.communities.following.score import HiddenPairs
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions


def held_out_score(series: Series, request: Request, options: SearchOptions) -> float:
    """Follow the series without a fold, under the settings of the request, and score that fold.

    The folds do not depend on the seed, so all runs on one family are scored on the same pairs. They
    are not those that chose the settings.
    """
    folds = Folds(FOLD_SEED + 1, series.directed)
    wanted = math.ceil(tuning.HIDDEN_EDGES[options.effort] * tuning.FOLDS / series.sizes.sum())
    probes, labels = [], []
    for fold in range(min(wanted, tuning.FOLDS)):
        seen = replace(series, ties=[folds.seen(ties, fold) for ties in series.ties])
        if seen.sizes.any():
            run = Run(Plan(seen, seen, request, Chosen(request.settings)), options, Monitor())
            run.follow()
            probes += [Probe(t, fold) for t in range(len(series))]
            labels += series.by_graph(run.paths().labels)
    return HiddenPairs(series, folds, probes).score(request.model, request.settings.weight_power, labels).nats
