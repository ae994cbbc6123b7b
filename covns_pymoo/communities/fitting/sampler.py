"""Drawing the labels again and again: fit the model to them, take its steps, and repeat."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.fitting.posterior import Sample, likeliest, narrowed
from covns_pymoo.communities.model.edges import Edges, edges_of
from covns_pymoo.communities.model.fit import Fit, Marginals, Parts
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
        counted: The most sweeps after those, each of which is a sample.
        quiet: If given, the burn-in also tries to change whole groups, until so many sweeps in a row have
            found next to nothing.
    """

    burn_in: int
    counted: int
    quiet: int | None = None


class Drawn(NamedTuple):
    """The samples of a chain, and whether its burn-in changed whole groups."""

    samples: list[Sample]
    has_regrouped: bool


def sample(
    layout: Layout,
    model: Model,
    settings: Settings,
    start: np.ndarray,
    sweeps: Sweeps,
    seed: int,
    runner: Runner,
) -> Drawn:
    """A sample for the listed nodes from each counted sweep, until a few more hardly change the answer.

    There is always one. The burn-in may take half of the time that is left, and the samples the rest.
    """
    chain = _Chain(_parts(layout, model, settings), layout, start, np.random.default_rng(seed))
    total, were_quiet = sweeps.burn_in + sweeps.counted, []
    for is_quiet in _burn_in(chain, model, sweeps, runner.for_a_share(1 / 2)):
        were_quiet.append(is_quiet)
        runner.show(len(were_quiet) / total)

    samples: list[Sample] = []
    answer = chain.labels[layout.listed]
    while len(samples) < sweeps.counted and not (samples and runner.is_late):
        samples.append(chain.sample(_sampling(model), keeps_rates=len(samples) % tuning.REFIT_EVERY > 0))
        runner.show((sweeps.burn_in + len(samples)) / total)
        if len(samples) % tuning.REFIT_EVERY == 0 and len(samples) < sweeps.counted:
            before, answer = answer, likeliest([each.likeliest for each in samples])
            if (
                len(samples) > tuning.REFIT_EVERY
                and np.mean(answer != before) * sweeps.counted <= tuning.KNOWN
            ):
                break
    return Drawn(samples, not all(were_quiet))


def _sampling(model: Model) -> list[Step]:
    return [step for step in model.steps if step.samples]


def _burn_in(chain: "_Chain", model: Model, sweeps: Sweeps, runner: Runner) -> Iterator[bool]:
    """Sweep until whole groups are quiet, and the number of moves is steady. Yields whether each was quiet.

    Where groups have many edges, a few tries at changing them show as much as many would elsewhere.
    """
    n_quiet, n_moves, enough = 0, chain.n_moves, tuning.REFIT_EVERY
    if sweeps.quiet:
        enough = min(sweeps.quiet, 1 + math.ceil(sweeps.quiet * tuning.FEW_EDGES / chain.edges_of_a_cell))
    for _ in range(sweeps.burn_in):
        if runner.is_late:
            return
        is_quiet = chain.sweep(model.steps if sweeps.quiet and n_quiet < enough else _sampling(model))
        yield is_quiet
        n_quiet, before, n_moves = n_quiet + 1 if is_quiet else 0, n_moves, chain.n_moves
        if n_quiet >= enough and abs(n_moves - before) <= tuning.STEADY * n_moves:
            return


class _Chain:
    """The current label of each slot, and the model as it was last fitted."""

    def __init__(self, parts: Parts, layout: Layout, start: np.ndarray, random: np.random.Generator) -> None:
        self._parts, self._layout, self._random = parts, layout, random
        self.labels = layout.slot_labels(start)
        self._visits = np.zeros(len(self.labels))
        self._fit: Fit | None = None
        self._n_sweeps, self._wants_marginals = 0, False

    @property
    def edges_of_a_cell(self) -> float:
        """The mean over the communities of all graphs."""
        return self._layout.multilayer.sizes.sum() / np.count_nonzero(Groups(self._layout, self.labels).sizes)

    @property
    def n_moves(self) -> int:
        children = self._layout.children
        return int(np.count_nonzero(self.labels[children] != self.labels[self._layout.parent[children]]))

    def sample(self, steps: Sequence[Step], keeps_rates: bool) -> Sample:
        """After a sweep. A label that was drawn without any marginals counts as their mode."""
        self._wants_marginals = True
        self.sweep(steps, keeps_rates)
        assert self._fit is not None and self._fit.marginals is not None
        mode, chance, drawn = self._fit.marginals
        is_known = (drawn == self.labels) & (chance > 0)
        columns = (
            self.labels,
            np.where(is_known, mode, self.labels),
            np.where(is_known, 255 * chance + 0.5, 255),
        )
        return Sample._make(
            narrowed(column[self._layout.listed].astype(np.int32, copy=False)) for column in columns
        )

    def sweep(self, steps: Sequence[Step], keeps_rates: bool = False) -> bool:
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
        self._n_sweeps += 1
        return regrouped <= tuning.NEGLIGIBLE * redrawn

    def _fitted(self, keeps_rates: bool) -> Fit:
        groups = Groups(self._layout, self.labels)
        if self._fit and keeps_rates and self._fit.groups.has_the_cells_of(groups):
            return self._fit.with_groups(groups)
        marginals = Marginals.unknown(len(self.labels)) if self._wants_marginals else None
        self._fit = Fit(self._parts, groups, self._visits, self._n_sweeps, marginals)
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
