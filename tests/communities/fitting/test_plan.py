"""Where hidden pairs can say little, or only of some graphs."""

import networkx as nx
import numpy as np
import pytest

from covns_pymoo import track
from tests.communities.families import clear_graphs, cliques, one_run, partitions


def as_sets(groups):
    return set(map(frozenset, groups))


@pytest.mark.parametrize("own_nodes", [False, True])
@pytest.mark.parametrize("place", [0, 3, 6])
def test_a_large_graph_of_noise_does_not_drown_the_clear_ones(place, own_nodes):
    noise = nx.gnm_random_graph(1500, 7500, seed=1)
    family = clear_graphs(6)
    family.insert(place, nx.relabel_nodes(noise, lambda v: v + 1000 * own_nodes))
    found = one_run(family, ordered=True, seed=1)
    groups = as_sets(np.arange(60).reshape(3, 20).tolist())
    assert [own == groups for own in partitions(found)] == [k != place for k in range(7)]
    assert found.confidence[place][1400] == 0
    assert found.moves().empty
    assert found.events().empty or (own_nodes and place != 3)  # there the clear groups begin or end


@pytest.mark.parametrize(
    "pieces",
    [[nx.star_graph(9)] * 10, [nx.path_graph(2)] * 50, [nx.star_graph(60)] * 8, [nx.path_graph(3)] * 300],
    ids=["stars", "couples", "large stars", "many triples"],
)
def test_pieces_without_a_path_between_them_are_groups_of_their_own(pieces):
    graph = nx.disjoint_union_all(pieces)
    found = track([graph] * 6, ordered=True, replicates=1, seed=1)
    assert partitions(found) == [as_sets(nx.connected_components(graph))] * 6
    assert found.tracks.chosen.verdict != "no structure"


def test_pieces_of_noise_stay_apart_too():
    family = [
        nx.disjoint_union_all([nx.gnm_random_graph(300, 1500, seed=t), nx.path_graph(2)]) for t in range(4)
    ]
    assert all({300, 301} in sets for sets in one_run(family, ordered=True, seed=1).sets)


def test_hubs_keep_their_loyal_leaves():
    random, home = np.random.default_rng(1), np.arange(300) % 10
    hubs = np.where(random.random((8, 300)) < 0.98, home, random.integers(10, size=(8, 300)))
    found = one_run(
        [nx.Graph((f"hub {h}", v) for v, h in enumerate(row)) for row in hubs], ordered=True, seed=1
    )
    for groups in found.membership:
        assert len({groups[f"hub {h}"] for h in range(10)}) == 10
        assert np.mean([groups[v] == groups[f"hub {h}"] for v, h in enumerate(home)]) > 0.95


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("size", [8, 12, 20])
def test_reshuffled_cliques_are_found_whatever_their_weights(size, seed):
    random = np.random.default_rng(seed)
    halves = [random.permutation(2 * size).reshape(2, size).tolist() for _ in range(2)]
    family = [cliques(*groups) for groups in halves]
    for graph in family:
        nx.set_edge_attributes(graph, {edge: int(random.integers(1, 6)) for edge in graph.edges}, "weight")
    assert partitions(one_run(family, seed=seed)) == list(map(as_sets, halves))
