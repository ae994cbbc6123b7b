"""Drawing the labels again and again: fit the model to them, take its steps, and repeat."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.model.edges import Edges, edges_of
from covns_pymoo.communities.model.fit import Fit, Parts
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.model.steps.step import Step
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.multilayer.partitions import Settings
from covns_pymoo.communities.runner import Runner
from covns_pymoo.errors import InputError

FOLLOWING = "Following each node (Ctrl-C keeps the best so far)"


class Sweeps(NamedTuple):
    """How long a chain is.

    Attributes:
        burn_in: The most sweeps that let the labels settle.
        counted: The sweeps after those, each of which is a sample.
        quiet: If given, each sweep of the burn-in also tries to change whole groups, and the burn-in ends
            once so many in a row have found next to nothing.
    """

    burn_in: int
    counted: int
    quiet: int | None = None


def sample(
    layout: Layout,
    model: Model,
    settings: Settings,
    start: np.ndarray,
    sweeps: Sweeps,
    seed: int,
    runner: Runner,
) -> list[np.ndarray]:
    """The labels of the listed nodes after each counted sweep.

    There is always one. The burn-in may take half of the time that is left, and the samples the rest.
    """
    chain = _Chain(_parts(layout, model, settings), layout, start, np.random.default_rng(seed))
    sampling, total = [step for step in model.steps if step.samples], sweeps.burn_in + sweeps.counted
    for_the_burn_in, n_quiet = runner.for_a_share(1 / 2), 0
    for number in range(sweeps.burn_in):
        runner.show(number / total)
        if for_the_burn_in.is_late or n_quiet == sweeps.quiet:
            break
        is_quiet = chain.sweep(model.steps if sweeps.quiet else sampling, keeps_rates=False)
        n_quiet = n_quiet + 1 if is_quiet else 0

    samples: list[np.ndarray] = []
    while len(samples) < sweeps.counted and not (samples and runner.is_late):
        chain.sweep(sampling, keeps_rates=len(samples) % tuning.REFIT_EVERY > 0)
        samples.append(narrowed(chain.labels[layout.listed]))
        runner.show((sweeps.burn_in + len(samples)) / total)
    return samples


def narrowed(labels: np.ndarray) -> np.ndarray:
    """In the smallest type that holds them, since there are many samples."""
    return labels.astype(np.min_scalar_type(labels.max()))


class _Chain:
    """The current label of each slot, and the model as it was last fitted."""

    def __init__(self, parts: Parts, layout: Layout, start: np.ndarray, random: np.random.Generator) -> None:
        self._parts, self._layout, self._random = parts, layout, random
        self.labels = layout.slot_labels(start)
        self._visits = np.zeros(len(self.labels))
        self._fit: Fit | None = None

    def sweep(self, steps: Sequence[Step], keeps_rates: bool) -> bool:
        """Take the steps. Gives whether those that do not sample have changed next to nothing."""
        fit: Fit | None = None
        redrawn = regrouped = 0
        for step in steps:
            fit = fit or self._fitted(keeps_rates)
            labels = _checked(step, step.take(fit, self._random), self.labels)
            if n_changed := int(np.count_nonzero(labels != self.labels)):
                if step.samples:
                    redrawn += n_changed
                else:
                    regrouped += n_changed
                self.labels, fit = labels, None
        return regrouped <= tuning.NEGLIGIBLE * redrawn

    def _fitted(self, keeps_rates: bool) -> Fit:
        groups = Groups(self._layout, self.labels)
        if self._fit and keeps_rates and self._fit.groups.has_the_cells_of(groups):
            return self._fit.with_groups(groups)
        self._fit = Fit(self._parts, groups, self._visits)
        return self._fit


def _parts(layout: Layout, model: Model, settings: Settings) -> Parts:
    """Each layer through time has terms of its own."""
    multilayer = layout.multilayer

    def edges_in(own: Multilayer) -> list[Edges]:
        return edges_of(layout, own.scaled(settings.weight_power), settings.resolution)

    summed = by_layer = edges_in(multilayer)
    if multilayer.layers:
        layers = map(multilayer.of_layer, range(multilayer.n_layers))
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
