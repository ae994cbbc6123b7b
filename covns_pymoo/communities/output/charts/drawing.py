"""A plot as plain shapes in data coordinates.

Each plot is worked out once, as a Drawing. `on_axes` puts it on matplotlib axes, and `as_svg` in the
report, which is spared the import of matplotlib and can point at single shapes by their `key`.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

INK = "#1f2430"
GREY = "#c4c8d0"
RIBBON_OPACITY = 0.38
FONT_PIXELS = 11
APART = " · "  # in a label, before what a narrow screen leaves out


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    color: str
    title: str
    key: str = ""


class Disc(NamedTuple):
    x: float
    y: float
    radius: float
    color: str
    title: str
    key: str = ""
    opacity: float = 1.0


class Ribbon(NamedTuple):
    """A band whose upper edge curves from (x0, y0) to (x1, y1)."""

    x0: float
    y0: float
    x1: float
    y1: float
    height: float
    color: str

    def outline(self) -> list[tuple[float, float]]:
        """A start, a cubic Bézier curve's three points, a corner, and the three points of the way back."""
        middle = (self.x0 + self.x1) / 2
        upper = [(self.x0, self.y0), (middle, self.y0), (middle, self.y1), (self.x1, self.y1)]
        return upper + [(x, y + self.height) for x, y in reversed(upper)]


class Lines(NamedTuple):
    """Lines of one look. `points` has the shape (lines, points on each, 2); `width` is in pixels."""

    points: np.ndarray
    color: str
    width: float
    opacity: float = 1.0
    name: str = ""


class Tiles(NamedTuple):
    """Many small boxes of one look. `boxes` has rows of x, y, width and height."""

    boxes: np.ndarray
    color: str
    opacity: float = 1.0


class Label(NamedTuple):
    x: float
    y: float
    text: str
    align: str = "center"


Shape = Box | Disc | Ribbon | Lines | Tiles | Label


class Axis(NamedTuple):
    """From the left or the bottom to the right or the top. An axis without ticks is not shown."""

    start: float
    end: float
    ticks: Sequence[tuple[float, str]] = ()
    title: str = ""


class Drawing(NamedTuple):
    """Shapes from back to front, for a plotting area of `size` pixels. A legend is in it, or below it."""

    shapes: list[Shape]
    x: Axis
    y: Axis
    size: tuple[float, float]
    same_scale: bool = False
    legend: Sequence[tuple[str, str]] = ()
    is_legend_below: bool = False


def number_axis(low: float, high: float, title: str) -> Axis:
    """An axis with a little room around the values, and ticks at multiples of 1, 2 or 5."""
    low = low if high - low > 1e-9 else high - 0.01
    span = high - low
    power = 10.0 ** math.floor(math.log10(span / 5))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= span / 6)
    start, end = low - span / 25, high + span / 25
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    values = [n * step for n in range(math.ceil(start / step), math.floor(end / step) + 1)]
    return Axis(start, end, [(value, f"{value:z,.{digits}f}") for value in values], title)


def text_pixels(text: str) -> float:
    """About how wide a label is."""
    return 0.58 * FONT_PIXELS * len(text)


def crowded(axis: Axis, pixels: float) -> bool:
    """Whether the ticks of a horizontal axis have to be slanted."""
    scale = pixels / (axis.end - axis.start)
    return any(
        (text_pixels(a) + text_pixels(b)) / 2 + 8 > (right - left) * scale
        for (left, a), (right, b) in pairwise(axis.ticks)
    )


def shorten(text: str, most: int = 24) -> str:
    """Cut the middle out of a long name, since the names of a family often differ only at the end."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[most // 2 + 1 - most :]}"
