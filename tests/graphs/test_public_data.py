"""Published files, with the counts that come with them."""

import csv

import pytest

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import as_graph, read_graphs

pytestmark = pytest.mark.filterwarnings("error")
LAYERED = {"columns": "layer,source,target,weight", "by": "layer"}


def counts(graph):
    return graph.n_nodes, graph.n_edges, graph.directed


def test_reference_counts(data):
    rows = list(csv.DictReader((data / "reference.csv").read_text().splitlines()))
    expected = {row["file"]: (int(row["nodes"]), int(row["edges"]), row["directed"] == "yes") for row in rows}
    assert len(expected) >= 20
    assert {name: counts(as_graph(data / name)) for name in expected} == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "GD01_b.mtx": (18, 37, True),
        "chesapeake.mtx": (39, 170, False),
        "GoT_S05E07_999.graphml": (338, 15, False),
        "test.graphml": (6, 7, False),
        "staticTest.gexf": (306, 2148, False),
        "looptest1.gml": (9, 12, False),
        "pajek1.net": (10, 9, False),
        "pajek_arcslist.net": (18, 55, True),
        "pajek_edgeslist.net": (3, 3, False),
        "utf8_with_bom.net": (10, 6, False),
        "tiny_03.graph": (7, 11, False),
    }.items(),
)
def test_formats(data, name, expected):
    assert counts(as_graph(data / "formats" / name)) == expected


def test_names_and_refusals(data):
    assert "Addam Marbrand" in as_graph(data / "formats/GoT_S05E07_999.graphml").nodes
    assert "Jürgen Müller" in as_graph(data / "formats/utf8_with_bom.net").nodes
    with pytest.raises(InputError, match=r"links\.net, line 13: .*-1"):
        as_graph(data / "formats/links.net")


def test_messages_by_week(data):
    path, columns = data / "families/CollegeMsg.txt", "source,target,time"
    assert counts(read_graphs(path, columns=columns)["CollegeMsg"]) == (1899, 20296, True)
    weeks = read_graphs(path, columns=columns, window="7d").values()
    assert (len(weeks), sum(graph.matrix.sum() for graph in weeks)) == (28, 59835)


def test_contacts_by_day(data):
    days = read_graphs(data / "families/Primary_School.csv", columns="time,source,target", window="1d")
    assert [(graph.n_nodes, graph.directed) for graph in days.values()] == [(241, False), (238, False)]


def test_layers(data):
    aarhus = read_graphs(data / "families/aarhus/*.edges", **LAYERED).values()
    assert [(graph.n_nodes, graph.directed) for graph in aarhus] == [(n, False) for n in (60, 32, 25, 47, 60)]
    fao = read_graphs(data / "families/fao/fao_trade_multiplex.edges", **LAYERED).values()
    arcs = [graph.n_edges for graph in fao]
    assert (len(fao), min(arcs), max(arcs), {graph.directed for graph in fao}) == (339, 1, 360, {True})
    assert sum((graph.matrix.diagonal() > 0).sum() for graph in fao) == 129
