"""One run under a plan: solve the blends, then draw the paths."""

from dataclasses import replace

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends
from covns_pymoo.communities.evidence.tally import STRUCTURE
from covns_pymoo.communities.following.counting import with_the_same_groups
from covns_pymoo.communities.following.layouts import layout_for
from covns_pymoo.communities.following.plan import Plan
from covns_pymoo.communities.following.posterior import Paths, likeliest, with_chances
from covns_pymoo.communities.following.sampler import Sampler, Sweeps
from covns_pymoo.communities.following.start import Init, Start
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions

# effort -> the epochs of a search, the sweeps in which paths settle, and those that are counted
WORK = {"fast": (2, 10, 20), "normal": (4, 30, 50), "thorough": (40, 100, 200)}


class Run:
    """`paths` gives the best so far at any time, also if `follow` was interrupted or never called."""

    def __init__(self, plan: Plan, options: SearchOptions, monitor: Monitor) -> None:
        self._plan, self._options, self._monitor = plan, options, monitor
        self._series, self._settings = plan.series, plan.chosen.settings
        self.start = Start(Blends(self._series, self._settings), plan.request.n_communities, monitor.done)
        self._sampler: Sampler | None = None

    def follow(self, init: Init = None) -> None:
        """The search and the sweeps may each take half of a time limit."""
        if not self._series.sizes.any():
            return
        seconds = self._options.time_limit and self._options.time_limit / 2
        epochs, settling, counted = WORK["thorough" if seconds else self._options.effort]
        self._layout = layout_for(self._series, self._settings)
        if self._search_pays():
            self.start.search(replace(self._options, time_limit=seconds), init, epochs, self._monitor)
        else:
            self.start.descend(self._options, self._monitor)
        self._first = self._monitor.done["start"] if "start" in self._monitor.done else self.start.labels()
        request = self._plan.request
        self._sampler = Sampler(self._layout, request.model, self._settings, self._first, self._options.seed)
        regroups = not (self._layout.keeps_start or request.n_communities)
        self._sampler.run(Sweeps(settling, counted, regroups), seconds, self._monitor)

    def _search_pays(self) -> bool:
        """Elsewhere one descent starts the paths as well as a search does, and much sooner."""
        options, chosen = self._options, self._plan.chosen
        is_asked_for = options.algorithm != SearchOptions.algorithm or options.effort == "thorough"
        needs_it = (
            options.init is not None or options.scheduler is not None or self._plan.request.n_communities
        )
        is_faint = chosen.verdict == STRUCTURE and chosen.evidence < tuning.CLEAR
        return bool(is_asked_for or needs_it or is_faint or self._layout.keeps_start)

    def paths(self) -> Paths:
        """The answer for the listed nodes of the plan's series."""
        if not self._series.sizes.any():
            return Paths(np.empty(0, np.int32), np.empty(0), np.empty(0))
        if self._sampler is None:
            self.start.descend(self._options, Monitor())
        samples = self._sampler.samples if self._sampler else []
        labels = self._labels(self._sampler) if self._sampler else self.start.labels()
        return with_chances(labels, samples, self._series.listed, self._settings.ordered)

    def _labels(self, sampler: Sampler) -> np.ndarray:
        if self._layout.keeps_start:
            return self._first
        labels = likeliest(sampler.samples or [sampler.labels[self._layout.listed]])
        if self._plan.request.n_communities:
            return with_the_same_groups(self._series, self._first, labels)
        return labels
