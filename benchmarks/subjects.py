"""Subjects who each switch in their own time: flexibility, its test between cohorts, and the cost."""

import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import Settings, table, timed
from benchmarks.following_peers import multislice
from benchmarks.planted_series import switching_subjects
from covns_pymoo import Graph, correlations, track

WINDOW = 80
RATES = np.repeat(np.linspace(0, 0.8, 9), 2)
LOADINGS = (1.0, 0.7, 0.5, 0.4)
COUPLINGS = (0.1, 0.3, 0.9, 2.7, 4.7, 8.1, 14)
LEVEL = 0.05


def _followed(scans: dict, seed: int, **how):
    with warnings.catch_warnings(action="ignore"):
        return track(correlations(scans, WINDOW), seed=seed, **{"replicates": 0, "n_jobs": 1} | how)


def _by_multislice(scan: np.ndarray, seed: int, coupling: float) -> np.ndarray:
    windows = [Graph(graph.matrix.maximum(0), graph.nodes) for graph in correlations(scan, WINDOW).values()]
    answer = multislice(windows, seed, coupling, ordered=True, power=1)
    return np.array([list(own.values()) for own in answer])


def _scores(labels: np.ndarray, truth: np.ndarray) -> list[float]:
    """The correlation over those who switch, the total over the true one, and a still subject's switches."""
    found, true = (np.sum(np.diff(each, axis=1) != 0, axis=(1, 2)) for each in (labels, truth))
    switches = RATES > 0
    correlation = np.corrcoef(found[switches], true[switches])[0, 1] if np.ptp(found[switches]) else 0
    return [correlation, found.sum() / true.sum(), found[~switches].mean()]


def _counted(loading: float, seed: int) -> list[list[float]]:
    scans, truth = switching_subjects(RATES, seed, loading)
    ours = np.reshape(list(_followed(scans, seed).ids), truth.shape)
    theirs = [np.array([_by_multislice(scan, seed, each) for scan in scans.values()]) for each in COUPLINGS]
    return [_scores(labels, truth) for labels in (ours, *theirs)]


def _counts(seeds: range, parallel: Parallel) -> str:
    methods, rows = ["`track`", *(f"multislice, {each:g}" for each in COUPLINGS)], []
    runs = parallel(delayed(_counted)(loading, seed) for loading in LOADINGS for seed in seeds)
    by_loading = np.reshape(runs, (len(LOADINGS), len(seeds), len(methods), 3)).mean(axis=1)
    for at, method in enumerate(methods):
        rows.append([method, *("{:.3f}; {:.2f}; {:.1f}".format(*scores[at]) for scores in by_loading)])
    return table(["Method", *(f"Loading {each:g}" for each in LOADINGS)], rows)


def _rejects(lead: float, seed: int) -> list[bool]:
    is_second = np.arange(16) >= 8
    rates = np.random.default_rng([seed, 1]).uniform(0, 0.4, 16) + lead * is_second
    scans = switching_subjects(rates, seed, 0.7, n_regions=24, n_flexible=6, n_windows=4)[0]
    compared = _followed(scans, seed, effort="fast").compare(is_second.tolist(), on="flexibility")
    return [bool((compared.p <= LEVEL).any()), compared.attrs["mean"]["p"] <= LEVEL]


def _tests(n_trials: int, parallel: Parallel) -> str:
    rows = []
    for lead, count in ((0, n_trials), (0.4, max(n_trials // 10, 1))):
        hits = np.sum(parallel(delayed(_rejects)(lead, seed) for seed in range(count)), axis=0)
        rows.append([f"{lead:g}", *(f"{own} of {count}" for own in hits)])
    return table(["Difference in the rate", "Some node is found", "The means differ"], rows)


def _cost(sizes: tuple[int, int]) -> str:
    seconds = []
    for count in (2, *sizes):  # the first loads the compiled code
        scans = switching_subjects(np.linspace(0, 0.8, count), 1, 0.7, n_regions=200, n_flexible=40)[0]
        seconds.append(timed(partial(_followed, scans, 1, n_jobs=None))[1])
    few, many = seconds[1:]
    both = f"{sizes[0]} subjects take {few:.1f} s and {sizes[1]} take {many:.1f} s"
    return f"{both}, or {many / few:.1f} times as long."


def run(settings: Settings) -> str:
    if settings.quick:
        return _tests(1, Parallel(1))
    seeds, parallel = settings.seeds[:3], Parallel(2)
    return f"""
The scans are planted: regions follow four factors, with noise of variance 1, in windows of {WINDOW} rows. A
fifth or a quarter of them may take another factor at each step, at their subject's rate, and just as a
window ends. Real switches do not keep to windows. `track` has its defaults and no replicates.

## Counting switches

{len(RATES)} subjects of 60 regions and 10 windows, with rates from 0 to 0.8. Each cell has three means over
{len(seeds)} seeds: the correlation of found and true flexibility over those who switch; the total of
switches over the true total; and the switches of a subject who has none. Multislice Leiden is leidenalg's,
on each subject's positive correlations, run to convergence at each coupling. The rule by which [two groups
of correlations stay apart](../model.md#correlations) was set with such scans in view.

{_counts(seeds, parallel)}

## The test between cohorts

Two cohorts of 8, listed one after the other, with 24 regions, 4 windows and a loading of 0.7, at the fast
effort. Rates are uniform from 0 to 0.4, and in the second cohort higher by the difference. The level is
{LEVEL}.

{_tests(200, parallel)}

## Cost

From the series to the answer, with 200 regions and 10 windows, on all cores: {_cost((10, 100))}
"""
