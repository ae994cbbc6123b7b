import copy
import json
import pickle
from xml.etree import ElementTree

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from covns_pymoo import InputError, detect

GROUPS = [["a", "b", "c"], ["d", "e"]]
KNOWN = {"a": "x", "b": "x", "c": "x", "d": "y", "e": "y"}


def test_results_are_lists_that_also_take_names(planted):
    found = planted({"may": GROUPS, "2020": [["a", "b"]]})
    assert found.modularity == [0.375, 0] == json.loads(json.dumps(found.modularity))
    assert found.modularity["may"] == found.modularity[-2] == found.modularity[np.int64(0)] == 0.375
    assert found.membership[2020] == found.membership["2020"] == {"a": 0, "b": 0}
    assert found.n_communities.items() == [("may", 2), ("2020", 1)]
    assert (len(found), found.modularity[:1], np.mean(found.modularity)) == (2, [0.375], 0.1875)
    with pytest.raises(KeyError, match="did you mean 'may'"):
        found.modularity["mai"]
    with pytest.raises(IndexError):
        found.modularity[2]


def test_a_result_can_be_copied_and_sent_to_another_process(planted):
    found = planted([GROUPS])
    for twin in (copy.deepcopy(found), pickle.loads(pickle.dumps(found))):
        assert twin.membership["g0"] == found.membership[0]


def test_the_frame_has_a_row_for_each_node_of_each_graph(planted):
    frame = planted([[[(0, 1), (0, 2)], [7]], [], [[7, 8]]]).to_frame()
    assert list(frame) == ["graph", "node", "community"]
    assert frame.values.tolist() == [
        ["g0", (0, 1), 0],
        ["g0", (0, 2), 0],
        ["g0", 7, 1],
        ["g2", 7, 2],
        ["g2", 8, 2],
    ]


@pytest.mark.parametrize(
    "known",
    [
        KNOWN,
        pd.Series(KNOWN),
        [KNOWN, KNOWN],
        {"g1": KNOWN, "g0": KNOWN},
        [set(group) for group in GROUPS],
        pd.DataFrame(KNOWN.items(), columns=["Node", "party"]),
    ],
)
def test_known_groups_come_in_many_forms(planted, known):
    scores = planted([[*GROUPS, ["z"]], [list("abcde")]]).agreement(known)
    assert scores == [(5, 1, 1), (5, 0, 0)]


@pytest.mark.parametrize("header", ["node,community\n", "Id,Class\n", "who,what\n", ""])
def test_known_groups_come_from_a_file_with_any_header_or_none(planted, tmp_path, header):
    (tmp_path / "known.csv").write_text(header + "1,x\n2,x\n3,NA\nZoe\u0308,NA\n5,\n6,#N/A\n", "utf-8")
    assert planted([[[1, 2], [3, "Zo\xeb", 5, 6]]]).agreement(tmp_path / "known.csv") == [(4, 1, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,community\nq,1\n", "none of the nodes"),
        ("node,community\n", "none of the nodes"),
        ("node,community\na,1\na,2\n", "line 3: node 'a'"),
        ("source,target,weight\na,b,1\n", "needs the columns node and community"),
        ("graph,node,community\nx,a,1\ny,a,1\n", "2 partitions for 1 graphs"),
        (None, "cannot read"),
    ],
)
def test_a_useless_file_of_groups_is_refused(planted, tmp_path, text, message):
    if text:
        (tmp_path / "known.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        planted([GROUPS]).agreement(tmp_path / "known.csv")


@pytest.mark.parametrize("directed", [False, True])
def test_networkx_and_igraph_get_the_reported_q_from_every_export(tmp_path, directed):
    network = nx.gnm_random_graph(30, 70, seed=1, directed=directed)
    network.add_edges_from([(3, 3), ("3", 4), ("<&>\x00", 5)])
    network.add_node("alone")
    nx.set_edge_attributes(network, {edge: 1 + i / 7 for i, edge in enumerate(network.edges)}, "weight")
    found = detect([nx.karate_club_graph(), network], seed=1, effort="fast")
    q = pytest.approx(found.modularity[1], abs=1e-9)
    assert nx.community.modularity(network, found.sets[1]) == q
    assert igraph.Graph.from_networkx(network).modularity(found.labels[1], "weight") == q
    for name, read in (("g.graphml", nx.read_graphml), ("g.gexf", nx.read_gexf)):
        found.export(tmp_path / name, 1)
        again = read(tmp_path / name)
        assert (len(again), again.is_directed()) == (33, directed)
        assert nx.community.modularity(again, nx.utils.groups(dict(again.nodes("community"))).values()) == q
    again = igraph.Graph.Read_GraphML(str(tmp_path / "g.graphml"))
    assert again.modularity([int(c) for c in again.vs["community"]], "weight") == q


@pytest.mark.parametrize(("name", "message"), [("g.grafml", "'graphml'"), ("no/g.gexf", "cannot write")])
def test_an_export_that_cannot_be_written_is_refused(planted, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        planted([GROUPS]).export(tmp_path / name)


def test_an_attribute_of_nodes_named_weight_has_a_key_of_its_own(tmp_path):
    network = nx.Graph([("a", "b", {"weight": 2.0})])
    nx.set_node_attributes(network, {"a": 70, "b": 80}, "weight")
    detect(network, effort="fast").export(tmp_path / "g.graphml")
    keys = [key.get("id") for key in ElementTree.parse(tmp_path / "g.graphml").findall("{*}key")]
    assert len(keys) == len(set(keys))
    assert 70 in nx.read_graphml(tmp_path / "g.graphml").nodes["a"].values()


def test_the_labels_of_a_result_are_taken_back(planted):
    found = planted([[["a", "b"], ["c"]], [["a"], ["b", "d", "e"]]])
    assert found.agreement(found.labels) == [(3, 1, 1), (4, 1, 1)]
    assert found.agreement(found.labels[0])[0] == (3, 1, 1)
