"""Merges and splits, from starts that single nodes cannot mend."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks.planted import RECIPES, planted
from covns_pymoo import Graph, Model
from covns_pymoo.communities.fitting import pipeline
from covns_pymoo.communities.fitting.posterior import likeliest
from covns_pymoo.communities.fitting.sampler import Sweeps, sample
from covns_pymoo.communities.fitting.start import Start
from covns_pymoo.communities.model.layouts import Chain, Star
from covns_pymoo.communities.multilayer.building import as_multilayer
from covns_pymoo.communities.multilayer.partitions import Settings
from covns_pymoo.communities.runner import Runner
from tests.communities.families import SMALL, one_run

MILD = SMALL._replace(mixing=0.45, stay=0.99, n_nodes=400)


def drawn_from(graphs, start, kind=Chain, sweeps=(20, 20, 8)):
    series = as_multilayer(graphs, [np.arange(graphs[0].n_nodes)] * len(graphs))
    first = start[:, series.codes].ravel()
    samples = sample(kind(series, 0.7), Model(), Settings(0.7), first, Sweeps(*sweeps), 1, Runner()).samples
    return likeliest([each.likeliest for each in samples]).reshape(len(graphs), -1), series.codes


def worst_ari(found, truth):
    return min(map(adjusted_rand_score, truth, found))


def test_track_separates_two_true_groups_that_its_start_joins(monkeypatch):
    graphs, truth = planted(RECIPES["faint"], 1)
    joined = np.maximum(truth, 1).ravel()
    monkeypatch.setattr(pipeline, "find_start", lambda *_: Start(joined, [[]] * 16))
    given = {"coupling": 0.7, "resolution": 1, "ordered": True, "seed": 1}
    found = one_run(graphs, **given)
    assert found.n_communities == [8] * 16 and worst_ari(found.labels, truth) > 0.9
    assert one_run(graphs, model=Model(steps=Model().steps[-1:]), **given).n_communities[8] == 7


@pytest.mark.parametrize("kind", [Chain, Star])
def test_groups_are_split_and_merged_among_layers_too(kind):
    graphs, truth = planted(MILD, 1)
    start = np.maximum(truth, 1)
    start[(truth == 3) & (np.arange(400) % 2 == 0)] = 0
    found, nodes = drawn_from(graphs, start, kind)
    assert worst_ari(found, truth[:, nodes]) > 0.9


def test_a_group_can_begin_and_end_where_the_start_has_no_sign_of_it():
    graphs, truth = planted(RECIPES["events"]._replace(n_nodes=600, n_groups=5, n_graphs=12, mixing=0.4), 1)
    fewest = min(range(12), key=lambda t: len(set(truth[t])))
    found, nodes = drawn_from(graphs, np.tile(truth[fewest], (12, 1)))
    assert worst_ari(found, truth[:, nodes]) > 0.9


@pytest.mark.parametrize("first", [0, 6, 13, 21, 27])
def test_a_few_sweeps_find_a_short_split_anywhere_in_a_long_series(first):
    start = np.tile(np.arange(240) // 80, (30, 1))
    truth = start.copy()
    truth[first : first + 3, :40] = 3
    graphs = []
    for t, groups in enumerate(truth):
        sizes = np.bincount(groups)[list(dict.fromkeys(groups))]
        chances = np.where(np.eye(len(sizes)), 10 / sizes, 0.01)
        graphs.append(Graph(nx.to_numpy_array(nx.stochastic_block_model(sizes.tolist(), chances, seed=t))))
    found, nodes = drawn_from(graphs, start, sweeps=(10, 5, 5))
    assert worst_ari(found, truth[:, nodes]) > 0.9


@pytest.mark.parametrize("coupling", [0.5, 0.7, 0.85])
@pytest.mark.parametrize("reset", [7, 8, 9, 10])
def test_a_reset_is_placed_exactly_wherever_it_falls_among_the_stretches(coupling, reset):
    graphs, truth = planted(RECIPES["reset"]._replace(n_nodes=400, n_groups=5, n_graphs=2 * reset), 1)
    found = one_run(graphs, coupling=coupling, resolution=1, ordered=True, seed=1)
    assert found.change_points()["graph"].tolist() == [str(reset)]
    assert worst_ari(found.labels, truth) > 0.7


@pytest.mark.parametrize("seed", [1, 3])
def test_many_tries_at_merging_do_not_tie_unrelated_graphs_together(seed):
    graphs, truth = planted(RECIPES["unrelated"], seed)
    start = np.array(one_run(graphs, coupling=0.1, resolution=1, ordered=True, effort="fast", seed=1).ids)
    found, nodes = drawn_from(graphs, start, sweeps=(60, 10, 60))
    assert worst_ari(found, truth[:, nodes]) > 0.75
