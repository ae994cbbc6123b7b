"""Going on from a checkpoint of an earlier format.

Format 1 had another model, so its settings and labels are the start. Neither it nor format 2 knew memory or
roles, and format 3 knew neither kinds nor windows that share their noise. Such a run ends without them.
"""

import math
from collections.abc import Sequence

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends, Settings
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import STRUCTURE, Tally
from covns_pymoo.communities.following.choice import Chosen
from covns_pymoo.communities.following.grids import best_by_value, plainest
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.search.checkpoint import as_array
from covns_pymoo.communities.search.monitor import Monitor


def first_format(monitor: Monitor) -> int:
    """The format under which the run began, with 2 for 1 too. Later checkpoints of that run say so too."""
    done = monitor.done
    if "noise" in done:
        done["graphs of noise"] = as_array(done.pop("noise").tolist())
    first = 2 if done.pop("began earlier", False) else max(monitor.format, 2)
    return int(done.setdefault("first format", np.array(first)))


def upgrade_choice(monitor: Monitor, request: Request) -> Settings | None:
    """Turn the trials of a finished choice into its outcome. An unfinished one begins again."""
    rows = monitor.done.pop("tried", np.empty(0)).tolist()
    if monitor.done.pop("chosen", None) is None:
        return None
    tallies = {
        Settings(coupling, resolution, power, bool(ordered)): Tally(*sums)
        for coupling, resolution, power, ordered, *sums in rows
    }
    evidence = {settings: tally.evidence for settings, tally in tallies.items()}
    first = next(iter(tallies))
    best, other = (
        max((each for each in tallies if each.ordered == ordered), key=evidence.__getitem__, default=first)
        for ordered in (first.ordered, not first.ordered)
    )
    if tallies[other].deviations >= tallies[best].deviations + tuning.DECISIVE:
        best = other
    best = plainest(best, lambda settings: evidence.get(settings, math.nan), request.free)
    verdict = tallies[best].verdict
    settings = best if verdict == STRUCTURE else first
    trials = best_by_value(evidence, request.free)
    monitor.done["choice"] = as_array(Chosen(settings, verdict, evidence[best], trials))
    return settings


def upgrade_track(monitor: Monitor, request: Request, series: Series, codes: Sequence[np.ndarray]) -> None:
    """Also take over the labels, which were by the family's `codes` and included nodes without ties."""
    settings, state, done = upgrade_choice(monitor, request), monitor.resume(), monitor.done
    if settings is None:
        return
    is_linked = np.isin(np.concatenate([codes[k] for k in series.positions]), series.codes)
    if "paths" in state and settings.coupling not in (0, 1):
        done["start"] = state["paths"][: len(is_linked)][is_linked]
    blends, best = Blends(series, settings), state.get("best", np.empty(0, int))
    for t in np.unique(blends.representatives):
        name = f"blend {t}"
        if name not in done:  # the search that was under way lists its blends one after another
            nodes = np.sort(series.codes[blends.of(t).compact()[0]])
            if len(nodes) > len(best):
                break
            done[name], best = np.array([nodes, best[: len(nodes)]]), best[len(nodes) :]
    by_code = np.argsort(series.codes)
    for name in [name for name in done if name.startswith("blend ")]:
        nodes = by_code[np.searchsorted(series.codes, done[name][0], sorter=by_code)]
        done[name] = np.array([nodes, done[name][1]])[:, np.argsort(nodes)]
