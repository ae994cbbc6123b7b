"""Replicates, and the confidence that they give."""

import math
import time

import networkx as nx
import numpy as np
import pytest

from benchmarks import confidence_scores as scores
from benchmarks import known_groups
from benchmarks.following_scores import changes
from benchmarks.planted import RECIPES, planted
from covns_pymoo import InputError, detect, track
from covns_pymoo.communities import runner
from covns_pymoo.communities.search.monitor import Monitor
from tests.communities.families import SMALL, as_dicts, clear_graphs, multilayer_of, random_matrices

TINY = SMALL._replace(n_nodes=120, n_graphs=5, mixing=0.45)


def follow(graphs, **options):
    return track(graphs, **{"ordered": True, "effort": "fast", "seed": 1} | options)


def same(a, b):
    tables = ("to_frame", "moves", "events", "change_points")
    return (
        all(getattr(a, name)().equals(getattr(b, name)()) for name in tables) and a.stability == b.stability
    )


def lasting_ties():
    """Three clear groups. Node "x" has one tie to the first, and later one to the second instead."""
    family = clear_graphs(8)
    for t, graph in enumerate(family):
        graph.add_edge("x", 0 if t < 4 else 20)
    return family


def test_what_rests_on_one_lasting_tie_is_not_sure_however_often_it_is_seen():
    own, replicated = (follow(lasting_ties(), replicates=count) for count in (0, 10))
    assert own.confidence[1]["x"] > 0.95 and math.isnan(own.stability)
    assert replicated.confidence[1]["x"] < 0.9 < replicated.confidence[1][1]
    assert own.moves().confidence.item() > 0.9 > replicated.moves().confidence.item()


def test_real_moves_stay_sure_and_those_that_are_sure_are_real():
    graphs, labels = planted(SMALL._replace(mixing=0.5, n_nodes=400), 1)
    found, true = follow(graphs), changes(as_dicts(labels))
    moves = scores.answer_of(found).moves
    sure = moves[moves.confidence > 0.8]
    assert len(sure) > 0.6 * len(true) and scores.is_near(sure, true).mean() > 0.95
    assert found.stability > 0.9 and found.verdict == "structure"
    assert found.change_points().empty and set(moves.kind) <= {"own", "visit"}


def test_a_planted_merge_and_split_are_sure_and_told_as_moves_of_a_group():
    graphs, _ = planted(RECIPES["events"]._replace(n_nodes=400, n_groups=4, n_graphs=9, mixing=0.4), 2)
    found = follow(graphs)
    assert found.change_points().query("confidence > 0.9")["graph"].tolist() == ["3", "6"]
    assert found.events().query("confidence > 0.9")["event"].tolist() == ["merge", "split"]
    assert found.moves().query("kind == 'group'")["graph"].isin(["3", "6"]).mean() > 0.95


def test_groups_that_another_sample_would_not_give_have_no_sure_node():
    for graphs, are_real in (([nx.gnm_random_graph(200, 800, seed=1)] * 3, False), (clear_graphs(3), True)):
        found = follow(graphs, resolution=1)
        assert (found.stability > 0.6) is are_real
        assert (found.to_frame()["confidence"] >= 0.8).mean() == pytest.approx(float(are_real), abs=0.01)


def test_replicates_leave_out_each_pair_equally_often_and_in_every_graph():
    series = multilayer_of(random_matrices(2, 20, directed=True), directed=True)
    kept = np.zeros((10, 2, 20, 20), int)
    for number in range(10):
        for t, (sources, targets, _) in enumerate(series.noise.resampled(series, 1, number).ties):
            kept[number, t, sources, targets] = 1
    assert (kept.sum(axis=0) == 8 * (1 - np.eye(20))).all()
    assert (kept[:, 0] == kept[:, 1].transpose(0, 2, 1)).all() and (kept[0] != kept[5]).any()


def test_the_settings_depend_neither_on_the_seed_nor_on_the_order_of_the_nodes():
    family = dict(enumerate(planted(SMALL, 1)[0]))
    choices = [follow(scores.renumbered(family, seed), seed=seed, replicates=0) for seed in (1, 2)]
    first, second = (found.tracks.chosen for found in choices)
    assert first.settings == second.settings
    assert first.evidence == pytest.approx(second.evidence, rel=1e-6)


def test_a_seed_gives_one_answer_on_any_threads_and_on_a_cluster():
    distributed, graphs = pytest.importorskip("distributed"), planted(TINY, 1)[0]
    first = follow(graphs, n_jobs=1)
    assert same(first, follow(graphs, n_jobs=3))
    assert not same(first, follow(graphs, seed=2))
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=2, processes=False, **local) as cluster:
        assert same(first, follow(graphs, scheduler=cluster.scheduler_address))
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= 7
        alone = sum(worker.state.executed_count for worker in cluster.workers.values())
        quick = follow(graphs, replicates=0, scheduler=cluster.scheduler_address)
        assert follow(graphs, replicates=0).to_frame().equals(quick.to_frame())
        n_trials = len(quick.tracks.chosen.trials["resolution"])
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= alone + n_trials


def test_the_number_of_replicates_changes_only_the_confidence():
    graphs = planted(TINY, 1)[0]
    few, more = follow(graphs, replicates=1), follow(graphs)
    assert few.membership == more.membership and few.confidence != more.confidence
    assert (few.settings["replicates"], more.settings["replicates"]) == (1, 5)


@pytest.mark.parametrize(
    ("stage", "times", "finished"), [("Following", 2, 0), ("Running on resampled", 3, 2)]
)
def test_ctrl_c_keeps_the_replicates_that_have_finished(ctrl_c, stage, times, finished):
    ctrl_c(stage, times)
    with pytest.raises(KeyboardInterrupt) as caught:
        follow(planted(TINY, 1)[0], n_jobs=1)
    found = caught.value.found
    assert (found.tracks.n_replicates, math.isnan(found.stability)) == (finished, not finished)
    assert found.n_communities == [4] * 5 and found.to_frame()["confidence"].notna().all()


def test_replicates_that_a_time_limit_overtakes_are_left_out_and_that_is_said(monkeypatch, tmp_path):
    class Clock:
        """It jumps past any deadline once two replicates are done."""

        skipped = 0

        def time(self):
            return time.time() + self.skipped

    clock = Clock()

    def show(doing, done):
        if doing.startswith("Running on resampled") and done >= 2 / 4:
            clock.skipped = 1e9

    monkeypatch.setattr(runner, "time", clock)
    monkeypatch.setattr("covns_pymoo.communities.detection.Monitor", lambda: Monitor(show))
    follow(clear_graphs(3), time_limit=1000, n_jobs=1).save(tmp_path)
    assert "Only 2 of 5 replicates finished" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("count", [-1, 2.5, "many", True])
def test_a_bad_number_of_replicates_is_named(count):
    with pytest.raises(InputError, match="replicates"):
        follow(clear_graphs(2), replicates=count)


def test_layers_get_differences_in_place_of_a_before(tmp_path):
    layers = dict(zip(["work", "lunch", "home", "club"], clear_graphs(4), strict=True))
    layers["work"] = nx.relabel_nodes(layers["work"], {0: 59, 59: 0})
    found = follow(layers, ordered=False)
    assert set(found.differences().query("graph == 'work' and confidence > 0.8")["node"]) == {0, 59}
    found.save(tmp_path)
    assert len((tmp_path / "differences.csv").read_text().splitlines()) == 3
    assert "differences from the usual group" in (tmp_path / "report.html").read_text()
    plain = detect(layers, seed=1, effort="fast")
    plain.save(tmp_path, report=False)
    assert not (tmp_path / "differences.csv").exists()
    assert plain.verdict is None and math.isnan(plain.stability)


def test_two_halves_of_an_offices_contacts_agree_as_promised(data):
    family, _ = known_groups.log(data, "workplace15", days=1)
    halves = [scores.answer_of(follow(scores.half(family, 1, side))) for side in (0, 1)]
    seen = scores.halves_test(*halves)
    assert seen["agree"] > seen["promised"] - 0.05
    assert seen["sure"] > 0.4 and seen["sure agree"] > 0.93


def test_where_two_halves_of_a_firms_mail_disagree_no_node_is_sure(data):
    family, _ = known_groups.manufacturing(data)
    halves = [scores.answer_of(follow(scores.half(family, 1, side), effort="normal")) for side in (0, 1)]
    seen = scores.halves_test(*halves)
    assert seen["sure"] == 0 or seen["sure agree"] >= 0.93


def test_a_clear_family_gets_few_replicates_and_a_doubtful_one_all():
    clear, doubtful = (planted(TINY._replace(mixing=mixing), 1)[0] for mixing in (0.2, 0.7))
    counts = [follow(graphs, effort="normal").tracks.n_replicates for graphs in (clear, doubtful)]
    assert counts == [5, 10]
    assert follow(clear, replicates=7).tracks.n_replicates == 7
