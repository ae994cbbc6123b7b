"""Drawing the labels again and again: fit the model to them, take its steps, and repeat."""

import math
import time
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.following.edges import edges_of
from covns_pymoo.communities.following.fit import Fit, Parts
from covns_pymoo.communities.following.groups import Groups
from covns_pymoo.communities.following.layouts import Layout
from covns_pymoo.communities.following.models import Model
from covns_pymoo.communities.following.steps.step import Step
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.errors import InputError

FOLLOWING = "Following each node (Ctrl-C keeps the best so far)"


class Sweeps(NamedTuple):
    """How many sweeps let the labels settle, how many are then counted, and whether groups may change."""

    settling: int
    counted: int
    regroups: bool = True


class Sampler:
    """One chain of sweeps.

    Attributes:
        labels: The current label of each slot.
        samples: The labels of the listed nodes after each counted sweep.
    """

    def __init__(
        self, layout: Layout, model: Model, settings: Settings, start: np.ndarray, seed: int
    ) -> None:
        edges = edges_of(layout, layout.series.scaled(settings.weight_power), settings.resolution)
        self._parts = Parts(edges, model.terms_for(edges), model.dynamics_for(layout))
        self._layout, self._steps, self._seed = layout, model.steps, seed
        self.labels = layout.slot_labels(start)
        self.samples: list[np.ndarray] = []
        self._visits = np.zeros(len(self.labels))
        self._n_sweeps = 0

    def run(self, sweeps: Sweeps, seconds: float | None, monitor: Monitor) -> None:
        """Make those sweeps, or as many as fit in `seconds`, of which half may go to settling."""
        self._restore(monitor.resume())
        began, seconds = time.time(), seconds or math.inf
        while len(self.samples) < sweeps.counted and not (self.samples and time.time() > began + seconds):
            is_settling = self._n_sweeps < sweeps.settling and time.time() < began + seconds / 2
            is_due = self._n_sweeps % tuning.REGROUP_EVERY == tuning.REGROUP_EVERY - 1
            self._sweep(regroups=sweeps.regroups and is_settling and is_due)
            if not is_settling:
                listed = self.labels[self._layout.listed]
                self.samples.append(listed.astype(np.min_scalar_type(listed.max())))
            done = self._n_sweeps / (sweeps.settling + sweeps.counted)
            monitor.show(FOLLOWING, max(done, (time.time() - began) / seconds))
            monitor.keep(self._state)

    def _sweep(self, regroups: bool) -> None:
        random = np.random.default_rng([self._seed, self._n_sweeps])
        fit = None
        for step in self._steps:
            if step.samples or regroups:
                fit = fit if fit and fit.groups.labels is self.labels else self._fit()
                labels = _checked(step, step.take(fit, random), self.labels)
                if not np.array_equal(labels, self.labels):
                    self.labels = labels
        self._n_sweeps += 1

    def _fit(self) -> Fit:
        return Fit(self._parts, Groups(self._layout, self.labels), self._visits)

    def _state(self) -> dict[str, np.ndarray]:
        return {
            "labels": self.labels,
            "visits": self._visits,
            "samples": np.array(self.samples),
            "sweeps": np.array(self._n_sweeps),
        }

    def _restore(self, state: dict[str, np.ndarray]) -> None:
        if "labels" in state and len(state["labels"]) == len(self.labels):
            self.labels, self._visits = state["labels"], state["visits"]
            self.samples, self._n_sweeps = list(state["samples"]), int(state["sweeps"])


def _checked(step: Step, labels: np.ndarray, before: np.ndarray) -> np.ndarray:
    labels, most = np.asarray(labels), int(before.max()) + len(before)
    if (
        labels.shape != before.shape
        or labels.dtype.kind not in "iu"
        or not 0 <= labels.min() <= labels.max() <= most
    ):
        raise InputError(f"{type(step).__name__} must give {len(before)} whole numbers from 0 to {most}")
    return labels.astype(np.int32, copy=False)
