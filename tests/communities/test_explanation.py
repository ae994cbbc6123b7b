"""`explain` and `overlaps`."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from benchmarks.planted import Recipe, planted
from benchmarks.planted_overlaps import with_overlaps
from benchmarks.planted_series import factors
from covns_pymoo import Graph, InputError, correlations, detect, load, track
from tests.communities.families import cliques, one_run

RECIPE = Recipe(0.3, 0.96, n_groups=5, n_graphs=10, n_nodes=300, degree=10)
FAST = {"seed": 1, "effort": "fast"}


@pytest.fixture(scope="module")
def divided():
    graphs, groups = with_overlaps(RECIPE, 0.1, seed=1)
    return track(graphs, ordered=True, replicates=3, **FAST), graphs, groups


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("lowest", [0, -1])
def test_a_nodes_ties_and_chance_are_sums_over_the_dense_matrix(directed, lowest):
    random = np.random.default_rng(1)
    matrices = random.uniform(lowest, 2, (2, 14, 14)) * (random.random((2, 14, 14)) < 0.4)
    matrices = matrices if directed else matrices + matrices.mT
    found = detect([Graph(W, directed=directed, signed=True) for W in matrices], objective="signed", **FAST)
    table = found.explain(3)
    for name, W, ids in zip(found.names, matrices * (1 - np.eye(14)), found.ids, strict=True):
        weights, expected = np.zeros((2, 14))
        for way in [W, W.T][: 1 + directed]:
            weights += way[3]
            for part in (np.maximum(way, 0), np.minimum(way, 0)) if lowest else [way]:
                others = part.sum(axis=0) * (np.arange(14) != 3)
                expected += part[3].sum() * others / others.sum()
        own = table[table.graph == name]
        assert list(own.community) == sorted(set(ids))
        assert list(own.weight) == pytest.approx([weights[ids == c].sum() for c in own.community])
        assert list(own.expected) == pytest.approx([expected[ids == c].sum() for c in own.community])


def test_a_node_is_explained_where_it_is_and_a_stranger_is_refused():
    found = detect({"a": cliques([1, 2, 3], [4, 5, 6]), "b": cliques([2, 3, 7])}, **FAST)
    assert found.explain("1").values.tolist() == [["a", 0, 2, 0.8], ["a", 1, 0, 1.2]]
    with pytest.raises(InputError, match="no graph has the node 'x'"):
        found.explain("x")


def test_nodes_that_divide_their_ties_are_found_with_both_groups(divided):
    found, _, groups = divided
    sure, true = found.overlaps().query("confidence >= 0.8"), set(np.flatnonzero(groups[0] != groups[1]))
    assert len(true & set(sure.node)) >= max(0.9 * len(sure), 0.85 * len(true))
    group_of_id = pd.Series(groups[0]).groupby(found.ids[-1]).agg(lambda own: own.mode()[0])
    for row in sure[sure.node.isin(true)].itertuples():
        assert {group_of_id[row.community], group_of_id[row.also]} == set(groups[:, row.node])
        ties = found.explain(row.node)
        assert row.share == pytest.approx(
            ties.weight[ties.community == row.also].sum() / ties.weight.sum(), abs=0.06
        )


def lasting_ties():
    """Each edge stays for four graphs, so a mover keeps its old ties for a while."""
    fresh = planted(Recipe(0.2, 0.97, 4, 15, 200, 3), 1)[0]
    return [Graph(sum(each.matrix for each in fresh[t : t + 4]), directed=False) for t in range(12)]


@pytest.mark.parametrize(
    "family",
    [
        lambda: with_overlaps(RECIPE, 0, seed=1)[0],
        lambda: planted(RECIPE._replace(stay=0.8, twist="uneven"), 1)[0],
        lambda: planted(RECIPE._replace(twist="events"), 1)[0],
        lambda: [nx.gnm_random_graph(150, 600, seed=seed) for seed in range(4)],
        lambda: correlations(factors(1)[0], window=100),
        lasting_ties,
    ],
)
def test_movers_merges_and_noise_are_no_overlaps(family):
    found = track(family(), ordered=True, replicates=3, **FAST)
    assert found.overlaps().node.nunique() <= 0.01 * len(found.node_table())


def test_a_slight_leaning_is_no_overlap_however_clear():
    graph = cliques(range(200), range(200, 400))
    graph.add_edges_from([*((0, v) for v in range(200, 215)), *((1, v) for v in range(200, 400))])
    table = detect(graph, **FAST).overlaps()
    assert list(table.node) == [1] and table.confidence.isna().all()


def test_a_replicate_that_does_not_tell_the_groups_apart_votes_against(divided):
    from covns_pymoo.communities.overlaps import find_overlaps

    found = divided[0]
    ids, multilayer = found.lineage.entry_ids, found.plan_for(found.family).multilayer
    finer = 2 * ids + found.timeline.entries.node % 2
    alone, agreed, merged = (
        find_overlaps(multilayer, 1, found.timeline, ids, others).confidence
        for others in ([], [finer], [0 * ids])
    )
    assert len(alone) and np.allclose(agreed, alone) and np.allclose(merged, alone / 2)


def test_overlaps_are_saved_and_outlast_an_update(divided, tmp_path):
    found, graphs, groups = divided
    found.save(tmp_path, report=False)
    pd.testing.assert_frame_equal(load(tmp_path).overlaps(), found.overlaps())
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "overlaps.csv"), found.overlaps(), atol=1e-3)
    later = one_run({f"week {k}": graphs[k] for k in range(7)}, **FAST)
    for k in range(7, 10):
        later = later.update({f"week {k}": graphs[k]})
    true = set(np.flatnonzero(groups[0] != groups[1]))
    assert len(true ^ set(later.overlaps().node)) <= 0.15 * len(true)
