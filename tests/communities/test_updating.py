import pickle
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import planted_kinds
from benchmarks.following_scores import mean_ami
from benchmarks.planted import Recipe, planted
from covns_pymoo import GuessWarning, InputError, detect, load, read_graphs, track
from covns_pymoo.communities import tuning
from covns_pymoo.communities.output.charts.view import View
from tests.communities.families import SMALL, as_dicts, clear_graphs, cliques, one_run

FAST = {"seed": 1, "effort": "fast"}
TABLES = ("to_frame", "moves", "events", "change_points", "differences")
LOG, TRUTH = planted_kinds.layers(Recipe(0, 0.9, n_nodes=60, n_groups=2, n_graphs=6), [0.2, 0.4], seed=1)
LOG = LOG.assign(time=LOG["time"] + (LOG.index % 4) / 4).sort_values("time", kind="stable")


def assert_past_stays(found, later, n_kept):
    for table in TABLES:
        before, after = (getattr(each, table)() for each in (found, later))
        before, after = (rows[rows["graph"].isin(found.names[:n_kept])] for rows in (before, after))
        assert before.to_csv() == after.to_csv()
    assert View(later).colors.items() >= View(found).colors.items()
    assert later.settings == found.settings


def weights(found):
    return [graph.edges()[2].sum() for graph in found.graphs]


def test_graphs_that_come_one_by_one_are_followed_and_the_past_stays():
    graphs, truth = planted(SMALL, 1)
    found = track(graphs[:5], ordered=True, **FAST)
    for graph in graphs[5:]:
        earlier, found = found, found.update([graph])
        assert_past_stays(earlier, found, len(earlier))
        assert len(found) == len(earlier) + 1 and found.revisions().empty
    whole = one_run(graphs, ordered=True, **FAST)
    ours, theirs = (mean_ami(graphs, as_dicts(truth), each.membership) for each in (found, whole))
    assert ours > theirs - 0.05
    assert set(found.ids[-1]) == set(found.ids[0])
    assert found.update([graphs[-1]]) is found and found.update(graphs, revise=2) is found


def test_the_sure_moves_of_updates_are_true():
    are_true = []
    for seed in range(1, 7):
        graphs, truth = planted(SMALL, seed)
        found = track(graphs[:5], ordered=True, **FAST)
        for graph in graphs[5:]:
            found = found.update([graph])
        for move in found.moves().query("confidence > 0.8 and graph > '4'").itertuples():
            around = truth[int(move.graph) - 2 : int(move.graph) + 2, move.node]
            are_true.append(len(set(around)) > 1)
    assert len(are_true) > 30 and np.mean(are_true) > 0.9


def test_revising_changes_only_the_last_graphs_and_lists_that():
    graphs, _ = planted(SMALL, 1)
    found = one_run(graphs[:5], ordered=True, **FAST)
    later = found.update(graphs, revise=2)
    assert_past_stays(found, later, 3)
    both = found.to_frame().merge(later.to_frame(), on=["graph", "node"]).query("community_x != community_y")
    assert len(both) > 0
    listed = both[["graph", "node", "community_x", "community_y"]].to_numpy().tolist()
    assert later.revisions().to_numpy().tolist() == listed
    assert np.mean(found.update(graphs, revise=99).ids[0] == found.ids[0]) > 0.9


def test_new_nodes_and_a_split_get_new_ids():
    before = cliques(range(12), range(12, 20))
    after = cliques(range(6), range(6, 12), range(12, 21), range(30, 36))
    found = one_run([before] * 4, ordered=True, coupling=0.5, resolution=1, **FAST)
    ids = found.update({"a": after}).update({"b": after}).membership[-1]
    assert len({ids[0], ids[6], ids[12], ids[30]}) == 4
    assert ids[20] == ids[12] == found.membership[0][12]
    assert found.membership[0][0] in (ids[0], ids[6])


def test_a_node_that_returns_without_edges_is_in_the_group_that_it_had_long_ago(monkeypatch):
    monkeypatch.setattr(tuning, "TAIL_DEGREE", 0)
    usual = cliques(range(8), range(8, 20))
    first, last = cliques([*range(8), *"abc"], range(8, 20)), usual.copy()
    last.add_edges_from((node, other) for node in "abc" for other in (0, 8))
    found = one_run([first, *[usual] * 6], ordered=True, coupling=0.5, resolution=1, memory=False, **FAST)
    ids = found.update({"last": last}).membership[-1]
    assert ids["a"] == ids["b"] == ids["c"] == ids[0]


@pytest.mark.parametrize("by", [None, "layer"])
def test_a_log_grows_alike_by_new_rows_and_as_a_whole_and_completes_its_last_window(by, tmp_path):
    log = LOG if by else LOG.drop(columns="layer")
    one_run(log, by=by, window=1, until=3.3, directed=False, **FAST).save(tmp_path, report=False)
    found, rest = load(tmp_path), log[log["time"] > 3.3]
    with warnings.catch_warnings(action="error"):
        whole, by_rows = found.update(log), found.update(rest)
        assert (
            whole.update(rest) is whole and by_rows.update(rest) is by_rows and by_rows.update(log) is by_rows
        )
    for later in (whole, by_rows):
        assert weights(later) == log.groupby(log["time"] // 1).size().tolist()
        assert_past_stays(found, later, 3)
        assert mean_ami(later.graphs, as_dicts(TRUTH), later.membership) > 0.9


@pytest.mark.parametrize(
    "how",
    [
        {"coupling": 0},
        {"coupling": "all"},
        {"ordered": False},
        {"model": "roles"},
        {"n_communities": 2},
        {"cumulative": True},
        {"memory": True},
    ],
    ids=str,
)
def test_every_kind_of_run_can_be_updated(how):
    log = LOG.drop(columns="layer")
    found, whole = (
        one_run(log, window=1, until=until, directed=False, **FAST, **how) for until in (3.9, None)
    )
    later = found.update(log)
    assert_past_stays(found, later, 4)
    assert later.names == whole.names and set(later.ids[-1]) <= set(found.ids[-1])
    assert later.n_communities[-1] == whole.n_communities[-1]
    assert np.mean(pd.crosstab(later.ids[-1], whole.ids[-1]).max(axis=1).sum() / 60) > 0.8


def test_detect_solves_only_the_new_graphs_under_the_old_ids():
    graphs = clear_graphs(4)
    found = detect(graphs[:2], depth=2, resolution=0.9, **FAST)
    later = found.update(graphs[2:])
    assert_past_stays(found, later, 2)
    assert later.membership[3] == found.membership[0]
    assert later.modularity[3] == pytest.approx(
        nx.community.modularity(graphs[3], later.sets[3], resolution=0.9)
    )


def test_other_groups_are_found_under_the_kept_settings_and_noise_is_said_and_gets_no_sure_moves():
    found = one_run(clear_graphs(4, n_groups=3, size=60), ordered=True, **FAST)
    fine = nx.planted_partition_graph(18, 10, 0.9, 0.01, seed=1)
    fine = nx.relabel_nodes(fine, lambda v: v % 10 * 18 + v // 10)  # each new group draws on all old ones
    later = found.update([fine])
    assert (later.kinds[4], later.n_communities[4]) == (1, 18)
    with pytest.warns(GuessWarning, match="may no longer suit"):
        later = found.update([nx.gnm_random_graph(180, 3000, seed=1)])
    assert later.moves().query("confidence > 0.5").empty


def test_what_cannot_be_updated_is_refused():
    log = LOG.drop(columns="layer")
    overlapping = detect(log, window=2, step=1, until=3, **FAST)
    for update, message in (
        (lambda: overlapping.update(log[log["time"] > 3]), "needs the whole log"),
        (lambda: overlapping.update(log, revise=-1), "revise"),
        (
            lambda: detect(clear_graphs(1), resolution=[1, 2], **FAST).update(clear_graphs(2)),
            "several resolutions",
        ),
    ):
        with pytest.raises(InputError, match=message):
            update()
    assert len(overlapping.update(read_graphs(log, window=2, step=1))) == 5


ROWS = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.integers(0, 5)), max_size=25)


@settings(max_examples=12)
@given(ROWS, st.sampled_from([detect, one_run]), st.integers(1, 4), st.integers(0, 3), st.booleans())
def test_any_small_log_can_be_saved_loaded_and_continued(tmp_path, rows, solve, until, revise, cumulative):
    log = pd.DataFrame([(0, 1, 0), (1, 2, 5), *rows], columns=["source", "target", "time"])
    solve(log, window=1, until=until, cumulative=cumulative, **FAST).save(
        tmp_path, report=False, overwrite=True
    )
    found = load(tmp_path)
    later = pickle.loads(pickle.dumps(found.update(log, revise)))
    assert later.names == list("012345")
    assert_past_stays(found, later, max(len(found) - revise, 0))
    later.save(tmp_path, report=False)
    assert load(tmp_path).to_frame().equals(later.to_frame())


@pytest.mark.parametrize("solve", [detect, track])
@pytest.mark.parametrize("has_names", [False, True])
def test_a_new_window_never_takes_the_place_of_an_old_one(solve, has_names):
    graphs = planted(SMALL, 1)[0][:5]
    rows = [(a, b, 10 * t) for t, graph in enumerate(graphs) for a, b, _ in zip(*graph.edges(), strict=True)]
    windows = read_graphs(pd.DataFrame(rows, columns=["source", "target", "time"]), window=10, directed=False)
    names, listed = list(windows), list(windows.values())
    found = solve(dict(zip(names[:3], listed[:3], strict=True)) if has_names else listed[:3], **FAST)
    with pytest.raises(InputError, match="has another graph named"):
        found.update({found.names[0]: listed[3]})
    found = found.update([listed[3]]).update([listed[4]])
    assert [graph.window.start for graph in found.graphs] == [graph.window.start for graph in listed]
    assert len(set(found.names)) == 5
