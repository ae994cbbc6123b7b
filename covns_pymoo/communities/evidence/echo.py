"""Telling whether the edges of a graph would vouch for each other's noise.

The correlations of a short series fall into groups by chance, and hidden pairs confirm those groups: if a
is like b and b like c, then a is like c. That echo is still there once the groups are taken out, which is
how it is measured. Weights that vary independently have none, however dense the graph is.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.descents import descend_each
from covns_pymoo.communities.evidence.holdout import Holdout, spread_probes, testable_sizes
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import STRUCTURE, total
from covns_pymoo.communities.workers import Overtime, Workers
from covns_pymoo.graphs.ties import Ties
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

    @property
    def is_heard(self) -> bool:
        return self.strength >= tuning.LEAST_ECHO


SILENCE = Echo(0.0, 1.0)


def holdout_for(series: Series, seed: int, workers: Workers) -> Holdout:
    """A holdout that hides whole graphs if they have an echo, and else only pairs, or times.

    Groups that stand above the echo and do not carry from graph to graph are tested on their own.
    """
    echo = family_echo(series)
    doubts_pairs = series.may_be_correlations and echo.is_heard and echo.prominence < tuning.SURE_PROMINENCE
    by_pairs = Holdout(series, seed, workers, doubts_pairs=doubts_pairs)
    by_graphs = Holdout(series, seed, workers, hides_graph=True, doubts_pairs=doubts_pairs)
    if not echo.is_heard or np.count_nonzero(testable_sizes(series)) < 2:
        return by_pairs
    if echo.prominence < tuning.LEAST_PROMINENCE:
        return by_graphs
    probes = spread_probes(series, PROBED_GRAPHS)
    with suppress(Overtime):
        if total(by_graphs.tally(probes, Settings(coupling=0.5))).verdict == STRUCTURE:
            return by_graphs
    return by_pairs


def family_echo(series: Series) -> Echo:
    """The median of a few graphs. Halves of the times have none between them."""
    if series.origins or not series.sizes.any():
        return SILENCE
    probes = spread_probes(series, PROBED_GRAPHS)
    return Echo(
        *np.median([measure_echo(series, series.ties[graph]) for graph, _ in probes], axis=0).tolist()
    )


def measure_echo(series: Series, ties: Ties) -> Echo:
    """The echo of one graph of a series."""
    nodes = sample_of_nodes(ties.compact()[0])
    links = ties.links(series.n_nodes)[nodes][:, nodes]
    density = links.nnz / max(len(nodes) * (len(nodes) - 1), 1)
    if density < tuning.LEAST_ECHO:  # which the strength cannot exceed
        return SILENCE
    weights = links.toarray()
    whole, [left] = _beyond(weights, np.zeros(len(nodes), int)), residuals(series, [ties], nodes)
    two_steps = left @ left
    np.fill_diagonal(two_steps, 0)
    floor = 1e-9 * np.linalg.norm(weights)  # what is left may be rounding alone
    correlation = np.sum(left * two_steps) / (
        (np.linalg.norm(left) + floor) * (np.linalg.norm(two_steps) + floor)
    )
    return Echo(density * correlation, np.linalg.eigvalsh(whole)[-1] / (np.linalg.eigvalsh(left)[-1] + floor))


def sample_of_nodes(nodes: np.ndarray) -> np.ndarray:
    distinct = np.unique(nodes)
    return distinct[np.sort(np.random.default_rng(0).permutation(len(distinct))[:MOST_NODES])]


def residuals(series: Series, graphs: list[Ties], nodes: np.ndarray) -> list[np.ndarray]:
    """What is left of each graph among those nodes, once the groups of the first are taken out."""
    links = [ties.links(series.n_nodes)[nodes][:, nodes] for ties in graphs]
    first, context = links[0].tocoo(), new_context(np.random.default_rng(0))
    [partition] = descend_each([Ties(first.row, first.col, first.data)], series, 1.0, context)
    labels = partition.labels_of(np.arange(len(nodes)))
    return [_beyond(own.toarray(), labels) for own in links]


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
