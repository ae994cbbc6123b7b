import inspect
import io
import subprocess
import sys
from typing import Any

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import typer
from scipy import sparse
from typer.testing import CliRunner

from covns_pymoo.cli.inputs import reads_graphs
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import as_graph, input_files, read_graphs
from covns_pymoo.graphs.graph import Graph


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Make files of one edge in the working directory."""
    monkeypatch.chdir(tmp_path)

    def make(*names):
        for name in names:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text("source,target,layer\na,b,x\n")
        return list(names)

    return make


@pytest.mark.parametrize("path", ["d", "d/week*", "**/week*"])
def test_folders_and_globs_sort_as_people_count(files, path):
    files("d/week10.csv", "d/week2.CSV", "d/README.txt", "d/.hidden.csv", "d/plot.png", "d/~$week2.xlsx")
    assert list(read_graphs(path)) == ["week2", "week10"]
    assert [file.name for file in input_files(path)] == ["week2.CSV", "week10.csv"]


def test_files_of_one_name_stay_two_graphs(files):
    paths = files("a/g.csv", "b/g.csv", "h.csv", "h.tsv", "x[1].csv", "x[1].csv", "v1.2.txt.gz")
    names = ["a/g", "b/g", "h.csv", "h.tsv", "x[1].csv", "x[1].csv (2)", "v1.2"]
    assert list(read_graphs(paths)) == names


def test_names_in_a_family(files):
    [path] = files("g.csv")
    matrix = np.ones((2, 2))
    assert list(read_graphs([matrix, path, matrix])) == ["0", "g", "2"]
    assert list(read_graphs({2024: matrix, "b": path})) == [2024, "b"]
    assert list(read_graphs(path, by="layer")) == ["x"]
    assert list(read_graphs([path, *files("h.csv")], by="layer")) == ["g/x", "h/x"]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"*Vertices 3\n*Edges\n1 2\n")))
    assert read_graphs("-")["stdin"].n_nodes == 3
    assert input_files("-") == []


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ([], {}, "family is empty"),
        ({}, {}, "family is empty"),
        ("absent.csv", {}, "absent.csv: no such file"),
        ("*.gml", {}, "no file matches"),
        (".", {}, "holds no graph file"),
        ("", {}, "is empty"),
        ([(1, 2), (2, 3)], {}, r"graph '0': \(1, 2\) is not a graph"),
        ({"x": -np.ones((2, 2))}, {}, "graph 'x': .*weight -1"),
        (np.ones((2, 2)), {"by": "layer"}, "no columns"),
        (nx.Graph([(1, 2, {"weight": "heavy"})]), {}, "edge from 1 to 2: the weight 'heavy'"),
        (nx.Graph([(1, 2, {"hours": 2})]), {"weight": "huors"}, "did you mean 'hours'"),
        (pd.DataFrame({"source": [1, None], "target": [2, 3]}), {}, "row 1: the source"),
        (pd.DataFrame({"from": 1, "to": 2, "weight": pd.array([None], "Int64")}, [7]), {}, "row 7"),
        ("g.csv", {"directed": "no"}, "True or False"),
        ("g.csv", {"format": "graphlm"}, "did you mean 'graphml'"),
        ("g.csv", {"encoding": "hex"}, "unknown encoding"),
        ("g.csv", {"source": "a"}, "go together"),
    ],
)
def test_refuses(files, inputs, options, message):
    with pytest.raises(InputError, match=message):
        read_graphs(inputs, **options)


def test_as_graph_takes_exactly_one():
    with pytest.raises(InputError, match="holds 2"):
        as_graph([np.ones((2, 2))] * 2)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("through_igraph", [False, True])
def test_library_graphs_keep_their_nodes_and_weights(kind, through_igraph):
    graph = kind([(3, "3", {"weight": 2.5}), ("3", 3), (3, 3), ((0, 1), 3), ((0, 1), 3)])
    graph.add_node("alone")
    found = as_graph(igraph.Graph.from_networkx(graph, "name") if through_igraph else graph)
    assert (found.nodes, found.directed) == (tuple(graph), graph.is_directed())
    assert np.array_equal(found.matrix.toarray(), nx.to_numpy_array(graph))


@pytest.mark.parametrize("prepare", [lambda graph: graph, as_graph])
def test_direction_can_be_overruled(written, prepare):
    assert written(as_graph(prepare(nx.Graph(["ab", "bb"])), directed=True)) == "a>b b>a b>b"
    assert written(as_graph(prepare(nx.DiGraph(["ab", "ba", "bb"])), directed=False)) == "a-b:2 b-b"


@pytest.mark.parametrize(
    "as_frame",
    [
        nx.to_pandas_edgelist,
        nx.to_pandas_adjacency,
        lambda graph: nx.to_pandas_edgelist(graph).convert_dtypes(),
        lambda graph: nx.to_pandas_edgelist(graph).astype("category"),
        lambda graph: nx.to_pandas_edgelist(graph).groupby(["source", "target"]).sum(),
        lambda graph: pd.DataFrame(list(graph.edges(data="weight"))),
    ],
)
def test_frames_keep_the_types_of_their_names(links, as_frame):
    graph = nx.karate_club_graph()
    found = as_graph(as_frame(graph))
    assert links(found) == {frozenset((a, b)): weight for a, b, weight in graph.edges(data="weight")}
    assert {type(node) for node in found.nodes} == {int}


def test_a_graph_passes_untouched():
    graph = Graph(sparse.eye_array(2))
    assert read_graphs(graph)["0"] is graph
    assert as_graph(graph, directed=False) is graph


def test_matrices_import_no_table_or_graph_library():
    code = (
        "import sys, scipy.sparse; from covns_pymoo.graphs.family import read_graphs;"
        "read_graphs(read_graphs(scipy.sparse.eye_array(2)));"
        "print({'pandas', 'networkx', 'igraph'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@reads_graphs
def show(inputs: list[str], *, seed: int = 0, reading: dict[str, Any]) -> None:
    print(seed, reading, list(read_graphs(inputs, **reading)))


def invoke(*arguments):
    app = typer.Typer()
    app.command()(show)
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_every_option_of_read_graphs_is_a_flag(files):
    assert set(inspect.signature(show).parameters) - {"seed"} == set(
        inspect.signature(read_graphs).parameters
    ) - {"signed", "two_mode"}  # which --objective sets
    printed = invoke(*files("g.csv"), "--undirected", "--by", "layer", "--seed", "3").stdout
    assert printed == "3 {'directed': False, 'by': 'layer'} ['x']\n"


@pytest.mark.parametrize(
    ("typed", "order"), [("w1 w10 w2", "w1 w2 w10"), ("w2 w1 w10", "w2 w1 w10"), ("b a", "b a")]
)
def test_the_order_of_a_shell_is_undone_and_that_of_a_user_is_kept(files, typed, order):
    assert str(order.split()) in invoke(*files(*(f"{name}.csv" for name in typed.split()))).stdout


@pytest.mark.filterwarnings("default")
def test_a_guess_is_one_line_on_the_command_line(files, tmp_path):
    (tmp_path / "g.csv").write_text("Title\na,b\nb,c\n")
    assert invoke("g.csv").stderr == "warning: g.csv, line 1: 'Title' is taken for a title and left out\n"
