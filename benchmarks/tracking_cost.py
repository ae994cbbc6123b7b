"""The time and memory of `track`: beside one multislice run, and as the family grows."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from benchmarks.common import Settings, table, timed
from benchmarks.following_peers import multislice
from benchmarks.planted import Recipe, planted
from covns_pymoo import track


def _seconds(recipe: Recipe, seed: int, replicates: int | None = 0) -> float:
    graphs, _ = planted(recipe, seed)
    return timed(lambda: track(graphs, replicates=replicates, seed=seed, n_jobs=1), time.process_time)[1]


def _peak(recipe: Recipe) -> tuple[float, float]:
    """Seconds, and the GiB that this process held at most, with the graphs themselves."""
    graphs, _ = planted(recipe, 1)
    seconds = timed(lambda: track(graphs, replicates=0, seed=1).evidence)[1]
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def run(settings: Settings) -> str:
    faint = Recipe(n_nodes=100, n_graphs=4) if settings.quick else Recipe()
    large = faint if settings.quick else Recipe(n_nodes=25_000, n_graphs=100)
    _seconds(faint, 0)  # loads the kernels
    ours, theirs = [], []
    for seed in settings.seeds:
        graphs, _ = planted(faint, seed)
        ours.append(_seconds(faint, seed))
        theirs.append(timed(lambda g=graphs, s=seed: multislice(g, s, 1, ordered=True), time.process_time)[1])
    rows = [["`faint`", median(ours)], ["`faint`, by one multislice run at coupling 1", median(theirs)]]
    rows.append(
        ["`faint`, with the default replicates", median(_seconds(faint, s, None) for s in settings.seeds)]
    )
    for what, field in (("nodes", "n_nodes"), ("graphs", "n_graphs")):
        bigger = faint._replace(**{field: 10 * getattr(faint, field)})
        rows.append([f"Ten times the {what}", median(_seconds(bigger, seed) for seed in settings.seeds)])
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        seconds, gib = fresh.submit(_peak, large).result()
    lines = [[name, f"{spent:.1f}", f"{spent / rows[0][1]:.1f}"] for name, spent in rows]
    return f"""
Medians over {len(settings.seeds)} seeds of processor time, with `n_jobs=1`, and `replicates=0` unless
the row says otherwise.
That of `track` includes all its choosing. `faint` is the [planted family](tracking.md#the-planted-families).

{table(["Run", "Seconds", "Ratio to the first"], lines)}

In one run on all cores without replicates,
{large.n_graphs} graphs of {large.n_nodes * large.degree // 2:,} edges took
{seconds:.0f} s, with each graph's evidence. The process held at most {gib:.1f} GiB.
"""
