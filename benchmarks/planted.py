"""Families with planted groups that change, and the best that any method could do on them."""

from typing import NamedTuple

import numpy as np

from covns_pymoo import Graph


class Recipe(NamedTuple):
    """Edges are drawn afresh in each graph: one end at random, and the other from all nodes with the chance
    `mixing`, else from the same group. At each step a node keeps its group with the chance `stay`.
    """

    mixing: float = 0.6
    stay: float = 0.95
    n_groups: int = 8
    n_graphs: int = 16
    n_nodes: int = 1000
    degree: int = 8
    twist: str = ""  # "uneven" sizes and degrees, a merge and a split ("events"), or a "reset" halfway


RECIPES = {
    "faint": Recipe(),
    "fainter": Recipe(0.7, 0.98),
    "restless": Recipe(0.55, 0.8),
    "small": Recipe(0.5, n_groups=50, n_graphs=10),
    "two": Recipe(0.65, n_groups=2, degree=6),
    "unrelated": Recipe(0.4, 0, n_graphs=8),
    "uneven": Recipe(twist="uneven"),
    "events": Recipe(0.55, 0.98, twist="events"),
    "reset": Recipe(0.6, 0.98, twist="reset"),
}


def planted(recipe: Recipe, seed: int, directed: bool = False) -> tuple[list[Graph], np.ndarray]:
    """The graphs, and a row of true groups for each."""
    random, n, count = np.random.default_rng(seed), recipe.n_nodes, recipe.n_groups
    shares, activity = np.ones(count + 1), np.ones(n)
    if recipe.twist == "uneven":
        shares, activity = 1 / np.arange(1, count + 2), np.minimum(1 + random.pareto(2, n), 20)
    shares[count] = 0
    groups, graphs, truth = random.choice(count + 1, n, p=shares / shares.sum()), [], []
    for t in range(recipe.n_graphs):
        is_reset = recipe.twist == "reset" and t == recipe.n_graphs // 2
        redrawn = random.random(n) >= (0 if is_reset else recipe.stay if t else 1)
        groups = np.where(redrawn, random.choice(count + 1, n, p=shares / shares.sum()), groups)
        if recipe.twist == "events" and t == recipe.n_graphs // 3:
            groups[groups == 1], shares[:2] = 0, (2, 0)
        if recipe.twist == "events" and t == 2 * recipe.n_graphs // 3:
            groups[(groups == 2) & (random.random(n) < 0.5)], shares[[2, count]] = count, 0.5
        graphs.append(fresh_graph(groups, activity, recipe, random, directed))
        truth.append(groups)
    return graphs, np.array(truth)


def fresh_graph(
    groups: np.ndarray, activity: np.ndarray, recipe: Recipe, random: np.random.Generator, directed: bool
) -> Graph:
    n, m = len(groups), round(len(groups) * recipe.degree) // 2
    order = np.argsort(groups, kind="stable")
    reach = np.cumsum(activity[order])  # the nodes lie along a line, group by group
    ends = np.append(0, np.cumsum(np.bincount(groups, activity)))
    sources = order[np.searchsorted(reach, random.random(m) * reach[-1])]
    anywhere, own = random.random(m) < recipe.mixing, groups[sources]
    spots = random.uniform(np.where(anywhere, 0, ends[own]), np.where(anywhere, reach[-1], ends[own + 1]))
    targets = order[np.searchsorted(reach, spots).clip(max=n - 1)]
    pairs = np.column_stack([sources, targets])[sources != targets]
    pairs = np.unique(pairs if directed else np.sort(pairs), axis=0)
    return Graph.from_edges(*pairs.T, nodes=range(n), directed=directed)


def ceiling(recipe: Recipe, graphs: list[Graph], truth: np.ndarray) -> np.ndarray:
    """Each node's likeliest group in each graph, given all other nodes' true groups and the recipe."""
    count, mixing = recipe.n_groups, recipe.mixing
    links = np.array([g.matrix @ np.eye(count)[groups] for g, groups in zip(graphs, truth, strict=True)])
    sizes = np.array([np.bincount(groups, minlength=count) for groups in truth]).clip(1)
    likelihood = (1 + (1 - mixing) * recipe.n_nodes / (mixing * sizes[:, None])) ** links
    step = recipe.stay * np.eye(count) + (1 - recipe.stay) / count
    before, after = np.ones((2, *likelihood.shape))
    for t in range(1, len(graphs)):
        for message, to, origin in ((before, t, t - 1), (after, -t - 1, -t)):
            message[to] = (message[origin] * likelihood[origin]) @ step
            message[to] /= message[to].sum(axis=1, keepdims=True)
    return (before * likelihood * after).argmax(axis=2)
