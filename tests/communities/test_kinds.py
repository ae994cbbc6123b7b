"""Layers that follow different partitions."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

from benchmarks import following_families
from benchmarks.planted import RECIPES, planted
from benchmarks.planted_series import SUBJECTS, factors, kinds
from covns_pymoo import Graph, GuessWarning, correlations, detect, load, read_graphs, track
from covns_pymoo.communities.multilayer import partitions as solving
from covns_pymoo.communities.search import checkpoint, monitor
from covns_pymoo.communities.search.aim import Aim
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.tracking import Tracking
from covns_pymoo.communities.tuning import FOLDS
from tests.communities.families import one_run, partitions

FAST = {"seed": 1, "effort": "fast"}
CLEAR = SUBJECTS._replace(mixing=0.3, stay=0.95, n_nodes=100)


def named(graphs):
    return {f"layer {k}": graph for k, graph in enumerate(graphs)}


@pytest.mark.parametrize("sizes", [[10, 10], [7, 7, 6]])
def test_kinds_are_exact_and_each_has_its_groups(sizes):
    graphs, truth, kind = kinds(sizes, 1)
    found = one_run(graphs, **FAST)
    assert adjusted_rand_score(kind, found.kinds) == 1 and found.kinds[0] == 0
    assert np.mean(list(map(adjusted_mutual_info_score, truth, found.ids))) > 0.95
    assert not found.settings["ordered"]
    assert found.to_frame().community.nunique() == 4 * len(sizes)
    assert len(found.differences()) < 40 and len(found.moves()) < 80 and found.events().empty


@pytest.mark.parametrize("recipe", [SUBJECTS, CLEAR._replace(stay=0.7), SUBJECTS._replace(mixing=1)])
def test_layers_of_one_kind_stay_one(recipe):
    assert detect(named(kinds([12], 1, recipe)[0]), **FAST).kinds == [0] * 12


def test_neither_a_drift_nor_other_nodes_make_a_kind():
    assert not any(detect(planted(RECIPES["restless"]._replace(n_nodes=500, mixing=0.3), 1)[0], **FAST).kinds)
    [whole], _, _ = kinds([1], 1, CLEAR._replace(n_nodes=300, degree=40))
    casts = [np.arange(start, start + 170) for start in (0, 0, 130, 130)]
    layers = [Graph(whole.matrix[cast][:, cast], cast) for cast in casts]
    assert not any(detect(named(layers), **FAST).kinds)


@pytest.mark.parametrize("n_graphs", [30, 90])
def test_a_long_drift_is_one_kind_for_work_that_grows_little_faster_than_its_length(n_graphs, monkeypatch):
    summed, solve = [], solving._solve

    def counted(multilayer, batch, halt):
        summed.extend(t for aggregate in batch[0] for t in aggregate.stretch)
        return solve(multilayer, batch, halt)

    graphs = planted(CLEAR._replace(stay=0.85, n_nodes=300, n_graphs=n_graphs), 1)[0]
    found = detect(named(graphs), **FAST)
    monkeypatch.setattr(solving, "_solve", counted)
    assert not any(found.kinds)
    assert n_graphs < len(summed) <= 6 * FOLDS * n_graphs


def test_two_drifts_that_never_meet_are_two_kinds():
    drift = CLEAR._replace(stay=0.9, n_nodes=300, n_graphs=15)
    found = detect(named([*planted(drift, 1)[0], *planted(drift, 2)[0]]), **FAST)
    assert found.kinds == [0] * 15 + [1] * 15


@pytest.mark.parametrize("sizes", [[6], [3, 4]])
def test_the_order_of_the_layers_changes_nothing_but_ids(sizes):
    family = named(kinds(sizes, 2, CLEAR._replace(mixing=0.5, stay=0.9))[0])
    shuffled = {name: family[name] for name in np.random.default_rng(1).permutation(list(family)).tolist()}
    found, other = (track(each, replicates=1, **FAST) for each in (family, shuffled))
    order = [other.names.index(name) for name in family]
    assert [partitions(other)[k] for k in order] == partitions(found)
    assert adjusted_rand_score([other.kinds[k] for k in order], found.kinds) == 1
    assert len(set(found.kinds)) == len(sizes)


def test_a_reset_is_a_new_kind_and_in_a_bare_list_stays_a_change_point():
    graphs, _, kind = kinds([4, 4], 1, CLEAR._replace(stay=1))
    graphs = [graphs[k] for k in np.argsort(kind)]
    assert one_run(graphs, ordered=True, **FAST).kinds == [0] * 4 + [1] * 4
    with pytest.warns(GuessWarning, match="taken as snapshots"):
        found = one_run(graphs, **FAST)
    assert found.kinds == [0] * 4 + [1] * 4 and found.change_points().graph.tolist() == ["4"]


def test_subjects_of_two_kinds_are_told_apart_by_their_series_and_by_their_matrices():
    order = np.random.default_rng(0).permutation(48)
    tables = [factors(seed, 0.5, n_switching=0, shape=(80, 48))[0] for seed in range(8)]
    family = correlations(tables[:4] + [table[:, order] for table in tables[4:]])
    for given in (family, named(graph.matrix for graph in family.values())):
        assert one_run(given, objective="signed", **FAST).kinds == [0] * 4 + [1] * 4


def test_a_number_of_groups_holds_in_each_kind_and_an_empty_layer_does_no_harm():
    graphs, _, kind = kinds([3, 3], 1, CLEAR)
    found = one_run(named([*graphs, nx.Graph()]), n_communities=4, **FAST)
    assert found.n_communities == [4] * 6 + [0] and adjusted_rand_score(kind, found.kinds[:6]) == 1


def test_new_layers_join_their_kind_and_take_its_ids(tmp_path):
    graphs, truth, kind = kinds([5, 5], 3, CLEAR)
    track(named(graphs[:7]), replicates=1, **FAST).save(tmp_path, report=False)
    later = load(tmp_path).update(named(graphs))
    assert adjusted_rand_score(kind, later.kinds) == 1
    assert adjusted_rand_score(np.ravel(truth + 4 * kind[:, None]), np.concatenate(later.ids)) > 0.9


def test_a_run_that_found_kinds_resumes_to_the_same_answer(tmp_path, monkeypatch):
    family = read_graphs(named(kinds([3, 3], 1, CLEAR)[0]))
    goal, options = Tracking(Aim(), replicates=1), SearchOptions(1, "fast")
    monkeypatch.setattr(monitor, "FIRST_SECONDS", 0)
    monkeypatch.setattr(monitor, "EVERY_SECONDS", 0)
    monkeypatch.setattr(monitor, "LARGEST_SHARE", 1e9)

    def interrupt(doing, done):
        if doing.startswith("Following") and done > 0.5:
            raise KeyboardInterrupt

    path = tmp_path / "checkpoint.npz"
    assert goal.run(family, options, monitor.Monitor(interrupt, path)).interrupted
    resumed = goal.run(family, options, monitor.Monitor(resumed=checkpoint.load(path)))
    assert max(resumed.kinds) == 1
    assert resumed.to_frame().equals(goal.run(family, options, monitor.Monitor()).to_frame())


def test_a_day_that_the_usual_groups_predict_as_well_as_any_is_no_kind_of_its_own(data):
    found = one_run(following_families.load("hospital", data, 1)[0], ordered=True, seed=1)
    assert set(found.kinds) == {0} and found.unusual().empty
