"""Planted families in which some nodes divide their ties between two groups."""

import numpy as np

from benchmarks.planted import Recipe
from covns_pymoo import Graph


def with_overlaps(recipe: Recipe, share: float, seed: int) -> tuple[list[Graph], np.ndarray]:
    """The graphs, and two rows of the groups that each node has at the end. They differ for that `share`.

    A node with two groups keeps them, and gives each half of its ties. The others move as the recipe says.
    """
    random, n, count = np.random.default_rng(seed), recipe.n_nodes, recipe.n_groups
    shares, activity = np.full(count, 1 / count), np.ones(n)
    if recipe.twist == "uneven":
        shares, activity = 1 / np.arange(1, count + 1), np.minimum(1 + random.pareto(2, n), 20)
    shares, has_two = shares / shares.sum(), random.permutation(n) < share * n
    groups = np.tile(random.choice(count, n, p=shares), (2, 1))
    groups[1, has_two] = (groups[0, has_two] + random.integers(1, count, has_two.sum())) % count

    graphs = []
    for _ in range(recipe.n_graphs):
        moves = (random.random(n) >= recipe.stay) & ~has_two
        groups[:, moves] = random.choice(count, moves.sum(), p=shares)
        graphs.append(_drawn(groups.ravel(), np.tile(activity, 2), recipe, random))
    return graphs, groups


def _drawn(groups: np.ndarray, activity: np.ndarray, recipe: Recipe, random: np.random.Generator) -> Graph:
    """Each node is two halves, with a group each."""
    n, m = recipe.n_nodes, recipe.n_nodes * recipe.degree // 2
    sources, targets = random.choice(2 * n, (2, m), p=activity / activity.sum())
    stays_inside = random.random(m) >= recipe.mixing
    for group in np.unique(groups):
        rows, chances = stays_inside & (groups[sources] == group), activity * (groups == group)
        targets[rows] = random.choice(2 * n, rows.sum(), p=chances / chances.sum())
    pairs = np.unique(np.sort(np.column_stack([sources, targets]) % n), axis=0)
    return Graph.from_edges(*pairs[pairs[:, 0] != pairs[:, 1]].T, nodes=range(n), directed=False)
