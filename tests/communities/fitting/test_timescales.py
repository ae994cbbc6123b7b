"""Which graphs share a partition: regimes, and brief local changes."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

from benchmarks import known_groups, planted_changes
from benchmarks.following_families import load as load_family
from benchmarks.following_scores import mean_ami
from benchmarks.planted import RECIPES, Recipe, fresh_graph, planted
from benchmarks.planted_changes import REGROUPED, REGROUPINGS, STANDING, as_series, clear_graphs, with_others
from covns_pymoo import Graph, correlations, load, track
from covns_pymoo.cli.summary_table import remarks
from covns_pymoo.communities.fitting.grafting import _gains
from covns_pymoo.communities.fitting.timescales import _best_path, description_length
from covns_pymoo.communities.model.edges import edges_of
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.multilayer.partitions import NO_PARTITION, Partition
from tests.communities.families import multilayer_of, one_run, random_matrices
from tests.oracles import seeds

IN_TIME = {"ordered": True, "seed": 1}
FORMS = {
    "noisy": lambda truth: clear_graphs(truth, 1),
    "exact": lambda truth: clear_graphs(truth, 1, inside=1, between=0),
    "series": lambda truth: correlations(as_series(truth, 1), window=200),
}


def worst_ari(found, truth):
    return min(map(adjusted_rand_score, truth, found.ids))


@pytest.mark.parametrize("name", REGROUPINGS)
def test_graphs_that_regroup_are_a_kind_and_the_standing_groups_go_on_past_them(name):
    n_graphs, regrouped = REGROUPINGS[name]
    truth = with_others(REGROUPED, regrouped, n_graphs)
    found = one_run(clear_graphs(truth, 1), **IN_TIME)
    assert found.kinds == [int(t in regrouped) for t in range(n_graphs)]
    assert adjusted_rand_score(np.ravel(truth + 6 * np.c_[list(found.kinds)]), np.concatenate(found.ids)) == 1
    switches = [str(t + 1) for t in np.flatnonzero(np.diff(list(found.kinds)))]
    assert found.events()[["graph", "event"]].to_numpy().tolist() == [[name, "regime"] for name in switches]
    assert found.change_points()["graph"].tolist() == switches
    assert set(found.moves()["kind"]) == {"regime"} and len(found.moves()) == 90 * len(switches)


def test_a_switch_is_no_move_in_any_summary_and_a_move_across_it_is_one(tmp_path):
    truth = with_others(REGROUPED, [3, 4], 8)
    truth[5:, 0] = 1
    found = track(clear_graphs(truth, 1), effort="fast", **IN_TIME)
    [move] = found.moves().query("kind != 'regime'").itertuples()
    assert (move.graph, move.node, move.kind) == ("5", 0, "own") and move.confidence > 0.9
    assert (move.before, move.after) == (found.ids[2][0], found.ids[2][15])
    assert (found.events().confidence > 0.9).all() and (found.change_points().confidence > 0.9).all()
    assert (found.node_table().flexibility > 0).sum() == 1

    found.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [graph["moves"] for graph in summary["graphs"]] == [0, 0, 0, 0, 0, 1, 0, 0]
    assert summary["sure_moves"] == {"own": 1, "group": 0, "visit": 0}
    assert remarks(summary)[-2:] == [
        "Moves: 1. At least 80% sure: 1 alone, 0 with a group, 0 visits.",
        "Other groups take over at '3', '5'. That is no move.",
    ]
    assert "Other groups hold in" in (tmp_path / "report.html").read_text()
    assert load(tmp_path).moves().equals(found.moves())
    (tmp_path / "state.npz").unlink()
    assert load(tmp_path).moves()["kind"].tolist() == found.moves()["kind"].tolist()


@pytest.mark.parametrize("regrouped", [9, 4])
def test_a_window_of_time_series_may_regroup(regrouped):
    truth = np.tile(np.arange(40) // 10, (10, 1))
    truth[regrouped] = np.arange(40) % 4
    found = one_run(correlations(as_series(truth, 1), window=200), seed=1)
    assert worst_ari(found, truth) == 1 and found.kinds == [int(t == regrouped) for t in range(10)]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", planted_changes.local_changes())
def test_a_local_change_is_found_in_its_graphs(name, form):
    truth = planted_changes.local_changes()[name]
    found = one_run(FORMS[form](truth), **IN_TIME)
    assert worst_ari(found, truth) == 1 and not any(found.kinds)
    if name == "visit":
        assert found.moves()["kind"].tolist() == ["visit", "visit"]
    if name == "lasting merge":
        assert found.events()[["graph", "event"]].to_numpy().tolist() == [[found.names[7], "merge"]]


def test_groups_of_series_that_correlate_a_little_by_chance_stay_two():
    values = as_series(with_others(STANDING, [], 6), 1)
    values[-200:, :15] += 0.2 * values[-200:, 15:30]
    assert one_run(correlations(values, window=200), seed=1).n_communities == [6] * 6


@pytest.mark.parametrize(("inside", "between", "keep"), [(1, 0, 1), (1, 0.02, 1), (0.5, 0.03, 0.9)])
def test_memory_does_not_hide_a_lasting_merge(inside, between, keep):
    truth, random = planted_changes.local_changes()["lasting merge"], np.random.default_rng(1)
    draws, graphs = random.random((90, 90)), []
    for groups in truth:
        draws = np.where(random.random((90, 90)) < keep, draws, random.random((90, 90)))
        chances = np.where(np.equal.outer(groups, groups), inside, between)
        graphs.append(Graph(np.triu(draws < chances, 1), directed=False))
    found = one_run(graphs, memory=True, **IN_TIME)
    assert found.n_communities == [6] * 7 + [5] * 5


@st.composite
def clear_sequences(draw):
    """Each partition is the last, an earlier one, a new one, or the last with a local change."""
    random, rows = np.random.default_rng(draw(seeds)), [STANDING]
    steps = st.sampled_from(["stay", "return", "regroup", "merge", "split", "task force", "movers"])
    for step in draw(st.lists(steps, min_size=1, max_size=12)):
        groups = np.unique(rows[-1], return_inverse=True)[1]
        smallest, next_smallest, *_, largest = np.argsort(np.bincount(groups))
        nodes = random.permutation(90)
        if step == "return":
            groups = rows[random.integers(len(rows))]
        elif step == "regroup":
            groups = nodes % random.integers(3, 9)
        elif step == "merge":
            groups[groups == smallest] = next_smallest
        elif step == "split":
            groups[(groups == largest) & (nodes % 2 == 0)] = 99
        elif step == "task force":
            groups[nodes[:12]] = 99
        elif step == "movers":
            groups[nodes[:4]] = groups[nodes[4:8]]
        sizes = np.unique(groups, return_counts=True)[1]
        rows.append(groups if len(sizes) >= 3 and sizes.min() >= 7 else rows[-1])
    return rows


@settings(max_examples=25)
@given(clear_sequences(), seeds)
def test_in_any_sequence_of_clear_partitions_each_graph_gets_its_own(truth, seed):
    assert worst_ari(one_run(clear_graphs(truth, seed), ordered=True, seed=seed), truth) >= 0.95


@pytest.mark.parametrize("is_fine", [[0, 0, 0, 1, 1], [1, 1, 1, 0, 0], [1, 0, 0, 0, 1]])
def test_groups_that_are_finer_or_coarser_than_a_neighbours_are_found_and_of_its_kind(is_fine):
    random, recipe = np.random.default_rng(1), Recipe(mixing=0.2, n_nodes=400, degree=14)
    truth = [np.arange(400) // (50 if fine else 100) for fine in is_fine]
    found = one_run([fresh_graph(groups, np.ones(400), recipe, random, False) for groups in truth], **IN_TIME)
    assert min(map(adjusted_mutual_info_score, truth, found.ids)) > 0.95 and not any(found.kinds)


def test_a_regrouping_that_is_too_faint_to_pay_for_itself_is_still_a_kind():
    random, recipe = np.random.default_rng(1), Recipe(mixing=0.55)
    truth = [np.arange(1000) % 8 if t == 3 else np.arange(1000) // 125 for t in range(8)]
    found = one_run(
        [fresh_graph(groups, np.ones(1000), recipe, random, False) for groups in truth], **IN_TIME
    )
    assert found.kinds == [0, 0, 0, 1, 0, 0, 0, 0]
    assert adjusted_mutual_info_score(truth[3], found.ids[3]) > 0.15


@pytest.mark.parametrize("how", [{}, {"resolution": 1}, {"coupling": "all"}], ids=str)
def test_a_graph_that_its_labels_do_not_fit_has_no_sure_node(how):
    graphs = clear_graphs(with_others(STANDING, [], 6), 1)
    [graphs[2]] = clear_graphs([STANDING], 2, inside=0.15, between=0.15)
    found = track(graphs, effort="fast", **IN_TIME, **how)
    assert [own.max() < 0.5 for own in found.node_confidence] == [t == 2 for t in range(6)]
    assert min(found.node_confidence[1].min(), found.node_confidence[3].min()) > 0.9
    assert not any(found.kinds) and found.moves().query("confidence > 0.5").empty


def test_updates_find_a_regrouping_on_arrival_and_know_a_kind_that_returns():
    truth = with_others(REGROUPED, [5, 12], 14)
    graphs = clear_graphs(truth, 1)
    found = one_run(graphs[:5], **IN_TIME)
    for graph in graphs[5:]:
        found = found.update([graph])
    assert found.kinds == [int(t in (5, 12)) for t in range(14)]
    assert adjusted_rand_score(np.ravel(truth + 6 * np.c_[list(found.kinds)]), np.concatenate(found.ids)) == 1
    assert set(found.moves()["kind"]) == {"regime"}


@pytest.mark.parametrize("name", ["workplace15", "email_eu"])
def test_teams_that_are_planted_in_one_real_graph_are_found(data, name):
    known = load_family(name, data, 1)
    k = planted_changes.typical_graph(known[0], 1)
    family, truth = planted_changes.rewired(known, k, 1)
    found = one_run(family, **IN_TIME)
    assert mean_ami([found.graphs[k]], [truth[k]], [found.membership[k]]) > 0.9
    assert np.flatnonzero(list(found.kinds)).tolist() == [k]


def test_a_task_force_in_real_mail_is_together_in_its_week(data):
    weeks = known_groups.manufacturing(data, "7d")[0]
    k = int(np.argmin([abs(graph.edges()[2].sum() - 1500) for graph in weeks.values()]))
    family, members = planted_changes.with_a_task_force(weeks, k, 1)
    found = one_run(family, **IN_TIME)
    before, then = (np.bincount([found.membership[t].get(v, 0) for v in members]).max() for t in (k - 1, k))
    assert then >= 15 and before <= 10


def test_a_description_is_short_as_far_as_the_other_partition_tells():
    nodes = np.arange(90)
    standing, regrouped = Partition(nodes, STANDING), Partition(nodes, REGROUPED)
    assert description_length(standing, NO_PARTITION) == pytest.approx(90 * np.log(6))
    assert description_length(standing, Partition(nodes, 5 - STANDING)) == pytest.approx(6 * np.log(6))
    assert description_length(standing, regrouped) > 90 * np.log(6)


@given(seeds)
def test_the_path_is_the_best_of_all_within_the_beam_where_no_partition_can_return(seed):
    random, nodes = np.random.default_rng(seed), np.arange(12)
    options = [[Partition(nodes, random.integers(3, size=12)) for _ in range(3)] for _ in range(4)]
    gains = random.uniform(0, 10, (4, 3))

    def worth(path):
        taken = [own[at] for own, at in zip(options, path, strict=True)]
        return gains[range(4), path].sum() - sum(map(description_length, taken, [NO_PARTITION, *taken]))

    assert worth(_best_path(options, gains, 1)) == pytest.approx(max(map(worth, product(range(3), repeat=4))))


@given(seeds, st.booleans())
def test_the_gain_of_a_graft_is_that_of_the_poisson_likelihood(seed, directed):
    random, [W] = np.random.default_rng(seed), random_matrices(1, 12, directed, seed)
    labels, proposed = random.integers(3, size=(2, 12)).astype(np.int32)
    layout = Layout(multilayer_of([W], directed))
    [edges] = edges_of(layout, layout.multilayer.scaled(1))
    W = W / W[W > 0].mean() / (1 if directed else 2)
    E = np.outer(W.sum(1), W.sum(0)) / W.sum() * (1 - np.eye(12))
    apart = ~np.equal.outer(labels, labels)
    background = (W[apart].sum() + 1) / (E[apart].sum() + 1)

    def worth(labels):
        cells = [np.ix_(labels == group, labels == group) for group in np.unique(labels)]
        sums = [(W[cell].sum(), background * E[cell].sum()) for cell in cells]
        return sum(a * np.log(a / e) - a + e for a, e in sums if a > e)

    gains = _gains(edges, Groups(layout, labels), Groups(layout, proposed))
    for piece in np.unique(proposed):
        expected = worth(np.where(proposed == piece, 9, labels)) - worth(labels)
        assert gains[piece] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", [3, 4])
def test_nodes_that_move_fast_make_no_regime_and_no_graph_unusual(seed):
    """The sum of all graphs predicts the first and the last ones hardly at all."""
    found = one_run(planted(RECIPES["restless"], seed)[0], ordered=True, seed=seed)
    assert not any(found.kinds) and found.unusual().empty
