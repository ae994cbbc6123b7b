"""How the time and the memory of `detect` grow with the number of graphs."""

import tracemalloc
from collections.abc import Callable
from statistics import median

import numpy as np

from benchmarks.common import Settings, table, timed
from covns_pymoo import Graph, detect

N_NODES, N_GROUPS, N_EDGES = 200, 8, 1000
DRIFT = 20  # edges replaced from one graph to the next


def run(settings: Settings) -> str:
    counts = (3, 30) if settings.quick else (100, 1000)
    detect(_family(3, 0), seed=0, n_jobs=1)  # loads the kernels
    rows, first = [], None
    for count in counts:
        seconds = median(timed(_job(count, seed))[1] for seed in settings.seeds)
        megabytes = _peak_bytes(_job(count, settings.seeds[0])) / 1e6
        first = first or (seconds, megabytes)
        ratios = seconds / first[0], megabytes / first[1]
        rows.append(
            [f"{count:,}", f"{seconds:.2f}", f"{ratios[0]:.1f}", f"{megabytes:.1f}", f"{ratios[1]:.1f}"]
        )
    return (
        f"`detect` with its defaults on one thread, on a family of generated graphs of {N_NODES} nodes and "
        f"{N_EDGES:,} edges in which each replaces {DRIFT} edges of the one before. Time is the median of "
        f"{len(settings.seeds)} seeds. Memory is the peak that `tracemalloc` sees in a separate run: the "
        "graphs and the search, without the interpreter and its libraries, which would flatter the ratio.\n\n"
        + table(["Graphs", "Seconds", "Time ratio", "Peak MB", "Memory ratio"], rows)
    )


def _family(count: int, seed: int) -> list[Graph]:
    """A window that slides over a stream of edges, of which seven in ten stay within a planted group."""
    random, length = np.random.default_rng(seed), N_EDGES + DRIFT * count
    sources = random.integers(N_NODES, size=length)
    in_group = N_GROUPS * random.integers(1, N_NODES // N_GROUPS, size=length)
    steps = np.where(random.random(length) < 0.7, in_group, random.integers(1, N_NODES, size=length))
    targets = (sources + steps) % N_NODES
    windows = (slice(DRIFT * k, DRIFT * k + N_EDGES) for k in range(count))
    return [Graph.from_edges(sources[w], targets[w], nodes=range(N_NODES), directed=False) for w in windows]


def _job(count: int, seed: int) -> Callable[[], object]:
    return lambda: detect(_family(count, seed), seed=seed, n_jobs=1)


def _peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
