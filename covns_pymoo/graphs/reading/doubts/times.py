"""Times that were meant otherwise: a few strays far from the rest, and ends that do not belong to a spell."""

import numpy as np

from covns_pymoo.graphs.reading.cells.titles import plain
from covns_pymoo.graphs.reading.diagnostics import Column, counted, shown, warn
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading

_FEW = 0.05  # of the rows
_ENOUGH_ROWS = 50  # to know how far the times usually spread


def doubt_strays(written: Column, times: np.ndarray) -> None:
    """A 0 for a missing time, or a mistyped year, makes a long run of empty windows."""
    if len(times) < 3:
        return
    values = times.view(np.int64) if times.dtype.kind == "M" else times
    n_few = max(int(_FEW * len(values)), 1 if len(values) < 8 else 2)
    rising = np.sort(values).astype(float)
    for sign, side, flag in ((1, "before", "--since"), (-1, "after", "--until")):
        own = rising if sign > 0 else -rising[::-1]
        spread = own[-1 - n_few * (len(own) > 3)] - own[n_few]
        long_gap = spread * (2 if len(own) >= _ENOUGH_ROWS else 100)
        gaps = np.flatnonzero(np.diff(own[: n_few + 1]) > long_gap)
        if spread > 0 and len(gaps):
            n_strays = int(gaps[-1]) + 1
            stray, sound = (int(np.argmax(values.astype(float) == sign * own[at])) for at in (0, n_strays))
            warn(
                f"{written.unit} {written.lines[stray]}: the time {shown(written.values[stray])} lies long "
                f"{side} nearly all others; to leave out {counted(n_strays, 'such row')}, "
                f"give {flag} {_as_typed(written.values[sound])}"
            )


def _as_typed(time: object) -> str:
    text = str(time).removesuffix(".0")
    return f"'{text}'" if " " in text else text


def doubt_ends(edges: Edges, rows: np.ndarray, begin: np.ndarray, end: np.ndarray, reading: Reading) -> None:
    """For the `rows` that end just where a window starts, at those ticks. They count in that window."""
    if not len(rows) or (begin == end).any():  # a spell without its end could not be so short
        return
    pairs = list(zip(edges.sources[rows].tolist(), edges.targets[rows].tolist(), strict=True))
    beginnings = set(zip(pairs, begin.tolist(), strict=True))
    hand_over = not beginnings.isdisjoint(zip(pairs, end.tolist(), strict=True))
    if (
        hand_over
        or plain(reading.end) == "terminus"
        or len(rows) >= max(_ENOUGH_ROWS, len(edges.sources) / 2)
    ):
        warn(
            "an edge that ends just as a window starts counts in that window too; "
            "give --end-excluded if it has stopped by then, as in statnet, or else --end-included"
        )
