"""The fast effort on large graphs, a second thread, and how well a time limit is kept."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.common import Settings, table, timed
from covns_pymoo import Graph, detect


def run(settings: Settings) -> str:
    # The peers are imported here so that the process that measures memory does not hold them.
    from benchmarks.inputs import drifting, lfr

    n = 2000 if settings.quick else 100_000
    family = drifting(settings.data / "graphs" / "PGPgiantcompo.graph")[: 2 if settings.quick else None]
    graphs = {f"LFR {mixing}": lfr(n, mixing) for mixing in (0.3, 0.6)}
    detect(family[0], seed=0, time_limit=0.1)
    parts = [
        _fast(graphs, settings.seeds),
        _scale([graphs["LFR 0.3"], lfr(10 * n, 0.3)], settings.seeds[:3]),
        _threads({"drifting PGP, 11 graphs": family, "its first graph alone": family[:1]}, settings.seeds),
        _limits({"drifting PGP": family, "LFR 0.3": [graphs["LFR 0.3"]]}, settings.seeds),
    ]
    return "\n\n".join(parts)


def _fast(graphs: dict[str, Graph], seeds: range) -> str:
    from benchmarks import methods

    rows = []
    for name, graph in graphs.items():
        runs = []
        for seed in seeds:
            found, seconds = timed(lambda g=graph, s=seed: detect(g.matrix, effort="fast", seed=s, n_jobs=1))
            answers = [(seconds, list(found.membership[0].values()))]
            answers += [peer(graph, 0, seed)[0] for peer in (methods.leiden_default, methods.plm)]
            runs.append([(took, methods.modularity(graph, labels)) for took, labels in answers])
        took, q = np.mean(runs, axis=0).T
        ratios = [f"{took[0] / peer:.2f}" for peer in took[1:]]
        rows.append([name, f"{graph.n_edges:,}", f"{took[0]:.2f}", *ratios, *(f"{each:.5f}" for each in q)])
    header = ["graph", "edges", "our s", "÷ Leiden's", "÷ PLM's", "our Q", "Leiden's Q", "PLM's Q"]
    return (
        '## The fast effort\n\n`detect(matrix, effort="fast", n_jobs=1)` from a SciPy matrix, checks and '
        "conversion included, beside igraph's default Leiden and NetworKit's PLM on graphs that are already "
        f"theirs. Means of {len(seeds)} seeds.\n\n{table(header, rows)}"
    )


def _solve_alone(path: Path, seed: int) -> tuple[float, float]:
    """The seconds, and this process's peak GiB (on Linux)."""
    detect(1 - np.eye(4), effort="fast", seed=0)
    matrix = sparse.load_npz(path)
    _, seconds = timed(lambda: detect(matrix, effort="fast", seed=seed, n_jobs=1))
    peak = next(
        line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM")
    )
    return seconds, int(peak.split()[1]) / 2**20


def _scale(graphs: list[Graph], seeds: range) -> str:
    means = []
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        for graph in graphs:
            path = Path(folder) / "graph.npz"
            sparse.save_npz(path, graph.matrix, compressed=False)
            means.append(np.mean([fresh.submit(_solve_alone, path, seed).result() for seed in seeds], axis=0))
    rows = [
        [f"{graph.n_edges:,}", f"{seconds:.2f}", f"{seconds / means[0][0]:.1f}", f"{peak:.2f}"]
        for graph, (seconds, peak) in zip(graphs, means, strict=True)
    ]
    return (
        f"## Ten times the edges\n\nThe same call on LFR 0.3, in a new process for each of {len(seeds)} "
        "seeds. Memory is the whole process's peak, the caller's matrix included.\n\n"
        + table(["edges", "seconds", "ratio", "GiB"], rows)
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
