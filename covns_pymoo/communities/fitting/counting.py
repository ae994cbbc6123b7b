"""A given number of groups: the resolution that gives so many by itself, and paths that keep them.

At any other resolution, the best way to reach that number is often to cut off a few single nodes.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch
from covns_pymoo.communities.multilayer.partitions import Aggregate, Settings, partition_each
from covns_pymoo.communities.runner import Runner

BISECTIONS = 9
REACH = 30  # the factor by which the resolution may lie below 1, or above the number of groups


def resolution_for(
    count: int, multilayer: Multilayer, stretches: Sequence[Stretch], settings: Settings, runner: Runner
) -> float:
    """The middle, on a log scale, of the range in which the commonest stretch has `count` communities."""
    [(stretch, _)] = Counter(stretches).most_common(1)

    @cache
    def groups_at(level: float) -> float:
        """Once crumbs hold most nodes, the resolution is too fine, however few groups are left."""
        own = settings._replace(resolution=math.exp(level))
        sizes = np.bincount(partition_each(multilayer, [Aggregate(stretch)], own, 0, runner)[0].labels)
        groups = sizes[sizes >= tuning.CRUMB * sizes.sum() / count]
        return len(groups) if 2 * groups.sum() > sizes.sum() else math.inf

    def least_with(wanted: int) -> float:
        low, high = -math.log(REACH), math.log(REACH * count)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if groups_at(middle) >= wanted else (middle, high)
        return high

    return float(f"{math.exp((least_with(count) + least_with(count + 1)) / 2):.3g}")


def with_the_same_groups(multilayer: Multilayer, start: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The labels of the listed nodes, with just the groups in each graph that it had at the start."""
    graphs = zip(
        multilayer.nodes,
        multilayer.ties,
        multilayer.by_graph(start),
        multilayer.by_graph(labels),
        strict=True,
    )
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
