import json
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from covns_pymoo import InputError, detect
from covns_pymoo.communities.hierarchy import Hierarchy
from tests.oracles import keeps, nested

RING = nx.ring_of_cliques(30, 5)


def levels(found, k=0):
    return np.array(list(found.hierarchy[k].values())).T


def groups(labels):
    return sorted(np.flatnonzero(labels == label).tolist() for label in set(labels))


def blocks(n, size):
    return groups(np.arange(n) // size)


@pytest.mark.parametrize("seed", range(3))
def test_auto_ends_at_the_cliques_of_a_ring_which_modularity_pairs_up(seed):
    top, bottom = levels(detect(RING, depth="auto", seed=seed))
    assert len(set(top)) < 20
    assert groups(bottom) == blocks(150, 5)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_auto_finds_four_groups_of_four_groups(seed, directed):
    found = detect(nested(seed, directed), depth="auto", seed=seed)
    assert [groups(level) for level in levels(found)] == [blocks(480, 120), blocks(480, 30)]


@pytest.mark.parametrize(
    "graph",
    [
        nx.complete_graph(5),
        nx.complete_graph(60),
        nx.gnm_random_graph(300, 3000, seed=1),
        nx.gnm_random_graph(1000, 3000, seed=2),
        nx.gnp_random_graph(80, 0.5, seed=3),
    ],
)
def test_auto_splits_neither_a_clique_nor_a_random_graph(graph):
    found = detect(graph, depth="auto", seed=1, effort="fast")
    linked = [v for v in graph if graph.degree[v]]
    assert {found.hierarchy[0][v] for v in linked} == {(0,)}


def test_a_given_depth_has_so_many_nested_levels_under_the_usual_first():
    graph = nx.les_miserables_graph()
    found, flat = detect(graph, depth=4, seed=1), detect(graph, seed=1)
    assert len(levels(found)) == 4
    assert found.membership == flat.membership
    assert flat.hierarchy[0] == {node: (community,) for node, community in flat.membership[0].items()}
    for above, below in pairwise(levels(found)):
        assert len(set(zip(above, below, strict=True))) == len(set(below))
    assert len(set(levels(found)[1])) > len(set(levels(found)[0]))


def test_each_split_is_the_best_of_the_community_as_a_graph_of_its_own():
    graph = nx.karate_club_graph()
    top, below = levels(detect(graph, depth=2, seed=1))
    for members in groups(top):
        parts = [np.array(members)[part] for part in groups(below[members])]
        best = detect(graph.subgraph(members), seed=2).modularity[0]
        assert nx.community.modularity(graph.subgraph(members), parts) == pytest.approx(best)


def test_ids_of_every_level_carry_across_a_family_on_any_number_of_threads():
    family = [nested(0), nx.empty_graph(3), nested(1)]
    one, two = (detect(family, depth="auto", seed=1, effort="fast", n_jobs=jobs) for jobs in (1, 2))
    assert one.hierarchy == two.hierarchy
    assert one.hierarchy[0] == one.hierarchy[2]
    assert len(set(one.hierarchy[1].values())) == 3


def test_the_least_size_and_fixed_groups_hold_at_every_level():
    limits = {"min_size": 35, "fixed": {0: "a", 119: "a", 200: "b"}}
    found = levels(detect(nested(0), depth=3, n_communities=4, seed=1, effort="fast", **limits))
    assert keeps(nested(0), found, **limits).all()
    assert len(set(found[0])) == 4 < len(set(found[1]))


@pytest.mark.parametrize("objective", ["signed", "cpm", "bipartite"])
def test_other_objectives_split_too(objective):
    rng, group = np.random.default_rng(0), np.arange(120) // 15
    same, kin = group[:, None] == group, group[:, None] // 4 == group // 4
    values = rng.normal(0, 0.1, same.shape) + same + kin
    values = np.maximum(values, 0) if objective == "bipartite" else np.triu(values - 0.2, 1)
    options = {"resolution": 0.3} if objective == "cpm" else {}
    source = values if objective == "bipartite" else values + values.T
    found = levels(detect(source, objective=objective, depth="auto", seed=1, **options))
    assert [groups(level[:120]) for level in found] == [blocks(120, 60), blocks(120, 15)]


def test_the_files_gain_a_column_for_each_level_and_can_be_a_start(tmp_path):
    found = detect(RING, depth=3, seed=1)
    found.save(tmp_path, report=False)
    rows = pd.read_csv(tmp_path / "communities.csv")
    assert list(rows) == list(found.to_frame()) == ["graph", "node", "community", "level_2", "level_3"]
    assert (levels(found) == rows.iloc[:, 2:].to_numpy().T).all()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["graphs"][0]["levels"] == [found.n_communities[0], 30, 30]
    assert found.agreement(tmp_path / "communities.csv")[0].ari == 1


def test_ctrl_c_keeps_the_levels_so_far(monkeypatch):
    split = Hierarchy._split

    def once(self, *arguments):
        if len(self.levels) == 2:
            raise KeyboardInterrupt
        return split(self, *arguments)

    monkeypatch.setattr(Hierarchy, "_split", once)
    with pytest.raises(KeyboardInterrupt) as stopped:
        detect(RING, depth=3, seed=1)
    assert groups(levels(stopped.value.found)[-1]) == blocks(150, 5)


@pytest.mark.parametrize("depth", [0, 1.5, "deep", True, 21, None])
def test_an_unusable_depth_is_refused(depth):
    with pytest.raises(InputError, match="depth must be"):
        detect(RING, depth=depth)
