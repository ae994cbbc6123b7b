"""What hidden pairs decide before any node is followed: the settings, and which graphs are noise."""

import math
import time
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.evidence.echo import holdout_for
from covns_pymoo.communities.evidence.holdout import Holdout
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import Tally
from covns_pymoo.communities.evidence.verdicts import graphs_of_noise
from covns_pymoo.communities.following.choice import Choice, Chosen
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions

FOLD_SEED = 0  # not the user's seed, on which the settings must not hang


class Plan(NamedTuple):
    """What a run follows, and how.

    Attributes:
        whole: The series as it was given.
        series: That without the edges of the graphs that are noise, which would drown the others.
        request: What was asked.
        chosen: The settings.
    """

    whole: Series
    series: Series
    request: Request
    chosen: Chosen


class Planner:
    """`plan` is the best so far at any time.

    Attributes:
        tallies: How each graph's hidden edges fall under its settings, if that is known.
    """

    def __init__(self, series: Series, request: Request, options: SearchOptions, monitor: Monitor) -> None:
        self._whole = self._series = series
        self._request, self._options, self._monitor = request, options, monitor
        self._choice: Choice | None = None
        self.tallies: list[Tally] | None = None

    @property
    def plan(self) -> Plan:
        chosen = self._choice.chosen if self._choice else Chosen(self._request.settings)
        return Plan(self._whole, self._series, self._request, chosen)

    def make(self, deadline: float = math.inf) -> Plan:
        """Choose. If some graphs then prove to be noise, choose again without them."""
        holdout, done = self._choose("choice", deadline), self._monitor.done
        if "noise" not in done:
            may_screen = self._request.may_find_nothing and time.time() < deadline
            done["noise"] = np.array(self._screen(holdout) if may_screen else [], int)
        if len(done["noise"]):
            self._series = self._whole.without_graphs(set(done["noise"].tolist()))
        if len(done["noise"]) and self._series.sizes.any():
            self.tallies = None
            self._choose("choice without noise", deadline)
        return self.plan

    def _choose(self, name: str, deadline: float) -> Holdout:
        holdout = holdout_for(self._series, FOLD_SEED, self._options.n_jobs)
        self._choice = Choice(holdout, self._request, self._options.effort, self._monitor, name)
        self._choice.run(deadline)
        return holdout

    def _screen(self, holdout: Holdout) -> list[int]:
        chosen = self.plan.chosen
        self.tallies = holdout.tally_graphs(chosen.settings, range(len(self._whole)))
        return graphs_of_noise(holdout, chosen.settings, self.tallies, str(chosen.verdict))
