"""Convergence and rank plots. They are plain `Figure`s, so no display and no pyplot state is involved."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, NullLocator

from covns_pymoo.experiments.analysis.statistics import ALPHA

Curves = Mapping[str, Sequence[np.ndarray]]
"""For each algorithm, one array of (evaluations, value) rows per run."""

MAX_PANELS = 24
_STYLE: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False, "font.size": 9}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")


def plot_convergence(title: str, tasks: Mapping[str, Curves], measures: Mapping[str, str]) -> Figure:
    """A panel per task: each algorithm's median over its runs, in the band between the quartiles."""
    names = list(tasks)
    shown = [
        names[i] for i in np.linspace(0, len(names) - 1, min(len(names), MAX_PANELS)).round().astype(int)
    ]
    if len(shown) < len(names):
        title += f" ({len(shown)} of {len(names)} tasks)"
    columns = min(4, len(shown))
    rows = math.ceil(len(shown) / columns)
    legend_rows = math.ceil(len(tasks[shown[0]]) / (columns + 1))
    width, height = max(3.2 * columns, 6), 2.4 * rows + 0.6 + 0.25 * legend_rows
    with rc_context(_STYLE):
        figure = Figure(figsize=(width, height))
        # Margins in inches; matplotlib's layout engine would take longer than the drawing.
        margins = 0.8 / width, (0.65 + 0.25 * legend_rows) / height, 1 - 0.2 / width, 1 - 0.7 / height
        figure.subplots_adjust(*margins, wspace=0.35, hspace=0.55)
        for position, name in enumerate(shown, start=1):
            axes = figure.add_subplot(rows, columns, position)
            _draw_task(axes, tasks[name])
            axes.set_title(name, y=1)
            axes.set(xlabel="evaluations of the task", ylabel=measures[name])
        figure.suptitle(f"{title}: median and quartiles of the best so far", y=1 - 0.1 / height)
        figure.legend(axes.lines, list(tasks[name]), loc="lower center", ncols=columns + 1, frameon=False)
    return figure


def quartiles(curves: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Evaluation counts from the first at which every run has a value, and the three quartiles at each.

    A run holds its value until its next row, and after its last.
    """
    counts = np.unique(np.concatenate([curve[:, 0] for curve in curves]))
    counts = counts[counts >= max(curve[0, 0] for curve in curves)]
    values = [curve[np.searchsorted(curve[:, 0], counts, side="right") - 1, 1] for curve in curves]
    return counts, np.percentile(values, [25, 50, 75], axis=0)


def _draw_task(axes: Axes, curves: Curves) -> None:
    ends, medians = [], []
    for i, runs in enumerate(curves.values()):
        colour, dashes = _COLOURS[i % len(_COLOURS)], _DASHES[i % len(_DASHES)]
        if not (solved := [curve for curve in runs if len(curve)]):
            axes.step([], [], dashes, color=colour)  # keeps its place in the legend
            continue
        counts, (low, median, high) = quartiles(solved)
        axes.fill_between(counts, low, high, step="post", color=colour, alpha=0.15, linewidth=0)
        axes.step(counts, median, dashes, where="post", color=colour, marker=".", markevery=[-1])
        ends.append(counts[-1])
        medians += [median.min(), median.max()]
    if ends and max(ends) > 20 * min(ends):  # or the one with the short budget would be a dot on the axis
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    if medians and min(medians) >= 0 and max(medians) > 1000 * min(filter(None, medians), default=math.inf):
        axes.set_yscale("log")  # or all that come near 0 would be one line
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))


def plot_ranks(ranks: pd.DataFrame) -> Figure:
    """A panel per problem: mean ranks, filled where Holm's test tells an algorithm from the control."""
    groups = list(ranks.groupby("problem", sort=False))
    heights = [0.3 * len(group) + 0.9 for _, group in groups]
    with rc_context(_STYLE):
        figure = Figure(figsize=(7, sum(heights) + 0.5), layout="constrained")
        panels = figure.subplots(len(groups), squeeze=False, height_ratios=heights)[:, 0]
        for axes, (problem, group) in zip(panels, groups, strict=True):
            ordered = group.sort_values("rank", kind="stable")
            places = np.arange(len(ordered))
            is_control = ordered["algorithm"] == ordered["control"]
            faces = np.where(ordered["p_holm"] < ALPHA, _COLOURS[0], "white")
            axes.axvline(ordered.loc[is_control, "rank"].item(), color="grey", linestyle=":")
            axes.scatter(ordered["rank"], places, 50, list(faces), edgecolors=_COLOURS[0], zorder=3)
            axes.set_yticks(
                places, ordered["algorithm"].mask(is_control, ordered["algorithm"] + " (control)")
            )
            axes.set(
                title=problem,
                xticks=places + 1,
                xlim=(0.8, len(places) + 0.2),
                ylim=(len(places) - 0.5, -0.5),
            )
        figure.supxlabel(
            f"Mean rank; lower is better. Filled: differs from the control (Holm, p < {ALPHA}).", size=9
        )
    return figure
