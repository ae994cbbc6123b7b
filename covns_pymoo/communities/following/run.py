"""One run under a plan: solve the blends, then draw the paths."""

import math

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends
from covns_pymoo.communities.evidence.tally import STRUCTURE
from covns_pymoo.communities.following.counting import with_the_same_groups
from covns_pymoo.communities.following.plan import Plan
from covns_pymoo.communities.following.posterior import Paths, likeliest, steadied, with_chances
from covns_pymoo.communities.following.role_start import RoleStart
from covns_pymoo.communities.following.sampler import Sampler, Sweeps
from covns_pymoo.communities.following.start import Init, Start
from covns_pymoo.communities.model.layouts import layout_kind
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.workers import Workers


class Run:
    """`paths` gives the best so far at any time, also if the run was interrupted or never began.

    The monitor keeps its sweeps under `name`. `n_samples` is by default that of the effort.
    """

    def __init__(
        self,
        plan: Plan,
        options: SearchOptions,
        monitor: Monitor,
        name: str = "first",
        n_samples: int | None = None,
    ) -> None:
        self._plan, self._options, self._monitor, self._name = plan, options, monitor, name
        self._series, self._settings = plan.series, plan.chosen.settings
        self._kind = layout_kind(self._settings)
        self._effort = "thorough" if options.time_limit else options.effort
        self._n_samples = n_samples or tuning.COUNTED_SWEEPS[self._effort]
        self._sampler: Sampler | None = None
        self._final: Paths | None = None
        start = RoleStart if self._settings.n_roles else Start
        blends = Blends(self._series, self._settings, tuning.START_SPACING)
        self.start = start(blends, plan.request.n_communities, monitor.done)

    @property
    def may_regroup(self) -> bool:
        """Whether the paths may end with other groups than the start has."""
        return not (self._kind.keeps_start or self._plan.request.n_communities)

    @property
    def samples(self) -> list[np.ndarray]:
        return self._sampler.samples if self._sampler else []

    def follow(self, workers: Workers, init: Init = None) -> None:
        """Find a start, and draw paths from it. The start may take half of the time until the deadline."""
        if not self._series.sizes.any():
            return
        options, done = self._options, self._monitor.done
        for_the_start = workers.locally().for_a_share(1 / 2)
        if not self._settings.n_roles and self._search_pays(init):
            self.start.search(options, for_the_start, init, tuning.EPOCHS[self._effort], self._monitor)
        else:
            self.start.descend(options, for_the_start, self._monitor)
        start = done["start"] if "start" in done else self.start.labels()
        self._draw(start, self.may_regroup, workers.deadline)

    def draw_from(self, start: np.ndarray) -> None:
        """Draw paths from those labels, in the place of the blends'."""
        self._draw(start, self.may_regroup, math.inf)

    def refine(self, start: np.ndarray, deadline: float) -> None:
        """Draw paths among the groups of `start`."""
        self._draw(start, regroups=False, deadline=deadline)

    def _draw(self, start: np.ndarray, regroups: bool, deadline: float) -> None:
        layout, effort = self._kind(self._series, self._settings.coupling), self._effort
        quiet = tuning.QUIET_SWEEPS[effort] if regroups else None
        sweeps = Sweeps(tuning.SETTLING_SWEEPS[effort], self._n_samples, quiet)
        self._first_labels, self._final = start, None
        self._sampler = Sampler(layout, self._plan.request.model, self._settings, start, self._options.seed)
        self._sampler.run(sweeps, self._monitor, self._name, deadline)
        self._final = self.paths()

    def _search_pays(self, init: Init) -> bool:
        """Elsewhere one descent starts the paths as well as a search does, and much sooner."""
        options, chosen = self._options, self._plan.chosen
        is_asked_for = options.algorithm != SearchOptions.algorithm or options.effort == "thorough"
        is_faint = chosen.verdict == STRUCTURE and chosen.evidence < tuning.FAINT
        return is_asked_for or init is not None or is_faint or not self.may_regroup

    def paths(self) -> Paths:
        """The answer for the listed nodes of the plan's series."""
        if self._final is not None:
            return self._final
        if not self._series.sizes.any():
            return Paths(np.empty(0, np.int32), np.empty(0), np.empty(0))
        slack = self._series.slack if self._settings.ordered else 0
        return with_chances(self._labels(), self.samples, self._series.listed, slack)

    def _labels(self) -> np.ndarray:
        if self._sampler is None:
            self.start.descend(self._options, Workers(self._options.n_jobs), Monitor())
            return self.start.labels()
        if self._kind.keeps_start:
            return self._first_labels
        labels = likeliest(self.samples or [self._sampler.listed_labels])
        if self._kind.is_chain:
            labels = steadied(labels, self.samples, self._series.listed)
        if self._plan.request.n_communities:
            return with_the_same_groups(self._series, self._first_labels, labels)
        return labels
