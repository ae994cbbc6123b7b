"""The resolution at which a family falls into a given number of groups by itself.

At any other, the best way to reach that number is often to cut off a few single nodes.
"""

import math
from functools import cache
from statistics import median_high

import numpy as np

from covns_pymoo.communities.following.blend import Blends
from covns_pymoo.communities.following.evidence import descended
from covns_pymoo.kernels.communities.context import new_context

PROBED = 3  # blends
STEPS = 9
REACH = 30  # the factor by which the resolution may lie below 1, or above the number of groups
LEAST_SHARE = 0.15  # of the mean size: a smaller community is a crumb, and does not count


def resolution_for(count: int, blends: Blends, seed: int) -> float:
    """The middle, on a log scale, of the range in which the median blend has `count` communities."""
    anchors = np.unique(blends.anchors)
    probed = anchors[np.unique(((np.arange(PROBED) + 0.5) * len(anchors) / PROBED).astype(int))]
    compact = [blends.of(t).compact() for t in probed]

    @cache
    def found(level: float) -> float:
        each = (
            np.bincount(
                descended(
                    ties, len(nodes), blends.series, math.exp(level), new_context(np.random.default_rng(seed))
                )
            )
            for nodes, ties in compact
        )
        return median_high(_groups(sizes, count) for sizes in each)

    def least_with(wanted: int) -> float:
        low, high = -math.log(REACH), math.log(REACH * count)
        for _ in range(STEPS):
            middle = (low + high) / 2
            low, high = (low, middle) if found(middle) >= wanted else (middle, high)
        return high

    return float(f"{math.exp((least_with(count) + least_with(count + 1)) / 2):.3g}")


def _groups(sizes: np.ndarray, count: int) -> float:
    """Once crumbs hold most nodes, the resolution is too fine, however few groups are left."""
    groups = sizes[sizes >= LEAST_SHARE * sizes.sum() / count]
    return len(groups) if 2 * groups.sum() > sizes.sum() else math.inf
