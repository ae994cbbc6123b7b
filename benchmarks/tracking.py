"""How well `track` finds true groups and moves, beside other ways to follow a family."""

import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean

from joblib import Memory

from benchmarks.common import Settings, table
from benchmarks.following_families import FIRST_SETS, LAYERS, SECOND_SETS, load
from benchmarks.following_rivals import COUPLINGS, leiden_scores, multislice_score, other_scores
from benchmarks.following_scores import changes, mean_ami, share_near
from benchmarks.planted import RECIPES, Recipe, ceiling, planted
from covns_pymoo import GuessWarning, MemeticCoVNS, track

KINDS = ("birth", "death", "merge", "split")


def _measure(name: str, settings: Settings) -> list[dict]:
    """Every figure of one family, for each seed."""
    remembered, data, seeds = Memory(settings.cache, verbose=0).cache, settings.data, settings.seeds
    rows = remembered(leiden_scores)(name, data, seeds)
    rows[0] |= remembered(multislice_score)(name, data, seeds[0])
    if name in SECOND_SETS:
        others = remembered(other_scores)(name, data, seeds, settings.graph_tool)
        rows = [row | more for row, more in zip(rows, others, strict=True)]
    with warnings.catch_warnings(action="ignore", category=GuessWarning):
        return [row | _ours(name, settings, seed) for row, seed in zip(rows, seeds, strict=True)]


def _ours(name: str, settings: Settings, seed: int) -> dict:
    family, truth = load(name, settings.data, seed)
    score = partial(mean_ami, family.values(), truth)
    follow = partial(track, family, seed=seed, n_jobs=1, replicates=0)  # which change only the confidence
    found = follow()
    row = {"track": score(found.membership), "kinds": len(set(found.kinds))}
    if seed == settings.seeds[0]:
        row["leiden start"], row["search"] = row["track"], score(follow(algorithm=MemeticCoVNS()).membership)
    if name in RECIPES and not RECIPES[name].twist:
        labels = ceiling(RECIPES[name], *planted(RECIPES[name], seed))
        ideal = [dict(enumerate(each)) for each in labels.tolist()]
        row["ceiling"], row["reach"] = score(ideal), share_near(changes(truth), changes(ideal))
    if name in LAYERS:
        row["all"] = score(follow(coupling="all").membership)
    return row | _changes(name, found, truth)


def _changes(name: str, found, truth: list[dict]) -> dict:
    ours, true, events = changes(found.membership), changes(truth), Counter(found.events()["event"])
    row = {"moves": int((found.moves()["kind"] != "regime").sum()), **{kind: events[kind] for kind in KINDS}}
    if name == "football":
        row["precision"] = mean(truth[k].get(team) != truth[k - 1].get(team) for k, team in ours)
    elif name in RECIPES and ours:
        row["precision"], row["recall"] = share_near(ours, true), share_near(true, ours)
    return row


def _table(measured: dict[str, list[dict]], columns: dict, digits: dict | None = None) -> str:
    def cell(rows: list[dict], key: object) -> str:
        values = [row[key] for row in rows if key in row]
        return f"{mean(values):z.{(digits or {}).get(key, 3)}f}" if values else ""

    body = [[name, *(cell(rows, key) for key in columns)] for name, rows in measured.items()]
    return table(["Family", *columns.values()], body)


def run(settings: Settings) -> str:
    names = ["tiny", "aucs", "lazega"] if settings.quick else [*RECIPES, *FIRST_SETS, *SECOND_SETS]
    with ProcessPoolExecutor(2) as pool:
        measured = dict(zip(names, pool.map(_measure, names, [settings] * len(names)), strict=True))
    for rows in measured.values():
        rows[0]["lowest"] = min(row["track"] for row in rows)
    noise = [track(planted(Recipe(mixing=1), seed)[0], ordered=True, seed=seed) for seed in settings.seeds]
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
        "kinds": "Kinds",
        "moves": "Moves",
        "precision": "Precision",
        "recall": "Recall",
        "reach": "Ceiling's recall",
        **{k: f"{k.title()}s" for k in KINDS},
    }
    views = {name: rows for name, rows in measured.items() if name in LAYERS}
    second = {name: rows for name, rows in measured.items() if name in SECOND_SETS}
    more = {
        "track": "track",
        "assortative each": "graph-tool, assortative, on each",
        "assortative sum": "on the sum",
        "blocks sum": "graph-tool, block model, on the sum",
        "lago": "LAGO",
        "matched": "dynamic-multiplex",
    }
    starts = {"leiden start": "The default", "search": "With a search"}
    recipes = [[name, *recipe[:4], recipe.degree, recipe.twist] for name, recipe in RECIPES.items()]
    return f"""
Means over {len(settings.seeds)} seeds. `track` has its defaults throughout, and never sees the truth.

## The true groups

The mean AMI over the graphs, on the nodes that have an edge there and a known group. Leiden is igraph's,
run until it converges, on the weights to the power 0, 0.5 or 1, whichever came closest to the truth.
Multislice is leidenalg's, on the square roots of the weights, until an iteration adds under a
hundred-thousandth of the quality. It ran on the first seed alone, at the coupling that came closest to the
truth on a grid from {COUPLINGS[0]} to {COUPLINGS[-1]}: one that neither of the next two on either side
beats. It was left out on `switch` and the four sets of views, where it takes long. Infomap is its
multilayer mode, on the weights as they are. All peers run at resolution 1. The ceiling infers each node's
path given all other nodes' true groups and the true parameters.

{_table(measured, groups, {"coupling": 2})}

## More peers

All these sets are read as undirected. `workplace15` and `hospital` are cut by day, `email_eu` by 30 days
and `manufacturing` by month. The groups of `hospital` are roles, not communities, and the snapshots of
`vis_cites` are cumulative. graph-tool has the least description length of its planted partition or its
degree-corrected block model, without weights. LAGO is dcd-lago, also without weights, and dynamic-multiplex
is its `fit_multilayer_jaccard`; both have their defaults. graph-tool and LAGO ran on the first seed alone.

{_table(second, more)}

## The start

On the first seed: sweeps that start from runs of Leiden's method, as by default, and from
[`MemeticCoVNS` on the stretches](../model.md#what-covns-does-here) that the graphs take.

{_table(measured, starts)}

## Moves and events

On planted families, a move counts as right within one step. On `football` it is right only if the team's
conference changed in that very season, so any move of an independent team is wrong. Nobody in the schools
changes class. `events` has one merge and one split. `reset` regroups once, and `unrelated` at every step.
Those switches are not counted as moves, but do count for precision and recall.

{_table(measured, moves, dict.fromkeys(["kinds", "moves", *KINDS], 1))}

With mixing 1, {said} of {len(noise)} runs found no structure, with {n_moves} moves in all.
The evidence of a graph was at most {max(max(found.evidence) for found in noise):.3f}.

## One partition for all views

{_table(views, {"all": 'coupling="all"', "summed": "Leiden on the sum", "track": "Automatic"})}

## The planted families

Each has 1,000 nodes, and the seed draws it anew. An edge has one end at random, and the other from all nodes
with the chance `mixing`, else from the same group. At each step a node keeps its group with the chance
`stay`, else draws one anew. In `uneven`, group sizes fall as 1/rank and degrees have a Pareto tail.

{table(["Family", "mixing", "stay", "Groups", "Graphs", "Mean degree", "Twist"], recipes)}
"""
