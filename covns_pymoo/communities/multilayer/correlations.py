"""The noise of correlations, whose edges would vouch for each other.

The correlations of a short series fall into groups by chance, and held-out pairs confirm those groups: if
a is like b and b like c, then a is like c. So they are split by their times, or else by whole graphs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.multilayer.network import Multilayer, Noise, Stretch, as_shares
from covns_pymoo.graphs.samples import Sample


class Correlations(Noise):
    """A node's edges to one group err alike, and windows that overlap repeat each other."""

    alikeness = tuning.ALIKENESS

    @property
    def redundancy(self) -> float:  # type: ignore[override]
        return tuning.REDUNDANCY * (1 + 2 * sum(self.overlap))


@dataclass(frozen=True)
class BareMatrices(Correlations):
    """Correlations without their time series. A graph is predicted from others that share no noise with it.

    Attributes:
        is_prominent: Whether the groups stand so far above the noise that one graph can show them.
    """

    is_prominent: bool
    overlap: tuple[float, ...] = ()

    def predictors(self, t: int, stretch: Stretch, family: Stretch) -> Stretch:
        def apart(graphs: Stretch) -> Stretch:
            return tuple(other for other in graphs if abs(other - t) > len(self.overlap))

        return apart(stretch) or (stretch if self.is_prominent else apart(family) or stretch)

    def vouches_for_itself(self, t: int, predictors: Stretch) -> bool:
        return t in predictors and not self.is_prominent


class Origin(NamedTuple):
    """The sample behind a graph, and the number that each of its columns has among the family's nodes."""

    sample: Sample
    codes: np.ndarray


@dataclass(frozen=True, eq=False)
class TimeSeries(Correlations):
    """Correlations whose time series are known. Their times are split and resampled.

    Attributes:
        origins: By a graph's position in the family, what each of its layers was measured on.
    """

    origins: dict[int, list[Origin]]
    test_redundancy = 2.0  # each half tests the other, so one coincidence between them counts twice

    @cached_property
    def overlap(self) -> tuple[float, ...]:  # type: ignore[override]
        samples = [layers[0].sample for layers in self.origins.values()]
        shares: list[float] = []
        for distance in range(1, len(samples)):
            pairs = zip(samples, samples[distance:], strict=False)
            each = [a.share_in_common(b) for a, b in pairs if a.recording is b.recording]
            if not any(each):
                break
            shares.append(float(np.mean(each)))
        return tuple(shares)

    def halves(self, multilayer: Multilayer) -> Sequence[Multilayer]:
        return [self._remeasured(multilayer, partial(Sample.of_half, half=half)) for half in (0, 1)]

    def resampled(self, multilayer: Multilayer, seed: int, number: int) -> Multilayer:
        own_seed = int(np.random.default_rng([seed, number]).integers(2**31))
        return self._remeasured(multilayer, partial(Sample.resampled, seed=own_seed))

    def _remeasured(self, multilayer: Multilayer, measure: Callable[[Sample], np.ndarray]) -> Multilayer:
        """The same ties, with the weights that another measure of their samples gives them."""
        remeasured = []
        for k, ties, layers in zip(
            multilayer.positions, multilayer.ties, multilayer.layer_of_ties, strict=True
        ):
            weights = np.zeros(ties.size)
            for layer in np.unique(layers):
                sample, codes = self.origins[k][layer]
                column = np.zeros(max(codes.max(), multilayer.codes.max()) + 1, int)
                column[codes] = np.arange(len(codes))
                sources, targets, _ = ties.take(layers == layer).renumbered(column[multilayer.codes])
                weights[layers == layer] = measure(sample)[sources, targets]
            remeasured.append(ties._replace(weights=as_shares(weights)))
        return replace(multilayer, ties=remeasured)
