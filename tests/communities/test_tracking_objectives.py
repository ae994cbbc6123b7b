import numpy as np
import pandas as pd
import pytest

from benchmarks.planted import Recipe
from benchmarks.planted import planted as drawn
from covns_pymoo import CommunityDetection, InputError, detect, track
from tests.communities.families import one_run


def groups_over_time(n=90, steps=10):
    """Three groups. Halfway, nodes 0 to 4 join the second."""
    truth = np.tile(np.arange(n) * 3 // n, (steps, 1))
    truth[steps // 2 :, :5] = 1
    return truth


def correlations(truth, signal, market=0.0, samples=40, seed=0):
    rng, family = np.random.default_rng(seed), []
    for labels in truth:
        factors = rng.normal(size=(labels.max() + 1, samples))
        series = signal * factors[labels] + market * rng.normal(size=samples)
        matrix = np.corrcoef(series + rng.normal(size=series.shape))
        family.append(matrix - np.diag(matrix.diagonal()))
    return family


def mean_ari(found, truth):
    known = {name: dict(enumerate(row.tolist())) for name, row in zip(found.names, truth, strict=True)}
    return np.mean([each.ari for each in found.agreement(known)])


@pytest.mark.parametrize("market", [0, 0.6])
@pytest.mark.parametrize("objective", ["signed", "signed-asymmetric"])
def test_noisy_correlations_give_their_groups_and_the_movers(objective, market):
    truth = groups_over_time()
    family = correlations(truth, 0.42, market)
    found = one_run(family, objective=objective, ordered=True, seed=1)
    alone = detect(family, objective=objective, seed=1, effort="fast")
    assert mean_ari(found, truth) > max(0.93, mean_ari(alone, truth) + 0.2)
    moved = set(found.moves().node)
    assert len(moved & set(range(5))) >= 4 and len(moved) <= 9
    expected = CommunityDetection(family[3], found.resolution[3], objective=objective).score(found.labels[3])
    assert found.modularity[3] == found.score[3] == pytest.approx(expected)


def test_paths_keep_the_small_groups_within_blocs_that_move_together():
    rng, group = np.random.default_rng(0), np.arange(96) // 12

    def returns():
        factors = rng.normal(size=(11, 120))
        noise = rng.normal(size=(96, 120))
        return 0.5 * factors[group] + 0.35 * factors[8 + group // 4] + 0.5 * factors[10] + noise

    family = [np.corrcoef(returns()) - np.eye(96) for _ in range(6)]
    found = one_run(family, objective="signed", resolution=1.3, seed=1)
    assert mean_ari(found, np.tile(group, (6, 1))) > 0.97
    assert len(found.moves()) <= 2


@pytest.mark.parametrize("market", [0, 1])
def test_correlations_of_noise_have_no_structure(market):
    found = one_run(correlations(groups_over_time(), 0, market), objective="signed", seed=1)
    assert found.n_communities == [1] * 10 and found.moves().empty


def test_enmity_alone_shows_the_camps():
    truth, rng = groups_over_time(), np.random.default_rng(0)
    foes = [np.triu((row[:, None] != row) & (rng.random((90, 90)) < 0.15)) * -1.0 for row in truth]
    found = one_run([each + each.T for each in foes], objective="signed", ordered=True, seed=1)
    assert mean_ari(found, truth) > 0.95


def test_buyers_and_goods_of_the_same_names_are_followed_apart():
    truth, rng, rows = groups_over_time(), np.random.default_rng(0), []
    goods = 2 - np.arange(60) // 20
    for week, buyers in enumerate(truth):
        pairs = np.argwhere(rng.random((90, 60)) < np.where(buyers[:, None] == goods, 0.2, 0.03))
        rows += [(buyer, good, week) for buyer, good in pairs]
    sales = pd.DataFrame(rows, columns=["buyer", "good", "week"])
    found = one_run(sales, objective="bipartite", by="week", seed=1)
    last = found.membership[9]
    assert last["buyer 0"] == last["buyer 40"] == last["good 30"] != last["good 0"]
    sure = found.moves().query("confidence > 0.5")
    assert set(sure.node) == {f"buyer {v}" for v in range(5)}


@pytest.mark.parametrize("coupling", ["auto", "all", 0])
@pytest.mark.parametrize("count", [1, 2, 4, 9])
def test_every_graph_has_just_the_number_asked_for(count, coupling):
    graphs, truth = drawn(Recipe(n_nodes=160, n_graphs=5, n_groups=4, mixing=0.4), 1)
    found = one_run(graphs, n_communities=count, coupling=coupling, seed=1, effort="fast")
    for graph, labels in zip(graphs, found.labels, strict=True):
        assert len({labels[v] for v in np.concatenate(graph.edges()[:2])}) == count
    if count == 4 and coupling == "auto":
        assert mean_ari(found, truth) > 0.9


def test_a_number_of_groups_works_on_correlations_on_any_number_of_threads():
    truth = groups_over_time()
    family = correlations(truth, 0.6, 0.6)
    how = {"objective": "signed", "n_communities": 3, "replicates": 2, "seed": 1}
    one, two = (track(family, n_jobs=jobs, **how) for jobs in (1, 2))
    assert one.membership == two.membership
    assert mean_ari(one, truth) > 0.95


def test_graphs_that_cancel_in_their_sum_do_no_harm():
    [matrix] = correlations(groups_over_time(30, 1), 1)
    assert len(track([matrix, -matrix], objective="signed", coupling="all", seed=1).membership[0]) == 30


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "cpm"}, "track does not take the objective cpm"),
        ({"min_size": 2}, "track does not take min_size"),
        ({"max_size": 2}, "track does not take max_size"),
        ({"fixed": {0: 1}}, "track does not take fixed"),
        ({"depth": 2}, "track does not take depth"),
        ({"n_communities": 5}, "only 4 nodes have an edge"),
    ],
)
def test_what_track_cannot_do_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        track([1 - np.eye(4)] * 2, **options)
