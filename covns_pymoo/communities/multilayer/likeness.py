"""How alike the edges of two graphs are. That gives layers an order, and shows a drift in time."""

import hashlib
import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh
from scipy.special import stdtr

from covns_pymoo.communities import tuning
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch
from covns_pymoo.graphs.ties import Ties, joined
from covns_pymoo.threads import map_threads

FAR_LAGS = 4
MOST_DENSE_NODES = 400


def seriation(multilayer: Multilayer) -> list[int]:
    """An order of the graphs in which those that are alike stand together, whatever order they came in.

    They are sorted along their first principal component and cut in two there, and so is each side.
    """

    def digest(t: int) -> bytes:
        return hashlib.sha256(np.array(multilayer.ties[t], np.float32).tobytes()).digest()

    by_digest = np.array(sorted(range(len(multilayer)), key=digest))
    points = loads_of(multilayer.of_graphs(by_digest))
    order, waiting = [], [np.arange(len(points))]
    while waiting:
        members = waiting.pop()
        if len(members) < 3:
            order += members.tolist()
            continue
        centred = points[members] - points[members].mean(axis=0)
        places = np.linalg.svd(centred, full_matrices=False)[0][:, 0]
        if order and places @ centred @ points[order[-1]] > 0:  # so that the nearer side comes next
            places = -places
        ranked, counts = np.argsort(places, kind="stable"), np.arange(1, len(members))
        variance_between = np.cumsum(places[ranked])[:-1] ** 2 / (counts * counts[::-1])
        waiting += np.split(members[ranked], [variance_between.argmax() + 1])[::-1]
    return by_digest[order].tolist()


def drifts(rows: np.ndarray, graphs_by_kind: Sequence[Stretch]) -> bool:
    """Whether graphs are clearly more like the next of their kind than like a far one, by `loads_of`."""
    near, far = [], []

    def at_lag(graphs: Stretch, lag: int) -> list[float]:
        return np.sum(rows[list(graphs[lag:])] * rows[list(graphs[:-lag])], axis=1).tolist()

    for graphs in graphs_by_kind:
        if len(graphs) > 3:
            near += at_lag(graphs, 1)
            far += [x for lag in range(len(graphs) // 2, len(graphs))[:FAR_LAGS] for x in at_lag(graphs, lag)]
    if not near:
        return False
    freedom = len(near) + len(far) - 2
    variance = (len(near) * np.var(near) + len(far) * np.var(far)) / freedom
    error = math.sqrt(variance * (1 / len(near) + 1 / len(far))) + 1e-9
    return bool(stdtr(freedom, (np.mean(far) - np.mean(near)) / error) < tuning.DRIFT_LEVEL)  # Student's t


def loads_of(multilayer: Multilayer) -> np.ndarray:
    """A row of length 1 for each graph: its modularity matrix, between the sum's leading eigenvectors."""
    graphs, n_nodes = multilayer.scaled(tuning.SCORING_POWER), multilayer.n_nodes
    of_the_sum, count = _modularity_matrix(joined(graphs), n_nodes), min(tuning.DIRECTIONS, n_nodes // 2)
    if n_nodes <= MOST_DENSE_NODES:
        directions = np.linalg.eigh(of_the_sum @ np.eye(n_nodes))[1][:, -count:]
    else:
        start = np.random.default_rng(0).normal(size=n_nodes)
        try:
            directions = eigsh(of_the_sum, count, which="LA", v0=start, tol=0.1)[1]
        except ArpackError:  # as when all weights cancel, and any will do
            directions = np.eye(n_nodes, count)

    def load(ties: Ties) -> np.ndarray:
        return (directions.T @ (_modularity_matrix(ties, n_nodes) @ directions)).ravel()

    loads = np.array(map_threads(load, graphs, multilayer.useful_threads))
    return loads / (np.linalg.norm(loads, axis=1, keepdims=True) + 1e-300)


def _modularity_matrix(ties: Ties, n_nodes: int) -> LinearOperator:
    """The links less what the degrees predict, whichever way they run."""
    links = ties.links(n_nodes)
    degrees = [np.add(*ties.of_sign(sign).strengths(n_nodes, directed=True)) for sign in (1, -1)]
    friends, foes = (own / math.sqrt(own.sum() or 1) for own in degrees)

    def times(vectors: np.ndarray) -> np.ndarray:
        expected = np.multiply.outer(friends, friends @ vectors) - np.multiply.outer(foes, foes @ vectors)
        return links @ vectors - expected

    return LinearOperator((n_nodes, n_nodes), matvec=times, matmat=times, dtype=float)
