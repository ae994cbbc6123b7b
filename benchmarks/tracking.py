"""How well `track` finds true groups and moves, beside other ways to follow a family."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean

import numpy as np

from benchmarks import following_peers as peers
from benchmarks import known_groups
from benchmarks.common import Settings, table
from benchmarks.following_scores import changes, is_right, mean_ami, share_near
from benchmarks.planted import RECIPES, Recipe, ceiling, planted
from covns_pymoo import track

COUPLINGS = (0.5, 1, 2, 3, 4, 6)
LEVELS = (0.6, 0.8, 0.95)
KINDS = ("birth", "death", "merge", "split")
LAYERS = ("aucs", *known_groups.MULTIVIEW)
Load = Callable[[int], known_groups.Known]  # a family, by seed


def _planted(recipe: Recipe, seed: int) -> known_groups.Known:
    graphs, truth = planted(recipe, seed)
    return dict(enumerate(graphs)), [dict(enumerate(row)) for row in truth.tolist()]


def _public(load: Callable[..., known_groups.Known], *arguments: object, seed: int) -> known_groups.Known:
    return load(*arguments)


def _families(settings: Settings) -> dict[str, Load]:
    recipes = {"faint": Recipe(n_nodes=200, n_graphs=5)} if settings.quick else RECIPES
    families = {name: partial(_planted, recipe) for name, recipe in recipes.items()}
    public = {
        "highschool2013, 1 h": (known_groups.high_school, "1h"),
        "highschool2013, 4 h": (known_groups.high_school, "4h"),
        "primary school, 15 min": (known_groups.primary_school, "15min"),
        "football": (known_groups.football,),
        "switch": (known_groups.switch,),
        "aucs": (known_groups.aucs,),
        **{name: (known_groups.multiview, name) for name in known_groups.MULTIVIEW},
    }
    for name, (load, *arguments) in public.items():
        if name in ("aucs", "3sources") or not settings.quick:
            families[name] = partial(_public, load, settings.data, *arguments)
    return families


def _measure(job: tuple[str, Load, range]) -> list[dict]:
    """Every figure of one family, for each seed."""
    name, load, seeds = job
    rows, couplings = [], COUPLINGS
    for seed in seeds:
        family, truth = load(seed=seed)
        graphs, ordered = list(family.values()), name not in LAYERS
        score, found = partial(mean_ami, graphs, truth), track(family, seed=seed, n_jobs=1)
        row = {
            "track": score(found.membership),
            "each": score(peers.each_alone(graphs, seed)),
            "summed": score(peers.summed(graphs, seed)),
            "Infomap": score(peers.multilayer_infomap(graphs, seed, ordered)),
        }
        if name not in known_groups.MULTIVIEW and name != "switch":
            row["multislice"], best = max(
                (score(peers.multislice(graphs, seed, c, ordered)), c) for c in couplings
            )
            couplings, row["coupling"] = (best,), best
        if name in RECIPES and not RECIPES[name].twist and graphs[0].n_nodes == RECIPES[name].n_nodes:
            labels = ceiling(RECIPES[name], *planted(RECIPES[name], seed))
            ideal = [dict(enumerate(each)) for each in labels.tolist()]
            row["ceiling"], row["reach"] = score(ideal), share_near(changes(truth), changes(ideal))
        if not ordered:
            row["all"] = score(track(family, coupling="all", seed=seed, n_jobs=1).membership)
        rows.append(row | _changes(name, found, truth))
    return rows


def _changes(name: str, found, truth: list[dict]) -> dict:
    ours, true, events = changes(found.membership), changes(truth), Counter(found.events()["event"])
    row = {"moves": len(found.moves()), **{kind: events[kind] for kind in KINDS}}
    if name == "football":
        row["precision"] = mean(truth[k].get(team) != truth[k - 1].get(team) for k, team in ours)
    elif name in RECIPES and ours:
        row["precision"], row["recall"] = share_near(ours, true), share_near(true, ours)
        sure = np.array([p for graph in found.confidence for p in graph.values()])
        right = is_right(truth, found.membership)
        row |= {level: right[near].mean() for level in LEVELS if (near := abs(sure - level) < 0.045).any()}
    return row


def _table(measured: dict[str, list[dict]], columns: dict, digits: dict | None = None) -> str:
    def cell(rows: list[dict], key: object) -> str:
        values = [row[key] for row in rows if key in row]
        return f"{mean(values):z.{(digits or {}).get(key, 3)}f}" if values else ""

    body = [[name, *(cell(rows, key) for key in columns)] for name, rows in measured.items()]
    return table(["Family", *columns.values()], body)


def run(settings: Settings) -> str:
    families = _families(settings)
    with ProcessPoolExecutor(2) as pool:
        jobs = [(name, load, settings.seeds) for name, load in families.items()]
        measured = dict(zip(families, pool.map(_measure, jobs), strict=True))
    for rows in measured.values():
        rows[0]["lowest"] = min(row["track"] for row in rows)
    noise = [track(planted(Recipe(mixing=1), seed)[0], seed=seed) for seed in settings.seeds]
    said = sum(found.n_communities == [1] * len(found) for found in noise)
    n_moves = sum(len(found.moves()) for found in noise)
    groups = {"track": "track", "lowest": "its lowest seed", "ceiling": "Ceiling", "each": "Leiden on each"}
    groups |= {
        "summed": "Leiden on the sum",
        "multislice": "Multislice",
        "coupling": "its coupling",
        "Infomap": "Infomap",
    }
    moves = {
        "moves": "Moves",
        "precision": "Precision",
        "recall": "Recall",
        "reach": "Ceiling's recall",
        **{k: f"{k.title()}s" for k in KINDS},
    }
    views = {name: rows for name, rows in measured.items() if name in LAYERS}
    made = {name: rows for name, rows in measured.items() if name in RECIPES}
    recipes = [[name, *recipe[:4], recipe.degree, recipe.twist] for name, recipe in RECIPES.items()]
    return f"""
Means over {len(settings.seeds)} seeds. `track` has its defaults throughout, and never sees the truth.

## The true groups

The mean AMI over the graphs, on the nodes that have an edge there and a known group. Leiden is igraph's, run
until it converges. Multislice is leidenalg's, at whichever of the couplings {COUPLINGS} came closest to
the truth on the first seed. It was left out on `switch` and the four sets of views, where it takes long.
Infomap is its multilayer mode. All peers run at resolution 1. The ceiling infers each node's path given all
other nodes' true groups and the true parameters.

{_table(measured, groups, {"coupling": 1})}

## Moves and events

On planted families, a move counts as right within one step. On `football` it is right only if the team's
conference changed in that very season, so any move of an independent team is wrong. Nobody in the schools
changes class. `events` has one merge and one split, and in `reset` all 8 groups end and 8 begin.

{_table(measured, moves, dict.fromkeys(["moves", *KINDS], 1))}

With mixing 1, {said} of {len(noise)} runs found no structure, with {n_moves} moves in all.
The evidence of a graph was at most {max(max(found.evidence) for found in noise):.3f}.

## Confidence

Of the nodes whose confidence is within 0.045 of a level, the share whose true group is the commonest one in
their community.

{_table(made, {level: f"Near {level}" for level in LEVELS}, dict.fromkeys(LEVELS, 2))}

## One partition for all views

{_table(views, {"all": 'coupling="all"', "summed": "Leiden on the sum", "track": "Automatic"})}

## The planted families

Each has 1,000 nodes, and the seed draws it anew. An edge has one end at random, and the other from all nodes
with the chance `mixing`, else from the same group. At each step a node keeps its group with the chance
`stay`, else draws one anew. In `uneven`, group sizes fall as 1/rank and degrees have a Pareto tail.

{table(["Family", "mixing", "stay", "Groups", "Graphs", "Mean degree", "Twist"], recipes)}
"""
