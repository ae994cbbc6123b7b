"""What `detect` does when it is given no options: its time, and how often it reaches the best Q known."""

import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks import methods
from benchmarks.common import Settings, table, timed
from benchmarks.inputs import SMALL, noisy_blocks, public_graphs
from covns_pymoo import Graph, detect
from covns_pymoo.operators.search import compile_kernels


def solve(graph: Graph, seed: int) -> tuple[np.ndarray, float, float]:
    """Our labels, our seconds, and the seconds of igraph's default run."""
    compile_kernels()
    found, seconds = timed(lambda: detect(graph, seed=seed, n_jobs=1))
    labels = np.array([found.membership[0][name] for name in graph.nodes])
    return labels, seconds, methods.leiden_default(graph, 0, seed)[0][0]


def run(settings: Settings) -> str:
    graphs = public_graphs(settings.data)
    rows = []
    with Parallel(2) as parallel:
        for name, (graph, best) in list(graphs.items())[: 2 if settings.quick else None]:
            n_seeds = len(settings.seeds) * (2 if graph.n_nodes < SMALL else 1)
            labels, ours, peer = zip(
                *parallel(delayed(solve)(graph, s + 1) for s in range(n_seeds)), strict=True
            )
            q = np.array([methods.modularity(graph, x) for x in labels])
            scores = [f"{best:.6f}", f"{q.mean():.6f}", f"{(q > best - 1e-6).sum()} of {n_seeds}"]
            times = [f"{np.mean(ours):.2f}", f"{max(ours):.2f}", f"{np.mean(ours) / np.mean(peer):.0f}"]
            rows.append([name, f"{graph.n_nodes:,}", *scores, *times])
        blocks = np.array(parallel(delayed(_blocks)(seed) for seed in settings.seeds))
    header = ["graph", "nodes", "best known", "mean Q", "reached", "mean s", "longest s", "× Leiden's time"]
    names = ["planted Q", "our Q", "our AMI", "Q of Leiden restarts", "AMI of Leiden restarts"]
    names += ["Q of one Leiden run", "AMI of one Leiden run", "our seconds"]
    summary = [
        [name, *(f"{f(v):.3f}" for f in (np.mean, min, max))] for name, v in zip(names, blocks.T, strict=True)
    ]
    return (
        "`detect(graph, n_jobs=1)`, warm, beside igraph's default Leiden in the same process.\n\n"
        f"{table(header, rows)}\n\n## Weak structure\n\n"
        "Noisy blocks: 16 planted groups of 250 nodes, linked with probability 0.02 inside and 0.002 "
        f"between; another graph for each of {len(settings.seeds)} seeds. AMI is against the planted ones. "
        "Leiden restarts are the best of converged runs in as many seconds as we took.\n\n"
        f"{table(['', 'mean', 'lowest', 'highest'], summary)}"
    )


def _blocks(seed: int) -> list[float]:
    graph, planted = noisy_blocks(seed)
    labels, seconds, _ = solve(graph, seed)
    scores = [methods.modularity(graph, planted)]
    restarts = (found for _, found in methods.leiden_restarts(graph, seconds, seed))
    best = max(restarts, key=lambda found: methods.modularity(graph, found))
    for found in (labels, best, methods.leiden_default(graph, 0, seed)[0][1]):
        scores += [methods.modularity(graph, found), adjusted_mutual_info_score(planted, found)]
    return [*scores, seconds]
