"""Plots of what `detect` found."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

from covns_pymoo.communities.output.charts.alluvial import alluvial
from covns_pymoo.communities.output.charts.drawing import Drawing
from covns_pymoo.communities.output.charts.graph_picture import network
from covns_pymoo.communities.output.charts.search_plots import convergence, transfer
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.result import Communities
from covns_pymoo.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_alluvial", "plot_convergence", "plot_graph", "plot_transfer"]


def plot_alluvial(found: Communities, ax: "Axes | None" = None) -> "Axes":
    """A column of the largest communities for each graph, with ribbons for the nodes that they share.

    Args:
        found: A result.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If `found` is no result.
    """
    return _draw(alluvial(_view(found)), ax)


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


def _view(found: Communities) -> View:
    if not isinstance(found, Communities):
        raise InputError(f"a plot takes the result of detect(), not this {type(found).__name__}")
    return View(found)


def _draw(drawing: Drawing, ax: "Axes | None") -> "Axes":
    from covns_pymoo.communities.output.charts.on_axes import on_axes

    return on_axes(drawing, ax)
