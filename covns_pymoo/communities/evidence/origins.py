"""The time series behind a graph of correlations, from which its ties can get other weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from covns_pymoo.graphs.samples import Sample

Measure = Callable[[Sample], np.ndarray]  # a matrix of correlations


class Origin(NamedTuple):
    """A sample, and the number that each of its columns has among the nodes of the family."""

    sample: Sample
    codes: np.ndarray

    def weights(self, measure: Measure, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Those of the pairs of nodes that have these numbers in the family."""
        column = np.zeros(self.codes.max(initial=0) + 1, int)
        column[self.codes] = np.arange(len(self.codes))
        return measure(self.sample)[column[sources], column[targets]]
