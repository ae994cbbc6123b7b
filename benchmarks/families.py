"""Families of 11 graphs: against Leiden, and what transfer itself is worth."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from joblib import Parallel, delayed
from matplotlib.figure import Figure
from sklearn.metrics import adjusted_rand_score

from benchmarks import inputs, methods
from benchmarks.common import Settings, table
from covns_pymoo import Graph

SHARES = np.append(np.geomspace(0.004, 1, 400), np.inf)  # of the time allowed
OURS = ["transfer on", "transfer off", "shuffled names"]
PEERS = ["Leiden", "Leiden restarts", "warm Leiden"]

CHECKED = np.searchsorted(SHARES, np.geomspace(0.03, 0.3, 12))  # after the start, and before curves level off
RESAMPLES = 400

Measured = dict[str, tuple[np.ndarray, float]]  # by method: for each seed the mean Q at SHARES, and mean ARI


def measure(method: str, family: list[Graph], seconds: float, seed: int) -> tuple[np.ndarray, float]:
    """A peer gets an equal part of the time for each graph."""
    each = seconds / len(family)
    if method in OURS:
        given = inputs.shuffled_names(family) if method == "shuffled names" else family
        traces, scale = methods.ours(given, seconds, seed, transfer=method != "transfer off"), seconds
    elif method == "warm Leiden":
        traces, scale = list(methods.warm_leiden(family, each, seed)), each
    else:
        peer = methods.leiden_default if method == "Leiden" else methods.leiden_restarts
        traces, scale = [peer(graph, each, seed * 100 + k) for k, graph in enumerate(family)], each
    pairs = list(zip(family, traces, strict=True))
    curve = np.mean([methods.best_by(graph, trace, SHARES * scale) for graph, trace in pairs], axis=0)
    return curve, stability([_best_by_name(graph, trace) for graph, trace in pairs])


def _best_by_name(graph: Graph, trace: methods.Trace) -> dict[object, int]:
    best = max((labels for _, labels in trace), key=lambda labels: methods.modularity(graph, labels))
    return dict(zip(graph.nodes, best.tolist(), strict=True))


def stability(memberships: list[dict[object, int]]) -> float:
    """The mean ARI between neighbouring graphs, over the nodes that both have."""
    shared = ([(a[name], b[name]) for name in a if name in b] for a, b in pairwise(memberships))
    return float(np.mean([adjusted_rand_score(*np.transpose(pairs)) for pairs in shared]))


def times_sooner(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The geometric mean, over some moments, of the time that two mean curves need to reach one level.

    The level is the lower of the two at that moment, so that both have reached it, and neither is favoured.
    """
    levels = np.minimum(ours, theirs)[CHECKED]
    we_need, they_need = (SHARES[np.argmax(curve[:, None] >= levels, axis=0)] for curve in (ours, theirs))
    return float(np.exp(np.log(they_need / we_need).mean()))


def run(settings: Settings) -> str:
    graphs, seconds = settings.data / "graphs", 1.0 if settings.quick else 11.0
    close = {
        "cumulative CollegeMsg": inputs.cumulative(settings.data),
        "drifting PGP": inputs.drifting(graphs / "PGPgiantcompo.graph"),
        "drifting as-22july06": inputs.drifting(graphs / "as-22july06.graph"),
    }
    distant = {
        "sliding CollegeMsg": inputs.sliding(settings.data),
        "unrelated PGP": inputs.unrelated(graphs / "PGPgiantcompo.graph"),
    }
    results: dict[str, Measured] = {}
    for name, family in (close | distant).items():
        names = OURS + PEERS if name in close else OURS[:2]
        jobs = (
            delayed(measure)(method, family, seconds, seed) for method in names for seed in settings.seeds
        )
        curves, aris = zip(*Parallel(2, batch_size=1)(jobs), strict=True)
        curves, aris = (np.reshape(each, (len(names), len(settings.seeds), -1)) for each in (curves, aris))
        results[name] = {m: (own, float(ari.mean())) for m, own, ari in zip(names, curves, aris, strict=True)}
    _plot(results, seconds).savefig(settings.output / "families.png", dpi=90)
    return METHOD.format(
        seconds=seconds,
        seeds=len(settings.seeds),
        quality=_by_method(results, lambda curves, _: f"{curves[:, -1].mean():.6f}"),
        stability=_by_method(results, lambda _, ari: f"{ari:.3f}"),
        sooner=_sooner(results),
    )


METHOD = """\
Each method has {seconds:g} s for a family of 11 graphs, on one thread; means of {seeds} seeds. *Cumulative*
is the first 50%, 55% ... 100% of the messages, and *sliding* is windows of 20% of them. A *drifting* graph
holds 90% of the edges, and each step swaps 1%. *Unrelated* is copies of one graph with shuffled names.
Leiden is igraph's default run; restarts keep the best converged run (leidenalg's on CollegeMsg, which is
directed); warm Leiden restarts from its answer for the graph before. *Shuffled names* is the control:
transfer is on, but names mean nothing.

## Mean Q

{quality}

## Mean ARI between neighbouring graphs

{stability}

## How much sooner

How many times sooner *transfer on* reaches a mean Q than *transfer off*. At 12 moments, from 3% to
30% of the time, the lower of the two curves sets a level. The figure is the geometric mean of the ratios of
the times that they need for those. In brackets is a 95% interval from resampling the seeds, which is rough
with so few.

There are two controls, in which transfer has nothing to pass on and the figure should be about 1: the row
*unrelated*, and the last column, which sets *shuffled names* against *transfer off*.

{sooner}

![Mean Q against time](families.png)
"""


def _by_method(results: dict[str, Measured], cell: Callable[[np.ndarray, float], str]) -> str:
    rows = [[name, *(cell(*by[m]) if m in by else "" for m in OURS + PEERS)] for name, by in results.items()]
    return table(["family", *OURS, *PEERS], rows)


def _sooner(results: dict[str, Measured]) -> str:
    """Leiden is left out, since at those early moments it often has no answer yet."""
    (on, off, shuffled), random = OURS, np.random.default_rng(1)

    def cell(by: Measured, one: str, other: str) -> str:
        if one not in by or other not in by:
            return ""
        ours, theirs = by[one][0], by[other][0]
        resampled = [
            times_sooner(*(random.choice(curves, len(curves)).mean(axis=0) for curves in (ours, theirs)))
            for _ in range(RESAMPLES)
        ]
        low, high = np.quantile(resampled, [0.025, 0.975])
        return f"{times_sooner(ours.mean(axis=0), theirs.mean(axis=0)):.2f} ({low:.2f} to {high:.2f})"

    rows = [[name, cell(by, on, off), cell(by, shuffled, off)] for name, by in results.items()]
    return table(["family", "times sooner", "control"], rows)


def _plot(results: dict[str, Measured], seconds: float) -> Figure:
    figure = Figure(figsize=(12, 6), layout="constrained")
    panels = figure.subplots(2, 3).ravel()
    for axes, (name, by_method) in zip(panels, results.items(), strict=False):
        for method, (curves, _) in by_method.items():
            if method != "Leiden":
                axes.plot(SHARES[:-1] * seconds, curves.mean(axis=0)[:-1], label=method)
        axes.set(title=name, xscale="log", xlabel="seconds", ylabel="mean Q")
        axes.ticklabel_format(axis="y", useOffset=False)
    panels[-1].set_axis_off()
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center")
    return figure
