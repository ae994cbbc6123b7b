"""Plots of the search itself: how each graph's Q rose, and which graph helped which."""

import numpy as np

from covns_pymoo.communities.output.charts import drawing as d
from covns_pymoo.communities.output.charts.view import PALETTE, View

MOST_STEPS = 100
VISIBLE_GAIN = 1e-4
MOST_IN_LEGEND = 12
MOST_IN_MATRIX = 16
_PALE, _DARK = np.array([238, 242, 248]), np.array([59, 117, 196])


def convergence(view: View, relative: bool) -> d.Drawing:
    """The best Q of each graph against its evaluations, or with `relative` its distance from the last Q."""
    lines: list[d.Lines] = []
    few = len(view.names) <= MOST_IN_LEGEND
    for k, (name, history) in enumerate(zip(view.names, view.found.convergence, strict=True)):
        if len(history):
            points = _steps(history) - (0, history[-1, 1] if relative else 0)
            look = (PALETTE[k], 1.6, 0.9) if few else (PALETTE[0], 1.0, 0.4)
            lines.append(d.Lines(points[None], *look, name))
    points = np.concatenate([line.points[0] for line in lines] or [np.zeros((1, 2))])
    x = d.number_axis(0, max(points[:, 0].max(), 5), "evaluations")
    low, high = points[:, 1].min(), points[:, 1].max()
    y = d.number_axis(
        min(low, high - VISIBLE_GAIN),
        high,
        f"{view.measure} − final {view.measure}" if relative else view.measure,
    )
    legend = [(d.shorten(line.name), line.color) for line in lines] if few else []
    return d.Drawing(list(lines), x, y, (440, 300), legend=legend)


def improved(view: View) -> bool:
    """Whether the convergence plot has anything to show."""
    return any(len(history) and np.ptp(history[:, 1]) >= VISIBLE_GAIN for history in view.found.convergence)


def _steps(history: np.ndarray) -> np.ndarray:
    """The corners of a staircase through the rows where Q changed, and the last."""
    changed = np.flatnonzero(np.diff(history[:, 1], prepend=np.nan) != 0)
    rows = history[[*changed[:: -(-len(changed) // MOST_STEPS)], -1]]
    return np.column_stack([np.repeat(rows[:, 0], 2)[1:], np.repeat(rows[:, 1], 2)[:-1]])


def transfer(view: View) -> d.Drawing:
    """The gain in Q that each graph owes to each other, among the graphs that gave and took most."""
    helped = view.found.helped
    chosen = np.sort(np.argsort(-(helped.sum(axis=0) + helped.sum(axis=1)), kind="stable")[:MOST_IN_MATRIX])
    gains, names = helped[chosen][:, chosen].toarray(), [view.wording.short[k] for k in chosen]
    shapes: list[d.Shape] = []
    for (giver, receiver), gain in np.ndenumerate(gains):
        if giver != receiver:
            red, green, blue = (_PALE + (_DARK - _PALE) * np.sqrt(gain / (gains.max() or 1))).astype(int)
            title = f"{names[giver]} gave {names[receiver]} a gain in {view.measure} of {gain:.2g}"
            shapes.append(
                d.Box(receiver - 0.47, giver - 0.47, 0.94, 0.94, f"#{red:02x}{green:02x}{blue:02x}", title)
            )
            if gain and len(names) <= 7:
                shapes.append(d.Label(receiver, giver, f"{gain:.4f}" if gain >= 1e-4 else f"{gain:.0e}"))
    ticks, end = [(at, d.shorten(name)) for at, name in enumerate(names)], len(names) - 0.5
    x, y = d.Axis(-0.5, end, ticks, "receiver"), d.Axis(end, -0.5, ticks, "giver")
    return d.Drawing(shapes, x, y, (340, 300))
