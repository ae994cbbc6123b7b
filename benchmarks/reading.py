"""How long a large CSV takes to become a Graph, against `pandas.read_csv` on the same file."""

import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.common import Settings, table, timed
from covns_pymoo.graphs.family import as_graph

KINDS = ("numbered, directed", "numbered, undirected, weighted", "named, directed, weighted")


def run(settings: Settings) -> str:
    large = 20_000 if settings.quick else 1_000_000
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.csv"
        for kind in KINDS:
            small_runs = [_seconds(path, kind, large // 10, seed) for seed in settings.seeds]
            large_runs = [_seconds(path, kind, large, seed) for seed in settings.seeds]
            ratios = [ours / peer for ours, peer in large_runs]
            ours, peer = map(median, zip(*large_runs, strict=True))
            small_ours, small_peer = map(median, zip(*small_runs, strict=True))
            spread = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
            growth = f"{ours / small_ours:.1f}", f"{peer / small_peer:.1f}"
            rows.append([kind, f"{ours:.3f}", f"{peer:.3f}", spread, *growth])
    header = ["Nodes and edges", "Graph, s", "pandas, s", "Ratio (range)", "Growth", "pandas' growth"]
    return (
        f"A CSV of {large:,} random edges among {large // 10:,} nodes is read into a `Graph`, direction "
        "guessed, and into a DataFrame by `pandas.read_csv` with its defaults. Figures are medians over "
        f"{len(settings.seeds)} files, each timed as the better of two reads. Growth is the time for this "
        "file over the time for one with a tenth of the edges and nodes.\n\n" + table(header, rows)
    )


def _seconds(path: Path, kind: str, n_edges: int, seed: int) -> tuple[float, float]:
    _edges(kind, n_edges, seed).to_csv(path, index=False)
    ours, peer = (min(timed(partial(read, path))[1] for _ in range(2)) for read in (as_graph, pd.read_csv))
    return ours, peer


def _edges(kind: str, n_edges: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    ends = rng.integers(n_edges // 10, size=(n_edges, 2))
    if "undirected" in kind:
        ends.sort(axis=1)
    frame = pd.DataFrame(ends, columns=["source", "target"])
    if "named" in kind:
        frame = "user" + frame.astype(str)
    if "weighted" in kind:
        frame["weight"] = rng.uniform(0.1, 10, n_edges).round(4)
    return frame
