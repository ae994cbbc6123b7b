"""A permutation test between two cohorts of subjects, at each node."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.scores import count_pairs

PERMUTATIONS = 9999
BATCH_CELLS = 2_000_000
NOWHERE = -1


class Comparison(NamedTuple):
    """For each node, the difference between the cohorts, and its corrected p-value."""

    difference: np.ndarray
    p: np.ndarray


def permutation_test(
    tables: "Labels | Numbers", is_first: np.ndarray, random: np.random.Generator
) -> Comparison:
    """Step-down max-T (Westfall and Young 1993) over the nodes. `is_first` tells the two cohorts apart."""
    [difference], [observed] = tables.measure(is_first[None])
    weakest_first = np.argsort(observed, kind="stable")
    n_as_extreme = np.zeros(len(observed))
    batch = max(BATCH_CELLS // tables.n_cells, 1)
    for done in range(0, PERMUTATIONS, batch):
        shuffled = random.permuted(np.tile(is_first, (min(batch, PERMUTATIONS - done), 1)), axis=1)
        highest = np.maximum.accumulate(tables.measure(shuffled)[1][:, weakest_first], axis=1)
        n_as_extreme += np.sum(highest >= observed[weakest_first] - 1e-9, axis=0)
    p = np.empty(len(observed))
    p[weakest_first] = np.maximum.accumulate((n_as_extreme[::-1] + 1) / (PERMUTATIONS + 1))[::-1]
    return Comparison(difference, np.where(np.isnan(difference), np.nan, p))


class Labels:
    """A label for each subject (row) and node. Two cohorts differ by their total variation distance.

    A *cell* is one label of one node.
    """

    def __init__(self, labels: np.ndarray) -> None:
        subject, node = np.nonzero(labels != NOWHERE)
        self._node, _, self._totals = count_pairs(node, labels[subject, node])
        cell = np.unique(node * (labels.max() + 1) + labels[subject, node], return_inverse=True)[1]
        self.n_cells, n_nodes = len(self._node), labels.shape[1]
        self._has = sparse.csr_array((np.ones(len(cell)), (subject, cell)), (len(labels), self.n_cells))
        self._by_node = sparse.csr_array(
            (np.ones(self.n_cells), self._node, np.arange(self.n_cells + 1)), (self.n_cells, n_nodes)
        )

    def measure(self, is_first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each division of the subjects (row) and each node: the difference, and a statistic of mean 1.

        That is the share of the variation of its labels that lies between the cohorts, times the degrees of
        freedom (Light and Margolin 1971). Unlike Pearson's χ², it gives little weight to stray labels.
        """
        first = is_first.astype(float) @ self._has
        n_first, n_all = first @ self._by_node, self._totals @ self._by_node
        pairs = n_first * (n_all - n_first)
        excess = first * n_all[self._node] - self._totals * n_first[:, self._node]
        with np.errstate(invalid="ignore"):  # for a node that one cohort lacks, or that has one label
            difference = np.abs(excess) @ self._by_node / (2 * pairs)
            between = excess**2 @ self._by_node / pairs
            share = between / (n_all**2 - self._totals**2 @ self._by_node)
        return difference, np.nan_to_num(share) * (n_all - 1)


class Numbers:
    """A number or NaN for each subject (row) and node. The difference is the first mean less the second."""

    def __init__(self, values: np.ndarray) -> None:
        self._has, self.n_cells = np.isfinite(values).astype(float), values.shape[1]
        means = np.nansum(values, axis=0) / np.maximum(self._has.sum(axis=0), 1)
        self._centred = np.nan_to_num(values - means).round(12)

    def measure(self, is_first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As for `Labels`, with the share of the variance that lies between the cohorts."""
        n_first, n_all = is_first @ self._has, self._has.sum(axis=0)
        excess, pairs = is_first @ self._centred, n_first * (n_all - n_first)
        difference = excess * n_all / np.where(pairs > 0, pairs, np.nan)
        squares = np.sum(self._centred**2, axis=0)
        share = excess * difference / np.where(squares > 0, squares, np.nan)
        return difference, np.nan_to_num(share) * (n_all - 1)
