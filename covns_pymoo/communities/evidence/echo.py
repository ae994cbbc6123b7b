"""Telling whether the edges of a graph would vouch for each other's noise.

The correlations of a short series fall into groups by chance, and hidden pairs confirm those groups: if a
is like b and b like c, then a is like c. That echo is still there once the groups are taken out, which is
how it is measured. Weights that vary independently have none, however dense the graph is.
"""

from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.descents import descend_each
from covns_pymoo.communities.evidence.holdout import Holdout, spread_probes
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import STRUCTURE, total
from covns_pymoo.communities.evidence.ties import Ties
from covns_pymoo.kernels.communities.context import new_context

PROBED_GRAPHS = 3
MOST_NODES = 200  # of a graph, which is enough to measure it


class Echo(NamedTuple):
    """What is left of a graph once its groups are taken out.

    Attributes:
        strength: The correlation of what is left between two nodes with what two-step paths predict,
            times the share of the pairs that have a tie.
        prominence: The graph's leading eigenvalue over that of what is left. It is near 1 for noise.
    """

    strength: float
    prominence: float


def holdout_for(series: Series, seed: int, n_jobs: int | None) -> Holdout:
    """A holdout that hides whole graphs if they have an echo, and else only pairs.

    Groups that stand far above the echo and do not carry from graph to graph are tested on their own.
    """
    by_pairs = Holdout(series, seed, n_jobs)
    by_graphs = Holdout(series, seed, n_jobs, hides_graph=True)
    if np.count_nonzero(series.sizes) < 2:
        return by_pairs
    probes = spread_probes(series, PROBED_GRAPHS)
    echo = Echo(*np.median([measure_echo(series, series.ties[graph]) for graph, _ in probes], axis=0))
    if echo.strength < tuning.LEAST_ECHO:
        return by_pairs
    if echo.prominence < tuning.LEAST_PROMINENCE:
        return by_graphs
    carries = total(by_graphs.tally(probes, Settings(coupling=0.5))).verdict == STRUCTURE
    return by_graphs if carries else by_pairs


def measure_echo(series: Series, ties: Ties) -> Echo:
    """The echo of one graph of a series."""
    nodes, ties = ties.compact()
    random = np.random.default_rng(0)
    sample = np.sort(random.permutation(len(nodes))[:MOST_NODES])
    links = ties.links(len(nodes))[sample][:, sample]
    density = links.nnz / max(len(sample) * (len(sample) - 1), 1)
    if density < tuning.LEAST_ECHO:  # which the strength cannot exceed
        return Echo(0.0, 1.0)
    weights, upper = links.toarray(), links.tocoo()
    [partition] = descend_each([Ties(upper.row, upper.col, upper.data)], series, 1.0, new_context(random))
    labels = partition.labels_of(np.arange(len(sample)))
    whole, left = _beyond(weights, np.zeros_like(labels)), _beyond(weights, labels)
    two_steps = left @ left
    np.fill_diagonal(two_steps, 0)
    floor = 1e-9 * np.linalg.norm(weights)  # what is left may be rounding alone
    correlation = np.sum(left * two_steps) / (
        (np.linalg.norm(left) + floor) * (np.linalg.norm(two_steps) + floor)
    )
    return Echo(density * correlation, np.linalg.eigvalsh(whole)[-1] / (np.linalg.eigvalsh(left)[-1] + floor))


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
