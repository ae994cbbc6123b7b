"""The graphs and families that the community benchmarks use."""

import csv
import random
from pathlib import Path

import igraph
import networkit
import numpy as np
from scipy.spatial import KDTree

from covns_pymoo import Graph, read_graphs

SMALL = 500  # nodes


def public_graphs(data: Path) -> dict[str, tuple[Graph, float]]:
    """Each graph of reference.csv, with the best Q known for it."""
    with (data / "reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {
        Path(row["file"]).stem.removesuffix("-edges"): (_read(data / row["file"]), float(row["best_q"]))
        for row in rows
    }


def _read(path: Path) -> Graph:
    return next(iter(read_graphs(path).values()))


def _undirected(edges: np.ndarray, n: int) -> Graph:
    return Graph.from_edges(edges[:, 0], edges[:, 1], nodes=range(n), directed=False)


def lfr(n: int, mixing: float, seed: int = 1) -> Graph:
    """An LFR graph of mean degree about 20, with communities of 20 to 200 nodes."""
    networkit.setNumberOfThreads(1)
    networkit.setSeed(seed, False)
    generator = networkit.generators.LFRGenerator(n)
    generator.generatePowerlawDegreeSequence(21, 100, -2)
    generator.generatePowerlawCommunitySizeSequence(20, 200, -1)
    generator.setMu(mixing)
    edges = np.fromiter(generator.generate().iterEdges(), np.dtype((np.int32, 2)))
    return _undirected(edges, n)


def nearest_neighbours(n: int, seed: int = 1) -> Graph:
    """Each of n points, from 30 overlapping Gaussian clusters in 5 dimensions, linked to its 15 nearest."""
    rng = np.random.default_rng(seed)
    points = rng.normal(0, 2.3, (30, 5))[rng.integers(30, size=n)] + rng.normal(size=(n, 5))
    ends = np.column_stack([np.arange(n).repeat(15), KDTree(points).query(points, 16)[1][:, 1:].ravel()])
    return _undirected(np.unique(np.sort(ends), axis=0), n)


def noisy_blocks(seed: int = 1) -> tuple[Graph, np.ndarray]:
    """16 planted groups of 250 nodes, linked with probability 0.02 inside and 0.002 between."""
    labels = np.arange(4000) // 250
    chance = np.where(labels[:, None] == labels, 0.02, 0.002)
    edges = np.argwhere(np.triu(np.random.default_rng(seed).random(chance.shape) < chance, 1))
    return _undirected(edges, len(labels)), labels


def generated_graphs() -> dict[str, Graph]:
    random.seed(1)  # igraph draws from it
    made = {
        "scale-free": igraph.Graph.Barabasi(10_000, 4),
        "geometric": igraph.Graph.GRG(10_000, 0.016),
        "grid": igraph.Graph.Lattice([100, 100], circular=False),
    }
    graphs = {"LFR 0.3": lfr(5000, 0.3), "LFR 0.7": lfr(5000, 0.7), "noisy blocks": noisy_blocks()[0]}
    return graphs | {name: _undirected(np.array(g.get_edgelist()), g.vcount()) for name, g in made.items()}


def _of_edges(edges: np.ndarray, directed: bool) -> Graph:
    """The graph of just the nodes that `edges` mention."""
    names, ends = np.unique(edges, return_inverse=True)
    return Graph.from_edges(ends[:, 0], ends[:, 1], nodes=names.tolist(), directed=directed)


def _messages(data: Path) -> np.ndarray:
    rows = np.loadtxt(data / "families" / "CollegeMsg.txt", dtype=np.int64)
    return rows[np.argsort(rows[:, 2], kind="stable"), :2]


def cumulative(data: Path) -> list[Graph]:
    """The first 50%, 55% ... 100% of CollegeMsg."""
    messages = _messages(data)
    return [_of_edges(messages[: len(messages) * percent // 100], True) for percent in range(50, 101, 5)]


def sliding(data: Path) -> list[Graph]:
    """11 evenly spaced windows of 20% of CollegeMsg."""
    messages = _messages(data)
    size = len(messages) // 5
    starts = np.linspace(0, len(messages) - size, 11).astype(int)
    return [_of_edges(messages[start : start + size], True) for start in starts]


def drifting(path: Path) -> list[Graph]:
    """11 graphs of 90% of a graph's edges. Each step drops 1% and adds another 1%."""
    edges = np.random.default_rng(1).permutation(np.column_stack(_read(path).edges()[:2]))
    step = len(edges) // 100
    return [_of_edges(edges[k * step : (k + 90) * step], False) for k in range(11)]


def shuffled_names(family: list[Graph]) -> list[Graph]:
    """The same graphs, each with its names given to other nodes, so that no name means anything."""
    rng = np.random.default_rng(1)
    return [Graph(g.matrix, [g.nodes[i] for i in rng.permutation(g.n_nodes)], g.directed) for g in family]


def unrelated(path: Path) -> list[Graph]:
    """11 copies of a graph with shuffled names."""
    return shuffled_names([_read(path)] * 11)
