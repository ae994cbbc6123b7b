"""Nodes that are in two groups: planted ones, families that have none, and held-out ties of real ones."""

import warnings
from statistics import mean

import numpy as np
import pandas as pd

from benchmarks import known_groups
from benchmarks.common import Settings, table
from benchmarks.planted import Recipe
from benchmarks.planted_overlaps import with_overlaps
from benchmarks.planted_series import factors
from covns_pymoo import Graph, correlations, track

SURE = 0.8
RECIPES = {
    "clear": Recipe(0.2, 1, 4, 8, 300, 12),
    "two groups": Recipe(0.3, 0.98, 2, 10, 200, 10),
    "small groups": Recipe(0.2, 0.98, 25, 8, 500, 10),
    "uneven": Recipe(0.3, 0.97, 6, 12, 500, 10, "uneven"),
    "restless": Recipe(0.4, 0.8, 6, 12, 400, 10),
    "one graph": Recipe(0.1, 1, 4, 1, 400, 30),
    "faint": Recipe(),
}
REAL = {
    "highschool2013": lambda data: known_groups.high_school(data, "1d"),
    "primary school": lambda data: known_groups.primary_school(data, "1d"),
    "workplace15": lambda data: known_groups.log(data, "workplace15", 1),
    "email_eu": lambda data: known_groups.log(data, "email_eu", 30, directed=True),
    "italy": lambda data: known_groups.snapshots(data, "italy"),
    "ants1": lambda data: known_groups.snapshots(data, "ants1"),
}


def _planted(recipe: Recipe, seed: int) -> tuple[float, float, float]:
    """The precision and recall of sure overlaps, and the share of the nodes that is named where none is."""
    graphs, groups = with_overlaps(recipe, 0.1, seed)
    found = track(graphs, ordered=True, seed=seed).overlaps()
    sure, true = set(found.node[found.confidence >= SURE]), set(np.flatnonzero(groups[0] != groups[1]))
    control = track(with_overlaps(recipe, 0, seed)[0], ordered=True, seed=seed).overlaps()
    right = len(sure & true)
    return right / max(len(sure), 1), right / len(true), control.node.nunique() / recipe.n_nodes


def _half(family: dict[str, Graph], side: int, seed: int) -> dict[str, Graph]:
    """With one of two halves of the node pairs, the same in every graph."""
    code = {node: at for at, node in enumerate(dict.fromkeys(v for g in family.values() for v in g.nodes))}
    coins, halves = np.random.default_rng(seed).integers(2, size=(len(code), len(code))), {}
    for name, graph in family.items():
        codes, (sources, targets, weights) = np.array([code[v] for v in graph.nodes]), graph.edges()
        kept = coins[tuple(np.sort([codes[sources], codes[targets]], axis=0))] == side
        edges = sources[kept], targets[kept], weights[kept]
        halves[name] = Graph.from_edges(*edges, nodes=graph.nodes, directed=graph.directed)
    return halves


def _held_out(family: dict[str, Graph], seed: int) -> list[list[float]]:
    """For each sure overlap in half of the pairs, the other half's share of weight to its second group.

    That is from the node, from the other members of its first group, and from those of the second.
    """
    found, rows = track(_half(family, 0, seed), ordered=True, seed=seed), []
    for (name, graph), ids in zip(_half(family, 1, seed).items(), found.ids, strict=True):
        sources, targets, weights = graph.edges()
        for a, b in ((sources, targets), (targets, sources)):
            ends = {"node": np.array(graph.nodes, object)[a], "own": ids[a], "other": ids[b]}
            rows.append(
                pd.DataFrame(ends | {"graph": name, "weight": weights ** found.settings["weight_power"]})
            )
    ties, shares = pd.concat(rows), []
    for node, first, second, *_ in found.overlaps().query(f"confidence >= {SURE}").itertuples(index=False):
        own = ties[ties.graph.isin(ties.graph[(ties.node == node) & (ties.own == first)])]
        own = own[own.graph.isin(own.graph[own.own == second])]
        senders = own.node == node, (own.own == first) & (own.node != node), own.own == second
        if all(each.any() for each in senders):
            shares.append(
                [np.average(own.other[each] == second, weights=own.weight[each]) for each in senders]
            )
    return shares


def _real(settings: Settings) -> str:
    rows = []
    for name, read in list(REAL.items())[: 1 if settings.quick else None]:
        family = read(settings.data)[0]
        whole = track(family, ordered=True, seed=1)
        n_sure = whole.overlaps().query(f"confidence >= {SURE}").node.nunique()
        shares = np.reshape([row for seed in settings.seeds for row in _held_out(family, seed)], (-1, 3))
        means = [f"{each:.2f}" for each in shares.mean(axis=0)] if len(shares) else ["–"] * 3
        rows.append([name, f"{n_sure} of {len(whole.node_table())}", len(shares), *means])
    return table(["Family", "Sure nodes", "Tested", "The node", "Its peers", "Members"], rows)


def run(settings: Settings) -> str:
    rows = []
    with warnings.catch_warnings(action="ignore"):
        for name, recipe in list(RECIPES.items())[: 1 if settings.quick else None]:
            precision, recall, named = np.mean([_planted(recipe, seed) for seed in settings.seeds], axis=0)
            shape = f"{recipe.n_nodes} × {recipe.n_graphs}", recipe.n_groups, recipe.degree, recipe.mixing
            rows.append([name, *shape, recipe.stay, f"{precision:.2f}", f"{recall:.2f}", f"{named:.1%}"])
        series = (correlations(factors(seed)[0], window=100) for seed in settings.seeds)
        of_series = mean(track(each, seed=1).overlaps().node.nunique() / 60 for each in series)
        real = _real(settings)
    header = [
        "Family",
        "Nodes × graphs",
        "Groups",
        "Degree",
        "Mixing",
        "Stay",
        "Precision",
        "Recall",
        "Named",
    ]
    return f"""
`track` with its defaults, over {len(settings.seeds)} seeds. An overlap is *sure* from a confidence of {SURE}.

## Planted

A tenth of the nodes give half of their ties to each of two groups. The others keep their group from one graph
to the next with the chance *stay*. *Mixing* is the share of the edges that ignore the groups. Precision and
recall are those of the sure overlaps. *Named* is from a control without any: the share of its nodes that is
listed at all.

{table(header, rows)}

Of 60 time series that each follow one factor, and of which six switch, {of_series:.1%} are named.

## Real

No real family has known overlaps, so they are found on half of the node pairs and tested on the other half.
The last three columns are the share of that held-out weight which goes to the second group: from the node,
from the other members of its first group, and from the members of the second. *Sure nodes* is from all pairs,
and one seed.

{real}
"""
