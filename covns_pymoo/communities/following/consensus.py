"""One partition from those of several runs: the most central names the groups, and all vote."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from covns_pymoo.communities.compare.scores import similarity, translated
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.following.posterior import likeliest


def voted(series: Series, runs: Sequence[np.ndarray]) -> np.ndarray:
    """The label of each listed node that most runs give it, in the terms of the central one."""
    central = runs[_most_central(runs)]
    graph = np.repeat(np.arange(len(series)), [len(nodes) for nodes in series.nodes])
    votes = [translated(graph, labels, central) for labels in runs]
    return likeliest([central, *votes] if len(votes) % 2 == 0 else votes)


def _most_central(runs: Sequence[np.ndarray]) -> int:
    closeness = np.zeros(len(runs))
    for a, b in combinations(range(len(runs)), 2):
        closeness[[a, b]] += similarity(runs[a], runs[b]).ari
    return int(closeness.argmax())
