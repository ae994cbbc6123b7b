"""A given number of groups: the resolution that gives so many by itself, and paths that keep them.

At any other resolution, the best way to reach that number is often to cut off a few single nodes.
"""

import math
from functools import cache
from statistics import median_high

import numpy as np

from covns_pymoo.communities.evidence.blends import Blends, Settings
from covns_pymoo.communities.evidence.descents import descend_each
from covns_pymoo.communities.evidence.holdout import Holdout
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.workers import Overtime
from covns_pymoo.kernels.communities.context import new_context

PROBED = 3  # blends
STEPS = 9
REACH = 30  # the factor by which the resolution may lie below 1, or above the number of groups
LEAST_SHARE = 0.15  # of the mean size: a smaller community is a crumb, and does not count


def resolution_for(count: int, settings: Settings, holdout: Holdout) -> float:
    """The middle, on a log scale, of the range in which the median blend has `count` communities.

    If time runs out, it is the resolution that has come closest so far.
    """
    blends, workers = Blends(holdout.series, settings), holdout.workers.locally()
    solved = np.unique(blends.representatives)
    probed = solved[np.unique(((np.arange(PROBED) + 0.5) * len(solved) / PROBED).astype(int))]
    blend_of = cache(blends.of)
    found: dict[float, float] = {}  # the number of groups, by the logarithm of the resolution

    def groups_of(level: float, t: int, halt: np.ndarray) -> float:
        context = new_context(np.random.default_rng([holdout.seed, t]), halt)
        [partition] = descend_each([blend_of(t)], blends.series, math.exp(level), context)
        return _groups(np.bincount(partition.labels), count)

    def least_with(wanted: int) -> float:
        low, high = -math.log(REACH), math.log(REACH * count)
        for _ in range(STEPS):
            middle = (low + high) / 2
            if middle not in found:
                found[middle] = median_high(workers.map(groups_of, middle, probed.tolist()))
            low, high = (low, middle) if found[middle] >= wanted else (middle, high)
        return high

    try:
        level = (least_with(count) + least_with(count + 1)) / 2
    except Overtime:
        close = [level for level, groups in found.items() if count / 2 <= groups <= 2 * count]
        level = min(close, key=lambda level: abs(found[level] - count), default=0.0)
    return float(f"{math.exp(level):.3g}")


def _groups(sizes: np.ndarray, count: int) -> float:
    """Once crumbs hold most nodes, the resolution is too fine, however few groups are left."""
    groups = sizes[sizes >= LEAST_SHARE * sizes.sum() / count]
    return len(groups) if 2 * groups.sum() > sizes.sum() else math.inf


def with_the_same_groups(series: Series, start: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The labels of the listed nodes, with just the groups in each graph that it had at the start."""
    graphs = zip(series.nodes, series.ties, series.by_graph(start), series.by_graph(labels), strict=True)
    return np.concatenate(
        [_restored(first, last, np.isin(nodes, ties.compact()[0])) for nodes, ties, first, last in graphs]
    )


def _restored(start: np.ndarray, labels: np.ndarray, has_tie: np.ndarray) -> np.ndarray:
    """Paths may bring in another graph's group, or empty one. Such nodes return to their start."""
    wanted = np.unique(start[has_tie])
    labels = np.where(np.isin(labels, wanted), labels, start)
    while len(lost := np.setdiff1d(wanted, labels[has_tie])):
        labels = np.where(np.isin(start, lost), start, labels)
    return labels
