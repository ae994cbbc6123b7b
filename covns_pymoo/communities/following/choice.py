"""Letting hidden pairs choose the coupling, the size of the groups, the weights' power and the order."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Collection
from contextlib import suppress
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.holdout import Holdout, probes_for
from covns_pymoo.communities.following.counting import resolution_for
from covns_pymoo.communities.following.grids import best_by_value, grids, plainest
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.following.trials import Comparison, Trials
from covns_pymoo.communities.search.checkpoint import as_array, as_record
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.workers import Overtime

RIVALS = 20


class Chosen(NamedTuple):
    """The settings, and why they are what they are.

    Attributes:
        settings: The best so far.
        verdict: That of hidden edges on the family. None until there has been time for it.
        evidence: The evidence behind that verdict.
        trials: For each setting that hidden pairs chose, the best score that was seen with each value.
        is_order_assumed: Whether the order was theirs to choose, and they could not tell.
    """

    settings: Settings
    verdict: str | None = None
    evidence: float = 0.0
    trials: dict[str, list[tuple[Any, float]]] = {}  # noqa: RUF012
    is_order_assumed: bool = False


class Choice:
    """A search along one setting after another. `chosen` is the best so far, even after Ctrl-C.

    The monitor keeps each score, and at the end the outcome, under `name`. Past the deadline of the
    holdout's workers, it makes do with the trials that it has.
    """

    def __init__(
        self, holdout: Holdout, request: Request, effort: str, monitor: Monitor, name: str = "choice"
    ) -> None:
        self._holdout, self._request, self._monitor, self._name = holdout, request, monitor, name
        probes = probes_for(holdout, effort, are_roles=bool(request.settings.n_roles))
        self.trials = Trials(holdout, probes, request.model, monitor, name)
        self._best = request.settings
        self._outcome: Chosen | None = None

    @property
    def chosen(self) -> Chosen:
        return self._outcome or Chosen(self._best)

    @property
    def rivals(self) -> list[Settings]:
        """What the choice might as well have been: its outcome on resamples of the hidden pairs."""
        stored = self._monitor.done.get(f"{self._name} rivals")
        if stored is None or self._request.n_communities:  # which settles the resolution
            return []
        return list(starmap(Settings, as_record(stored)))

    def run(self) -> Chosen:
        done = self._monitor.done
        if self._name not in done:
            chosen = self._choose()
            done[f"{self._name} rivals"] = as_array(self._choices_on_resamples(chosen.settings))
            done[self._name] = as_array(chosen)
            self.trials.forget()
        settings, *reasons = as_record(done[self._name])
        self._outcome = self._with_the_number_asked_for(Chosen(Settings(*settings), *reasons))
        return self._outcome

    def _choose(self) -> Chosen:
        request, is_order_decided = self._request, False
        with suppress(Overtime):
            self._climb_all(request.free)
            is_order_decided = "ordered" in request.free and self._try_the_other_order()
        if request.free:
            self._best = self._plainest(self._best, self._nats_beside_the_best)
        trials = best_by_value(self.trials.estimates(self._best), request.free)
        try:
            tally = self.trials.tally(self._best)
        except Overtime:
            return Chosen(self._best, trials=trials, is_order_assumed="ordered" in request.free)
        has_structure = tally.favours_the_groups  # or else the best of the settings is only the luckiest
        return Chosen(
            self._best if has_structure else request.settings,
            tally.verdict,
            tally.evidence,
            trials,
            "ordered" in request.free and not (is_order_decided and has_structure),
        )

    def _plainest(self, best: Settings, nats: Callable[[Settings], float]) -> Settings:
        return plainest(best, nats, self._request.free, self._holdout.hides_graph)

    def _choices_on_resamples(self, chosen: Settings) -> list[Settings]:
        scores = {
            each: own for each, own in self.trials.first_scores().items() if each.ordered == chosen.ordered
        }
        if not scores:
            return []
        _, weights, pairs = next(iter(scores.values()))
        random, rivals = np.random.default_rng(self._holdout.seed), []
        for _ in range(RIVALS):
            drawn = weights * random.poisson(tuning.RIVAL_SHARE, size=pairs.max(initial=0) + 1)[pairs]
            nats = defaultdict(lambda: math.nan, {each: own.gains @ drawn for each, own in scores.items()})
            rivals.append(self._plainest(max(nats, key=nats.__getitem__), nats.__getitem__))
        return rivals

    def _with_the_number_asked_for(self, chosen: Chosen) -> Chosen:
        count = self._request.n_communities
        if not count or "resolution" not in self._request.free:
            return chosen
        resolution = resolution_for(count, chosen.settings, self._holdout)
        trials = {name: seen for name, seen in chosen.trials.items() if name != "resolution"}
        return chosen._replace(settings=chosen.settings._replace(resolution=resolution), trials=trials)

    def _try_the_other_order(self) -> bool:
        """Take it if it is clearly better. Gives whether either of the two is."""
        first, other = self._best, self._best._replace(ordered=not self._best.ordered)
        if first.ordered and self._are_hopeless(other):
            return True
        self._best = other
        try:
            self._climb("coupling")
            lead = self.trials.score(self._best).lead_over(self.trials.score(first))
        except Overtime:
            self._best = first
            raise
        if lead < tuning.DECISIVE:
            self._best = first
        else:
            self._climb_all(self._request.free)
        return abs(lead) >= tuning.DECISIVE

    def _are_hopeless(self, layers: Settings) -> bool:
        """At one coupling a layer borrows far more than a snapshot does, so the lowest is tried too."""
        lowest = [layers._replace(coupling=tuning.COUPLINGS[0])] * ("coupling" in self._request.free)
        return all(self._beside_the_best(each).is_far_worse for each in [*lowest, layers])

    def _climb_all(self, free: Collection[str]) -> None:
        """Each setting in turn, and the others again whenever one has made a difference."""
        names = [name for name in grids() if name in free]
        waiting = deque(names)
        while waiting:
            name, before = waiting.popleft(), self._best
            self._climb(name)
            progress = self.trials.compare(self._best, before, above=0, below=tuning.MARGIN)
            if progress.gain > tuning.MARGIN * abs(progress.other.nats):
                waiting += [other for other in names if other != name and other not in waiting]

    def _climb(self, name: str) -> None:
        """Walk both ways along a grid, for as long as the score does not clearly fall."""
        if name not in self._request.free:
            return
        grid, origin = grids()[name], self._best
        at = grid.index(getattr(origin, name))
        for direction in (grid[at + 1 :], grid[:at][::-1]):
            failures = 0
            for other in (origin.changed(name, value) for value in direction):
                if failures == tuning.PATIENCE or (found := self._beside_the_best(other)).is_far_worse:
                    break
                if found.gain > 0:
                    self._best, failures = other, 0
                elif name != "coupling":  # a faint family shows nothing until the coupling is high
                    failures += 1

    def _beside_the_best(self, settings: Settings) -> Comparison:
        """Enough to see that they are better, or that they are not better by the margin."""
        return self.trials.compare(settings, self._best, above=0, below=tuning.MARGIN)

    def _nats_beside_the_best(self, settings: Settings) -> float:
        """Enough to see whether they are within the margin. NaN if there is no time to try them."""
        try:
            found = self.trials.compare(settings, self._best, above=-tuning.MARGIN, below=-tuning.MARGIN)
            return self.trials.score(self._best).nats + found.gain
        except Overtime:
            return math.nan
