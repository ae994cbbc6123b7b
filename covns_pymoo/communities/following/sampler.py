"""Drawing the labels again and again: fit the model to them, take its steps, and repeat."""

import math
import time
from collections.abc import Callable, Iterable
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


class Sweeps(NamedTuple):
    """How long a chain is.

    Attributes:
        settling: The most sweeps that let the labels settle.
        counted: The sweeps after those, each of which is a sample.
        quiet: If given, each settling sweep also tries to change whole groups, and the settling ends once
            so many in a row have found next to nothing.
    """

    settling: int
    counted: int
    quiet: int | None = None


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
        self._fit: Fit | None = None

    @property
    def listed_labels(self) -> np.ndarray:
        return self.labels[self._layout.listed]

    def run(self, sweeps: Sweeps, monitor: Monitor, name: str = "", deadline: float = math.inf) -> None:
        """Make those sweeps, or as many as there is time for, of which half may go to settling.

        The monitor keeps the chain under `name`, and it goes on from there.
        """
        self._restore(monitor.done, name)
        halfway = (time.time() + deadline) / 2

        def may_go_on() -> bool:
            monitor.show(FOLLOWING, self._n_sweeps / (sweeps.settling + sweeps.counted))
            return time.time() < halfway

        while not (self.samples or self._has_settled(sweeps)) and may_go_on():
            self._settle(sweeps, may_go_on)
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
        return self._n_sweeps >= sweeps.settling or self._n_quiet == sweeps.quiet

    def _settle(self, sweeps: Sweeps, may_regroup: Callable[[], bool]) -> None:
        steps = (step for step in self._steps if step.samples or (sweeps.quiet and may_regroup()))
        redrawn, regrouped = self._sweep(steps, keeps_rates=False)
        is_quiet = regrouped <= NEGLIGIBLE * redrawn
        self._n_quiet = self._n_quiet + 1 if is_quiet else 0

    @property
    def _is_due_to_fit(self) -> bool:
        return len(self.samples) % tuning.REFIT_EVERY == 0

    def _sample(self) -> None:
        self._sweep([step for step in self._steps if step.samples], keeps_rates=not self._is_due_to_fit)
        listed = self.listed_labels
        self.samples.append(listed.astype(np.min_scalar_type(listed.max())))

    def _sweep(self, steps: Iterable[Step], keeps_rates: bool) -> tuple[int, int]:
        """Take the steps. Gives how many labels those that sample have changed, and how many the others."""
        random = np.random.default_rng([self._seed, self._n_sweeps])
        fit: Fit | None = None
        redrawn = regrouped = 0
        for step in steps:
            fit = fit or self._fitted(keeps_rates)
            labels = _checked(step, step.take(fit, random), self.labels)
            if n_changed := int(np.count_nonzero(labels != self.labels)):
                if step.samples:
                    redrawn += n_changed
                else:
                    regrouped += n_changed
                self.labels, fit = labels, None
        self._n_sweeps += 1
        return redrawn, regrouped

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
        done[f"{name} quiet sweeps"] = np.array(self._n_quiet)
        return {}

    def _restore(self, done: State, name: str) -> None:
        if f"{name} labels" in done:
            self.labels, self._visits = done[f"{name} labels"], done[f"{name} visits"]
            self.samples, self._n_sweeps = list(done[f"{name} samples"]), int(done[f"{name} sweeps"])
            self._n_quiet = int(done.get(f"{name} quiet sweeps", 0))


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
