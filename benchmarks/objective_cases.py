"""The graphs on which the other objectives and the constraints are measured."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from benchmarks import methods
from benchmarks.inputs import lfr, public_graphs
from covns_pymoo import Graph, read_graphs

PLAIN = ("karate", "lesmis", "jazz", "celegansneural", "polblogs", "power", "PGPgiantcompo")


class Case(NamedTuple):
    """`arguments` are those of `CommunityDetection` and `detect`."""

    kind: str
    name: str
    graph: Graph
    arguments: dict[str, Any]


def fmri(data: Path) -> dict[str, Graph]:
    paths = sorted((data / "known" / "fmri").glob("*.txt"))
    return {f"fmri {path.name.split('_')[1]}": Graph(np.loadtxt(path), signed=True) for path in paths}


def senate(data: Path) -> Graph:
    votes = pd.read_csv(data / "known" / "senate" / "S112_votes.csv")
    return _two_modes(votes.loc[votes.cast_code == 1, ["icpsr", "rollnumber"]].to_numpy())


def stock_returns(data: Path) -> tuple[pd.DataFrame, dict[str, str]]:
    """Daily log-returns, clipped since splits are not adjusted, and each share's sector."""
    prices, sectors = (pd.read_csv(data / "known" / "stocks" / f"{n}.csv") for n in ("prices", "sectors"))
    returns = np.log(prices).diff().iloc[1:].clip(-0.35, 0.35)
    return returns, dict(zip(sectors.ticker, sectors.sector, strict=True))


def correlations(returns: pd.DataFrame) -> Graph:
    matrix = np.corrcoef(returns.to_numpy().T)
    np.fill_diagonal(matrix, 0)
    return Graph(matrix, returns.columns, signed=True)


def _two_modes(pairs: np.ndarray) -> Graph:
    [graph] = read_graphs(pd.DataFrame(pairs, columns=["source", "target"]), two_mode=True).values()
    return graph


def _factions(n: int = 1000) -> Graph:
    """Five factions and mean degree 20. Edges are positive inside, negative between, and 15% are flipped."""
    rng = np.random.default_rng(1)
    a, b = np.nonzero(np.triu(rng.random((n, n)) < 20 / n, 1))
    signs = np.where((a % 5 == b % 5) == (rng.random(len(a)) > 0.15), 1, -1)
    return Graph.from_edges(a, b, signs, nodes=range(n), directed=False, signed=True)


def _plain_cases(name: str, graph: Graph) -> Iterator[Case]:
    n, weights = graph.n_nodes, graph.matrix.data
    resolution = float(f"{(weights.mean() * weights.sum() / n**2) ** 0.5:.2g}")
    yield Case("cpm", name, graph, {"objective": "cpm", "resolution": resolution})
    found = np.array(methods.converged_leiden(methods.as_igraph(graph), 1))
    yield Case("max_size", name, graph, {"max_size": int(np.bincount(found).max() // 3)})
    rng = np.random.default_rng(1)
    pinned = rng.permutation(np.unique(graph.edges()[:2]))[: max(4, n // 10)]
    groups = np.where(rng.random(len(pinned)) < 0.3, rng.permutation(found[pinned]), found[pinned])
    fixed = {graph.nodes[v]: int(group) for v, group in zip(pinned, groups, strict=True)}
    yield Case("fixed", name, graph, {"fixed": fixed})


def cases(data: Path) -> Iterator[Case]:
    public = {name: graph for name, (graph, _) in public_graphs(data).items()}
    for name, graph in ({name: public[name] for name in PLAIN} | {"LFR 0.5": lfr(5000, 0.5)}).items():
        yield from _plain_cases(name, graph)
    returns = stock_returns(data)[0]
    signed = fmri(data) | {
        "stocks less their mean": correlations(returns.sub(returns.mean(axis=1), axis=0)),
        "factions": _factions(),
    }
    for objective in ("signed", "signed-asymmetric"):
        yield from (Case(objective, name, graph, {"objective": objective}) for name, graph in signed.items())
    women = nx.davis_southern_women_graph()
    two_modes = {
        "southern women": _two_modes(np.array(list(women.edges(women.graph["top"])))),
        "senate": senate(data),
        "CollegeMsg": _two_modes(np.loadtxt(data / "families" / "CollegeMsg.txt", dtype=int)[:, :2]),
        "wiki-Vote": _two_modes(np.column_stack(public["wiki-Vote"].edges()[:2])),
    }
    yield from (Case("bipartite", name, g, {"objective": "bipartite"}) for name, g in two_modes.items())
