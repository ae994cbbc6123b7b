"""A Drawing as an SVG element for the report, whose style sheet gives text its look."""

from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from covns_pymoo.communities.output.charts import drawing as d

_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_PAD = 8
_TITLE = 20
_LINE = 15


def as_svg(drawing: d.Drawing, description: str) -> str:
    page = _Page(drawing)
    body = "".join([*page.axes(), *map(page.shape, drawing.shapes), *page.legend()])
    width, height = round(page.width), round(max(page.height, page.legend_bottom))
    return (
        f'<svg role="img" aria-label="{escape(description)}" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">{body}</svg>'
    )


class _Page:
    """The plotting area in pixels, with room for ticks and titles."""

    def __init__(self, drawing: d.Drawing) -> None:
        self.drawing, (width, height) = drawing, drawing.size
        x, y = drawing.x, drawing.y
        self.slanted = d.crowded(x, width)
        slant = 0.7 * _widest(x) * self.slanted
        self.x_scale, self.y_scale = width / (x.end - x.start), -height / (y.end - y.start)
        ends = [
            (at - x.start) * self.x_scale + side * d.text_pixels(text) / 2
            for at, text in x.ticks
            for side in (-1, 1)
        ]
        self.left = _PAD + max(_widest(y) + _TITLE * bool(y.title), slant or -min([0, *ends]))
        self.width = self.left + max([width, *([] if self.slanted else ends)]) + _PAD
        self.right, self.bottom = self.left + width, _PAD + height
        self.height = self.bottom + _PAD + slant + _TITLE * (bool(x.ticks) + bool(x.title))
        self.legend_bottom = (
            self.height + _LINE * len(drawing.legend) if drawing.is_legend_below else self.bottom
        )

    def x(self, value: Any) -> Any:
        return self.left + (value - self.drawing.x.start) * self.x_scale

    def y(self, value: Any) -> Any:
        return self.bottom + (value - self.drawing.y.start) * self.y_scale

    def point(self, x: float, y: float) -> str:
        return f"{self.x(x):.1f} {self.y(y):.1f}"

    def shape(self, shape: d.Shape) -> str:
        match shape:
            case d.Box(x, y, width, height, color, title, key):
                top, high = min(self.y(y), self.y(y + height)), max(abs(height * self.y_scale), 0.5)
                size = f'width="{width * self.x_scale:.1f}" height="{high:.1f}"'
                return _element(
                    "rect", f'x="{self.x(x):.1f}" y="{top:.1f}" {size} fill="{color}"', title, key
                )
            case d.Disc(x, y, radius, color, title, key, opacity):
                place = f'cx="{self.x(x):.1f}" cy="{self.y(y):.1f}" r="{radius * self.x_scale:.1f}"'
                faint = f' fill-opacity="{opacity}"' if opacity < 1 else ""
                return _element("circle", f'{place} fill="{color}"{faint}', title, key)
            case d.Ribbon():
                outline = "M{}C{} {} {}L{}C{} {} {}".format(*(self.point(*at) for at in shape.outline()))
                return f'<path d="{outline}" fill="{shape.color}" fill-opacity="{d.RIBBON_OPACITY}"/>'
            case d.Lines(points, color, width, opacity, name):
                pixels = (
                    np.stack([self.x(points[..., 0]), self.y(points[..., 1])], axis=2).round().astype(int)
                )
                path = (("M" + "{} {} " * points.shape[1]) * len(points)).format(*pixels.ravel().tolist())
                look = f'stroke="{color}" stroke-width="{width:.1f}" stroke-opacity="{opacity:.2f}"'
                return _element("path", f'class="line" d="{path}" {look}', name)
            case d.Tiles(boxes, color, opacity):
                xs, ys, widths, heights = boxes.T
                sides = [self.x(xs), self.y(ys), self.x(xs + widths), self.y(ys + heights), self.x(xs)]
                path = ("M{:g} {:g}H{:g}V{:g}H{:g}z" * len(boxes)).format(
                    *np.transpose(sides).round().ravel()
                )
                return f'<path d="{path}" fill="{color}" fill-opacity="{opacity:g}"/>'
            case d.Label(x, y, text, align):
                return _text(self.x(x), self.y(y), text, align)

    def axes(self) -> Iterator[str]:
        x, y = self.drawing.x, self.drawing.y
        for at, text in x.ticks:
            yield _text(
                self.x(at), self.bottom + 12, text, *(("right", -40) if self.slanted else ("center", 0))
            )
        for at, text in y.ticks:
            yield _text(self.left - 5, self.y(at), text, "right")
        if y.ticks:
            yield f'<path class="line" stroke="{d.GREY}" d="M{self.left} {_PAD}V{self.bottom}H{self.right}"/>'
        if x.title:
            yield _text((self.left + self.right) / 2, self.height - _PAD - 4, x.title, "center")
        if y.title:
            yield _text(_PAD, (_PAD + self.bottom) / 2, y.title, "center", -90)

    def legend(self) -> Iterator[str]:
        for row, (name, color) in enumerate(reversed(self.drawing.legend), start=1):
            y = self.legend_bottom - _LINE * row
            yield f'<path class="line" stroke="{color}" stroke-width="3" d="M{self.right} {y}h-16"/>'
            yield _text(self.right - 21, y, name, "right")


def _widest(axis: d.Axis) -> float:
    return max((d.text_pixels(text) + 6 for _, text in axis.ticks), default=0)


def _element(tag: str, attributes: str, title: str, key: str = "") -> str:
    attributes += f' data-key="{key}"' if key else ""
    return (
        f"<{tag} {attributes}><title>{escape(title)}</title></{tag}>" if title else f"<{tag} {attributes}/>"
    )


def _text(x: float, y: float, text: str, align: str, angle: float = 0) -> str:
    turn = f' transform="rotate({angle} {x:.1f} {y:.1f})"' if angle else ""
    first, apart, more = escape(text).partition(d.APART)
    content = f"{first}<tspan>{apart}{more}</tspan>" if more else first
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{_ANCHORS[align]}"{turn}>{content}</text>'
