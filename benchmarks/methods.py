"""Our search and its peers behind one face, by default on one thread, and the evaluator of them all.

Turning a graph into a library's own type is not timed.
"""

import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache
from itertools import count

import cluster_libreville
import igraph
import leidenalg
import networkit
import networkx as nx
import numpy as np
import pycombo
from pymoo.optimize import minimize

from covns_pymoo import CommunityDetection, Graph, MemeticCoVNS, MultiTask
from covns_pymoo.operators.search import compile_kernels

Trace = list[tuple[float, np.ndarray]]  # (seconds so far, labels) for each answer that a method had


def modularity(graph: Graph, labels: np.ndarray) -> float:
    """Q straight from its definition, sharing no code with any method."""
    labels, arcs = np.asarray(labels), graph.matrix.tocoo()
    weights = arcs.data * (1 if graph.directed else 1 + (arcs.row == arcs.col))
    sources, targets, total = labels[arcs.row], labels[arcs.col], weights.sum()
    out, into = (np.bincount(ends, weights, labels.max() + 1) for ends in (sources, targets))
    return float(weights[sources == targets].sum() / total - out @ into / total**2)


def best_by(graph: Graph, trace: Trace, moments: np.ndarray) -> np.ndarray:
    """The best Q at each moment, or NaN before the first answer."""
    best = np.maximum.accumulate([modularity(graph, labels) for _, labels in trace])
    return np.append(best, np.nan)[np.searchsorted([when for when, _ in trace], moments, side="right") - 1]


def ours(family: list[Graph], seconds: float, seed: int, transfer: bool = True) -> list[Trace]:
    compile_kernels()
    traces: list[Trace] = [[] for _ in family]

    def note(algorithm: MemeticCoVNS) -> None:
        for trace, opt in zip(traces, algorithm.task_optima(), strict=True):
            if not trace or trace[-1][1] is not opt[0].X:
                trace.append((time.perf_counter() - start, opt[0].X))

    start = time.perf_counter()
    problem = MultiTask([CommunityDetection(graph) for graph in family])
    algorithm = MemeticCoVNS(migration="adaptive" if transfer else None, n_jobs=1)
    minimize(problem, algorithm, ("time", seconds), seed=seed, callback=note)
    return traces


def as_igraph(graph: Graph) -> igraph.Graph:
    sources, targets, weights = graph.edges()
    converted = igraph.Graph(graph.n_nodes, np.column_stack([sources, targets]), graph.directed)
    if graph.weighted:
        converted.es["weight"] = weights.tolist()
    return converted


def _weights(graph: igraph.Graph) -> str | None:
    return "weight" if graph.is_weighted() else None


def igraph_leiden(
    graph: igraph.Graph, seed: int, iterations: int = 2, start: list[int] | None = None
) -> list[int]:
    """By default, igraph's own default of two iterations. With -1 it runs until it converges."""
    random.seed(seed)
    options = {"n_iterations": iterations, "initial_membership": start}
    return graph.community_leiden("modularity", _weights(graph), **options).membership


def converged_leiden(graph: igraph.Graph, seed: int, start: list[int] | None = None) -> list[int]:
    """igraph's Leiden, or on a directed graph leidenalg's, which is the stronger there."""
    if not graph.is_directed():
        return igraph_leiden(graph, seed, -1, start)
    kind = leidenalg.ModularityVertexPartition
    return leidenalg.find_partition(
        graph, kind, start, _weights(graph), n_iterations=-1, seed=seed
    ).membership


def restarts(solve: Callable[[int], list[int]], seconds: float, seed: int) -> Trace:
    """Run after run until the time is up. The last may finish late, and still counts."""
    trace: Trace = []
    spent = 0.0
    for attempt in count():
        start = time.perf_counter()
        labels = solve(seed * 1_000_000 + attempt)
        spent += time.perf_counter() - start
        trace.append((min(spent, seconds) if seconds else spent, np.array(labels, np.int32)))
        if spent >= seconds:
            break
    return trace


def leiden_default(graph: Graph, seconds: float, seed: int) -> Trace:
    converted = as_igraph(graph)
    return restarts(lambda s: igraph_leiden(converted, s), 0, seed)


def leiden_restarts(graph: Graph, seconds: float, seed: int) -> Trace:
    converted = as_igraph(graph)
    return restarts(lambda s: converged_leiden(converted, s), seconds, seed)


def warm_leiden(family: list[Graph], seconds: float, seed: int) -> Iterator[Trace]:
    """Restarts on the first graph; on each later one, restarts from the best answer for the one before."""
    known: dict[object, int] = {}
    for graph in family:
        fresh = count(len(known))
        start = [known[name] if name in known else next(fresh) for name in graph.nodes]
        start = np.unique(start, return_inverse=True)[1].tolist()
        converted = as_igraph(graph)
        trace = restarts(lambda s, g=converted, x=start: converged_leiden(g, s, x), seconds, seed)
        best = max((labels for _, labels in trace), key=lambda labels: modularity(graph, labels))
        known = dict(zip(graph.nodes, best.tolist(), strict=True))
        yield trace


def plm(graph: Graph, seconds: float, seed: int, threads: int = 1) -> Trace | None:
    if graph.directed:
        return None
    networkit.setNumberOfThreads(threads)
    sources, targets, weights = graph.edges()
    ends = sources.astype(np.uint64), targets.astype(np.uint64)
    converted = networkit.GraphFromCoo((weights.copy(), ends), graph.n_nodes, weighted=graph.weighted)
    networkit.setSeed(seed, False)
    return restarts(lambda _: networkit.community.PLM(converted).run().getPartition().getVector(), 0, seed)


def libreville(graph: Graph, seconds: float, seed: int, threads: int = 1) -> Trace:
    """Two iterations, as igraph makes. Its own default goes on until nothing changes, which takes longer."""
    matrix = graph.matrix.copy()
    return restarts(
        lambda s: cluster_libreville.leiden(matrix, seed=s, n_iterations=2, threads=threads), 0, seed
    )


@cache
def vieclus_loads() -> bool:
    """Its wheel crashes on a processor without AVX-512; built from source it does not."""
    return subprocess.run([sys.executable, "-c", "import vieclus"], capture_output=True).returncode == 0


def vieclus(graph: Graph, seconds: float, seed: int) -> Trace | None:
    """VieClus takes undirected graphs with whole weights."""
    arcs = graph.matrix
    if graph.directed or (arcs.data % 1).any():
        return None
    from vieclus import cluster

    rows = [1] * graph.n_nodes, arcs.indptr.tolist(), arcs.data.astype(int).tolist(), arcs.indices.tolist()
    return [(seconds, np.array(cluster(*rows, seed=seed, time_limit=float(seconds))[1]))]


def combo(graph: Graph, seconds: float, seed: int) -> Trace | None:
    """Combo keeps a dense matrix, so it gets the small graphs only."""
    if graph.n_nodes > 1500:
        return None
    converted = nx.from_scipy_sparse_array(
        graph.matrix, create_using=nx.DiGraph if graph.directed else nx.Graph
    )

    def solve(s: int) -> list[int]:
        labels = pycombo.execute(converted, random_seed=s)[0]
        return [labels[v] for v in range(graph.n_nodes)]

    return restarts(solve, 0, seed)
