"""Other objectives and constraints beside their peers, and what a number of groups or levels finds."""

from statistics import mean

import networkx as nx
import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks import known_groups
from benchmarks import objective_peers as peers
from benchmarks.common import Settings, table, timed
from benchmarks.following_scores import mean_ami
from benchmarks.objective_cases import Case, cases, correlations, stock_returns
from covns_pymoo import detect, track

KINDS = {
    "cpm": "The resolution is the geometric mean of an edge's and a pair's mean weight.",
    "max_size": "The limit is a third of the largest community that Leiden finds without one.",
    "fixed": "A tenth of the nodes are fixed as one Leiden run grouped them, with 30% of those shuffled.",
    "signed": "In *factions*, 1,000 nodes of mean degree 20 form five camps, and 15% of the signs are wrong.",
    "signed-asymmetric": "The same graphs.",
    "bipartite": "CollegeMsg and wiki-Vote are read as senders by receivers. Senate has the yeas.",
}
STOCKS = {
    "resolution 1": {},
    "resolution 1.1": {"resolution": 1.1},
    "resolution 1.2": {"resolution": 1.2},
    "resolution 1.5": {"resolution": 1.5},
    '`resolution="auto"`': {"resolution": "auto"},
    '`n_communities=10, resolution="auto"`': {"resolution": "auto", "n_communities": 10},
}


def _measure(case: Case, method: str, seconds: float, seed: int) -> float:
    if method == "ours":
        return peers.score(case, peers.ours(case, seconds, seed))
    return peers.score(case, peers.best_of_restarts(case, method, seconds, seed))


def _at_equal_time(own: list[Case], settings: Settings) -> str:
    names = ["ours", *peers.peers_of(own[0])]
    seconds = [0.2 if settings.quick else 5 if case.graph.n_edges >= 5000 else 1 for case in own]
    found = Parallel(2, batch_size=1)(
        delayed(_measure)(case, name, limit, seed)
        for case, limit in zip(own, seconds, strict=True)
        for name in names
        for seed in settings.seeds
    )
    means, digits = (
        np.reshape(found, (len(own), len(names), -1)).mean(axis=2),
        2 if own[0].kind == "cpm" else 6,
    )
    rows = [
        [
            case.name,
            f"{case.graph.n_edges:,}",
            limit,
            *(f"{x:.{digits}f}" for x in row),
            f"{row[0] - row[1:].max():+z.{digits}f}",
        ]
        for case, limit, row in zip(own, seconds, means, strict=True)
    ]
    return table(["graph", "edges", "seconds", *names, "lead"], rows)


def _default_effort(listed: list[Case], settings: Settings) -> str:
    rows = []
    for case in listed:
        if case.name == "senate" or (case.kind == "signed" and case.name.startswith("fmri")):
            runs = [timed(lambda c=case, s=s: detect(c.graph, seed=s, **c.arguments)) for s in settings.seeds]
            scores = [peers.score(case, found.labels[0]) for found, _ in runs]
            seconds = np.median([spent for _, spent in runs])
            rows.append([case.name, f"{min(scores):.6f}", f"{max(scores):.6f}", f"{seconds:.1f}"])
    return table(["graph", "lowest Q", "highest Q", "median seconds"], rows)


def _true_number(settings: Settings) -> str:
    rows = []
    for name in known_groups.MULTIVIEW[: 1 if settings.quick else None]:
        family, truth = known_groups.multiview(settings.data, name)
        count = len(set(truth[0].values()))
        runs = (
            track(family, coupling="all", n_communities=count, replicates=0, seed=seed)
            for seed in settings.seeds
        )
        scores = [mean_ami(family.values(), truth, found.membership) for found in runs]
        rows.append([name, count, f"{mean(scores):.3f}", f"{min(scores):.3f}"])
    return table(["views", "groups", "mean AMI", "lowest"], rows)


def _sectors(settings: Settings) -> str:
    returns, sectors = stock_returns(settings.data)
    graph, rows = correlations(returns), []
    for words, arguments in STOCKS.items():
        runs = [detect(graph, objective="signed", seed=seed, **arguments) for seed in settings.seeds]
        figures = [
            [found.resolution[0], found.n_communities[0], mean_ami([graph], [sectors], found.membership)]
            for found in runs
        ]
        rows.append([words, *(f"{x:.3g}" for x in np.mean(figures, axis=0))])
    family = [correlations(returns.iloc[start : start + 125]) for start in range(0, 1250, 125)]
    for solve, more in ((detect, {}), (track, {"replicates": 0})):
        runs = [solve(family, objective="signed", resolution="auto", seed=s, **more) for s in settings.seeds]
        figures = [
            [
                found.resolution[0],
                mean(found.n_communities),
                mean_ami(family, [sectors] * 10, found.membership),
            ]
            for found in runs
        ]
        words = f'ten half-years, `{solve.__name__}` with `resolution="auto"`' + " and no replicates" * bool(
            more
        )
        rows.append([words, *(f"{x:.3g}" for x in np.mean(figures, axis=0))])
    return table(["given", "resolution", "communities", "AMI"], rows)


def _nested(seed: int) -> nx.Graph:
    group = np.arange(640) // 40
    chance = np.where(group[:, None] == group, 0.4, np.where(group[:, None] // 4 == group // 4, 0.1, 0.01))
    return nx.from_numpy_array(np.triu(np.random.default_rng(seed).random(chance.shape) < chance, 1))


def _levels(settings: Settings) -> str:
    makers = {
        "ring of 30 cliques of 5": (lambda _: nx.ring_of_cliques(30, 5), 5),
        "4 groups of 4 groups of 40": (_nested, 40),
        "clique of 40": (lambda _: nx.complete_graph(40), 40),
        "random, 500 nodes of mean degree 20": (lambda seed: nx.gnm_random_graph(500, 5000, seed=seed), 500),
    }
    rows = []
    for name, (make, size) in makers.items():
        shapes, scores = set(), []
        for seed in settings.seeds:
            paths = detect(make(seed), depth="auto", seed=seed).hierarchy[0]
            shapes.add(" > ".join(str(len(set(level))) for level in zip(*paths.values(), strict=True)))
            planted, found = zip(*((node // size, path[-1]) for node, path in paths.items()), strict=True)
            scores.append(adjusted_mutual_info_score(planted, found))
        rows.append([name, ", ".join(sorted(shapes)), f"{min(scores):.3f}"])
    return table(["graph", "communities by level", "lowest AMI of the last level"], rows)


def run(settings: Settings) -> str:
    listed = list(cases(settings.data))
    sections = "\n\n".join(
        f"### {kind}\n\n{note}\n\n"
        + _at_equal_time([c for c in listed if c.kind == kind][: 1 if settings.quick else None], settings)
        for kind, note in KINDS.items()
    )
    return f"""
All figures are over {len(settings.seeds)} seeds.

## At equal time

The mean score on one thread, with two runs side by side. Each peer restarts until the time is up, and keeps
its best. Its last run may finish late, and still counts. The lead is ours less the best peer's.

{sections}

## At the default effort

{_default_effort(listed, settings)}

## With the true number of groups

`track(coupling="all", n_communities=...)`, against the known classes.

{_true_number(settings)}

## Sectors from correlations

The signed objective on the correlations of 452 shares' daily log-returns, against their 10 sectors. The first
rows are `detect` on all five years.

{_sectors(settings)}

## Levels

`depth="auto"`. In the nested graph an edge has the chance 0.4 in a small group, 0.1 in a large one, and
0.01 elsewhere, so a few nodes have more edges into another small group than into their own.

{_levels(settings)}
"""
