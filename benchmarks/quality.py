"""Modularity against every peer at equal time, on public and generated graphs."""

from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from matplotlib.figure import Figure

from benchmarks import methods
from benchmarks.common import Settings, table
from benchmarks.inputs import generated_graphs, public_graphs
from covns_pymoo import Graph

METHODS = {
    "ours": lambda graph, seconds, seed: methods.ours([graph], seconds, seed)[0],
    "Leiden": methods.leiden_default,
    "Leiden restarts": methods.leiden_restarts,
    "VieClus": methods.vieclus,
    "PLM": methods.plm,
    "Combo": methods.combo,
}
SHARES = np.append(np.geomspace(0.001, 1, 61), [0.2, np.inf])  # of the time allowed
FIFTH, END = -2, -1
TIE = 1e-6

Curves = dict[str, np.ndarray]  # by method, the mean best Q at each of SHARES


def measure(method: str, graph: Graph, seconds: float, seed: int) -> np.ndarray:
    trace = METHODS[method](graph, seconds, seed)
    return np.full(len(SHARES), np.nan) if trace is None else methods.best_by(graph, trace, SHARES * seconds)


def run(settings: Settings) -> str:
    if not methods.vieclus_loads():
        raise SystemExit(
            "VieClus does not load here: pip install --force-reinstall --no-binary vieclus vieclus"
        )
    graphs = {name: graph for name, (graph, _) in public_graphs(settings.data).items()} | generated_graphs()
    if settings.quick:
        graphs = {name: graphs[name] for name in ("karate", "celegansneural", "power")}
    seconds = {name: 0.2 if settings.quick else 10 if g.n_nodes >= 400 else 1 for name, g in graphs.items()}
    jobs = [(name, method, seed) for name in graphs for seed in settings.seeds for method in METHODS]
    found = Parallel(2, batch_size=1)(delayed(measure)(m, graphs[n], seconds[n], s) for n, m, s in jobs)
    means = np.reshape(found, (len(graphs), len(settings.seeds), len(METHODS), -1)).mean(axis=1)
    curves = {name: dict(zip(METHODS, rows, strict=True)) for name, rows in zip(graphs, means, strict=True)}
    _plot({name: curves[name] for name in graphs if graphs[name].n_nodes > 2000}, seconds, settings.output)
    header = ["graph", "edges", "seconds", *METHODS, "ours in a fifth of the time", "lead"]
    rows = [[name, f"{g.n_edges:,}", seconds[name], *_cells(curves[name])] for name, g in graphs.items()]
    return (
        f"Mean Q over {len(settings.seeds)} seeds, on one thread, with two runs side by side. Ours, Leiden "
        "restarts (the best of converged runs: igraph's, or leidenalg's on a directed graph) and VieClus get "
        "the seconds shown; a peer's last run may finish late and still counts. Leiden is igraph's default "
        "run, and PLM and Combo run once. A blank is a graph that the method does not take. The lead is ours "
        f"less the best peer's.\n\n{table(header, rows)}\n\n"
        "Our mean against each peer's, on the graphs that the peer takes. Within 0.000001 is a tie.\n\n"
        f"{table(['peer', 'graphs', 'wins', 'ties', 'losses'], _tallies(curves))}\n\n"
        "![Q against time](quality.png)"
    )


def _tallies(curves: dict[str, Curves]) -> list[list[object]]:
    rows = []
    for peer in list(METHODS)[1:]:
        leads = np.array([each["ours"][END] - each[peer][END] for each in curves.values()])
        counts = [int(found.sum()) for found in (leads > TIE, abs(leads) <= TIE, leads < -TIE)]
        rows.append([peer, sum(counts), *counts])
    return rows


def _cells(curves: Curves) -> list[str]:
    ends = [curve[END] for curve in curves.values()]
    cells = ["" if np.isnan(q) else f"{q:.6f}" for q in [*ends, curves["ours"][FIFTH]]]
    return [*cells, f"{round(ends[0] - np.nanmax(ends[1:]), 6) + 0.0:+.6f}"]


def _plot(curves: dict[str, Curves], seconds: dict[str, float], folder: Path) -> None:
    figure = Figure(figsize=(12, 2.8 * -(-len(curves) // 4)), layout="constrained")
    panels = figure.subplots(-(-len(curves) // 4), 4, squeeze=False).ravel()
    for axes, (name, by_method) in zip(panels, curves.items(), strict=False):
        for colour, (method, curve) in enumerate(by_method.items()):
            times, values = SHARES[:FIFTH] * seconds[name], curve[:FIFTH]
            if method in ("ours", "Leiden restarts"):
                axes.plot(times, values, color=f"C{colour}", label=method)
            elif method in ("Leiden", "VieClus"):
                first = np.isnan(values).argmin()
                axes.plot(times[first], values[first], "o", color=f"C{colour}", label=method)
        axes.set(title=name, xscale="log", xlabel="seconds", ylabel="Q")
        axes.ticklabel_format(axis="y", useOffset=False)
    for axes in panels[len(curves) :]:
        axes.set_axis_off()
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center")
    figure.savefig(folder / "quality.png", dpi=90)
