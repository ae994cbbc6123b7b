"""A family as a whole: what a folder gives, which series its graphs are in, and whether their names match."""

import pickle

import networkx as nx
import pandas as pd
import pytest

from covns_pymoo import GuessWarning, InputError, read_graphs

pytestmark = pytest.mark.filterwarnings("error")
EDGE = "source,target\na,b\n"


@pytest.fixture
def folder(tmp_path):
    def fill(files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path

    return fill


@pytest.mark.parametrize(
    ("name", "content"),
    {
        "nodes.csv": "a,1\nb,2\n",
        "week1_nodes.csv": "who,team\na,x\n",
        "vertices.csv": "id,x,y\na,1,2\n",
        "plot.png": b"\x89PNG\0",
        "people.csv": "Id,Label,Age\n1,Ann,30\n",
        "notes.txt": "check these\n",
        "todo.txt": "Ask Ann for the rest of the weeks.\n",
        "ids.txt": "a\nb\n",
        "old.xls": b"\xd0\xcf\x11\xe0\0",
        "settings.json": '{"seed": 1}',
        "communities.csv": "graph,node,community,confidence\r\nweek1,a,0,1\r\n",
        "communities.previous.csv": "graph,node,community\r\nweek1,a,0\r\n",
        "events.csv": "graph,event,community,other,size_before,size_after\r\n",
        "moves.csv": "graph,node,before,after,confidence\r\nweek2,a,0,1,1\r\n",
        "summary.json": '{"graphs": []}',
        "report.html": "<!doctype html>",
        "checkpoint.npz": b"PK",
    }.items(),
)
@pytest.mark.parametrize("pattern", ["", "*"])
def test_what_is_no_graph_is_skipped_by_name(folder, name, content, pattern):
    path = folder({"week1.csv": EDGE, "week2.csv": EDGE, ".draft.csv": EDGE, name: content})
    with pytest.warns(GuessWarning, match=f"skipped .*{name}"):
        assert list(read_graphs(path / pattern)) == ["week1", "week2"]


def test_edges_are_not_skipped_for_the_name_of_their_file(folder):
    files = {"events.csv": EDGE, "layers.csv": EDGE, "moves.csv": EDGE, "ring_50_nodes.txt": "a b\n"}
    assert len(read_graphs(folder(files))) == 4


@pytest.mark.parametrize(
    ("name", "content"), [("week2.csv", "a\nb\n"), ("june.csv", "from,to,weight\na,b,x\n")]
)
def test_a_damaged_member_of_the_family_is_not_skipped(folder, name, content):
    with pytest.raises(InputError, match=name):
        read_graphs(folder({"week1.csv": EDGE, name: content}))


@pytest.mark.parametrize(
    ("one", "other"), [("1", "1.0"), ("007", "7"), ("Ann", "ann"), ("Zo\xeb", "Zoe\u0308"), ("a b", "a\xa0b")]
)
def test_names_that_nearly_match_are_doubted(folder, one, other):
    path = folder({"w1.csv": f"from,to\nx,{one}\n", "w2.csv": f"from,to\nx,{other}\n"})
    with pytest.warns(GuessWarning, match="in graph 'w1' and .* in graph 'w2' nearly match") as caught:
        family = read_graphs(path)
    assert all(ascii(name) in str(caught[0].message) for name in (one, other))
    assert read_graphs(family) == family  # and with no second warning


def test_a_number_and_its_text_nearly_match():
    with pytest.warns(GuessWarning, match="1 in graph '0' and '1' in graph '1'"):
        read_graphs([nx.Graph([(1, "x")]), nx.Graph([("1", "x")])])


def test_names_side_by_side_in_one_graph_are_meant_to_differ():
    assert len(read_graphs([nx.Graph(["aA"]), nx.Graph(["ab"]), nx.Graph(["bA"])])) == 3


def test_neighbours_that_share_no_node_are_doubted():
    with pytest.warns(GuessWarning, match="'1' and '3' share no node.*'b' and 'x'"):
        read_graphs([nx.Graph(["ab"]), nx.Graph(["bc"]), nx.Graph(), nx.Graph(["xy"])])


def test_each_run_of_windows_is_a_series():
    frame = pd.DataFrame({"from": "a", "to": "b", "layer": ["x", "y/z"], "time": [1, 2]})
    family = read_graphs(frame, by="layer", window=1)
    assert family.series == {"x/1": "x", "x/2": "x", "y/z/1": "y/z", "y/z/2": "y/z"}
    assert read_graphs(family).series == pickle.loads(pickle.dumps(family)).series == family.series
    assert list(read_graphs({"p": frame, "q": frame}, window=1).series.values()) == list("ppqq")
    for one in (
        read_graphs(frame, by="layer"),
        read_graphs({"p": frame}, window=1),
        read_graphs([frame] * 2),
    ):
        assert one.series == dict.fromkeys(one, "")


def test_a_warning_holds_no_escape_character(folder):
    with pytest.warns(GuessWarning, match=r"\\x1b\[2J\.csv"):
        read_graphs(folder({"\x1b[2J.csv": "Title\na,b\nb,c\n"}))
