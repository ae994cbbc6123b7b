import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import GuessWarning

NODES = '<node id="a"/><node id="b"/><node id="c"/>'
MTX = "%%MatrixMarket matrix "


def graphml(edges, keys="", nodes=NODES):
    return f'<graphml>{keys}<graph edgedefault="undirected">{nodes}\n{edges}</graph></graphml>'


def gexf(edges, declared=""):
    return f"<gexf><graph>{declared}<nodes>{NODES}</nodes>\n<edges>{edges}</edges></graph></gexf>"


def gml(edges, nodes="node [ id 1 ] node [ id 2 ]"):
    return f"graph [\n{nodes}\n{edges}\n]"


AB, BC = '<edge source="a" target="b"', '<edge source="b" target="c"'
DEFAULT = '<key id="d" for="edge" attr.name="weight"><default>3</default></key>'
PERIOD = '<attvalue for="weight" value="{}"/>'
READ = {
    "graphml default": (graphml(f'{AB}/>{BC}><data key="d"> 2 </data></edge>', DEFAULT), "a-b:3 b-c:2"),
    "graphml mixed": (graphml(f'{AB} directed="true"/>{BC}/>'), "a>b b>c c>b"),
    "graphml nested": (graphml(f"{AB}/>", nodes='<node id="a"><graph><node id="b"/></graph></node>'), "a-b"),
    "graphml below empty lines": ('\n\n<?xml version="1.0"?>' + graphml(f"{AB}/>"), "a-b"),
    "gexf repeats": (gexf(f'{AB} weight="2"/>{AB}/>'), "a-b:3"),
    "gexf arcs": (gexf(f'{AB} type="directed"/>'), "a>b"),
    "gexf weights over time": (
        gexf(f"{AB}><attvalues>{PERIOD.format(2)}{PERIOD.format(3)}</attvalues></edge>"),
        "a-b:5",
    ),
    "gml repeats, no labels": (gml("edge [ source 1 target 2 value 2 ] edge [ source 2 target 1 ]"), "1-2:3"),
    "gml entities": (
        gml("directed 1 edge [ source 1 target 2 ]", 'node [ id 1 label "R&reg #&#233;" ] node [ id 2 ]'),
        "R&reg #é>2",
    ),
    "gml labels that are classes": (
        gml("edge [ source 1 target 2 ]", 'node [ id 1 label "x" ] node [ id 2 label "x" ]'),
        "1-2",
    ),
    "pajek relations": ('*Vertices 5\n*Arcs :1 "likes"\n1 2\n*Arcs :2\n2 3 2\n1 2\n', "1>2:2 2>3:2"),
    "pajek mixed": ("*Vertices 3\n*Arcs\n1 2 c Red\n*Edges\n2 3 2\n", "1>2 2>3:2 3>2:2"),
    "pajek empty arcs": ("*Vertices 3\n*Arcs\n*Edgeslist\n1 2 3\n", "1-2 1-3"),
    "pajek matrix": ("*Vertices 2\n*Matrix\n0 2\n0 0\n", "1>2:2"),
    "pajek two modes": ("*Vertices 3 1\n*Matrix\n1 2\n", "1-2 1-3:2"),
    "pajek project": ("*Network n\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n", "1-2"),
    "mtx pattern": (MTX + "coordinate pattern symmetric\n% x\n3 3 2\n2 1\n3 3\n", "1-2 3-3"),
    "mtx array": (MTX + "array real general\n2 2\n0\n1,5\n0\n0\n", "2>1:1.5"),
}


@pytest.mark.parametrize(("text", "expected"), READ.values(), ids=READ)
def test_formats_are_known_by_their_content(read, written, text, expected):
    assert written(read(text, "download.txt")) == expected


@pytest.mark.parametrize(
    "text",
    [
        "% c\n4 1 1\n3 5\n\n1 5\n\n",
        "4 1 001\n3 5\n\n% c\n1 5",
        "4 1 111 2\n1 7 7 3 5\n1 7 7\n1 7 7 1 5\n1 7 7\n",
    ],
)
def test_metis_keeps_isolated_nodes(read, written, text):
    graph = read(text, "g.graph")
    assert (graph.nodes, written(graph)) == (("1", "2", "3", "4"), "1-3:5")


def test_a_file_with_no_edges_has_no_weights_to_doubt(read):
    assert read("2 0 1\n", "g.graph", decimal=",").n_edges == 0


def test_pajek_needs_no_vertex_lines(read):
    assert read("*Vertices 5\n*Edges\n1 2\n").nodes == ("1", "2", "3", "4", "5")


def test_a_label_that_repeats_gets_its_id(read):
    vertices = "".join(f'{i} "{name}"\n' for i, name in enumerate("aabcdefghijk", 1))
    assert read(f"*Vertices 12\n{vertices}").nodes[:3] == ("a (1)", "a (2)", "b")


def test_xml_is_read_in_the_encoding_it_declares(read):
    text = '<?xml version="1.0" encoding="windows-1251"?>' + graphml("", nodes='<node id="Иван"/>')
    assert read(text.encode("cp1251")).nodes == ("Иван",)


def test_edge_attributes_can_be_picked(read_all, written):
    text = gml('edge [ source 1 target 2 hours 4 kind "x" ] edge [ source 1 target 1 kind "y" ]')
    family = read_all(text, weight="hours", by="kind")
    assert {name: written(graph) for name, graph in family.items()} == {"x": "1-2:4", "y": "1-1"}


def test_several_graphs_in_a_file_are_a_family(read_all):
    text = f'<graphml><graph id="x">{NODES}{AB}/></graph><graph id="y">{NODES}</graph></graphml>'
    assert {name: graph.n_edges for name, graph in read_all(text).items()} == {"x": 1, "y": 0}


def test_a_million_nodes_with_few_edges_stay_sparse(read):
    graph = read(MTX + "coordinate pattern general\n1000000 1000000 1\n1 1000000\n")
    assert (graph.n_nodes, graph.matrix.nnz) == (1_000_000, 1)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.graphml", graphml('<edge source="a" target="z"/>'), "line 2: .*'z', which is not declared"),
        ("g.graphml", graphml(f'{AB}><data key="d">-2</data></edge>', DEFAULT), "line 2: the weight is '-2'"),
        ("g.graphml", graphml("<hyperedge/>"), "line 2: hyperedges"),
        ("g.graphml", graphml('<node id="a"/>'), "line 2: a second node"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY e "text">]>' + graphml(""), "line 1: XML entities"),
        ("g.gexf", gexf(f'{AB} weight="NaN"/>'), "line 2: the weight is 'NaN'"),
        ("g.gexf", gexf(f"{AB}/>")[:-20], "line 2: the XML is damaged"),
        ("g.gml", gml("edge [ source 1 target 2 weight INF ]"), "line 3: the weight is 'INF'"),
        ("g.gml", gml("edge [ source 1 ]"), "line 3: an edge has no target"),
        ("g.gml", gml("")[:-1], "line 1: .*never closed"),
        ("g.net", "*Vertices 2\n*Arcs\n1 3\n", "line 3: there is no vertex 3"),
        ("g.net", "*Vertices 2\n*Arcs\n1 2 heavy\n", "line 3: the weight 'heavy'"),
        ("g.net", "*Vertices 2\n*Acrs\n1 2\n", "line 2: .*not a section"),
        ("g.net", "*Vertices 5000000000\n", "line 1: .*5,000,000,000 nodes"),
        ("g.graph", "5000000000 1\n2\n1\n", "line 1: .*5,000,000,000 nodes"),
        ("g.graph", "3 2\n2\n1 3\n", "line 1: the header declares 2 edges"),
        ("g.graph", "3 1\n2\n\n1\n", "line 2: the neighbour '2' does not list"),
        ("g.graph", "1 2\n2 3\n3 1\n", "--format edges"),
        ("g.mtx", MTX + "coordinate real general\n5000000000 5000000000 0\n", "line 2: .*limit"),
        ("g.mtx", MTX + "array real general\n1000000 1000000\n1\n", "line 2: .*too short"),
        ("g.mtx", MTX + "coordinate real general\n2 3 0\n", "line 2: .*square"),
        ("g.mtx", MTX + "coordinate real general\n2 2 1\n0 1 1\n", "line 3: Row index out of bounds"),
        ("g.mtx", MTX + "coordinate complex general\n2 2 0\n", "line 1: a complex"),
        ("g.xls", b"\xd0\xcf\x11\xe0\0", "save it as .xlsx"),
    ],
)
def test_refuses(read, name, text, message):
    with pytest.raises(InputError, match=f"{name}[,:] .*{message}"):
        read(text, name)


@pytest.mark.parametrize(
    ("change", "message"), [({"indices": [7]}, "not a sound file"), ({"shape": [5 * 10**9] * 2}, "limit")]
)
def test_an_npz_is_checked_before_it_is_used(read, change, message):
    arrays = {"format": "csr", "shape": [2, 2], "data": [1.0], "indices": [1], "indptr": [0, 1, 1]}
    sound, faulty = io.BytesIO(), io.BytesIO()
    np.savez(sound, **arrays)
    np.savez(faulty, **arrays | change)
    assert (read(sound.getvalue()).matrix != sparse.csr_array([[0, 1], [0, 0]])).nnz == 0
    with pytest.raises(InputError, match=message):
        read(faulty.getvalue())


def test_each_sheet_of_edges_is_a_graph(read_all, written):
    book = openpyxl.Workbook()
    for name, rows in {
        "nodes": [["Id", "Label"], [1, "Ann"]],
        "May": [[], [None, "Contacts"], [None, "From", "To", "Weight"], [None, 1, 2.0, 0.5]],
        "June": [[None, "a", "b"], ["a", None, 2], ["b", 1]],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    with pytest.warns(GuessWarning, match="g.xlsx, sheet 'nodes': left out"):
        family = read_all(content.getvalue(), "g.xlsx")
    assert {name: written(graph) for name, graph in family.items()} == {"May": "1-2:0.5", "June": "a>b:2 b>a"}


def test_parquet_names_are_text_and_its_extra_is_named(read, monkeypatch):
    content = pd.DataFrame({"source": [1, 2], "target": ["2", "x"]}).to_parquet()
    assert read(content).nodes == ("1", "2", "x")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"\.\[parquet\]"):
        read(content)
