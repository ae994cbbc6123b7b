"""Plots of what `detect` or `track` found."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from covns_pymoo.communities.output.charts.alluvial import alluvial
from covns_pymoo.communities.output.charts.columns import Columns
from covns_pymoo.communities.output.charts.drawing import Drawing
from covns_pymoo.communities.output.charts.graph_picture import network
from covns_pymoo.communities.output.charts.nodes_by_time import nodes_by_time
from covns_pymoo.communities.output.charts.search_plots import convergence, transfer
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.result import Communities
from covns_pymoo.errors import InputError, positive_number
from covns_pymoo.graphs.reading.diagnostics import listed, shown
from covns_pymoo.safe_text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_alluvial", "plot_convergence", "plot_graph", "plot_nodes", "plot_transfer"]

USUAL_INCHES, NARROWEST_INCHES, WIDEST_INCHES = 7.0, 2, 100
MARGIN_PIXELS = 30


def plot_alluvial(
    found: Communities,
    ax: "Axes | None" = None,
    *,
    width: float | None = None,
    period: tuple[Any, Any] | None = None,
    names: Mapping[int, str] | None = None,
) -> "Axes":
    """A column of the largest communities for each graph, with ribbons for the nodes that they share.

    Args:
        found: A result.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        width: That of a new figure, in inches: 7 by default, and about 3.4 for one column of a journal. Of
            more graphs than fit, evenly spaced ones are drawn, and the axis says so.
        period: The first and the last graph to draw. Each is a name, the beginning of names such as "2001",
            a position, or None for that end of the family.
        names: {community id: name}. Other communities are named by their attributes or their leaders.

    Returns:
        The axes.

    Raises:
        InputError: If `found` is no result, or an argument cannot be used.
    """
    return _over_time(alluvial, _view(found, names), ax, width, period)


def plot_nodes(
    found: Communities,
    ax: "Axes | None" = None,
    *,
    width: float | None = None,
    period: tuple[Any, Any] | None = None,
    names: Mapping[int, str] | None = None,
) -> "Axes":
    """A row for each node and a column for each graph, coloured by community, and paler where uncertain.

    Args:
        found: A result.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        width: As for `plot_alluvial`.
        period: Likewise.
        names: Likewise.

    Returns:
        The axes.

    Raises:
        InputError: If `found` is no result, or an argument cannot be used.
    """
    return _over_time(nodes_by_time, _view(found, names), ax, width, period)


def plot_graph(found: Communities, graph: Hashable = 0, ax: "Axes | None" = None) -> "Axes":
    """One graph, coloured by community. A large one is drawn as its communities.

    Args:
        found: A result.
        graph: The graph's position or name.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If `found` is no result.
    """
    return _draw(network(_view(found), found.graphs.position(graph)), ax)


def plot_convergence(found: Communities, ax: "Axes | None" = None, *, relative: bool = False) -> "Axes":
    """Each graph's best Q against its evaluations.

    Args:
        found: A result.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        relative: Subtract each graph's final Q, to show small gains.

    Returns:
        The axes.

    Raises:
        InputError: If `found` is no result.
    """
    return _draw(convergence(_view(found), relative), ax)


def plot_transfer(found: Communities, ax: "Axes | None" = None) -> "Axes":
    """Who helped whom: the gain in Q that each graph (column) owes to each other graph (row).

    Args:
        found: A result.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If `found` is no result.
    """
    return _draw(transfer(_view(found)), ax)


def _view(found: Communities, names: Mapping[int, str] | None = None) -> View:
    if not isinstance(found, Communities):
        raise InputError(f"a plot takes the result of detect(), not this {type(found).__name__}")
    if names is not None and not hasattr(names, "items"):
        raise InputError(f"names must be a dict of community id to name, not {shown(names)}")
    given = {} if names is None else {community: printable(name) for community, name in names.items()}
    if strays := given and sorted(given.keys() - set(found.lineage.entry_ids.tolist()), key=str):
        raise InputError(f"names has {listed(strays, 5)}, and no community has such an id")
    return View(found, given)


def _over_time(
    chart: Callable[[View, Columns], Drawing], view: View, ax: "Axes | None", width: float | None, period: Any
) -> "Axes":
    if ax is not None and width is not None:
        raise InputError("width is that of a new figure; give it or ax, not both")
    if ax is None:
        inches = USUAL_INCHES if width is None else positive_number("width", width)
        pixels = 100 * inches - MARGIN_PIXELS
    else:
        inches, pixels = None, 100 * ax.bbox.width / ax.figure.dpi
    if inches is not None and not NARROWEST_INCHES <= inches <= WIDEST_INCHES:
        raise InputError(f"width is in inches, from {NARROWEST_INCHES} to {WIDEST_INCHES}, not {inches:g}")
    return _draw(chart(view, Columns(view, pixels, _graphs_in(view, period))), ax, inches)


def _graphs_in(view: View, period: Any) -> range:
    if period is None:
        return range(len(view.found))
    if not isinstance(period, tuple | list) or len(period) != 2:
        raise InputError(f"period must be a first and a last graph, not {shown(period)}")
    first, last = (_positions(view, end) for end in period)
    graphs = range(first[0], last[-1] + 1)
    if not any(k in graphs for k in view.found.timeline.followed):
        raise InputError(f"no graph from {shown(period[0])} to {shown(period[1])} has an edge")
    return graphs


def _positions(view: View, end: Any) -> list[int]:
    """Those of the graphs that one end of a period stands for."""
    found = view.found
    if end is None:
        return list(range(len(found)))
    with suppress(LookupError):
        return [found.graphs.position(end)]
    if beginning_so := [k for k, name in enumerate(found.names) if name.startswith(str(end))]:
        return beginning_so
    raise InputError(f"the period names {shown(end)}, but the graphs are {listed(found.names, 5)}")


def _draw(drawing: Drawing, ax: "Axes | None", inches: float | None = None) -> "Axes":
    from covns_pymoo.communities.output.charts.on_axes import on_axes

    return on_axes(drawing, ax, inches)
