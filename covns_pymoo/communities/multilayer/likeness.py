"""How alike the edges of two graphs are. That gives layers an order, and shows a drift in time."""

import hashlib
import math

import numpy as np
from scipy import sparse
from scipy.special import stdtr

from covns_pymoo.communities import tuning
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch
from covns_pymoo.graphs.ties import joined

FAR_LAGS = 4


def seriation(multilayer: Multilayer) -> list[int]:
    """An order of the graphs in which those that are alike stand together, whatever order they came in.

    They are sorted along their first principal component and cut in two there, and so is each side.
    """

    def digest(t: int) -> bytes:
        return hashlib.sha256(np.array(multilayer.ties[t], np.float32).tobytes()).digest()

    by_digest = np.array(sorted(range(len(multilayer)), key=digest))
    points = _embedding(_as_rows(multilayer.of_graphs(by_digest)))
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


def drifts(multilayer: Multilayer) -> bool:
    """Whether graphs are clearly more like the next of their kind than like one that is far from them."""
    rows, near, far = _as_rows(multilayer), [], []

    def at_lag(graphs: Stretch, lag: int) -> list[float]:
        return rows[list(graphs[lag:])].multiply(rows[list(graphs[:-lag])]).sum(axis=1).tolist()

    for graphs in multilayer.graphs_by_kind:
        if len(graphs) > 3:
            near += at_lag(graphs, 1)
            far += [x for lag in range(len(graphs) // 2, len(graphs))[:FAR_LAGS] for x in at_lag(graphs, lag)]
    if not near:
        return False
    freedom = len(near) + len(far) - 2
    variance = (len(near) * np.var(near) + len(far) * np.var(far)) / freedom
    error = math.sqrt(variance * (1 / len(near) + 1 / len(far))) + 1e-9
    return bool(stdtr(freedom, (np.mean(far) - np.mean(near)) / error) < tuning.DRIFT_LEVEL)  # Student's t


def _as_rows(multilayer: Multilayer) -> sparse.csr_array:
    """A row of length 1 for each graph, with a column for each pair that any has."""
    sources, targets, weights = joined(multilayer.scaled(tuning.SCORING_POWER))
    pair = np.unique(sources * np.int64(multilayer.n_nodes) + targets, return_inverse=True)[1]
    graph = np.repeat(np.arange(len(multilayer)), multilayer.sizes)
    lengths = np.sqrt(np.bincount(graph, weights**2))
    shape = len(multilayer), pair.max(initial=0) + 1
    return sparse.csr_array((weights / lengths[graph], (graph, pair)), shape)


def _embedding(rows: sparse.csr_array) -> np.ndarray:
    """A point on the unit sphere for each row, from the leading eigenvectors of the rows' likeness."""
    from scipy.sparse.linalg import aslinearoperator

    likeness = aslinearoperator(rows) @ aslinearoperator(rows.T)
    points = np.random.default_rng(0).normal(size=(rows.shape[0], min(rows.shape[0], tuning.DIRECTIONS)))
    for _ in range(tuning.ITERATIONS):
        basis = np.linalg.qr(points)[0]
        points = likeness @ basis - basis  # without each row's likeness to itself
    return points / (np.linalg.norm(points, axis=1, keepdims=True) + 1e-300)
