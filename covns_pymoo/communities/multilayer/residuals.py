"""Recognising bare matrices of correlations by what is left of them once their groups are taken out.

Those residuals are still transitive, while weights that vary independently are not, however dense the
graph is. They are also more alike in windows that overlap.
"""

from dataclasses import replace

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.multilayer.correlations import BareMatrices
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.multilayer.partitions import leiden
from covns_pymoo.graphs.ties import Ties
from covns_pymoo.kernels.communities.context import new_context

PROBED = 5  # graphs, or pairs of them
MOST_NODES = 200  # of a graph, which is enough to measure it
MEASURED_DISTANCES = 10  # those between are interpolated


def with_measured_noise(multilayer: Multilayer) -> Multilayer:
    """With the noise of bare correlations, if a typical graph shows it."""
    each = [_transitivity_and_prominence(multilayer, t) for t in _spread(len(multilayer))]
    transitivity, prominence = np.median(each, axis=0)
    if transitivity < tuning.LEAST_TRANSITIVITY:
        return multilayer
    return replace(multilayer, noise=BareMatrices(prominence >= tuning.PROMINENT, _overlap(multilayer)))


def _spread(count: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, PROBED).astype(int)).tolist()


def _transitivity_and_prominence(multilayer: Multilayer, t: int) -> tuple[float, float]:
    """Two measures of one graph.

    The first is the correlation of its residuals with their two-step paths, times its density. The second
    is its leading eigenvalue over that of its residuals, which is near 1 for noise.
    """
    nodes = _some_of(multilayer.ties[t].compact()[0])
    weights = _among(multilayer, t, nodes)
    density = np.count_nonzero(weights) / max(len(nodes) * (len(nodes) - 1), 1)
    if density < tuning.LEAST_TRANSITIVITY:
        return 0.0, 1.0
    whole, [left] = _beyond(weights, np.zeros(len(nodes), int)), _residuals(multilayer, [weights])
    two_steps = left @ left
    np.fill_diagonal(two_steps, 0)
    floor = 1e-9 * np.linalg.norm(weights)  # what is left may be rounding alone
    prominence = np.linalg.eigvalsh(whole)[-1] / (np.linalg.eigvalsh(left)[-1] + floor)
    return density * _cosine(left, two_steps, floor), prominence


def _overlap(multilayer: Multilayer) -> tuple[float, ...]:
    """The share of their noise that graphs 1, 2, 3 ... places apart have in common, while there is any.

    Real detail makes all residuals alike, so the likeness of the farthest counts as none.
    """
    nodes, farthest = _some_of(multilayer.listed), len(multilayer) - 1

    def likeness(distance: int) -> float:
        pairs = ([first, first + distance] for first in _spread(len(multilayer) - distance))
        residuals = (_residuals(multilayer, [_among(multilayer, t, nodes) for t in pair]) for pair in pairs)
        return float(np.median([_cosine(one, other, 1e-6) for one, other in residuals]))

    if not farthest:
        return ()
    nearest = likeness(1)
    falls = farthest > 1 and nearest - likeness(2) > tuning.LEAST_OVERLAP
    if not falls and nearest < tuning.MOSTLY_THE_SAME:
        return ()
    distances = np.unique(np.geomspace(1, farthest, MEASURED_DISTANCES).round().astype(int))
    seen = np.array([likeness(distance) for distance in distances])
    usual = np.clip(seen.min(), 0, tuning.MOSTLY_THE_SAME)
    shares = np.interp(np.arange(1, farthest + 1), distances, (seen - usual) / (1 - usual))
    is_shared = np.minimum.accumulate(shares) > tuning.LEAST_OVERLAP
    return tuple(shares[is_shared].round(2).tolist())


def _some_of(nodes: np.ndarray) -> np.ndarray:
    distinct = np.unique(nodes)
    return distinct[np.sort(np.random.default_rng(0).permutation(len(distinct))[:MOST_NODES])]


def _among(multilayer: Multilayer, t: int, nodes: np.ndarray) -> np.ndarray:
    return multilayer.ties[t].links(multilayer.n_nodes)[nodes][:, nodes].toarray()


def _cosine(one: np.ndarray, other: np.ndarray, floor: float) -> float:
    return float(np.sum(one * other) / ((np.linalg.norm(one) + floor) * (np.linalg.norm(other) + floor)))


def _residuals(multilayer: Multilayer, matrices: list[np.ndarray]) -> list[np.ndarray]:
    """What is left of each matrix, once the groups of the first are taken out."""
    first, context = matrices[0], new_context(np.random.default_rng(0))
    sources, targets = (ends.astype(np.int32) for ends in np.nonzero(first))
    [partition] = leiden([Ties(sources, targets, first[sources, targets])], multilayer, 1.0, context)
    return [_beyond(weights, partition.labels_of(np.arange(len(first)))) for weights in matrices]


def _beyond(weights: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The weights less all that the groups and the nodes' strengths explain, with an empty diagonal."""
    members = np.equal.outer(labels, np.unique(labels))
    together = np.equal.outer(labels, labels)
    usual_inside = (weights * together).sum(axis=1) / np.maximum(together.sum(axis=1) - 1, 1)
    filled = weights + np.diag(usual_inside)
    explaining = np.column_stack([members, filled.sum(axis=1)])
    remover = np.eye(len(labels)) - explaining @ np.linalg.pinv(explaining)
    left = remover @ filled @ remover
    np.fill_diagonal(left, 0)
    return left
