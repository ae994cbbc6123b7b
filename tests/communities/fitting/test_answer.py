"""Nodes and graphs that say little about groups."""

import networkx as nx
import numpy as np
import pytest

from covns_pymoo import detect, read_graphs, track
from tests.communities.families import clear_graphs, cliques, one_run, partitions


@pytest.mark.parametrize("coupling", ["auto", 0, "all"])
@pytest.mark.parametrize("ordered", [True, False])
def test_nodes_that_never_have_an_edge_stay_alone(ordered, coupling):
    family = clear_graphs(5)
    for graph in family:
        graph.add_nodes_from("abcdefgh")
        graph.add_edge("z", "z")
    found = one_run(family, ordered=ordered, coupling=coupling, seed=1)
    assert all({frozenset(node) for node in "abcdefghz"} < own for own in partitions(found))
    assert found.moves().empty and found.events().empty


@pytest.mark.parametrize("solve", [track, detect])
def test_a_graph_of_self_loops_causes_no_move_and_no_event(solve):
    graph, loops = cliques("abcde", "vwxyz"), nx.Graph([("a", "a")])
    loops.add_nodes_from(graph)
    found = solve({"day 1": graph, "day 2": loops, "day 3": graph}, seed=1)
    assert found.moves().empty and found.events().empty
    assert found.membership[0] == found.membership[2]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("leaves", [5, 25])
def test_the_hub_of_a_star_is_with_its_leaves(leaves, directed):
    star = nx.DiGraph([(0, v) for v in (*range(1, leaves), 1000)])
    family = [star, *(graph.to_directed() for graph in clear_graphs(4, size=30))]
    first = one_run(family, ordered=True, directed=directed, seed=1).membership[0]
    assert len(set(first.values())) == 1


def test_the_star_of_enrons_first_month_does_not_set_its_leaves_against_its_hub(data):
    """The degrees explain a star, so its nodes have the groups that other months give them."""
    found = one_run(read_graphs(data / "known" / "enron" / "edges.csv", window="1mo", directed=True), seed=1)
    hub = found.graphs["1999-01"].edges()[0][0]
    leaves = np.delete(found.ids["1999-01"], hub)
    assert len(set(leaves)) > 1 or leaves[0] == found.ids["1999-01"][hub]
