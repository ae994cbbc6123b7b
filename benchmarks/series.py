"""`track` on time series and on subjects: noise, planted factors, shares, kinds and cohorts."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from statistics import mean

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import adjusted_rand_score as ari

from benchmarks import planted_series
from benchmarks.common import Settings, table
from benchmarks.following_families import LAYERS, load
from benchmarks.objective_cases import stock_returns
from benchmarks.planted_series import SUBJECTS
from covns_pymoo import correlations, detect, track
from covns_pymoo.communities.tuning import SURE

OVERLAPS = (0, 0.5, 0.9)
FACTORS = {  # the arguments of `factors`, and the window
    "loading 0.7": ({}, 100),
    "loading 0.4": ({"loading": 0.4}, 50),
    "with a market": ({"market": 0.7}, 50),
    "autocorrelation 0.8": ({"autocorrelation": 0.8}, 100),
    "that, in short windows": ({"autocorrelation": 0.8}, 50),
}
KINDS = {
    "20 of one kind": ([20], SUBJECTS),
    "20 of one kind, clear, stay 0.7": ([20], SUBJECTS._replace(mixing=0.3, stay=0.7)),
    "10 and 10": ([10, 10], SUBJECTS),
    "7, 7 and 6": ([7, 7, 6], SUBJECTS),
    "16 and 4": ([16, 4], SUBJECTS),
    "19 and 1": ([19, 1], SUBJECTS),
}
COHORTS = ["control"] * 20 + ["patient"] * 20
VARIED = SUBJECTS._replace(stay=0.9)
FITS = {
    "track, as layers": partial(track, ordered=False, replicates=0),
    "track, as if in time": partial(track, ordered=True, replicates=0),
    "detect": detect,
}


def _followed(family, is_bare: bool, seed: int, **how):
    """The result, and whether it came with a warning about its correlations."""
    given = [graph.matrix for graph in family.values()] if is_bare else family
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = track(given, objective="signed", seed=seed, n_jobs=1, **how)
    return found, any("correlat" in str(each.message) for each in caught)


def _noise(autocorrelation: float, overlap: float | None, is_bare: bool, seed: int) -> list[bool]:
    values = planted_series.noise(400, 60, autocorrelation, np.random.default_rng(seed))
    windows = () if overlap is None else (50, round(50 * (1 - overlap)))
    found, warned = _followed(correlations(values, *windows), is_bare, seed)
    is_sure = bool((found.moves().confidence >= SURE).any())
    return [found.verdict == "no structure", found.verdict == "structure", is_sure, is_sure and not warned]


def _factors(name: str, overlap: float, seed: int) -> list[float]:
    how, window = FACTORS[name]
    values, truth = planted_series.factors(seed, shape=(10 * window, 60), **how)
    found, warned = _followed(correlations(values, window, round(window * (1 - overlap))), False, seed)
    moves, switch = found.moves(), np.argmax(truth != truth[0], axis=0)
    times = moves.graph.astype(int) + window // 2
    is_right = (switch[moves.node.astype(int)] > 0) & (abs(times - switch[moves.node.astype(int)]) <= window)
    is_sure = moves.confidence >= SURE
    score = mean(map(ami, truth[np.array(found.names, int) + window // 2], found.ids))
    found_right = [moves.node[own].nunique() for own in (is_right, is_right & is_sure)]
    return [score, *found_right, int(sum(is_sure & ~is_right)), int(sum(is_sure & ~is_right)) * (not warned)]


def _stocks(settings: Settings, is_shifted: bool, is_bare: bool, seed: int) -> list:
    returns, sectors = stock_returns(settings.data)
    if is_shifted:
        random = np.random.default_rng(seed)
        returns = returns.apply(lambda column: np.roll(column, random.integers(len(column))))
    found = _followed(correlations(returns, 125), is_bare, seed, effort="fast")[0]
    score = mean(ami([sectors[share] for share in returns], ids) for ids in found.ids)
    return [found.verdict == "structure", score, int((found.moves().confidence >= SURE).sum())]


def _kinds(name: str, seed: int) -> list[float]:
    graphs, truth, kind = planted_series.kinds(KINDS[name][0], seed, KINDS[name][1])
    follow = partial(track, graphs, ordered=False, replicates=0, seed=seed, n_jobs=1)
    found = follow()
    scores = [mean(map(ami, truth, each.ids)) for each in (found, follow(coupling="all"), follow(coupling=0))]
    return [bool(ari(kind, found.kinds) == 1), *scores]


def _real_kinds(settings: Settings, name: str, seed: int) -> list[int]:
    return [len(set(detect(load(name, settings.data, seed)[0], effort="fast", n_jobs=1).kinds))]


def _cohorts(fit: str, n_different: int, seed: int) -> list:
    found = FITS[fit](planted_series.cohorts(n_different, seed, VARIED), effort="fast", seed=seed, n_jobs=1)
    is_found = (found.compare(COHORTS).p <= 0.05).to_numpy()
    return [int(is_found[:n_different].sum()), bool(is_found[n_different:].any())]


def _quietly(measure, *arguments) -> list:
    with warnings.catch_warnings(action="ignore"):
        return measure(*arguments)


def _measured(measure, cases: list[tuple], n_runs: int) -> list[list[str]]:
    """For each case, how often each figure is true, or its mean."""
    with ProcessPoolExecutor(2) as pool:
        jobs = [
            [pool.submit(_quietly, measure, *case, seed) for seed in range(1, n_runs + 1)] for case in cases
        ]
        columns = [zip(*(job.result() for job in own), strict=True) for own in jobs]

        def cell(values: tuple) -> str:
            if isinstance(values[0], bool):
                return f"{sum(values)} of {len(values)}"
            if len(values) == 1 and isinstance(values[0], int):
                return str(values[0])
            return f"{mean(values):z.{1 if isinstance(values[0], int) else 3}f}"

        return [list(map(cell, own)) for own in columns]


def _table(header: list[str], measure, cases: list[tuple], n_runs: int, words=lambda *case: case) -> str:
    rows = zip(cases, _measured(measure, cases, n_runs), strict=True)
    return table(header, [[*words(*case), *cells] for case, cells in rows])


def _given(is_bare: bool) -> str:
    return "bare matrices" if is_bare else "series"


def _noise_table(n_runs: int) -> str:
    header = ["Autocorrelation", "Overlap", "Given as", "No structure", "Structure", "Sure moves", "Unwarned"]
    cases = list(product((0, 0.8), (None, *OVERLAPS), (False, True)))

    def words(autocorrelation: float, overlap: float | None, is_bare: bool) -> list:
        return [autocorrelation, "one graph" if overlap is None else f"{overlap:.0%}", _given(is_bare)]

    return _table(header, _noise, cases, n_runs, words)


def run(settings: Settings) -> str:
    n_seeds = len(settings.seeds)
    kinds = partial(_table, ["Layers", "Kinds exact", "AMI", 'coupling="all"', "coupling=0"], _kinds)
    if settings.quick:
        return kinds([("10 and 10",)], 1)
    factors = _table(
        ["Series", "Overlap", "AMI", "Switches found", "And sure", "Other sure moves", "Unwarned"],
        _factors,
        list(product(FACTORS, OVERLAPS)),
        n_seeds,
        lambda name, overlap: [name, f"{overlap:.0%}"],
    )
    stocks = _table(
        ["Returns", "Given as", "Structure", "AMI", "Sure moves"],
        partial(_stocks, settings),
        [(False, False), (False, True), (True, False)],
        min(n_seeds, 3),
        lambda is_shifted, is_bare: ["shifted" if is_shifted else "as they are", _given(is_bare)],
    )
    cohorts = partial(
        _table, ["Fitted by", "Nodes that differ", "Found", "Runs that find any other"], _cohorts
    )
    return f"""
`track` has its defaults unless the text says otherwise. A move is sure from a confidence of {SURE}.
"Unwarned" are those that came without a warning about correlations. `REDUNDANCY` and `ALIKENESS` of
[the model](../model.md#correlations) were set with the factors and the shares below in view.

## Noise

60 independent series of 400 rows, in windows of 50. A run that has neither verdict says that it cannot tell.

{_noise_table(4 * n_seeds)}

## Factors

60 series follow four factors, with noise of variance 1, for ten windows' length. The loading is 0.7 unless
the name says otherwise, and so is that of a market. Windows have 50 rows, or 100 in the first and the fourth
family. Six series switch once, and a switch is found if a move lies within a window's length. AMI is against
the factors at each window's middle. Means over {n_seeds} seeds.

{factors}

## Shares

The log-returns of 452 shares in ten half-years, against their sectors, at the fast effort. As a control, each
series is shifted in time by a random amount.

{stocks}

## Kinds

Layers of 200 nodes, 4 groups, degree 8 and mixing 0.6, in random order. The partitions of two kinds are
unrelated. `track` has `ordered=False` and no replicates. The last three columns are AMI.

{kinds([(name,) for name in KINDS], 4 * n_seeds)}

The real layers and views:

{_table(["Family", "Kinds"], partial(_real_kinds, settings), [(name,) for name in LAYERS], 1)}

## Cohorts

20 subjects in each cohort, listed one cohort after the other. They are such layers, in which a node keeps its
usual group with the chance 0.9. The effort is fast, and a node is found at a corrected p of 0.05.

{cohorts(list(product(FITS, [15])), 2 * n_seeds)}

{cohorts(list(product(FITS, [0])), 20 * n_seeds)}
"""
