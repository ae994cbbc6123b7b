"""Drawing the labels again and again: fit the model to them, take its steps, and repeat."""

import math
import time
from typing import NamedTuple

import numpy as np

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


class Sweeps(NamedTuple):
    """How many sweeps let the labels settle, how many are then counted, and how often groups may change."""

    settling: int
    counted: int
    regroup_every: int | None = None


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
        self._n_sweeps = 0

    @property
    def listed_labels(self) -> np.ndarray:
        return self.labels[self._layout.listed]

    def run(self, sweeps: Sweeps, seconds: float | None, monitor: Monitor, name: str = "") -> None:
        """Make those sweeps, or as many as fit in `seconds`, of which half may go to settling.

        The monitor keeps the chain under `name`, and it goes on from there.
        """
        self._restore(monitor.done, name)
        began, seconds = time.time(), seconds or math.inf
        while len(self.samples) < sweeps.counted and not (self.samples and time.time() > began + seconds):
            is_settling = self._n_sweeps < sweeps.settling and time.time() < began + seconds / 2
            is_due = sweeps.regroup_every is not None and (self._n_sweeps + 1) % sweeps.regroup_every == 0
            self._sweep(regroups=is_settling and is_due)
            if not is_settling:
                listed = self.listed_labels
                self.samples.append(listed.astype(np.min_scalar_type(listed.max())))
            done = self._n_sweeps / (sweeps.settling + sweeps.counted)
            monitor.show(FOLLOWING, max(done, (time.time() - began) / seconds))
            monitor.keep(lambda: self._store(monitor.done, name))
        self._store(monitor.done, name)
        self.samples = list(monitor.done[f"{name} samples"])  # so that they are held once

    def _sweep(self, regroups: bool) -> None:
        random = np.random.default_rng([self._seed, self._n_sweeps])
        fit: Fit | None = None
        for step in self._steps:
            if step.samples or regroups:
                fit = fit or Fit(self._parts, Groups(self._layout, self.labels), self._visits)
                labels = _checked(step, step.take(fit, random), self.labels)
                if not np.array_equal(labels, self.labels):
                    self.labels, fit = labels, None
        self._n_sweeps += 1

    def _store(self, done: State, name: str) -> State:
        """Put the chain among what is done, so that later stages carry it too. No other state is needed."""
        done[f"{name} labels"], done[f"{name} visits"] = self.labels, self._visits.copy()
        done[f"{name} samples"], done[f"{name} sweeps"] = np.array(self.samples), np.array(self._n_sweeps)
        return {}

    def _restore(self, done: State, name: str) -> None:
        if f"{name} labels" in done:
            self.labels, self._visits = done[f"{name} labels"], done[f"{name} visits"]
            self.samples, self._n_sweeps = list(done[f"{name} samples"]), int(done[f"{name} sweeps"])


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
