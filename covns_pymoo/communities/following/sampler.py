"""Drawing the labels again and again: fit the model to them, take its steps, and repeat."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.model.edges import Edges, edges_of
from covns_pymoo.communities.model.fit import Fit, Parts
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.model.steps.step import Step
from covns_pymoo.communities.search.checkpoint import State
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.errors import InputError

FOLLOWING = "Following each node (Ctrl-C keeps the best so far)"
NEGLIGIBLE = 0.01  # of the labels that a sweep draws anew
STILL_FALLING = 0.8  # of the last round's changes


class Sweeps(NamedTuple):
    """How long a chain is.

    Attributes:
        settling: The most sweeps that let the labels settle.
        counted: The sweeps after those, each of which is a sample.
        in_a_round: The settling sweeps of a round.
        quiet_rounds: So many in a row end the settling. In a quiet one whole groups hardly change, and
            about as many labels change as in the one before.
        regroups: Whether each round tries to change whole groups.
    """

    settling: int
    counted: int
    in_a_round: int = 1
    quiet_rounds: float = math.inf
    regroups: bool = False


class Sampler:
    """One chain of sweeps.

    Attributes:
        labels: The current label of each slot.
        samples: The labels of the listed nodes after each counted sweep.
    """

    def __init__(
        self, layout: Layout, model: Model, settings: Settings, start: np.ndarray, seed: int
    ) -> None:
        self._parts = _parts(layout, model, settings)
        self._layout, self._steps, self._seed = layout, model.steps, seed
        self.labels = layout.slot_labels(start)
        self.samples: list[np.ndarray] = []
        self._visits = np.zeros(len(self.labels))
        self._n_sweeps = self._n_quiet = 0
        self._changes = math.inf  # of labels, at the end of the last round
        self._fit: Fit | None = None

    @property
    def listed_labels(self) -> np.ndarray:
        return self.labels[self._layout.listed]

    def run(self, sweeps: Sweeps, monitor: Monitor, name: str = "", deadline: float = math.inf) -> None:
        """Make those sweeps, or as many as there is time for, of which half may go to settling.

        The monitor keeps the chain under `name`, and it goes on from there.
        """
        self._restore(monitor.done, name)
        began = time.time()
        while not (self.samples or self._has_settled(sweeps) or time.time() > (began + deadline) / 2):
            self._settle(sweeps)
            monitor.show(FOLLOWING, self._n_sweeps / (sweeps.settling + sweeps.counted))
            monitor.keep(lambda: self._store(monitor.done, name))
        while len(self.samples) < sweeps.counted and not (self.samples and time.time() > deadline):
            self._sample()
            monitor.show(
                FOLLOWING, (sweeps.settling + len(self.samples)) / (sweeps.settling + sweeps.counted)
            )
            if self._is_due_to_fit:  # a checkpoint holds no rates
                monitor.keep(lambda: self._store(monitor.done, name))
        self._store(monitor.done, name)
        self.samples = list(monitor.done[f"{name} samples"])  # so that they are held once
        del self._parts, self._fit  # which are most of a run's memory

    def _has_settled(self, sweeps: Sweeps) -> bool:
        return self._n_sweeps >= sweeps.settling or self._n_quiet >= sweeps.quiet_rounds

    def _settle(self, sweeps: Sweeps) -> None:
        ends_a_round = (self._n_sweeps + 1) % sweeps.in_a_round == 0
        steps = [step for step in self._steps if step.samples or (ends_a_round and sweeps.regroups)]
        changes = self._sweep(steps, keeps_rates=False)
        if ends_a_round:
            redrawn = sum(count for step, count in zip(steps, changes, strict=True) if step.samples)
            regrouped = sum(changes) - redrawn
            is_quiet = regrouped <= NEGLIGIBLE * redrawn and redrawn >= STILL_FALLING * self._changes
            self._n_quiet, self._changes = (self._n_quiet + 1) * is_quiet, redrawn

    @property
    def _is_due_to_fit(self) -> bool:
        return len(self.samples) % tuning.REFIT_EVERY == 0

    def _sample(self) -> None:
        self._sweep([step for step in self._steps if step.samples], keeps_rates=not self._is_due_to_fit)
        listed = self.listed_labels
        self.samples.append(listed.astype(np.min_scalar_type(listed.max())))

    def _sweep(self, steps: Sequence[Step], keeps_rates: bool) -> list[int]:
        """Take the steps, and give the number of labels that each has changed."""
        random = np.random.default_rng([self._seed, self._n_sweeps])
        fit: Fit | None = None
        changes = []
        for step in steps:
            fit = fit or self._fitted(keeps_rates)
            labels = _checked(step, step.take(fit, random), self.labels)
            changes.append(int(np.count_nonzero(labels != self.labels)))
            if changes[-1]:
                self.labels, fit = labels, None
        self._n_sweeps += 1
        return changes

    def _fitted(self, keeps_rates: bool) -> Fit:
        groups = Groups(self._layout, self.labels)
        if self._fit and keeps_rates and self._fit.groups.has_the_cells_of(groups):
            return self._fit.with_groups(groups)
        self._fit = Fit(self._parts, groups, self._visits)
        return self._fit

    def _store(self, done: State, name: str) -> State:
        """Put the chain among what is done, so that later stages carry it too. No other state is needed."""
        done[f"{name} labels"], done[f"{name} visits"] = self.labels, self._visits.copy()
        done[f"{name} samples"], done[f"{name} sweeps"] = np.array(self.samples), np.array(self._n_sweeps)
        done[f"{name} settling"] = np.array([self._n_quiet, self._changes])
        return {}

    def _restore(self, done: State, name: str) -> None:
        if f"{name} labels" in done:
            self.labels, self._visits = done[f"{name} labels"], done[f"{name} visits"]
            self.samples, self._n_sweeps = list(done[f"{name} samples"]), int(done[f"{name} sweeps"])
            self._n_quiet, self._changes = done.get(f"{name} settling", (0, math.inf))


def _parts(layout: Layout, model: Model, settings: Settings) -> Parts:
    """Each layer through time has terms of its own."""
    series = layout.series

    def edges_in(own: Series) -> list[Edges]:
        return edges_of(layout, own.scaled(settings.weight_power), settings.resolution)

    summed = by_layer = edges_in(series)
    if series.layers:
        layers = map(series.of_layer, range(series.n_layers))
        by_layer = [edges for layer in layers for edges in edges_in(layer) if edges.totals.any()]
    return Parts(summed, model.terms_for(by_layer), model.dynamics_for(layout))


def _checked(step: Step, labels: np.ndarray, before: np.ndarray) -> np.ndarray:
    labels, most = np.asarray(labels), int(before.max()) + len(before)
    if (
        labels.shape != before.shape
        or labels.dtype.kind not in "iu"
        or not 0 <= labels.min() <= labels.max() <= most
    ):
        raise InputError(f"{type(step).__name__} must give {len(before)} whole numbers from 0 to {most}")
    return labels.astype(np.int32, copy=False)
