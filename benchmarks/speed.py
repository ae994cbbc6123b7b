"""The fast effort on large graphs, a second thread, and how well a time limit is kept."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from pymoo.optimize import minimize
from scipy import sparse

from benchmarks.common import Settings, table, timed
from covns_pymoo import CommunityDetection, Graph, MemeticVNS, detect


def run(settings: Settings) -> str:
    # The peers are imported here so that the process that measures memory does not hold them.
    from benchmarks.inputs import drifting, lfr, nearest_neighbours

    n = 2000 if settings.quick else 100_000
    family = drifting(settings.data / "graphs" / "PGPgiantcompo.graph")[: 2 if settings.quick else None]
    graphs = {f"LFR {mixing}": lfr(n, mixing) for mixing in (0.3, 0.6)}
    graphs["nearest neighbours"] = nearest_neighbours(n)
    detect(family[0], seed=0, time_limit=0.1)
    parts = [
        _fast(graphs, settings.seeds),
        _scale([graphs["LFR 0.3"], lfr(10 * n, 0.3)], settings.seeds),
        _threads({"drifting PGP, 11 graphs": family, "its first graph alone": family[:1]}, settings.seeds),
        _limits({"drifting PGP": family, "LFR 0.3": [graphs["LFR 0.3"]]}, settings.seeds),
    ]
    return "\n\n".join(parts)


def _fast(graphs: dict[str, Graph], seeds: range) -> str:
    from benchmarks import methods

    def ours(graph: Graph, seed: int, threads: int) -> tuple[float, list[int]]:
        found, seconds = timed(lambda: detect(graph.matrix, effort="fast", seed=seed, n_jobs=threads))
        return seconds, list(found.membership[0].values())

    def runs(graph: Graph, seed: int) -> list[list[tuple[float, float]]]:
        """For one thread and two, the seconds and Q of each method."""
        leiden, peers = methods.leiden_default(graph, 0, seed)[0], (methods.plm, methods.libreville)
        both = [ours(graph, seed, threads) for threads in (1, 2)]
        answers = [[both[j - 1], *(peer(graph, 0, seed, j)[0] for peer in peers), leiden] for j in (1, 2)]
        assert both[0][1] == both[1][1]
        return [[(took, methods.modularity(graph, labels)) for took, labels in row] for row in answers]

    times, scores = [], []
    for name, graph in graphs.items():
        ours(graph, 0, 2)
        found = np.array([runs(graph, seed) for seed in seeds])
        took, q = np.median(found[..., 0], axis=0), found[:, 0, :, 1].mean(axis=0)
        times += [
            [name, j, *(f"{t:.2f}" for t in (*row, row[0] / row[1:].min()))] for j, row in enumerate(took, 1)
        ]
        gain = took[0, 0] / took[1, 0]
        scores.append(
            [name, f"{graph.n_edges:,}", *(f"{x:.5f}" for x in q), f"{gain:.2f}", f"{2 / gain - 1:.0%}"]
        )
    names = ["ours", "PLM", "libreville", "igraph"]
    return (
        '## The fast effort\n\n`detect(matrix, effort="fast")` from a SciPy matrix, checks and conversion '
        "included. NetworKit's PLM, and two iterations of the Leiden of libreville and of igraph, get graphs "
        "that are already theirs. igraph has one thread. The last graph links each of its points, from 30 "
        f"overlapping clusters in 5 dimensions, to its 15 nearest. Median seconds of {len(seeds)} seeds:\n\n"
        + table(["graph", "threads", *names, "ours ÷ the quickest peer"], times)
        + "\n\nMean Q on one thread, and what our second thread gains. Our answer was the same on both. The "
        "serial share is Karp and Flatt's, 2 ÷ speed-up − 1, so it includes what the threads cost each "
        "other.\n\n" + table(["graph", "edges", *names, "speed-up", "serial share"], scores)
    )


def _solve_alone(path: Path, seed: int) -> tuple[float, float]:
    """The seconds, and this process's peak GiB (on Linux)."""
    detect(1 - np.eye(600), effort="fast", seed=0)  # loads the kernels for large graphs
    matrix = sparse.load_npz(path)
    _, seconds = timed(lambda: detect(matrix, effort="fast", seed=seed, n_jobs=1))
    peak = next(
        line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM")
    )
    return seconds, int(peak.split()[1]) / 2**20


def _by_community(graph: Graph) -> Graph:
    labels = list(detect(graph, effort="fast", seed=0).membership[0].values())
    order = np.argsort(labels, kind="stable")
    return Graph(graph.matrix[order][:, order])


def _work(graph: Graph) -> int:
    return minimize(CommunityDetection(graph), MemeticVNS(effort="fast"), seed=1).algorithm.work


def _scale(graphs: list[Graph], seeds: range) -> str:
    from benchmarks import methods

    def alone(graph: Graph) -> np.ndarray:
        sparse.save_npz(path, graph.matrix, compressed=False)
        return np.median([fresh.submit(_solve_alone, path, seed).result() for seed in seeds], axis=0)

    rows = []
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        path = Path(folder) / "graph.npz"
        for name, each in (("ours", graphs), ("ours, nodes sorted by community", map(_by_community, graphs))):
            (small, _), (large, peak) = map(alone, each)
            rows.append([name, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}", f"{peak:.2f}"])
    small, large = (np.median([methods.plm(graph, 0, seed)[0][0] for seed in seeds]) for graph in graphs)
    growth = _work(graphs[1]) / _work(graphs[0])
    rows.append(["PLM", f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}", ""])
    return (
        f"## Ten times the edges\n\nLFR 0.3 on one thread: median seconds of {len(seeds)} seeds, ours each "
        "in a new process. Memory is the whole process's peak on the larger graph, the caller's matrix "
        f"included. Our descent reads {growth:.1f} times as many links there; what the time grows beyond "
        "that is waiting for memory. Sorting the nodes beforehand, which is not timed, shows what "
        "renumbering could gain.\n\n"
        + table(["method", *(f"{graph.n_edges:,} edges" for graph in graphs), "ratio", "GiB"], rows)
    )


def _threads(families: dict[str, list[Graph]], seeds: range) -> str:
    rows = []
    for name, family in families.items():
        runs = [
            [timed(lambda f=family, s=s, j=j: detect(f, seed=s, n_jobs=j)) for j in (1, 2)] for s in seeds
        ]
        one, two = np.mean([[seconds for _, seconds in pair] for pair in runs], axis=0)
        same = sum(list(a.membership) == list(b.membership) for (a, _), (b, _) in runs)
        rows.append([name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}", f"{same} of {len(seeds)}"])
    header = ["input", "one thread, s", "two threads, s", "speed-up", "same answer"]
    return f"## A second thread\n\nThe default effort.\n\n{table(header, rows)}"


def _limits(families: dict[str, list[Graph]], seeds: range) -> str:
    rows = []
    for name, family in families.items():
        took = [timed(lambda f=family, s=seed: detect(f, seed=s, time_limit=1))[1] for seed in seeds]
        rows.append([name, f"{min(took):.3f}", f"{max(took):.3f}"])
    header = ["input", "least", "most"]
    return f"## A time limit\n\nSeconds that `detect(time_limit=1)` took.\n\n{table(header, rows)}"
