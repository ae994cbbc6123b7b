"""Groups as other tools give them: tables from R and NumPy, and lists in node order."""

import igraph
import numpy as np
import pytest

from covns_pymoo import Graph, GuessWarning, InputError
from covns_pymoo.graphs.groups import labels_from

pytestmark = pytest.mark.filterwarnings("error")


def graphs(*names):
    return {f"g{k}": Graph(np.zeros((len(nodes),) * 2), nodes) for k, nodes in enumerate(names)}


def labels(source, family):
    return [found.tolist() for found in labels_from(source, family, "known")]


@pytest.mark.parametrize(
    "text",
    [
        '"V1" "V2"\n"1" 10 7\n"2" 20 7\n"3" 30 8\n"4" 40 NA\n',
        '"node" "group"\n"5" 10 "x"\n"3" 20 "x"\n"9" 30 "y"\n',
        '"","V1","V2"\n"1",10,7\n"2",20,7\n"3",30,8\n',
        '"x"\n"10" 7\n"20" 7\n"30" 8\n',
        '"","x"\n"10",7\n"20",7\n"30",8\n',
        "node,group\n10,1\n20,1.0\n30,2\n10,1.0\n",
        "node;group\n10;1\n20;1,0\n30;2\n",
        "10 1\n20 1.000000000000000000e+00\n30 2\n",
        "node,group\n10,1.1\n20,1.1\n30,1.10\n",
    ],
)
def test_files_of_groups(tmp_path, text):
    (tmp_path / "known.txt").write_text(text)
    assert labels(tmp_path / "known.txt", graphs([10, 20, 30, 40])) == [[0, 0, 1, -1]]


@pytest.mark.parametrize(
    "membership",
    [
        [5, 5, 2],
        ("x", "x", "y"),
        np.array([1.0, 1.0, 0.0]),
        igraph.VertexClustering(igraph.Graph(3), [1, 1, 0]),
    ],
)
def test_a_list_is_in_node_order_and_carries_over_by_name(membership):
    assert labels(membership, graphs("abc", "ca")) == [[0, 0, 1], [0, 1]]


@pytest.mark.parametrize("lists", [[[0, 0, 1], [4, 4]], {"g1": [4, 4], "g0": np.array([0, 0, 1])}])
def test_a_list_for_each_graph(lists):
    assert labels(lists, graphs("abc", "ca")) == [[0, 0, 1], [0, 0]]


def test_a_list_that_fits_no_graph_or_several():
    with pytest.raises(InputError, match="lists 2 groups in node order, and graph 'g0' has 3"):
        labels([0, 1], graphs("abc"))
    with pytest.warns(GuessWarning, match="node order of graph 'g0'"):
        assert labels([0, 0, 1], graphs("abc", "cab")) == [[0, 0, 1], [0, 1, 1]]
