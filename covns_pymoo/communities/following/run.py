"""One run under a plan: solve the blends, then draw the paths."""

from dataclasses import replace

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends
from covns_pymoo.communities.evidence.tally import STRUCTURE
from covns_pymoo.communities.following.counting import with_the_same_groups
from covns_pymoo.communities.following.plan import Plan
from covns_pymoo.communities.following.posterior import Paths, likeliest, steadied, with_chances
from covns_pymoo.communities.following.sampler import Sampler, Sweeps
from covns_pymoo.communities.following.start import Init, RoleStart, Start
from covns_pymoo.communities.model.layouts import layout_kind
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions


class Run:
    """`paths` gives the best so far at any time, also if the run was interrupted or never began.

    The monitor keeps its sweeps under `name`.
    """

    def __init__(self, plan: Plan, options: SearchOptions, monitor: Monitor, name: str = "first") -> None:
        self._plan, self._options, self._monitor, self._name = plan, options, monitor, name
        self._series, self._settings = plan.series, plan.chosen.settings
        self._kind = layout_kind(self._settings)
        self._effort = "thorough" if options.time_limit else options.effort
        self._sampler: Sampler | None = None
        start = RoleStart if self._settings.n_roles else Start
        self.start = start(Blends(self._series, self._settings), plan.request.n_communities, monitor.done)

    @property
    def may_regroup(self) -> bool:
        """Whether the paths may end with other groups than the start has."""
        return not (self._kind.keeps_start or self._plan.request.n_communities)

    @property
    def samples(self) -> list[np.ndarray]:
        return self._sampler.samples if self._sampler else []

    def follow(self, init: Init = None) -> None:
        """Find a start, and draw paths from it. Each of the two may take half of a time limit."""
        if not self._series.sizes.any():
            return
        options, done = self._options, self._monitor.done
        seconds = options.time_limit and options.time_limit / 2
        if not self._settings.n_roles and self._search_pays(init):
            epochs = tuning.EPOCHS[self._effort]
            self.start.search(replace(options, time_limit=seconds), init, epochs, self._monitor)
        else:
            self.start.descend(options, self._monitor)
        start = done["start"] if "start" in done else self.start.labels()
        self._draw(start, self.may_regroup, seconds)

    def draw_from(self, start: np.ndarray) -> None:
        """Draw paths from those labels, in the place of the blends'."""
        self._draw(start, self.may_regroup, self._options.time_limit)

    def refine(self, start: np.ndarray) -> None:
        """Draw paths among the groups of `start`."""
        self._draw(start, regroups=False, seconds=self._options.time_limit)

    def _draw(self, start: np.ndarray, regroups: bool, seconds: float | None) -> None:
        layout = self._kind(self._series, self._settings.coupling)
        effort = self._effort
        every = tuning.REGROUP_EVERY[effort] if regroups else None
        sweeps = Sweeps(tuning.SETTLING_SWEEPS[effort], tuning.COUNTED_SWEEPS[effort], every)
        self._first_labels = start
        self._sampler = Sampler(layout, self._plan.request.model, self._settings, start, self._options.seed)
        self._sampler.run(sweeps, seconds, self._monitor, self._name)

    def _search_pays(self, init: Init) -> bool:
        """Elsewhere one descent starts the paths as well as a search does, and much sooner."""
        options, chosen = self._options, self._plan.chosen
        is_asked_for = options.algorithm != SearchOptions.algorithm or options.effort == "thorough"
        is_faint = chosen.verdict == STRUCTURE and chosen.evidence < tuning.FAINT
        return is_asked_for or init is not None or is_faint or not self.may_regroup

    def paths(self) -> Paths:
        """The answer for the listed nodes of the plan's series."""
        if not self._series.sizes.any():
            return Paths(np.empty(0, np.int32), np.empty(0), np.empty(0))
        slack = self._series.slack if self._settings.ordered else 0
        return with_chances(self._labels(), self.samples, self._series.listed, slack)

    def _labels(self) -> np.ndarray:
        if self._sampler is None:
            self.start.descend(self._options, Monitor())
            return self.start.labels()
        if self._kind.keeps_start:
            return self._first_labels
        labels = likeliest(self.samples or [self._sampler.listed_labels])
        if self._kind.is_chain:
            labels = steadied(labels, self.samples, self._series.listed)
        if self._plan.request.n_communities:
            return with_the_same_groups(self._series, self._first_labels, labels)
        return labels
