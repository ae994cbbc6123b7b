"""Letting hidden pairs choose the coupling, the size of the groups, the weights' power and the order."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends, Settings
from covns_pymoo.communities.evidence.holdout import Holdout, Probe, spread_probes, testable_sizes
from covns_pymoo.communities.evidence.tally import total
from covns_pymoo.communities.following.counting import resolution_for
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.following.score import HiddenPairs, Score
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.search.checkpoint import as_array, as_record
from covns_pymoo.communities.search.monitor import Monitor

CHOOSING = "Choosing the settings on hidden edges"
FEWEST_PROBES, MOST_PROBES = 3, 56


class Chosen(NamedTuple):
    """The settings, and why they are what they are.

    Attributes:
        settings: The best so far.
        verdict: That of hidden edges on the family. It is None while the choice is under way.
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

    The monitor keeps each score, and at the end the outcome, under `name`.
    """

    def __init__(
        self, holdout: Holdout, request: Request, effort: str, monitor: Monitor, name: str = "choice"
    ) -> None:
        self._holdout, self._request, self._monitor, self._name = holdout, request, monitor, name
        self._probes = probes_for(holdout, effort, are_roles=bool(request.settings.n_roles))
        self._scores: dict[Settings, Score] = {}
        self._best = request.settings
        self._outcome: Chosen | None = None

    @property
    def chosen(self) -> Chosen:
        return self._outcome or Chosen(self._best)

    def run(self, deadline: float = math.inf) -> Chosen:
        """Choose, and begin no trial after the deadline."""
        done = self._monitor.done
        if self._name not in done:
            self._deadline = deadline
            done[self._name] = as_array(self._choose())
            for settings in self._scores:
                del done[self._key(settings)]
        settings, *reasons = as_record(done[self._name])
        self._outcome = self._with_the_number_asked_for(Chosen(Settings(*settings), *reasons))
        return self._outcome

    @cached_property
    def _hidden(self) -> HiddenPairs:
        return HiddenPairs(self._holdout.series, self._holdout.folds, self._probes)

    def score(self, model: Model, settings: Settings) -> Score:
        """That of any model and settings, on the hidden pairs of this choice."""
        return self._hidden.score_settings(self._holdout, model, settings)

    def _choose(self) -> Chosen:
        request, is_order_decided = self._request, False
        if request.free:
            self._climb_all()
            is_order_decided = "ordered" in request.free and self._try_the_other_order()
            self._best = plainest(self._best, self._nats, request.free, self._holdout.hides_graph)
        tally = total(self._holdout.tally(self._probes, self._best))
        has_structure = tally.favours_the_groups  # or else the best of the settings is only the luckiest
        return Chosen(
            self._best if has_structure else request.settings,
            tally.verdict,
            tally.evidence,
            best_by_value({settings: score.nats for settings, score in self._scores.items()}, request.free),
            "ordered" in request.free and not (is_order_decided and has_structure),
        )

    def _with_the_number_asked_for(self, chosen: Chosen) -> Chosen:
        count = self._request.n_communities
        if not count or "resolution" not in self._request.free:
            return chosen
        resolution = resolution_for(count, Blends(self._holdout.series, chosen.settings), self._holdout.seed)
        trials = {name: seen for name, seen in chosen.trials.items() if name != "resolution"}
        return chosen._replace(settings=chosen.settings._replace(resolution=resolution), trials=trials)

    def _try_the_other_order(self) -> bool:
        """Take it if it is clearly better. Gives whether either of the two is."""
        first, other = self._best, self._best._replace(ordered=not self._best.ordered)
        if not self._may_try(other):
            return False
        self._best = other
        self._climb("coupling")
        lead = self._score(self._best).lead_over(self._score(first))
        if lead < tuning.DECISIVE:
            self._best = first
        self._climb_all()
        return abs(lead) >= tuning.DECISIVE

    def _climb_all(self) -> None:
        before = None
        while self._best != before:
            before = self._best
            for name in _grids():
                self._climb(name)

    def _climb(self, name: str) -> None:
        """Walk both ways along a grid, for as long as the score does not clearly fall."""
        if name not in self._request.free:
            return
        grid, origin = _grids()[name], self._best
        at = grid.index(getattr(origin, name))
        for direction in (grid[at + 1 :], grid[:at][::-1]):
            failures = 0
            for other in (origin.changed(name, value) for value in direction):
                if failures == tuning.PATIENCE or not self._may_try(other):
                    break
                best, score = self._score(self._best), self._score(other)
                if score.nats > best.nats:
                    self._best, failures = other, 0
                elif score.nats < 0.9 * best.nats and best.lead_over(score) > tuning.DECISIVE:
                    break
                elif name != "coupling":  # a faint family shows nothing until the coupling is high
                    failures += 1

    def _may_try(self, settings: Settings) -> bool:
        return self._key(settings) in self._monitor.done or time.time() < self._deadline

    def _nats(self, settings: Settings) -> float:
        return self._score(settings).nats if self._may_try(settings) else math.nan

    def _score(self, settings: Settings) -> Score:
        done, key = self._monitor.done, self._key(settings)
        if key not in done:
            self._monitor.show(CHOOSING, None)
            done[key] = self.score(self._request.model, settings).gains
            self._monitor.keep(dict)
        return self._scores.setdefault(settings, self._hidden.with_gains(done[key]))

    def _key(self, settings: Settings) -> str:
        return f"{self._name} {tuple(settings)}"


def plainest(
    best: Settings, nats: Callable[[Settings], float], free: Collection[str], has_echo: bool = False
) -> Settings:
    """Among settings that are as good as the best within noise, the plainer and steadier."""
    least = nats(best) - tuning.MARGIN * abs(nats(best))

    def moved(settings: Settings, name: str, values: Sequence[float]) -> Settings:
        """Along the values, for as long as the score allows."""
        for value in values if name in free else ():
            if not nats(settings.changed(name, value)) >= least:
                break
            settings = settings.changed(name, value)
        return settings

    plain = moved(best, "resolution", [1.0])
    plain = moved(plain, "n_roles", [count for count in tuning.ROLE_COUNTS[::-1] if count < best.n_roles])
    plain = moved(plain, "weight_power", [1.0 if has_echo else 0.0])  # in a dense graph only the size tells
    return moved(plain, "coupling", [value for value in tuning.COUPLINGS if value > best.coupling][:2])


def best_by_value(nats: dict[Settings, float], free: Collection[str]) -> dict[str, list[tuple[Any, float]]]:
    """For each free setting, its values in order, each with the best score that it had."""
    worst_first = sorted(nats, key=nats.__getitem__)
    return {name: sorted({getattr(each, name): nats[each] for each in worst_first}.items()) for name in free}


def _grids() -> dict[str, tuple[float, ...]]:
    """In the order of the climb. Weights that are noise would mislead the last two."""
    return {
        "n_roles": tuning.ROLE_COUNTS,
        "weight_power": tuning.WEIGHT_POWERS,
        "coupling": tuning.COUPLINGS,
        "resolution": tuning.RESOLUTIONS,
    }


def probes_for(holdout: Holdout, effort: str, are_roles: bool = False) -> list[Probe]:
    """Every fold of a small family, and of others as many as hide enough edges.

    Whole graphs err as one, so more of those are hidden. Roles are found anew for each fold, so they get few.
    """
    sizes = testable_sizes(holdout.series)
    if sizes.sum() <= tuning.EVERY_FOLD_EDGES[effort] and len(sizes) <= MOST_PROBES:
        return [Probe(t, fold) for t in np.flatnonzero(sizes).tolist() for fold in range(tuning.FOLDS)]
    typical = sizes @ sizes / sizes.sum()
    wanted = math.ceil(tuning.HIDDEN_EDGES[effort] * tuning.FOLDS / typical)
    fewest = min(tuning.FOLDS if holdout.is_of_correlations else FEWEST_PROBES, len(sizes))
    count = int(np.clip(wanted, fewest, MOST_PROBES))
    n_folds = min(math.ceil(tuning.HIDDEN_EDGES[effort] * tuning.FOLDS / sizes.sum()), tuning.FOLDS)
    return spread_probes(holdout.series, count, n_folds if are_roles else tuning.FOLDS)
