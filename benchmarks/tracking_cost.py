"""The time and memory of `track`: beside one multislice run, as the family grows, and under a time limit."""

import json
import warnings
from functools import partial
from pathlib import Path
from statistics import mean, median

from benchmarks.common import Settings, table, timed
from benchmarks.following_peers import multislice
from benchmarks.planted import Recipe, planted
from benchmarks.revisions import ROOT, baseline_folder, python
from covns_pymoo import detect, track

WAYS = {"`replicates=0`": {"replicates": 0}, "default": {}, "one thread": {"n_jobs": 1}}
REAL = ("highschool2013, 1 h", "email_eu")
LIMITED = {
    "`track()`": track,
    "`track(n_communities=7)`": partial(track, n_communities=7),
    '`detect(depth="auto")`': partial(detect, depth="auto"),
}
LIMITS = (0.001, 1, 4)
Runs = list[dict[str, float]]


def _once(settings: Settings, recipe: Recipe | str, seed: int, arguments: dict, source: Path = ROOT) -> dict:
    asked = [
        "-m",
        "benchmarks.one_track",
        json.dumps([recipe, seed, arguments, str(settings.data.resolve())]),
    ]
    return json.loads(python(source, asked, settings.scratch / f"kernels of {source.name}"))


def _side_by_side(settings: Settings, recipe: Recipe | str, baseline: Path | None) -> dict[str, Runs]:
    """Seed by seed, so that a slow spell of the machine hits all alike."""
    ways = {way: (arguments, ROOT) for way, arguments in WAYS.items()}
    if baseline:
        ways |= {f"baseline, {way}": (WAYS[way], baseline) for way in list(WAYS)[:2]}
    runs: dict[str, Runs] = {way: [] for way in ways}
    for seed in settings.seeds:
        for way, (arguments, source) in ways.items():
            known = {"ordered": True} if isinstance(recipe, str) else {}  # as their names would tell
            runs[way].append(_once(settings, recipe, seed, arguments | known, source))
    return runs


def _seconds(runs: Runs) -> float:
    return median(run["seconds"] for run in runs)


def _ami(runs: Runs) -> str:
    return f"{mean(run['ami'] for run in runs):.4f}"


def _ratio(ours: Runs, theirs: Runs) -> float:
    return median(a["seconds"] / b["seconds"] for a, b in zip(ours, theirs, strict=True))


def _costs(families: dict[str, dict[str, Runs]]) -> str:
    rows = []
    for name, runs in families.items():
        once, default, alone = (runs[way] for way in WAYS)
        speed_up = _ratio(alone, default)
        figures = f"{_seconds(once):.1f}", _ami(once), f"{_seconds(default):.1f}", _ami(default)
        rows.append([name, *figures, f"{speed_up:.2f}", f"{2 / speed_up - 1:.0%}"])
    return table(["Family", "`replicates=0`", "AMI", "Default", "AMI", "Speed-up", "Serial share"], rows)


def _beside_the_baseline(families: dict[str, dict[str, Runs]]) -> str:
    rows = [
        [name, way, f"{_seconds(ours):.2f}", f"{_ratio(ours, theirs):.2f}", _ami(ours), _ami(theirs)]
        for name, runs in families.items()
        for way in list(WAYS)[:2]
        for ours, theirs in [(runs[way], runs[f"baseline, {way}"])]
    ]
    return table(["Family", "Run", "Seconds", "Ratio to the baseline", "AMI", "That of the baseline"], rows)


def _growth(settings: Settings, recipe: Recipe, usual: Runs) -> str:
    rows = []
    for what in ("nodes", "graphs", "groups"):
        bigger = recipe._replace(**{f"n_{what}": 10 * getattr(recipe, f"n_{what}")})
        runs = [_once(settings, bigger, seed, {}) for seed in settings.seeds]
        rows.append([f"Ten times the {what}", f"{_seconds(runs):.1f}", f"{_ratio(runs, usual):.1f}"])
    return table(["`faint`", "Seconds", "Ratio"], rows)


def _under_limits(settings: Settings, recipe: Recipe) -> str:
    families, rows = {seed: planted(recipe, seed)[0] for seed in settings.seeds}, []
    for name, command in LIMITED.items():
        command(families[settings.seeds[0]], time_limit=LIMITS[0])  # loads the kernels
        seconds = [
            [
                timed(partial(command, graphs, time_limit=limit, seed=seed))[1]
                for seed, graphs in families.items()
            ]
            for limit in LIMITS
        ]
        rows.append([name, *(f"{median(own):.2f} (at most {max(own):.2f})" for own in seconds)])
    return table(["Call", *(f"Limit {limit:g} s" for limit in LIMITS)], rows)


def run(settings: Settings) -> str:
    faint = Recipe(n_nodes=100, n_graphs=4) if settings.quick else Recipe()
    sizes = ((20_000, 10), (25_000, 20), (25_000, 100))
    middling, large, huge = (faint if settings.quick else Recipe(n_nodes=n, n_graphs=t) for n, t in sizes)
    baseline = baseline_folder(settings)
    families = {
        "`faint`": _side_by_side(settings, faint, baseline),
        "20 graphs of 100,000 edges": _side_by_side(settings, large, baseline),
        **{name: _side_by_side(settings, name, baseline) for name in (() if settings.quick else REAL)},
    }
    if baseline:
        print(f"Beside {settings.baseline}:\n\n{_beside_the_baseline(families)}\n", flush=True)
    peer = [
        {"seconds": timed(partial(multislice, planted(faint, seed)[0], seed, 1, ordered=True))[1]}
        for seed in settings.seeds
    ]
    largest = _once(settings, huge, 1, {})
    with warnings.catch_warnings(action="ignore"):
        limited = _under_limits(settings, middling)
    return f"""
Seconds on two cores: medians over {len(settings.seeds)} seeds. They include all choosing of settings, and
not compiling. `faint` is the [planted family](tracking.md#the-planted-families), and the larger ones have
its recipe.

## A run

The speed-up is that of two threads over one, with the defaults. The serial share is 2 ÷ speed-up − 1
(Karp and Flatt), so it includes what the threads cost each other.

{_costs(families)}

On `faint` the defaults take {_ratio(families["`faint`"]["default"], peer):.2f} of the time of one converged
run of leidenalg's multislice at coupling 1, which has one thread. On one thread they take
{_ratio(families["`faint`"]["one thread"], peer):.2f}.

## Growth

{_growth(settings, faint, families["`faint`"]["default"])}

In one run with the defaults, {huge.n_graphs} graphs of {huge.n_nodes * huge.degree // 2:,} edges took
{largest["seconds"]:.0f} s. The process held at most {largest["gib"]:.1f} GiB, with the graphs themselves.

## A time limit

On {middling.n_graphs} graphs of {middling.n_nodes * middling.degree // 2:,} edges. The first column is
[the work that no limit cuts](../tracking.md#time-and-memory).

{limited}
"""
