"""The non-parametric tests that compare algorithms. In every function a lower value is a better one.

Friedman's ranks and Holm's procedure are those of the CoVNS paper's Table III.
"""

from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

ALPHA = 0.05
"""The level below which a p-value counts as significant."""
PAIRS_NEEDED = 6
"""The fewest pairs with which the signed-rank test can be significant, as 2 / 2⁶ is the first below ALPHA."""


def mean_ranks(costs: ArrayLike) -> np.ndarray:
    """Each algorithm's mean rank, from one row per task and one column per algorithm. Ties share a rank."""
    return _ranks(costs).mean(axis=0)


def friedman(costs: ArrayLike) -> float:
    """The p-value of Friedman's test that all the columns rank alike, corrected for ties."""
    ranks = _ranks(costs)
    if (ranks == ranks[:, :1]).all():
        return 1.0
    if ranks.shape[1] == 2:  # SciPy asks for three columns; with two, the test compares wins with losses
        return float(stats.chisquare((ranks == 1).sum(axis=0)).pvalue)
    return float(stats.friedmanchisquare(*ranks.T).pvalue)


def against_control(ranks: ArrayLike, control: int, n_tasks: int) -> np.ndarray:
    """Two-sided p-values of z = (R − R_control) / sqrt(k (k + 1) / 6N), for k mean ranks over N tasks.

    The control's own entry is NaN.
    """
    means = np.asarray(ranks, dtype=float)
    k = len(means)
    z = (means - means[control]) / np.sqrt(k * (k + 1) / (6 * n_tasks))
    return np.where(np.arange(k) == control, np.nan, 2 * stats.norm.sf(np.abs(z)))


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's adjustment: the i-th smallest of m p-values times m − i + 1, never below an earlier one.

    NaN stands for no test, and stays.
    """
    adjusted = np.array(p_values, dtype=float)
    m = np.count_nonzero(~np.isnan(adjusted))
    order = np.argsort(adjusted)[:m]
    adjusted[order] = np.minimum(np.maximum.accumulate(adjusted[order] * np.arange(m, 0, -1)), 1)
    return adjusted


def signed_rank(first: ArrayLike, second: ArrayLike) -> float:
    """The two-sided p-value of Wilcoxon's signed-rank test on pairs, such as two means per task."""
    a, b = settled(first), settled(second)
    differences = settled(np.subtract(a, b, out=np.zeros_like(a), where=a != b), digits=9)  # infinities tie
    return float(stats.wilcoxon(differences).pvalue) if differences.any() else 1.0


def rank_sum(first: ArrayLike, second: ArrayLike) -> tuple[float, bool]:
    """The two-sided p-value of Wilcoxon's rank-sum test on two samples, and whether `first` is the lower."""
    a, b = settled(first), settled(second)
    if len({*a, *b}) == 1:
        return 1.0, False
    test = stats.mannwhitneyu(a, b)
    return float(test.pvalue), bool(test.statistic < len(a) * len(b) / 2)


def least_rank_sum(n_first: int, n_second: int, n_tests: int) -> float:
    """The lowest p-value that samples of these sizes can give without ties, as one of Holm's `n_tests`."""
    return min(1.0, n_tests * 2 / comb(n_first + n_second, n_first))


def runs_needed(n_tests: int) -> int:
    """The fewest runs of each algorithm with which one of `n_tests` rank-sum tests can be significant."""
    return next(n for n in range(1, 100) if least_rank_sum(n, n, n_tests) < ALPHA)


def settled(values: ArrayLike, digits: int = 12) -> np.ndarray:
    """`values` to so many significant digits, so that one optimum summed in two orders is a tie."""
    array = np.asarray(values, dtype=float)
    return np.array([float(f"{value:.{digits}g}") for value in array.flat]).reshape(array.shape)


def _ranks(costs: ArrayLike) -> np.ndarray:
    return stats.rankdata(settled(costs), axis=1)
