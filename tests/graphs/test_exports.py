"""What other tools export: extended edge lists, R, Infomap, multinet, Cytoscape, STRING, Neo4j and JSON."""

import io
import json

import igraph
import networkx as nx
import pandas as pd
import pytest

from covns_pymoo import GuessWarning, InputError, read_graphs
from covns_pymoo.graphs.family import as_graph

pytestmark = pytest.mark.filterwarnings("error")
EXTENDED = "\n1,a,1,b,1\n1,b,1,c,1\n2,a,2,c,1\n"
HEADERS = [
    "layer_from,node_from,layer_to,node_to,weight",
    "source_layer,source,target_layer,target,weight",
    "Layer1,Gene1,Layer2,Gene2,weight",
    "from.layer,u,to.layer,v,weight",
]
MPX = """-- two layers
#TYPE multiplex
#LAYERS
work,UNDIRECTED
likes,DIRECTED,LOOPS
#EDGE ATTRIBUTES
likes,since,STRING
weight,NUMERIC
#ACTORS
a
#VERTICES
z,work
#EDGES
a,b,work,2
b,a,work,2
a,b,likes,May,3
b,c,likes,NA,NA
"""


@pytest.fixture
def family(read_all, written):
    return lambda *given, **options: {name: written(g) for name, g in read_all(*given, **options).items()}


@pytest.mark.parametrize("header", HEADERS)
def test_the_ends_of_an_extended_edge_list_are_its_nodes(family, header):
    assert family(header + EXTENDED) == {"g": "a-b a-c b-c"}
    for by in ("layer", *header.split(",")[0:3:2]):
        with pytest.warns(GuessWarning, match="left out 2 edges between layers"):
            assert family(header + EXTENDED + "1,a,2,a,1\n2,b,1,a,1\n", by=by) == {"1": "a-b b-c", "2": "a-c"}


def test_a_node_is_not_its_own_neighbour_across_layers(family, written):
    frame = pd.read_csv(io.StringIO(HEADERS[0] + EXTENDED + "1,a,2,a,1\n"))
    with pytest.warns(GuessWarning, match="1 edge between layers"):
        assert written(as_graph(frame)) == "a-b a-c b-c"
    assert family(EXTENDED, columns="layer,source,layer,target", by="layer") == {"1": "a-b b-c", "2": "a-c"}


@pytest.mark.parametrize(
    "header", ["from_city,from_firm,to_city,to_firm", "city1,firm1,city2,firm2", "from,sender,to,receiver"]
)
def test_two_pairs_that_could_be_the_ends_are_both_named(read, header):
    a, b, c, d = header.split(",")
    with pytest.raises(InputError, match=f"'{a}' and '{c}', or '{b}' and '{d}'; give --source"):
        read(header + "\nx,a,y,b\nx,b,y,c\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("source,from,to\nweb,a,b\n", "a-b"),
        ("from_id,from_name,to_id,to_name\na,Ann,b,Bob\n", "a-b"),
        ("src_port,src_ip,dst_port,dst_ip\nx,a,y,b\n", "a-b"),
        ("Team1,Team2,Conf1,Conf2\na,b,x,y\n", "a-b"),
        ("person,firm,from,to\na,b,2020-01-01,2021-01-01\n", "a-b"),
        ("route,stop,count\na,b,1\n", "a-b"),
        ("from_group,to_group,x,y\na,b,3,5\n", "a-b"),
        ("node1,node2,start,end\na,b,3,5\n", "a-b"),
        ('"V1" "V2"\n"1" 10 20\n"2" 20 30\n"3" 30 10\n', "10-20 10-30 20-30"),
        ("V1 V2\n1 10 20\n2 20 30\n3 30 10\n", "10-20 10-30 20-30"),
        ('"boss" "aide" "n"\n"7" 10 20 2\n"3" 20 30 1\n', "10-20:2 20-30"),
        ("from\tto\n7\ta\tb\n9\tb\tc\n", "a-b b-c"),
        ("0,1,2\n5,6,3.0\n", "5-6:3"),
        ("interaction,name,shared name\npp,a (pp) b,a (pp) b\n", "a-b"),
        ('"SUID","interaction","name","selected"\n"71","binds","a (x) (binds) b c","false"\n', "a (x)-b c"),
        (
            "#node1\tnode2\tnode1_string_id\tnode2_string_id\tscore\tcombined_score\na\tb\t1.x\t1.y\t0.1\t0.9\n",
            "a-b:0.9",
        ),
        ("protein1 protein2 fusion combined_score\na b 0 490\nb c 3 150\n", "a-b:490 b-c:150"),
        (":START_ID(Person),:END_ID(Film),:TYPE\n1,1,ACTED\n", "Film 1-Person 1"),
        ("_id,_labels,name,_start,_end,_type\n1,:P,a,,,\n2,:P,b,,,\n,,,1,2,KNOWS\n", "1-2"),
        ("p:START_ID(P),weight:float,q:END_ID(P),:TYPE\n1,2.5,2,KNOWS\n", "1-2:2.5"),
    ],
)
def test_tables(read, written, text, expected):
    assert written(read(text)) == expected


def test_sif(family, read):
    assert family("1 pp 2\n2 pp 3 4\n1 pp 2\n", "g.sif") == {"g": "1-2 2-3 2-4"}
    assert family("a b\tpp\tc\nc\tpd\td\te\n", "g.sif", by="kind") == {"pp": "a b-c", "pd": "c-d c-e"}
    assert read("a pp b\nalone\n", format="sif").nodes == ("a", "b", "alone")
    with pytest.raises(InputError, match="--format sif"):
        read("1 pp 2\n2 pp 3\n", "g.txt")
    with pytest.warns(GuessWarning, match="--format sif"):
        read("1 binds 2\n2 binds 3\n3 binds 1\n1 binds 4\n", "g.txt")


def test_pajek_with_the_comments_of_infomap(family):
    assert family('# a "net\n*Vertices 2\n# id name\n1 "#a"\n2 "b"\n*Edges\n# x y\n1 2 # one\n') == {
        "g": "#a-b"
    }


@pytest.mark.parametrize(
    "section",
    [
        "*Multilayer\n# layer node layer node weight\n1 0 1 1 2\n2 1 2 5\n1 1 2 1 0.5\n",
        "*Intra\n1 0 1 2\n2 1 5\n*Inter\n1 1 2 0.5\n",
    ],
)
@pytest.mark.parametrize("options", [{}, {"by": "layer"}])
def test_the_layers_of_infomap_are_a_family(family, section, options):
    with pytest.warns(GuessWarning, match="1 edge between layers"):
        assert family('*Vertices 3\n0 "a"\n1 "b"\n5 "c"\n' + section, "g.net", **options) == {
            "1": "a-b:2",
            "2": "b-c",
        }
        assert family(section, **options) == {"1": "0-1:2", "2": "1-5"}


def test_multinet(family, read_all):
    assert family(MPX) == family(MPX, by="layer") == {"work": "a-b:2", "likes": "a>b:3 b>c"}
    assert read_all(MPX)["work"].nodes == ("z", "a", "b")
    assert family("a,b,x\nb,c,y\n", "g.mpx") == {"x": "a-b", "y": "b-c"}
    with pytest.warns(GuessWarning, match="1 edge between layers"):
        text = "#TYPE\nmultilayer\n#LAYERS\nx,x,DIRECTED\nx,y,UNDIRECTED\n#EDGES\na,x,b,x\na,x,a,y\na,y,c,y\n"
        assert family(text) == {"x": "a>b", "y": "a-c"}


def test_the_layers_of_aucs_are_those_of_its_edge_list(data):
    layers = read_graphs(data / "known/aucs/aucs.mpx").values()
    listed = read_graphs(data / "families/aarhus/*.edges", columns="layer,source,target,weight", by="layer")
    assert sorted(map(repr, layers)) == sorted(map(repr, listed.values()))
    assert not any(graph.weighted for graph in layers)


@pytest.mark.parametrize(
    "document",
    [
        {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "value": 2}]},
        {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b", "value": 2}]},
        {
            "nodes": [{"id": "a"}, {"id": "b"}],
            "links": [{"source": {"id": "a"}, "target": {"id": "b"}, "value": 2}],
        },
        {
            "nodes": [{"id": 7, "label": "a"}, {"id": 0, "label": "b"}],
            "edges": [{"from": 7, "to": 0, "value": 2}],
        },
        {
            "elements": [
                {"data": {"id": "a"}},
                {"data": {"id": "b"}},
                {"data": {"source": "a", "target": "b", "weight": 2}},
            ]
        },
        [{"source": "a", "target": "b", "weight": 2}],
    ],
)
def test_json(read, written, document):
    assert written(read(json.dumps(document))) == "a-b:2"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.json", '{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "z"}]}', "edge 1: .*'z'"),
        ("g.json", '{"nodes": [\n{"id": }]}', "line 2: the JSON is damaged"),
        ("g.json", "[" * 100_000, "nested too deeply"),
        ("g.json", '{"a": ' + "1" * 5000 + "}", "cannot be read"),
        ("g.sif", "a pp b\nc d\n", "line 2"),
        ("g.mpx", "#EDGES\na,b\n", "line 2: 3 values"),
        ("g.mpx", "#EDGES\na,b,x,2\n", "line 2: .*#EDGE ATTRIBUTES"),
        ("g.net", "*Intra\n1 2\n", "line 2: the target"),
        ("g.net", "*Vertices 1\n*States\n1 1\n", "line 2: .*States"),
        ("g.net", "*Vertices 10000000\n*Edges\n1 2\n", "line 1: .*10,000,000 nodes"),
        (
            "g.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n9000000 9000000 1\n1 2\n",
            "9,000,000 nodes",
        ),
        ("g.csv", "interaction,shared name\npp,a (pp) b\npp,b (pp) c\npp,edge 3\n", "line 4: .*'edge 3'"),
    ],
    ids=range(12),
)
def test_refuses(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name)


@pytest.mark.parametrize("way", ["from_networkx", "graphml", "gml"])
def test_igraph_graphs_are_matched_by_the_names_that_they_kept(tmp_path, written, way):
    for order in ("abc", "cab"):
        graph = nx.Graph()
        graph.add_nodes_from(order)
        graph.add_edge("a", "b")
        if way == "from_networkx":
            ours = igraph.Graph.from_networkx(graph)
        else:
            getattr(nx, f"write_{way}")(graph, tmp_path / f"g.{way}")
            ours = igraph.Graph.Read(str(tmp_path / f"g.{way}"))
        assert (as_graph(ours).nodes, written(as_graph(ours))) == (tuple(order), "a-b")


def test_ids_that_repeat_name_no_vertices():
    assert list(as_graph(igraph.Graph([(0, 1)], vertex_attrs={"id": [5, 5]})).nodes) == [0, 1]


def test_any_pair_of_columns_can_be_the_layers(family):
    text = "from_city,from_firm,to_city,to_firm\nx,a,x,b\nx,b,y,c\n"
    with pytest.warns(GuessWarning, match="give --by city"):
        assert family(text, by="from_city") == {"x": "a-b b-c"}
    with pytest.warns(GuessWarning, match="1 edge between layers"):
        assert family(text, by="city") == {"x": "a-b"}


def test_a_header_that_lacks_the_weight_does_not_make_row_names(read):
    with pytest.raises(InputError, match="3 cells in a table of 2"):
        read("from,to\n7,a,5\n9,b,3\n")
