"""Whether updates flag a regrouping in the graph where it happens, and little else."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import known_groups, planted_changes
from benchmarks.common import Settings, table
from benchmarks.known_groups import Known
from covns_pymoo import Communities, GuessWarning, track

FAMILIES = ("email_eu", "enron", "manufacturing")
FIRST_GRAPHS = 6
TRIALS_FOR_A_SEED = 2
REVISE = 3


def _family(name: str, data: Path) -> Known:
    if name == "email_eu":
        return known_groups.log(data, name, days=30, directed=True)
    return getattr(known_groups, name)(data)


def _flagged(found: Communities) -> set[str]:
    return set(found.unusual()["graph"])


def _points(found: Communities) -> set[str]:
    return set(found.change_points()["graph"])


def _fed(name: str, revise: int, data: Path, seed: int) -> list[float]:
    """One family, month by month. In some months it is also given a regrouped graph in place of its own."""
    warnings.simplefilter("ignore", GuessWarning)
    known = family, _ = _family(name, data)
    names, later = list(family), list(family)[FIRST_GRAPHS:]
    sizes = np.array([family[each].n_edges for each in later])
    filled = [each for each, size in zip(later, sizes, strict=True) if size >= np.median(sizes)]
    planted = np.random.default_rng(seed).choice(filled, TRIALS_FOR_A_SEED, replace=False)

    found = track({each: family[each] for each in names[:FIRST_GRAPHS]}, ordered=True, seed=seed, n_jobs=1)
    flagged, n_found, n_early = set(), 0, 0
    for month in later:
        as_it_is = found.update({month: family[month]}, revise)
        if month in planted:
            regrouped = planted_changes.rewired(known, names.index(month), seed)[0][month]
            trial = found.update({month: regrouped}, revise)
            n_found += month in _flagged(trial)
            n_early += bool(_points(trial) - _points(found) - _points(as_it_is) - {month})
        found = as_it_is
        flagged |= _flagged(found) & set(later)

    whole = track(family, ordered=True, seed=seed, n_jobs=1)
    ours, theirs = (_points(each) & set(later) for each in (found, whole))
    counts = flagged, _flagged(whole) & set(later), flagged - _flagged(whole), ours, theirs, ours - theirs
    return [len(later), len(planted), n_found, n_early, *map(len, counts)]


def run(settings: Settings) -> str:
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for name in FAMILIES[: 1 if settings.quick else None]:
            for revise in (0, REVISE)[: 1 if settings.quick else None]:
                runs = pool.map(partial(_fed, name, revise, settings.data), settings.seeds)
                n_updates, n_planted, n_found, n_early, *counts = np.sum(list(runs), axis=0)
                rows.append([name, revise, f"{n_found} of {n_planted}", n_early, n_updates, *counts])
    planted = table(["Family", "`revise`", "Flagged on arrival", "Dated early"], [row[:4] for row in rows])
    header = ["Family", "`revise`", "Updates", "Flagged", "By one run", "Only by updates"]
    header += ["Change points", "In one run", "Only in updates"]
    return f"""
Real mail by month, with the defaults. The first {FIRST_GRAPHS} months are one run, and each other is an
update. All figures are sums over {len(settings.seeds)} seeds.

## A planted regrouping

In a month of at least the median size, nine in ten edges are sent into five random teams. It is flagged if
`unusual()` lists it after the update that adds it. It is dated early if an earlier month gains a
change point.

{planted}

## The mail as it is

The months that `unusual()` listed after any update, and the change points after the last one, beside those of
one run on all months.

{table(header, [[*row[:2], *row[4:]] for row in rows])}
"""
