import io
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from covns_pymoo import (
    InputError,
    detect,
    plot_alluvial,
    plot_convergence,
    plot_graph,
    plot_nodes,
    plot_transfer,
)
from covns_pymoo.communities.output.charts.alluvial import alluvial
from covns_pymoo.communities.output.charts.as_svg import as_svg
from covns_pymoo.communities.output.charts.columns import Columns
from covns_pymoo.communities.output.charts.drawing import Box, Disc, Ribbon, Tiles, number_axis
from covns_pymoo.communities.output.charts.graph_picture import network
from covns_pymoo.communities.output.charts.nodes_by_time import nodes_by_time
from covns_pymoo.communities.output.charts.placement import pack_circles
from covns_pymoo.communities.output.charts.search_plots import transfer
from covns_pymoo.communities.output.charts.view import View

A, B, C = ([f"{letter}{i}" for i in range(size)] for letter, size in zip("abc", (9, 6, 4), strict=True))
PLOTS = [plot_alluvial, plot_nodes, plot_graph, plot_convergence, plot_transfer]


def shapes(drawing, kind):
    return [shape for shape in drawing.shapes if isinstance(shape, kind)]


@pytest.mark.parametrize("plot", PLOTS)
def test_a_plot_takes_and_returns_axes_and_names_stay_text(planted, plot):
    broken = r"$\broken{$"
    found = planted({broken: [[broken, *A], B], "_empty": [], "_last": [[broken, *A, *B]]})
    ax = Figure().add_subplot()
    assert plot(found, ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), format="png")
    texts = [*ax.texts, *ax.get_xticklabels(), *(ax.get_legend().get_texts() if ax.get_legend() else [])]
    assert any(broken in text.get_text() for text in texts)


@pytest.mark.parametrize("plot", [plot_alluvial, plot_nodes])
def test_a_family_of_only_self_loops_can_be_drawn(plot):
    assert plot(detect([nx.Graph(), nx.Graph([(0, 0)])]), Figure().add_subplot()).collections


def test_a_plot_without_axes_makes_a_figure(planted):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    found = planted([[A, B], [A, B, C]])
    ax = plot_convergence(found)
    pyplot.close(ax.figure)
    assert [line.get_ydata()[-1] for line in ax.lines] == found.modularity
    with pytest.raises(InputError, match="result of detect"):
        plot_alluvial(found.membership)


def test_boxes_and_ribbons_are_as_high_as_their_nodes_and_a_group_keeps_its_colour(planted):
    view = View(planted([[A, B, C], [C, A + B, ["x"]]]))
    drawing = alluvial(view, Columns(view, 700))
    boxes = {box.key: box for box in shapes(drawing, Box)}
    heights = {key: box.height for key, box in boxes.items()}
    assert heights == {"0:0": 9, "0:1": 6, "0:2": 4, "1:0": 15, "1:2": 4, "1:rest": 1}
    assert boxes["0:2"].color == boxes["1:2"].color != boxes["1:0"].color
    assert [(ribbon.y0, ribbon.y1, ribbon.height) for ribbon in shapes(drawing, Ribbon)] == [
        (boxes["0:0"].y, boxes["1:0"].y, 9),
        (boxes["0:1"].y, boxes["1:0"].y + 9, 6),
        (boxes["0:2"].y, boxes["1:2"].y, 4),
    ]


def test_each_node_has_a_row_in_the_colours_of_its_groups(planted):
    view = View(planted([[A, B, ["x", "y"]], [[*A, "x"], B], [A, [*B, "x"]]]))
    drawing = nodes_by_time(view, Columns(view, 1000))
    row_of, painted = {name: int(at) for at, name in drawing.y.ticks}, {}
    for tiles in shapes(drawing, Tiles):
        for x, row, length, _ in tiles.boxes:
            painted |= {(row, round(x + 0.5) + step): tiles.color for step in range(int(length))}
    assert painted == {
        (row_of[node], k): view.color(community)
        for k, members in enumerate(view.found.membership)
        for node, community in members.items()
    }


@pytest.mark.parametrize("plot", [plot_alluvial, plot_nodes])
@pytest.mark.parametrize("width", [None, 3.4])
def test_a_chart_of_many_months_fits_a_journals_column(planted, plot, width):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    found = planted({f"{2000 + k // 12}-{k % 12 + 1:02}": [A, B, C] for k in range(60)})
    ax = plot(found, width=width, period=("2001", None), names={0: "Legal"})
    ax.figure.draw_without_rendering()
    pyplot.close(ax.figure)
    assert ax.figure.get_figwidth() == (width or 7) and ax.get_xticklabels()[0].get_text() == "Jan 2001"
    assert "0 · Legal" in [text.get_text() for text in ax.texts]
    boxes = [text.get_window_extent() for text in (*ax.texts, *ax.get_xticklabels())]
    assert all(0 <= box.x0 < box.x1 <= ax.figure.bbox.x1 for box in boxes)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert min(text.get_size() for text in (*ax.texts, *ax.get_xticklabels())) >= 7
    assert ("of 48 graphs" in ax.get_xlabel()) == bool(width)


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"width": 700}, "in inches"),
        ({"period": ("g0", "g9")}, "names 'g9'"),
        ({"period": "g0"}, "a first and a last"),
        ({"period": (1, 0)}, "no graph from 1 to 0"),
        ({"names": {7: "x"}}, "no community has such an id"),
    ],
)
def test_a_chart_refuses_what_it_cannot_draw(planted, how, message):
    with pytest.raises(InputError, match=message):
        plot_alluvial(planted([[A, B], [A, B]]), **how)


def test_a_name_without_room_stands_in_a_legend(planted):
    found = planted([[range(300), A], [range(300), A, ["x", "y"]]])
    ax = plot_alluvial(found, Figure().add_subplot(), names={0: "Many", 2: "Few"})
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["2 · Few"]


def test_a_small_graph_shows_its_nodes_and_a_large_one_its_communities(planted):
    view = View(planted([[A, B], [range(20 * i, 20 * i + 20) for i in range(30)]]))
    assert {disc.title for disc in shapes(network(view, 0), Disc) if disc.opacity == 1} == {*A, *B}
    assert len(shapes(network(view, 1), Disc)) == 30


def test_givers_are_rows(planted):
    drawing = transfer(View(planted([[A], [A]])))
    upper_right, lower_left = shapes(drawing, Box)
    assert (upper_right.title, drawing.y.title) == ("g0 gave g1 a gain in Q of 0.01", "giver")
    assert upper_right.x > lower_left.x and upper_right.y < lower_left.y


def test_svg_is_well_formed_with_any_names(planted, awkward_names):
    svg = ElementTree.fromstring(as_svg(network(View(planted([[awkward_names]])), 0), '"<'))
    assert "<img src=x onerror=a()>" in {title.text for title in svg.iter("title")}


@given(st.lists(st.floats(1, 30), min_size=1, max_size=12), st.integers(0, 9))
def test_packed_circles_never_overlap(radii, seed):
    radii = np.array(radii)
    centres = pack_circles(radii, np.random.default_rng(seed).random((len(radii),) * 2), 1.2)
    a, b = np.triu_indices(len(radii), 1)
    assert (np.abs(centres[a] - centres[b]) > 0.99 * (radii[a] + radii[b])).all()


@given(st.floats(-1, 1), st.sampled_from([0, 1e-17, 1e-16, 1e-9, 0.003, 0.7, 5, 1e7]))
def test_an_axis_has_a_few_distinct_ticks(low, span):
    texts = [text for _, text in number_axis(low, low + span, "").ticks]
    assert 2 <= len(set(texts)) == len(texts) <= 8
