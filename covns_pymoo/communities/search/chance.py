"""Whether a graph has more community structure than chance gives.

Even a random graph has a high best Q. So a graph is compared with rewired copies of itself, all
under the same quick search.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import Search
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.problems.community import CommunityDetection

MOST_ROUNDS = 8
UNMOVED_SHARE = 0.01
MIN_MARGIN = 0.01
CLEAR_MARGIN = 0.2
DEVIATIONS = 3
SMALL, LARGE = 10_000, 100_000  # edges
EDGES_PER_SEARCH = 200_000  # bounds the memory that the copies take


class Chance(NamedTuple):
    """The quick search's Q on a graph, its mean on the random copies, and whether Q is clearly higher."""

    quick: float
    random: float
    better: bool


def compare_with_chance(
    graphs: Sequence[Graph], resolutions: Sequence[float], seed: int
) -> list[Chance | None]:
    """A verdict for each graph, None for one without edges."""
    random = np.random.default_rng(seed)
    verdicts: list[Chance | None] = [None] * len(graphs)
    for batch in _batches(graphs):
        # The larger a random graph, the less its Q varies, and the fewer copies it takes.
        first = {k: [graphs[k], *rewired(graphs[k], 1 + (graphs[k].n_edges < LARGE), random)] for k in batch}
        scores = _quick_modularity(first, resolutions, seed)
        close = [k for k in batch if graphs[k].n_edges < SMALL and _is_close(*scores[k])]
        more = _quick_modularity({k: rewired(graphs[k], 3, random) for k in close}, resolutions, seed)
        for k in batch:
            verdicts[k] = _verdict(*scores[k], *more.get(k, []))
    return verdicts


def _is_close(quick: float, *copies: float) -> bool:
    return bool(MIN_MARGIN < quick - np.mean(copies) < CLEAR_MARGIN)


def _verdict(quick: float, *copies: float) -> Chance:
    mean, spread = float(np.mean(copies)), float(np.std(copies, ddof=1)) if len(copies) > 1 else 0
    return Chance(quick, mean, quick - mean > max(MIN_MARGIN, DEVIATIONS * spread))


def rewired(graph: Graph, copies: int, random: np.random.Generator) -> list[Graph]:
    """Random graphs in which each node keeps its degrees. Weights go with their edges; self-loops stay.

    The copies are rewired together, as the rows of one array. In each round the edges of a row are
    paired at random, and a pair exchanges its targets unless that makes a self-loop or a repeated edge.
    The rounds end when hardly any edge is left where it was.
    """
    sources, targets, weights = graph.edges()
    movable = np.flatnonzero(sources != targets)
    starts, ends = (np.tile(column.astype(np.int64), copies) for column in (sources, targets))
    rows = movable + len(weights) * np.arange(copies)[:, None]
    half = len(movable) // 2

    def keys(edges: np.ndarray, end: np.ndarray) -> np.ndarray:
        a, b = starts[edges], end
        low, high = (a, b) if graph.directed else (np.minimum(a, b), np.maximum(a, b))
        return (edges // len(weights) * graph.n_nodes + low) * graph.n_nodes + high

    unmoved = np.tile(sources != targets, copies)
    for _ in range(MOST_ROUNDS):
        if not graph.directed:
            turned = random.random(len(starts)) < 0.5
            starts[turned], ends[turned] = ends[turned], starts[turned]
        order = random.permuted(rows, axis=1)
        pairs = np.stack([order[:, :half].ravel(), order[:, half : 2 * half].ravel()])
        swapped = ends[pairs[::-1]]
        wanted = np.concatenate([keys(pairs, swapped).ravel(), keys(rows, ends[rows]).ravel()])
        _, inverse, counts = np.unique(wanted, return_inverse=True, return_counts=True)
        free = (counts[inverse[: pairs.size]] == 1).reshape(pairs.shape) & (starts[pairs] != swapped)
        allowed = free.all(axis=0)
        ends[pairs[:, allowed]] = swapped[:, allowed]
        unmoved[pairs[:, allowed]] = False
        if unmoved.mean() < UNMOVED_SHARE:
            break
    return [
        Graph.from_edges(a, b, weights, nodes=range(graph.n_nodes), directed=graph.directed)
        for a, b in zip(starts.reshape(copies, -1), ends.reshape(copies, -1), strict=True)
    ]


def _batches(graphs: Sequence[Graph]) -> Iterator[list[int]]:
    batch, edges = [], 0
    for k, graph in enumerate(graphs):
        if graph.n_edges:
            batch.append(k)
            edges += graph.n_edges
        if edges >= EDGES_PER_SEARCH:
            yield batch
            batch, edges = [], 0
    if batch:
        yield batch


def _quick_modularity(
    graphs: dict[int, list[Graph]], resolutions: Sequence[float], seed: int
) -> dict[int, list[float]]:
    """The Q of every graph in each list, from one search over all."""
    problems = [CommunityDetection(graph, resolutions[k]) for k in graphs for graph in graphs[k]]
    if not problems:
        return {}
    search = Search(problems, SearchOptions(seed, "fast", transfer=False)).run(Monitor())
    if search.interrupted:
        raise KeyboardInterrupt
    scores = map(CommunityDetection.modularity, problems, search.labels())
    return {k: [next(scores) for _ in graphs[k]] for k in graphs}
