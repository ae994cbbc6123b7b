"""`track` on ties that last, on roles, and on layers through time."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks import following_peers, planted_kinds
from benchmarks.common import Settings, table
from benchmarks.following_families import FIRST_SETS, SECOND_SETS, load
from benchmarks.following_scores import changes, is_right, mean_ami, share_near
from benchmarks.known_groups import Known
from benchmarks.planted import RECIPES, Recipe
from covns_pymoo import GuessWarning, read_graphs, track
from covns_pymoo.communities.output.summary import summarise

BURSTS = {"bursts, by 6 hours": 0.25, "bursts, by day": 1}  # days
RATES = {"chain": planted_kinds.CHAIN, "mixed": planted_kinds.MIXED}
LAYERS = {
    "one clear, two of noise": (Recipe(n_nodes=500, n_groups=4, n_graphs=12), [0.6, 1, 1]),
    "three faint": (Recipe(n_nodes=500, n_groups=4, n_graphs=12), [0.75] * 3),
}


def family(name: str, data: Path, seed: int) -> Known:
    if name in BURSTS:
        log, (first, last, moment) = planted_kinds.bursts(seed)
        graphs = read_graphs(log, window=BURSTS[name], directed=False)
        truth = [np.where((k + 0.5) * BURSTS[name] < moment, first, last) for k in range(len(graphs))]
        return graphs, [{v: row[v] for v in g.nodes} for g, row in zip(graphs.values(), truth, strict=True)]
    if name in planted_kinds.LASTING:
        graphs, truth = planted_kinds.lasting(*planted_kinds.LASTING[name], seed)
    elif name in RATES:
        graphs, truth = planted_kinds.roles(RATES[name], seed)
    else:
        return load(name, data, seed)
    return dict(enumerate(graphs)), [dict(enumerate(row)) for row in truth.tolist()]


def _memory(name: str, settings: Settings, seed: int) -> dict:
    graphs, truth = family(name, settings.data, seed)
    follow = partial(track, graphs, seed=seed, n_jobs=1)
    found, without = follow(), follow(memory=False, replicates=0)
    steps = round(4 / BURSTS[name]) if name in BURSTS else 2
    true, ours = changes(truth), changes(found.membership)
    row = {
        "Memory taken": found.settings["memory"],
        "AMI": mean_ami(graphs.values(), truth, found.membership),
        "Moves": len(ours),
        "AMI without": mean_ami(graphs.values(), truth, without.membership),
        "Moves without": len(without.moves()),
    }
    if true:
        row |= {"Precision": share_near(ours, true, steps), "Recall": share_near(true, ours, steps)}
        row["Their confidence"] = found.moves()["confidence"].mean()
    right = is_right(truth, found.membership)
    return row | {"Nodes right": right.mean(), "Nodes' confidence": found.to_frame()["confidence"].mean()}


def _roles(name: str, settings: Settings, seed: int) -> dict:
    graphs, truth = family(name, settings.data, seed)
    score = partial(mean_ami, graphs.values(), truth)
    follow = partial(track, graphs, seed=seed, n_jobs=1, replicates=1)  # more change only the confidence
    found = follow()
    took_roles = found.settings["model"] == "roles"
    roles = found if took_roles else follow(model="roles")
    communities = follow(model="communities") if took_roles else found
    row = {"Roles taken": took_roles, "auto": score(found.membership), "roles": score(roles.membership)}
    row |= {"Their number": roles.settings["n_roles"], "communities": score(communities.membership)}
    if settings.graph_tool:
        fit = partial(following_peers.graph_tool, list(graphs.values()), seed, settings.graph_tool)
        row["graph-tool on each"] = score(fit("block model", on_sum=False))
        row["on the sum"] = score(fit("block model", on_sum=True))
    return row


def _layers(name: str, settings: Settings, seed: int) -> dict:
    log, truth = planted_kinds.layers(*LAYERS[name], seed)

    def ami(edges, **how) -> float:
        found = track(edges, window=1, directed=False, seed=seed, n_jobs=1, replicates=1, **how)
        return mean_ami(found.graphs, [dict(enumerate(row)) for row in truth.tolist()], found.membership)

    informative = [layer for layer, mixing in enumerate(LAYERS[name][1]) if mixing < 1]
    return {
        "As layers": ami(log, by="layer"),
        "Their sum": ami(log.drop(columns="layer")),
        "The best layer alone": max(ami(log[log["layer"] == k].drop(columns="layer")) for k in informative),
    }


def _control(name: str, settings: Settings, seed: int) -> dict:
    graphs, truth = load(name, settings.data, seed)
    follow = partial(track, graphs, seed=seed, n_jobs=1)
    chosen = summarise(follow(replicates=0))
    row = {
        "Memory taken": chosen["settings"]["memory"],
        "Roles taken": chosen["settings"]["model"] == "roles",
        "Roles pointed to": chosen["roles_predict_better"],
    }
    if row["Memory taken"] or row["Roles taken"]:
        for column, how in {"AMI": {}, "With neither": {"memory": False, "model": "communities"}}.items():
            row[column] = mean_ami(graphs.values(), truth, follow(replicates=1, **how).membership)
    return row


def _quietly(measure, name: str, settings: Settings, seed: int) -> dict:
    with warnings.catch_warnings(action="ignore", category=GuessWarning):
        return measure(name, settings, seed)


def _table(measure, names: list[str], settings: Settings) -> str:
    seeds = settings.seeds[:1] if settings.quick else settings.seeds
    with ProcessPoolExecutor(2) as pool:
        jobs = {name: [pool.submit(_quietly, measure, name, settings, s) for s in seeds] for name in names}
        measured = {name: [job.result() for job in own] for name, own in jobs.items()}
    columns = list(dict.fromkeys(column for rows in measured.values() for row in rows for column in row))

    def cell(rows: list[dict], column: str) -> str:
        values = [row[column] for row in rows if column in row]
        if not values:
            return ""
        if isinstance(values[0], bool):
            return f"{sum(values)} of {len(values)}"
        return f"{mean(values):z.{1 if isinstance(values[0], int) else 3}f}"

    body = [[name, *(cell(rows, column) for column in columns)] for name, rows in measured.items()]
    return table(["Family", *columns], body)


def run(settings: Settings) -> str:
    if settings.quick:
        return _table(_roles, ["hospital"], settings)
    return f"""
Means over {len(settings.seeds)} seeds, each of which draws a planted family anew. `track` has its defaults
unless a column says otherwise. AMI and the recipes are as on [the page on true groups](tracking.md).

## Ties that last

*Lasting* has 1,000 nodes, 8 groups, 16 graphs, degree 10, mixing 0.4 and stay 0.97. An edge is in the next
graph with the chance 0.8, and new ones replace the rest. *Fainter* has 0.9 and mixing 0.5, and *still* is
that with nobody moving. In *cumulative* every edge stays, and each of 12 graphs adds degree 3. *Bursts* is
a log of 60 days, 300 nodes and 6 groups, with mixing 0.3: a node starts an exchange every other day, which
repeats 8 times on average over a day and a half, and half of the nodes move once, between days 10 and 50.
All are bare graphs or windows, so the data alone decide on memory.

A move is right within two steps, or four days. A node is right if its true group is the commonest in its
community. "Without" is `memory=False` with `replicates=0`.

{_table(_memory, [*planted_kinds.LASTING, *BURSTS], settings)}

## Roles

*Chain* has four tiers, each 6 times as likely to send an arc to the next as elsewhere. *Mixed* is
undirected: three teams, and buyers with sellers, 8 times as likely. Both have 900 nodes, 12 graphs, degree
8 and stay 0.96. The known groups of `hospital` are professions and patients, and those of `ants1` are
tasks. The cells are AMI by `model`. graph-tool has its degree-corrected block model, without weights or
direction.

{_table(_roles, [*RATES, "hospital", "ants1"], settings)}

## Layers through time

500 nodes, 4 groups, 12 windows and stay 0.95. Each layer has degree 8. A clear layer has mixing 0.6, a faint
one 0.75, and noise 1. The cells are AMI.

{_table(_layers, list(LAYERS), settings)}

## All other families

What the defaults take on [the other families](tracking.md). Where they take neither memory
nor roles, the answer is the same as with both turned off. The thresholds were chosen with these sets in view.

{_table(_control, [*RECIPES, *FIRST_SETS, *SECOND_SETS], settings)}
"""
