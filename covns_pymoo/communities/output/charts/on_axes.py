"""A Drawing on matplotlib axes. No text is read as mathematics or passed to TeX."""

from typing import Any

from matplotlib import patches, patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from covns_pymoo.communities.output.charts import drawing as d

_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_RIBBON_CODES = [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO, *[Path.CURVE4] * 3]
_POINTS_PER_PIXEL = 0.72
_FONT_POINTS = d.FONT_PIXELS * _POINTS_PER_PIXEL
_LEGEND_PIXELS = 16
_TICK_INCHES = 0.45
_MOST_TICKS = 60


def on_axes(drawing: d.Drawing, ax: Axes | None, inches: float | None = None) -> Axes:
    """Without axes there is a new figure, which is so many `inches` wide or else as the drawing needs."""
    if ax is None:
        from matplotlib import pyplot

        width, height = drawing.size
        if drawing.legend and drawing.is_legend_below:
            height += _LEGEND_PIXELS * (len(drawing.legend) + 2)
        size = (inches or width / 100 + 1.2, height / 100 + (0.5 if inches else 1))
        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    _add_shapes(ax, drawing.shapes)
    _set_axes(ax, drawing)
    if drawing.legend:
        handles = [Line2D([], [], color=color, lw=3) for _, color in drawing.legend]
        under_the_ticks = ScaledTranslation(0, -_TICK_INCHES, ax.figure.dpi_scale_trans)
        below = {
            "loc": "upper right",
            "bbox_to_anchor": (1, 0),
            "bbox_transform": ax.transAxes + under_the_ticks,
        }
        place: dict[str, Any] = below if drawing.is_legend_below else {"loc": "lower right"}
        legend = ax.legend(handles, [""] * len(handles), fontsize=_FONT_POINTS, frameon=False, **place)
        for text, (name, _) in zip(legend.get_texts(), drawing.legend, strict=True):
            text.set(text=name, **_LITERAL)  # given directly, a name that starts with _ could be dropped
    return ax


def _add_shapes(ax: Axes, shapes: list[d.Shape]) -> None:
    behind: list[patches.Patch] = []
    in_front: list[patches.Patch] = []
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    for shape in shapes:
        match shape:
            case d.Box(x, y, width, height, color):
                in_front.append(patches.Rectangle((x, y), width, height, fc=color, lw=0))
            case d.Disc(x, y, radius, color, opacity=opacity):
                disc = patches.Circle((x, y), radius, fc=(color, opacity), ec="white", lw=0.4)
                (in_front if opacity == 1 else behind).append(disc)
            case d.Ribbon():
                outline = Path(shape.outline(), _RIBBON_CODES)
                behind.append(patches.PathPatch(outline, fc=(shape.color, d.RIBBON_OPACITY), lw=0))
            case d.Lines(points, color, width, opacity, name):
                look: dict[str, Any] = {"color": color, "lw": width * _POINTS_PER_PIXEL, "alpha": opacity}
                if name:
                    ax.plot(*points[0].T, label=name.replace("$", r"\$"), marker=".", markevery=[-1], **look)
                else:
                    ax.add_collection(LineCollection(list(points), zorder=2, **look))
            case d.Tiles(boxes, color, opacity):
                corners = boxes[:, None, :2] + boxes[:, None, 2:] * [(0, 0), (1, 0), (1, 1), (0, 1)]
                ax.add_collection(PolyCollection(corners, fc=color, alpha=opacity, lw=0, antialiased=False))
            case d.Label(x, y, text, align):
                look = {"ha": align, "va": "center", "color": d.INK, "path_effects": halo, "zorder": 4}
                ax.text(x, y, text, size=_FONT_POINTS, **look, **_LITERAL)
    for order, layer in ((1, behind), (3, in_front)):
        if layer:
            ax.add_collection(PatchCollection(layer, match_original=True, zorder=order))


def _set_axes(ax: Axes, drawing: d.Drawing) -> None:
    ax.set(xlim=drawing.x[:2], ylim=drawing.y[:2])
    if drawing.same_scale:
        ax.set_aspect("equal")
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    x_look = slant if d.crowded(drawing.x, drawing.size[0]) else {}
    for axis, wanted, look in ((ax.xaxis, drawing.x, x_look), (ax.yaxis, drawing.y, {})):
        axis.set_label_text(wanted.title, size="small")
        ticks = wanted.ticks[:: len(wanted.ticks) // _MOST_TICKS + 1]
        axis.set_ticks(
            [at for at, _ in ticks], [text for _, text in ticks], size=_FONT_POINTS, **look, **_LITERAL
        )
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_visible(bool(drawing.y.ticks))
