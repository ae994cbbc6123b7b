"""The plots of the report, as SVG."""

from typing import Any

from markupsafe import Markup

from covns_pymoo.communities.output.charts.alluvial import BOXES, alluvial
from covns_pymoo.communities.output.charts.as_svg import as_svg
from covns_pymoo.communities.output.charts.columns import Columns
from covns_pymoo.communities.output.charts.graph_picture import network, shows_nodes
from covns_pymoo.communities.output.charts.nodes_by_time import nodes_by_time
from covns_pymoo.communities.output.charts.search_plots import MOST_IN_MATRIX, convergence, improved, transfer
from covns_pymoo.communities.output.charts.view import COLORED, View
from covns_pymoo.communities.output.report.graphs import evenly_spaced

WIDTHS = {"screen": 1040, "paper": 640, "phone": 310}  # text does not scale, so each gets its own chart
ALL_PICTURES, SOME_PICTURES = 120, 20  # up to so many graphs all get one, and of more only so many


def figures(view: View, opening: int) -> dict[str, Any]:
    graphs = view.found.timeline.followed
    pictured = graphs if len(graphs) <= ALL_PICTURES else evenly_spaced(graphs, SOME_PICTURES)
    return {
        "pictures": {k: _picture(view, k) for k in sorted({opening, *pictured})},
        **(_over_time(view) if len(graphs) > 1 else {}),
        **({} if view.found.tracks else _of_the_search(view)),
        "limits": {"boxes": BOXES, "drawn": COLORED, "matrix": MOST_IN_MATRIX},
    }


def overview(view: View, opening: int) -> Markup:
    """The one chart that a notebook shows."""
    if len(view.found.timeline.followed) < 2:
        return _picture(view, opening)["svg"]
    return Markup(as_svg(alluvial(view, Columns(view, WIDTHS["paper"])), "How the groups change"))


def _picture(view: View, k: int) -> dict[str, Any]:
    return {
        "svg": Markup(as_svg(network(view, k), f"The groups of {view.names[k]}")),
        "shows_nodes": shows_nodes(view, k),
        "is_signed": view.found.graphs[k].signed,
        "n_groups": int((view.cells.size[view.rows_of(k)] > 1).sum()),
    }


def _over_time(view: View) -> dict[str, Any]:
    columns = {medium: Columns(view, pixels) for medium, pixels in WIDTHS.items()}
    charts = {"alluvial": (alluvial, "How the groups change"), "nodes": (nodes_by_time, "Each node's groups")}
    return {"has_gaps": bool(columns["screen"].gaps)} | {
        name: {medium: Markup(as_svg(chart(view, own), words)) for medium, own in columns.items()}
        for name, (chart, words) in charts.items()
    }


def _of_the_search(view: View) -> dict[str, Markup]:
    drawings = {"convergence": convergence(view, relative=True)} if improved(view) else {}
    if view.found.helped.count_nonzero():
        drawings["transfer"] = transfer(view)
    return {name: Markup(as_svg(drawing, f"The {name} plot")) for name, drawing in drawings.items()}
