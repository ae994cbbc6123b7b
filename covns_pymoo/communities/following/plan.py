"""What hidden pairs decide before any node is followed: the settings, and which graphs are noise."""

import math
import time

import numpy as np

from covns_pymoo.communities.evidence.echo import holdout_for
from covns_pymoo.communities.evidence.holdout import Holdout
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import Tally
from covns_pymoo.communities.evidence.verdicts import graphs_of_noise
from covns_pymoo.communities.following.choice import Choice, Chosen
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.search.monitor import Monitor


class Plan:
    """It can be used at any time, and then holds the best so far.

    Attributes:
        whole: The series as it was given.
        series: That without the edges of the graphs that are noise, which would drown the others.
        tallies: How each graph's hidden edges fall under the settings, if that is known.
    """

    def __init__(self, series: Series, request: Request) -> None:
        self.whole = self.series = series
        self.request = request
        self.tallies: list[Tally] | None = None
        self._choice: Choice | None = None

    @property
    def chosen(self) -> Chosen:
        return self._choice.chosen if self._choice else Chosen(self.request.settings)

    def make(self, seed: int, n_jobs: int | None, monitor: Monitor, deadline: float = math.inf) -> None:
        """Choose. If some graphs then prove to be noise, choose again without them."""
        holdout = holdout_for(self.whole, seed, n_jobs)
        self._choice = Choice(holdout, self.request, monitor)
        self._choice.run(deadline)
        if "noise" not in monitor.done:
            may_screen = self.request.may_find_nothing and time.time() < deadline
            monitor.done["noise"] = np.array(self._screen(holdout) if may_screen else [], int)
        noise = set(monitor.done["noise"].tolist())
        if noise:
            self.series = self.whole.without_graphs(noise)
        if noise and self.series.sizes.any():
            self.tallies = None
            self._choice = Choice(holdout_for(self.series, seed, n_jobs), self.request, monitor, "choice 2")
            self._choice.run(deadline)

    def _screen(self, holdout: Holdout) -> list[int]:
        settings, verdict = self.chosen.settings, str(self.chosen.verdict)
        self.tallies = holdout.tally_graphs(settings, range(len(self.whole)))
        return graphs_of_noise(holdout, settings, self.tallies, verdict)
