"""Threads, deadlines and clusters change when an answer comes, and never what it is."""

import math
import threading
import time
from functools import wraps

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from benchmarks.planted import Recipe, planted
from covns_pymoo import GuessWarning, detect, track
from covns_pymoo.communities import runner
from covns_pymoo.communities.fitting import pipeline
from covns_pymoo.communities.multilayer import partitions
from covns_pymoo.communities.runner import Overtime, Runner
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.graphs.ties import Ties
from covns_pymoo.threads import allowed_threads
from tests.communities.families import SMALL

GIVEN = {"coupling": 0.5, "resolution": 1, "ordered": True, "effort": "fast", "seed": 1}


@pytest.mark.parametrize("ordered", [True, False])
def test_shared_sweeps_give_one_answer_on_any_number_of_threads(ordered):
    graphs, _ = planted(Recipe(mixing=0.5, n_nodes=4000, n_graphs=8), 1)
    one, *others = (track(graphs, **GIVEN | {"ordered": ordered}, replicates=0, n_jobs=n) for n in (1, 2, 5))
    assert 0 < np.mean(one.node_confidence[0] < 1) < 1
    for other in others:
        assert other.to_frame().equals(one.to_frame())


@pytest.mark.parametrize(("share", "threads_each"), [(0, 1), (1 / 2, 2), (1, 4), (3, 4)])
def test_large_items_are_taken_fewer_at_a_time_and_share_the_threads(share, threads_each):
    def work(shared, item, halt):
        time.sleep(0.01)
        return threading.get_ident(), allowed_threads()

    limited = Runner(4).for_items_of(int(share * runner.MOST_EDGES_AT_ONCE))
    takers, allowed = zip(*limited.map(work, None, range(8)), strict=True)
    assert set(allowed) == {threads_each} and len(set(takers)) <= 4 // threads_each


def test_reruns_of_a_large_family_follow_each_other_and_give_the_same_answer(monkeypatch):
    graphs, _ = planted(SMALL, 1)
    side_by_side, takers, replicate = track(graphs, **GIVEN, n_jobs=3), set(), pipeline._replicate

    @wraps(replicate)
    def noted(*arguments):
        takers.add(threading.get_ident())
        return replicate(*arguments)

    monkeypatch.setattr(runner, "MOST_EDGES_AT_ONCE", 1)
    monkeypatch.setattr(pipeline, "_replicate", noted)
    assert track(graphs, **GIVEN, n_jobs=3).to_frame().equals(side_by_side.to_frame())
    assert len(takers) == 1


def test_work_that_a_deadline_overtakes_is_halted_and_not_kept():
    def work(shared, item, halt):
        while item and not halt[0]:
            time.sleep(0.01)
        return item

    with pytest.raises(Overtime):
        Runner(1).within(0.2).map(work, None, [0, 1, 0])
    assert Runner(1).within(0.5).stages("part", "", work, None, 3) == [0]
    assert Runner(2, deadline=math.inf).map(work, None, [0, 0]) == [0, 0]


def test_a_stage_is_done_once_and_after_ctrl_c_only_what_has_finished_is_kept():
    calls, monitor = [], Monitor()

    def finishing(own):
        calls.append("first")
        return {"numbers": (1, np.arange(3))}

    def interrupted(own):
        own.check_the_time()
        raise KeyboardInterrupt

    def job(own):
        return own.stage("first", "", finishing), own.stage("second", "", interrupted, if_late="usual")

    first, second = Runner(monitor=monitor).until_interrupted(job)
    assert (calls, second, "second" in monitor.done) == (["first"], "usual", False)
    assert first["numbers"][0] == 1 and first["numbers"][1].tolist() == [0, 1, 2]


@pytest.mark.parametrize("asked", [{}, {"n_communities": 3}, {"coupling": 0}, {"ordered": False}])
def test_without_time_each_graph_is_summed_once_and_the_doubt_is_said(asked, monkeypatch, tmp_path):
    graphs, _ = planted(SMALL, 1)
    track(graphs, time_limit=1e-6, seed=1, **asked)
    solved, solve = [], partitions._solve

    def noted(multilayer, batch, halt):
        solved.extend(t for aggregate in batch[0] for t in aggregate.stretch)
        return solve(multilayer, batch, halt)

    monkeypatch.setattr(partitions, "_solve", noted)
    monkeypatch.setattr("covns_pymoo.communities.tracking.warm_up", lambda *_: None)
    with pytest.warns(GuessWarning, match="time limit ended before hidden edges"):
        found = track(graphs, time_limit=1e-6, seed=1, **asked)
    found.save(tmp_path)
    assert solved == list(range(len(graphs))) and found.verdict is None
    assert "time limit ended" in (tmp_path / "report.html").read_text()
    assert max(found.n_communities) <= asked.get("n_communities", 50)
    assert np.isfinite(found.evidence).all()


def test_levels_that_there_was_no_time_to_test_are_left_out_and_that_is_said():
    with pytest.warns(GuessWarning, match="time limit ended the search for levels"):
        assert not detect(planted(SMALL, 1)[0], depth="auto", time_limit=1e-6, seed=1).lower_levels


@pytest.mark.parametrize("command", [track, detect])
def test_a_system_without_room_for_a_thread_gives_the_same_answer(command, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    graphs, _ = planted(SMALL, 1)
    usual = command(graphs, effort="fast", seed=1, n_jobs=2)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert command(graphs, effort="fast", seed=1, n_jobs=2).membership == usual.membership


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(6, 9), st.integers(-2, 2), st.booleans()), max_size=40)
)
def test_ties_are_summed_as_scipy_sums_them(edges):
    low, high, weights, is_reversed = np.array(edges, int).reshape(-1, 4).T
    ties = Ties(np.where(is_reversed, high, low), np.where(is_reversed, low, high), 1.0 * weights)
    arcs = sparse.coo_array((ties.weights, ties[:2]), (12, 12)).toarray()
    links, summed = ties.links(12), ties.summed()
    assert np.array_equal(links.toarray(), arcs + arcs.T) and links.nnz == np.count_nonzero(arcs + arcs.T)
    assert np.array_equal(sparse.coo_array((summed.weights, summed[:2]), (12, 12)).toarray(), arcs)
    assert summed.size == len(set(zip(*ties[:2], strict=True)))
