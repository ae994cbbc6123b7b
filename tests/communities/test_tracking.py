import csv
import json
import math
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import known_groups
from benchmarks.following_scores import changes, is_right, mean_ami, share_near
from benchmarks.planted import RECIPES, ceiling, planted
from covns_pymoo import Graph, InputError, MemeticCoVNS, detect, track
from covns_pymoo.communities import tuning
from tests.communities.families import SMALL, as_dicts, big_events, cliques, one_run
from tests.oracles import graphs as awkward_graphs
from tests.oracles import seeds

SAMPLES = Path(__file__).parents[1] / "fixtures" / "track"


def test_a_faint_family_is_followed_to_the_ceiling_with_true_moves_and_honest_confidence():
    graphs, labels = planted(RECIPES["faint"], 1)
    found, truth = one_run(graphs, seed=1), as_dicts(labels)
    ideal = as_dicts(ceiling(RECIPES["faint"], graphs, labels))
    assert mean_ami(graphs, truth, found.membership) > mean_ami(graphs, truth, ideal) - 0.02
    moves = {(int(graph), node) for graph, node in found.moves()[["graph", "node"]].to_numpy()}
    assert share_near(moves, changes(truth)) > 0.9
    assert share_near(changes(truth), moves) > share_near(changes(truth), changes(ideal)) - 0.03
    sure, right = found.to_frame()["confidence"].to_numpy(), is_right(truth, found.membership)
    for level in (0.6, 0.8, 0.95):
        assert right[abs(sure - level) < 0.045].mean() == pytest.approx(level, abs=0.1)
    assert not big_events(found)


@pytest.mark.parametrize(
    ("recipe", "directed"), [(SMALL, True), (SMALL._replace(n_graphs=60, n_nodes=120, stay=0.99), False)]
)
def test_directed_and_long_families_are_followed_too(recipe, directed):
    graphs, labels = planted(recipe, 1, directed)
    assert mean_ami(graphs, as_dicts(labels), one_run(graphs, seed=1).membership) > 0.9


def test_a_planted_merge_and_split_are_the_only_events():
    graphs, _ = planted(RECIPES["events"]._replace(n_nodes=600, n_groups=5, n_graphs=9, mixing=0.45), 1)
    events = one_run(graphs, seed=1).events()
    assert events[["graph", "event"]].to_numpy().tolist() == [["3", "merge"], ["6", "split"]]


def test_a_reset_is_found_where_it_happens():
    graphs, _ = planted(RECIPES["reset"]._replace(n_nodes=600, n_graphs=10, mixing=0.5), 1)
    found = one_run(graphs, seed=1)
    assert set(found.events()["graph"]) == {"5"}
    assert found.moves()["graph"].value_counts(normalize=True)["5"] > 0.8


@pytest.mark.parametrize("lasting", [False, True])
def test_a_family_without_structure_says_so_even_if_its_ties_last(lasting, tmp_path):
    found = track([nx.gnm_random_graph(300, 1200, seed=0 if lasting else t) for t in range(6)], seed=1)
    found.save(tmp_path, report=False)
    assert json.loads((tmp_path / "summary.json").read_text())["verdict"] == "no structure"
    assert found.moves().empty and found.events().empty
    assert max(map(abs, found.evidence)) < 0.02


def test_the_weights_count_if_they_hold_the_groups_and_not_if_they_are_noise():
    random, groups = np.random.default_rng(1), np.arange(60) // 15
    dense = [
        Graph(np.triu(random.random((60, 60)) + np.equal.outer(groups, groups) / 2, 1), directed=False)
        for _ in "abc"
    ]
    found = one_run(dense, seed=1)
    assert found.settings["weight_power"] > 0
    assert [score.ari for score in found.agreement(dict(enumerate(groups)))] == [1] * 3
    graphs, labels = planted(SMALL, 1)
    edges = [graph.edges()[:2] for graph in graphs]
    noisy = [
        Graph.from_edges(a, b, random.lognormal(0, 3, len(a)), nodes=range(200), directed=False)
        for a, b in edges
    ]
    found = one_run(noisy, seed=1)
    assert found.settings["weight_power"] == 0
    assert mean_ami(noisy, as_dicts(labels), found.membership) > 0.9
    as_given = one_run(noisy, weight_power=1, resolution=1, seed=1)
    assert as_given.settings["weight_power"] == 1
    assert mean_ami(noisy, as_dicts(labels), as_given.membership) < 0.8


def test_a_node_may_differ_in_one_layer():
    usual, other = cliques("abcdef", "uvwxyz"), cliques("bcdef", "auvwxyz")
    found = track({"work": usual, "lunch": other, "home": usual}, ordered=False, seed=1)
    assert found.moves()[["graph", "node"]].to_numpy().tolist() == [["lunch", "a"], ["home", "a"]]


def test_coupling_all_gives_one_partition_under_one_set_of_ids():
    graphs, _ = planted(SMALL._replace(stay=1, n_graphs=4), 1)
    layers = [nx.from_scipy_sparse_array(graph.matrix) for graph in graphs]
    total = nx.from_scipy_sparse_array(sum(graph.matrix for graph in graphs))
    found = one_run(layers, coupling="all", seed=1)
    assert found.membership == [found.membership[0]] * 4
    assert (found.settings["coupling"], found.settings["resolution"]) == (1, 1)
    louvain = nx.community.louvain_communities(total, seed=1)
    assert nx.community.modularity(total, found.sets[0]) >= nx.community.modularity(total, louvain) - 1e-9
    apart = one_run(
        [cliques("abc", "xyz"), cliques("def", "uvw"), cliques("abcdef", "uvwxyz")], coupling="all", seed=1
    )
    assert apart.membership[0]["a"] == apart.membership[1]["d"] != apart.membership[1]["u"]


def test_a_group_that_is_away_keeps_its_id_and_causes_no_event():
    both, one = cliques("abcde", "vwxyz"), cliques("abcde")
    found = track(
        [both, both, one, nx.Graph(), one, cliques("abcde", "vw"), cliques("abcde", "xyz"), both], seed=1
    )
    assert len({found.membership[0]["v"], found.membership[5]["v"], found.membership[6]["z"]}) == 1
    assert found.events().empty and found.moves().empty
    assert math.isnan(found.modularity[3]) and math.isnan(found.evidence[3])


def test_clear_visits_are_told_as_visits_even_where_they_are_common():
    random, home = np.random.default_rng(1), np.arange(120) // 30
    family, truth = [], []
    for t in range(20):
        where = np.where(random.random(120) < 0.03, random.integers(4, size=120), home)
        where[0] = int(t >= 10)
        truth.append(where)
        family.append(
            np.triu(random.random((120, 120)) < np.where(np.equal.outer(where, where), 0.25, 0.005), 1)
        )
    moves = one_run(family, directed=False, seed=1).moves()
    assert ["10", 0] in moves.query("kind == 'own'")[["graph", "node"]].to_numpy().tolist()
    found = {(int(graph), node) for graph, node in moves[["graph", "node"]].to_numpy()}
    true = changes(as_dicts(np.array(truth)))
    assert len(found & true) > 0.8 * len(found | true)
    assert (moves["kind"] != "visit").sum() < 15


@given(
    st.lists(awkward_graphs(), min_size=1, max_size=4),
    st.sampled_from(["auto", "all", 0, 0.6]),
    st.sampled_from([None, True, False]),
    seeds,
)
def test_any_family_gives_a_consistent_result(family, coupling, ordered, seed):
    try:
        found = track(
            family, coupling=coupling, ordered=ordered, seed=seed, effort="fast", replicates=seed % 2
        )
    except InputError as error:
        assert "self-loop" in str(error)
        assert all(a == b or not w for graph in family for a, b, w in graph.edges(data="weight", default=1))
        return
    for k, graph in enumerate(family):
        q = nx.community.modularity(graph, found.sets[k], resolution=found.resolution[k])
        assert found.modularity[k] == pytest.approx(q, abs=1e-9)
        assert all(0 <= share <= 1 for share in found.confidence[k].values())
    moves = found.moves()
    followed = [own if found.graphs[k].has_ties else {} for k, own in enumerate(found.membership)]
    assert {(int(k), node) for k, node in zip(moves.graph, moves.node, strict=True)} == changes(followed)
    assert moves.confidence.between(0, 1).all()
    assert not any(map(math.isinf, found.evidence))


def test_a_seed_repeats_on_any_threads_and_with_the_chosen_settings_given():
    graphs, _ = planted(SMALL, 1)
    first = one_run(graphs, seed=3, n_jobs=1)
    chosen = {name: first.settings[name] for name in ("coupling", "resolution", "ordered")}
    for again in (
        one_run(graphs, seed=3, n_jobs=3),
        one_run(graphs, seed=3, **chosen),
        pickle.loads(pickle.dumps(first)),
    ):
        assert again.to_frame().equals(first.to_frame())
        assert again.evidence == first.evidence


def test_a_family_too_large_for_one_sum_is_solved_in_stretches(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_SUMMED_EDGES", 3000)
    graphs, labels = planted(SMALL, 1)
    found = one_run(graphs, coupling=0.5, seed=1, init=as_dicts(labels))
    assert mean_ami(graphs, as_dicts(labels), found.membership) > 0.9
    assert all(len(curve) for curve in found.convergence)


def test_an_algorithm_that_is_given_searches_the_stretches_with_or_without_transfer():
    graphs, labels = planted(SMALL._replace(mixing=0.45, stay=0.8), 1)
    given = {"coupling": 0.2, "resolution": 1, "ordered": True, "algorithm": MemeticCoVNS(), "seed": 1}
    together, apart = (one_run(graphs, transfer=transfer, **given) for transfer in (True, False))
    assert together.helped.sum() > 0 == apart.helped.sum()
    assert all(len(curve) > 1 for curve in together.convergence)
    assert mean_ami(graphs, as_dicts(labels), together.membership) > 0.7


def test_even_the_shortest_time_limit_gives_an_answer():
    found = track(planted(SMALL, 1)[0], time_limit=1e-6, seed=1)
    assert min(found.modularity) > 0.1
    assert found.to_frame()["confidence"].notna().all()


@pytest.mark.parametrize(
    ("stage", "times", "effort"),
    [
        ("Choosing", 1, "normal"),
        ("Choosing", 4, "normal"),
        ("Searching", 1, "normal"),
        ("Searching", 1, "thorough"),
        ("Searching", 2, "thorough"),
        ("Following", 2, "normal"),
    ],
)
def test_ctrl_c_in_any_stage_carries_the_best_so_far(ctrl_c, stage, times, effort):
    ctrl_c(stage, times)
    with pytest.raises(KeyboardInterrupt) as caught:
        track(planted(SMALL, 1)[0], seed=1, effort=effort)
    assert caught.value.found.interrupted
    assert min(caught.value.found.modularity) > 0.2
    assert max(caught.value.found.n_communities) < 10


def test_the_files_are_those_of_the_stored_sample_and_detect_leaves_no_stale_moves(tmp_path):
    family = {
        "may": cliques("abcde", ["=w", *"xyz"]),
        "june": cliques("abcde", "xyz"),
        "july": cliques([*"abcde", "=w"], "xyz"),
    }
    found = one_run(family, coupling=0.3, resolution=1, seed=1)
    found.save(tmp_path, report=False)
    for name in ("communities.csv", "moves.csv"):
        ours, sample = (pd.read_csv(folder / name) for folder in (tmp_path, SAMPLES))
        pd.testing.assert_frame_equal(ours.iloc[:, : sample.shape[1]], sample, atol=0.1, check_dtype=False)
    ours, sample = (json.loads((folder / "summary.json").read_text()) for folder in (tmp_path, SAMPLES))
    assert ours.keys() >= sample.keys() and ours["graphs"][0].keys() >= sample["graphs"][0].keys()
    assert [score.ari for score in found.agreement(SAMPLES / "communities.csv")] == [1] * 3
    with (tmp_path / "moves.csv").open(newline="") as file:
        assert [row[:4] for row in csv.reader(file)][1:] == [["july", "'=w", "1", "0"]]
    detect(family, seed=1).save(tmp_path, report=False)
    assert not (tmp_path / "moves.csv").exists()


def test_detect_gives_moves_without_confidence():
    found = detect([cliques("abcd", "wxyz"), cliques("abc", "dwxyz")], seed=1)
    [(graph, node, _, _, sure, _)] = found.moves().to_numpy()
    assert (graph, node) == ("1", "d")
    assert math.isnan(sure) and math.isnan(found.confidence[0]["a"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"coupling": 1.5}, "coupling must be"),
        ({"coupling": "some"}, "coupling must be"),
        ({"coupling": True}, "coupling must be"),
        ({"coupling": math.nan}, "coupling must be"),
        ({"resolution": [1, 2]}, "one resolution"),
        ({"resolution": -1}, "resolution"),
        ({"weight_power": 2}, "weight_power must be"),
        ({"model": "none"}, "unknown model"),
        ({"ordered": "yes"}, "ordered must be"),
        ({"effort": "quick"}, "effort"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        track([cliques("abc", "xyz")] * 2, **arguments)


def test_pupils_stay_in_their_classes(data):
    family, truth = known_groups.high_school(data, "1h")
    found = one_run(family, seed=1)
    assert mean_ami(family.values(), truth, found.membership) > 0.97
    assert len(found.moves()) <= 50 and big_events(found).total() <= 10


def test_teams_that_change_conference_are_seen_to(data):
    family, truth = known_groups.football(data)
    found = track(family, replicates=1, seed=1)
    assert mean_ami(family.values(), truth, found.membership) > 0.99
    # An independent team has no known group, so the truth cannot say whether it moved.
    judged = [(truth[k - 1].get(team), truth[k].get(team)) for k, team in changes(found.membership)]
    assert np.mean([before != after for before, after in judged if before or after]) >= 0.85


@pytest.mark.parametrize("others_come_and_go", [True, False])
def test_absence_at_either_end_is_no_event_where_absence_is_usual(others_come_and_go):
    a, b = list(range(12)), list(range(12, 24))
    middle = [cliques(a, b)] * 2 + [cliques(a[4 * others_come_and_go :], b)] * 2 + [cliques(a, b)] * 2
    found = one_run([cliques(a, b[:6]), *middle, cliques(a, b[6:]), cliques(a)], ordered=True, seed=1)
    assert found.events().event.tolist() == ([] if others_come_and_go else ["growth", "shrinking", "death"])
