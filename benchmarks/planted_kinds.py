"""Planted families whose ties last, whose groups are roles, or whose layers run through time."""

import numpy as np
import pandas as pd

from benchmarks.planted import Recipe, fresh_graph
from covns_pymoo import Graph

LASTING = {  # each with the chance that an edge is in the next graph
    "lasting": (Recipe(0.4, 0.97, degree=10), 0.8),
    "lasting, fainter": (Recipe(0.5, 0.97, degree=10), 0.9),
    "still": (Recipe(0.5, 1, degree=10), 0.9),
    "cumulative": (Recipe(0.4, 0.97, n_graphs=12, degree=3), 1),
}
ROLES = Recipe(stay=0.96, n_graphs=12, n_nodes=900)
CHAIN = 1 + 5 * np.eye(4, k=1)
MIXED = 1 + 7 * np.eye(5)[[0, 1, 2, 4, 3]]


def paths(recipe: Recipe, random: np.random.Generator) -> np.ndarray:
    """A row of groups for each graph."""
    rows = random.integers(recipe.n_groups, size=(recipe.n_graphs, recipe.n_nodes))
    for t in range(1, recipe.n_graphs):
        rows[t] = np.where(random.random(recipe.n_nodes) < recipe.stay, rows[t - 1], rows[t])
    return rows


def lasting(recipe: Recipe, keep: float, seed: int, directed: bool = False) -> tuple[list[Graph], np.ndarray]:
    """Each edge is in the next graph with the chance `keep`, and new ones replace the others.

    If all are kept, each graph adds the recipe's degree.
    """
    random, nodes = np.random.default_rng(seed), range(recipe.n_nodes)
    truth, graphs, pairs = paths(recipe, random), [], np.empty((2, 0), int)
    for t, groups in enumerate(truth):
        degree = recipe.degree * (1 - keep if t and keep < 1 else 1)
        new = fresh_graph(groups, np.ones(len(groups)), recipe._replace(degree=degree), random, directed)
        kept = pairs[:, random.random(pairs.shape[1]) < keep]
        pairs = np.unique(np.hstack([kept, new.edges()[:2]]), axis=1)
        graphs.append(Graph.from_edges(*pairs, nodes=nodes, directed=directed))
    return graphs, truth


def bursts(seed: int, n_nodes: int = 300, days: int = 60) -> tuple[pd.DataFrame, np.ndarray]:
    """A log in days, and for each node its first group, its last, and the time at which it moves.

    A node starts an exchange every other day, which repeats 8 times on average over about a day and a half.
    Half of the nodes move once, in the middle two thirds of the time, to another of the 6 groups. The mixing
    is 0.3.
    """
    random = np.random.default_rng(seed)
    first = random.integers(6, size=n_nodes)
    last = (first + random.integers(1, 6, n_nodes) * (random.random(n_nodes) < 0.5)) % 6
    moment, rows = random.uniform(days / 6, 5 * days / 6, n_nodes), []
    for start in [0, *random.uniform(0, days, n_nodes * days // 2)]:
        groups, source = np.where(start < moment, first, last), random.integers(n_nodes)
        is_candidate = (random.random() < 0.3) | (groups == groups[source])
        target = random.choice(np.setdiff1d(np.flatnonzero(is_candidate), source))
        pauses = random.exponential(1.5 / 8, random.poisson(8))
        rows += [(source, target, time) for time in start + np.cumsum([0, *pauses]) if time < days]
    return pd.DataFrame(rows, columns=["source", "target", "time"]), np.array([first, last, moment])


def roles(rates: np.ndarray, seed: int, recipe: Recipe = ROLES) -> tuple[list[Graph], np.ndarray]:
    """A pair is drawn in proportion to the rate between its roles. Asymmetric rates give arcs."""
    random, directed = np.random.default_rng(seed), bool((rates != rates.T).any())
    truth, graphs = paths(recipe._replace(n_groups=len(rates)), random), []
    for groups in truth:
        odds = rates[groups][:, groups] * (1 - np.eye(len(groups)))
        drawn = random.choice(odds.size, len(groups) * recipe.degree // 2, p=odds.ravel() / odds.sum())
        ends = np.divmod(drawn, len(groups))
        pairs = np.unique(ends if directed else np.sort(ends, axis=0), axis=1)
        graphs.append(Graph.from_edges(*pairs, nodes=range(len(groups)), directed=directed))
    return graphs, truth


def layers(recipe: Recipe, mixings: list[float], seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """A table of edges with a layer for each mixing, in which all layers follow the same groups."""
    random = np.random.default_rng(seed)
    truth, tables = paths(recipe, random), []
    for layer, mixing in enumerate(mixings):
        for t, groups in enumerate(truth):
            graph = fresh_graph(groups, np.ones(len(groups)), recipe._replace(mixing=mixing), random, False)
            sources, targets, _ = graph.edges()
            tables.append(pd.DataFrame({"source": sources, "target": targets, "time": t, "layer": layer}))
    return pd.concat(tables, ignore_index=True), truth
