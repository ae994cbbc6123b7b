"""What matching, the files and the report add to a search, and how that grows with the input."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import Settings, table, timed
from covns_pymoo import Graph, detect, read_graphs
from covns_pymoo.communities.output.report import render_report
from covns_pymoo.communities.output.summary import summarise


def run(settings: Settings) -> str:
    with tempfile.TemporaryDirectory() as folder:
        _stages(_blocks(2, 100), 0, Path(folder))  # compiling and imports are not measured
        rows = [_row(name, family, settings, Path(folder)) for name, family in _families(settings)]
    header = ["Family", "Edges", "Search, s", "Matching, s", "Files, s", "Report, s", "Report, MB"]
    return (
        'Median seconds of `detect(effort="fast")` on one thread, and of what follows it: ids and events, '
        "the other files, and the report with its searches for evidence. "
        "The generated families are planted blocks of 50 nodes.\n\n" + table(header, rows)
    )


def _families(settings: Settings) -> Iterator[tuple[str, dict[str, Graph]]]:
    books = settings.data / "families" / "asoiaf"
    if books.is_dir():
        yield "asoiaf", read_graphs(books)
    sizes = [(10, 100), (100, 100), (1000, 100), (3000, 50), (2, 1000), (2, 10_000), (2, 100_000)]
    for count, nodes in [(3, 100), (2, 500)] if settings.quick else sizes:
        yield f"{count:,} graphs of {nodes:,} nodes", _blocks(count, nodes)


def _blocks(count: int, nodes: int) -> dict[str, Graph]:
    """Five edges a node, of which four in five stay in their block."""
    random, family = np.random.default_rng(0), {}
    for k in range(count):
        sources = random.integers(nodes, size=5 * nodes)
        near = sources // 50 * 50 + random.integers(50, size=len(sources))
        targets = np.where(random.random(len(sources)) < 0.8, near, random.permutation(sources))
        family[str(k)] = Graph.from_edges(sources, targets, nodes=range(nodes), directed=False)
    return family


def _stages(family: dict[str, Graph], seed: int, folder: Path) -> list[float]:
    found, search = timed(lambda: detect(family, seed=seed, effort="fast", n_jobs=1))
    matching = timed(found.events)[1]
    files = timed(lambda: found.save(folder, report=False))[1]
    summary = summarise(found)
    page, report = timed(lambda: render_report(found, summary))
    return [search, matching, files, report, len(page.encode()) / 1e6]


def _row(name: str, family: dict[str, Graph], settings: Settings, folder: Path) -> list[str]:
    runs = [_stages(family, seed, folder) for seed in settings.seeds]
    medians = [statistics.median(stage) for stage in zip(*runs, strict=True)]
    edges = sum(graph.n_edges for graph in family.values())
    return [name, f"{edges:,}", *(f"{s:.2f}" for s in medians)]
