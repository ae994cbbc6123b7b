"""Trying settings on as many hidden edges as it takes to tell them apart."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.guessing import Probe
from covns_pymoo.communities.evidence.holdout import Holdout
from covns_pymoo.communities.evidence.tally import Tally, total
from covns_pymoo.communities.following.score import HiddenPairs, Score, pooled
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.search.monitor import Monitor

CHOOSING = "Choosing the settings on hidden edges"
FIRST_FOLDS = (1, 4)


class Comparison(NamedTuple):
    """The scores of two settings on the same hidden edges."""

    one: Score
    other: Score

    @property
    def gain(self) -> float:
        return self.one.nats - self.other.nats

    @property
    def lead(self) -> float:
        """That gain, in standard errors."""
        return self.one.lead_over(self.other)

    @property
    def is_far_worse(self) -> bool:
        return self.one.nats < tuning.FAR_WORSE * self.other.nats and self.lead < -tuning.DECISIVE


class Trials:
    """The scores of settings under one model, in one or two *stages* of the probes.

    The monitor keeps them under `name`. A trial for which there is no time raises `Overtime`.
    """

    def __init__(
        self, holdout: Holdout, probes: list[Probe], model: Model, monitor: Monitor, name: str
    ) -> None:
        self._holdout, self._model, self._monitor, self._name = holdout, model, monitor, name
        self._stages = _stages(probes, holdout)
        self._hidden = cache(lambda stage: HiddenPairs(holdout.series, holdout.folds, self._stages[stage]))
        self._scores: dict[Settings, list[Score]] = {}

    def compare(self, one: Settings, other: Settings, above: float, below: float) -> Comparison:
        """On the first stage alone, if the gain is clearly `above` or `below` those shares of the score."""
        for n_stages in range(1, len(self._stages) + 1):
            found = Comparison(self.score(one, n_stages), self.score(other, n_stages))
            doubt, size = tuning.DECISIVE * found.one.error_beside(found.other), abs(found.other.nats)
            if found.gain - doubt > above * size or found.gain + doubt < below * size:
                break
        return found

    def score(self, settings: Settings, n_stages: int | None = None) -> Score:
        """On so many stages, and by default on all."""
        known, n_stages = self._scores.get(settings, []), n_stages or len(self._stages)
        while len(known) < n_stages:
            known = self._scores[settings] = [*known, self._of_stage(settings, len(known))]
        return pooled(known[:n_stages])

    def tally(self, settings: Settings) -> Tally:
        return total(each for probes in self._stages for each in self._holdout.tally(probes, settings))

    def first_scores(self) -> dict[Settings, Score]:
        """Those of the first stage, which all settings that were tried have."""
        return {settings: scores[0] for settings, scores in self._scores.items()}

    def estimates(self, reference: Settings) -> dict[Settings, float]:
        """The score of all that were tried: that of the reference, plus the gain on the stages of both."""
        theirs = self._scores.get(reference) or next(iter(self._scores.values()), [])

        def estimate(own: list[Score]) -> float:
            shared = min(len(own), len(theirs))
            return pooled(theirs).nats + Comparison(pooled(own[:shared]), pooled(theirs[:shared])).gain

        return {settings: estimate(own) for settings, own in self._scores.items()}

    def forget(self) -> None:
        """Take the scores out of the checkpoint."""
        for key in [key for key in self._monitor.done if key.startswith(f"{self._name} (")]:
            del self._monitor.done[key]

    def _of_stage(self, settings: Settings, stage: int) -> Score:
        done, key = self._monitor.done, f"{self._name} {tuple(settings)} in stage {stage}"
        if key not in done:
            self._holdout.workers.check_the_time()
            self._monitor.show(CHOOSING, None)
            done[key] = self._hidden(stage).score_settings(self._holdout, self._model, settings).gains
            self._monitor.keep(dict)
        return self._hidden(stage).with_gains(done[key])


def _stages(probes: Sequence[Probe], holdout: Holdout) -> list[list[Probe]]:
    """Those of two folds and then the others, if the first are few and yet hide enough edges.

    The correlations of one graph err together, so two folds of those would look far surer than they are.
    """
    first = [probe for probe in probes if probe.fold in FIRST_FOLDS]
    n_hidden = sum(holdout.series.sizes[graph] for graph, _ in first) / tuning.FOLDS
    are_enough = len(first) >= 2 and n_hidden >= tuning.FIRST_HIDDEN_EDGES
    if holdout.is_of_correlations or not are_enough or 2 * len(first) > len(probes):
        return [list(probes)]
    return [first, [probe for probe in probes if probe.fold not in FIRST_FOLDS]]
