"""Whether a minute on two threads reaches the best modularity known, and passes it."""

import time

import numpy as np
from pymoo.optimize import minimize

from benchmarks import methods
from benchmarks.common import Settings, table
from benchmarks.inputs import public_graphs
from covns_pymoo import CommunityDetection, Graph, MemeticCoVNS, MultiTask
from covns_pymoo.operators.search import compile_kernels

ROUNDING = 5e-7  # the records have six decimals
OPEN = 100_000  # edges; the records of smaller graphs are the ends of many long runs, and may be optimal


def attempt(graph: Graph, record: float, seconds: float, seed: int) -> tuple[float, float]:
    """The best Q, and the seconds until it was first the record's."""
    start, reached = time.perf_counter(), []

    def note(algorithm: MemeticCoVNS) -> None:
        if -algorithm.task_optima()[0][0].F[0] >= record - ROUNDING:
            reached.append(time.perf_counter() - start)
            algorithm.termination.force_termination = graph.n_edges < OPEN or graph.directed

    problem = MultiTask([CommunityDetection(graph)])
    found = minimize(problem, MemeticCoVNS(n_jobs=2), ("time", seconds), seed=seed, callback=note)
    return methods.modularity(graph, found.X[0]), min(reached, default=np.inf)


def run(settings: Settings) -> str:
    compile_kernels()
    rows, seconds = [], 0.5 if settings.quick else 60
    for name, (graph, record) in public_graphs(settings.data).items():
        q, when = np.transpose([attempt(graph, record, seconds, seed) for seed in settings.seeds])
        scores = [f"{x:.6f}" for x in (record, np.median(q), q.min(), q.max())]
        count = f"{np.isfinite(when).sum()} of {len(q)}"
        rows.append([name, f"{graph.n_edges:,}", *scores, count, f"{np.median(when):.1f}"])
    header = ["graph", "edges", "record", "median Q", "lowest", "highest", "reached", "median s to reach"]
    return (
        f"`MemeticCoVNS` on two threads for up to {seconds} s. The records of email, astro-ph and "
        "cond-mat-2003 are VieClus's, from runs of about an hour in the public ClusterBenchmark results; "
        f"the others are from long runs of ours. On undirected graphs of {OPEN:,} edges or more a run takes "
        "its whole time, and on the others it ends at the record. The long search was designed on astro-ph "
        "and cond-mat-2003, with other seeds.\n\n" + table(header, rows)
    )
