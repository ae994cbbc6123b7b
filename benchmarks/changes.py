"""Whether `track` sees what lasts only a graph or two, beside Leiden on each graph alone."""

import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import known_groups, planted_changes
from benchmarks.common import Settings, table
from benchmarks.following_families import load
from benchmarks.following_peers import each_alone
from benchmarks.following_rivals import POWERS
from benchmarks.following_scores import mean_ami
from benchmarks.known_groups import Known
from benchmarks.planted import Recipe, fresh_graph
from benchmarks.planted_changes import EXTRA_MAILS, REGROUPED, REGROUPINGS, STANDING, TASK_FORCE
from covns_pymoo import GuessWarning, correlations, track

REAL = ("workplace15", "email_eu", "highschool2013, 1 h")
MIXINGS = (0.4, 0.5, 0.6)
USUAL_MAILS = 1500
CLEAR = {
    name: planted_changes.with_others(REGROUPED, graphs, count)
    for name, (count, graphs) in REGROUPINGS.items()
} | planted_changes.local_changes()
follow = partial(track, ordered=True, replicates=0, n_jobs=1)


def _as_known(graphs: list, truth: np.ndarray) -> Known:
    return dict(enumerate(graphs)), [dict(enumerate(row)) for row in truth.tolist()]


def _changed(name: str | float, data: Path, seed: int) -> tuple[Known, list[int]]:
    """A family, and the graphs in which its groups are not the standing ones."""
    if name in REAL:
        known = load(name, data, seed)
        k = planted_changes.typical_graph(known[0], seed)
        return planted_changes.rewired(known, k, seed), [k]
    if name in CLEAR:
        truth = CLEAR[name]
        changed = np.flatnonzero((truth != STANDING).any(axis=1)).tolist()
        return _as_known(planted_changes.clear_graphs(truth, seed), truth), changed
    random, nodes = np.random.default_rng(seed), np.arange(1000)
    truth = np.array([nodes % 8 if t == 3 else nodes // 125 for t in range(8)])
    graphs = [fresh_graph(groups, np.ones(1000), Recipe(mixing=name), random, False) for groups in truth]
    return _as_known(graphs, truth), [3]


def _scores(name: str | float, data: Path, seed: int) -> dict[str, float]:
    (family, truth), changed = _changed(name, data, seed)
    graphs, found = list(family.values()), follow(family, seed=seed)
    others = [k for k in range(len(graphs)) if k not in changed]

    def score(answer: list[dict], among: list[int]) -> float:
        return mean_ami([graphs[k] for k in among], [truth[k] for k in among], answer)

    alone = (each_alone([graphs[k] for k in changed], seed, power) for power in POWERS)
    row = {
        "track": score([found.membership[k] for k in changed], changed),
        "Leiden on each": max(score(answer, changed) for answer in alone),
        "track, other graphs": score([found.membership[k] for k in others], others),
        "Kinds": len(set(found.kinds)),
    }
    if name in CLEAR:
        windows = follow(correlations(planted_changes.as_series(CLEAR[name], seed), window=200), seed=seed)
        row["track, as series"] = score([windows.membership[k] for k in changed], changed)
    return row


def _task_force(name: str, data: Path, seed: int) -> dict[str, float]:
    if name == "email_eu":
        family = dict(list(known_groups.log(data, name, days=3)[0].items())[:30])
    else:
        family = (known_groups.enron(data) if name == "enron" else known_groups.manufacturing(data, "7d"))[0]
    k = int(np.argsort([abs(graph.edges()[2].sum() - USUAL_MAILS) for graph in family.values()])[seed - 1])
    changed, members = planted_changes.with_a_task_force(family, k, seed)
    row = {}
    for title, given in (("Together", changed), ("Without the mails", family)):
        groups = follow(given, seed=seed).membership[k]
        [(group, row[title])] = Counter(groups[node] for node in members).most_common(1)
        row.setdefault("Size of their group", list(groups.values()).count(group))
    return row


def _mean(measure: Callable, name: str | float, settings: Settings) -> pd.Series:
    with warnings.catch_warnings(action="ignore", category=GuessWarning):
        return pd.DataFrame([measure(name, settings.data, seed) for seed in settings.seeds]).mean()


def _table(measure: Callable, names: list, settings: Settings, first: str, digits: int = 2) -> str:
    names = names[:1] if settings.quick else names
    with ProcessPoolExecutor(2) as pool:
        means = list(pool.map(partial(_mean, measure, settings=settings), names))
    rows = [[name, *(f"{x:z.{digits}f}" for x in own)] for name, own in zip(names, means, strict=True)]
    return table([first, *means[0].index], rows)


def run(settings: Settings) -> str:
    return f"""
Means over {len(settings.seeds)} seeds. `track` has its defaults, and is told that the graphs are in time.
The figures are AMI in the graphs that change, unless they say otherwise. Leiden is igraph's, run until it
converges, at whichever power of the weights came closest to the truth. The prices of a change were set with
these cases in view. That [no family without a regrouping gets a second kind](tracking.md#moves-and-events)
is the control.

## Clear groups

Six groups of 15, with 90% of the pairs inside linked and 1% between, in 12 graphs unless the name says
otherwise. In the first five rows everybody regroups in some graphs. In the others one group splits for two
graphs, two merge for one, two members of each form a task force for one, one node visits another group, or
two groups merge for good. As series, members correlate at 0.8 in windows of 200 rows.

{_table(_scores, list(CLEAR), settings, "Change")}

## Faint groups

Eight graphs of [the faint recipe](tracking.md#the-planted-families) in which nobody moves, and one regroups.

{_table(_scores, list(MIXINGS), settings, "Mixing")}

## Real families

In one graph of at least the median size, nine in ten edges are sent into five random teams.

{_table(_scores, list(REAL), settings, "Family")}

## A task force in real mail

{TASK_FORCE} people exchange {EXTRA_MAILS} more mails, in a graph of about {USUAL_MAILS:,}: a week of
`manufacturing`, three days of `email_eu`, or a month of `enron`. The table has the most of them that are in
one group there.

{_table(_task_force, ["manufacturing", "email_eu", "enron"], settings, "Family", digits=1)}
"""
