import numpy as np
import pandas as pd
import pytest

from benchmarks import planted_kinds
from benchmarks.following_families import load
from benchmarks.following_scores import mean_ami
from benchmarks.planted import Recipe, planted
from covns_pymoo import Graph, InputError, read_graphs, track
from covns_pymoo.communities.fitting.weights import novelty
from covns_pymoo.communities.multilayer.building import as_multilayer
from covns_pymoo.communities.multilayer.windows import new_edges
from tests.communities.families import SMALL, as_dicts, one_run

LASTING = Recipe(0.3, 0.95, n_groups=4, n_graphs=10, n_nodes=300, degree=12)
QUICK = {"seed": 1, "effort": "fast", "ordered": True}


def weights(graph):
    return {(graph.nodes[a], graph.nodes[b]): w for a, b, w in zip(*graph.edges(), strict=True)}


def disturbed(graphs):
    """Each pair has a weight of its own, and a tenth of the nodes are away from each graph."""
    random = np.random.default_rng(0)
    strength = random.lognormal(size=(graphs[0].n_nodes,) * 2)
    for graph in graphs:
        here = np.flatnonzero(random.random(graph.n_nodes) > 0.1)
        yield Graph((graph.matrix.toarray() * strength)[np.ix_(here, here)], here, directed=True)


@pytest.mark.parametrize("is_plain", [True, False], ids=["plain", "directed, weighted, with absences"])
def test_lasting_ties_are_noticed_and_count_once(is_plain):
    graphs, truth = planted_kinds.lasting(LASTING, 0.8, seed=1, directed=not is_plain)
    graphs = graphs if is_plain else list(disturbed(graphs))
    found, without = one_run(graphs, **QUICK), one_run(graphs, memory=False, **QUICK)
    assert (found.settings["memory"], without.settings["memory"]) == (True, False)
    ours, theirs = (mean_ami(graphs, as_dicts(truth), each.membership) for each in (found, without))
    assert ours > theirs + 0.08


def test_where_nobody_moves_lasting_ties_make_no_moves():
    graphs, _ = planted_kinds.lasting(LASTING._replace(stay=1, mixing=0.5), 0.9, seed=1)
    assert len(track(graphs, replicates=2, **QUICK).moves()) <= 1


def test_fresh_edges_get_no_memory_however_often_pairs_repeat():
    graphs, _ = planted(SMALL._replace(n_nodes=80, degree=30), seed=1)
    assert not one_run(graphs, **QUICK).settings["memory"]


def test_repeats_whose_weights_hold_the_groups_get_no_memory():
    graphs, truth = planted_kinds.lasting(LASTING, 0.8, seed=1, directed=True)
    random, weighted = np.random.default_rng(0), []
    for graph, groups in zip(graphs, truth, strict=True):
        a, b, _ = graph.edges()
        drawn = random.gamma(np.where(groups[a] == groups[b], 6, 1))
        weighted.append(Graph.from_edges(a, b, drawn, nodes=graph.nodes, directed=True))
    assert not one_run(weighted, **QUICK).settings["memory"]


@pytest.mark.parametrize("name", ["email_eu", "workplace15"])
def test_real_contacts_whose_repeats_tell_get_no_memory(data, name):
    assert not one_run(load(name, data, 1)[0], **QUICK).settings["memory"]


def test_members_that_leave_are_not_taken_for_ties_that_end(data):
    assert not one_run(data / "families" / "asoiaf", **QUICK).settings["memory"]


def test_novelty_is_the_chance_that_a_tie_is_no_copy():
    """Each pair copies its last state with the chance 0.7, or else is drawn with the chance 0.05."""
    random, n = np.random.default_rng(0), 120
    state, graphs = random.random((n, n)) < 0.05, []
    for _ in range(30):
        state = np.where(random.random((n, n)) < 0.7, state, random.random((n, n)) < 0.05)
        graphs.append(Graph(np.triu(state, 1), directed=True))
    series = as_multilayer(graphs, [np.arange(n)] * 30)
    chances = novelty(series)
    assert (chances[0] == 1).all()
    is_repeat = [pair in weights(graphs[19]) for pair in weights(graphs[20])]
    assert chances[20][is_repeat] == pytest.approx(0.015 / 0.715, rel=0.15)
    assert np.median(chances[20][np.logical_not(is_repeat)]) > 0.8


@pytest.fixture
def log():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.integers(12, size=(300, 2)), columns=["source", "target"])
    table["time"] = np.arange(300) // 30
    return table.assign(until=table["time"] + random.integers(4, size=300)).query("source != target")


@pytest.mark.parametrize(
    ("how", "first"),
    [
        ({"window": 1, "cumulative": True}, 1),
        ({"window": 3, "step": 1}, 3),
        ({"window": 1, "end": "until"}, 1),
    ],
    ids=["cumulative", "overlapping", "with an end"],
)
def test_a_row_that_is_in_several_windows_counts_in_the_first(log, how, first):
    graphs = read_graphs(log, directed=True, time="time", drop_self_loops=True, **how)
    for k, new in enumerate(new_edges(list(graphs.values()))):
        rows = log[log["time"] == k + first - 1] if k else log[log["time"] < first]
        assert weights(new) == rows.groupby(["source", "target"]).size().to_dict()
    assert one_run(graphs, seed=1).settings["memory"]
    assert not one_run(graphs, seed=1, memory=False).settings["memory"]


def test_bare_cumulative_graphs_give_their_growth_and_others_nothing(log):
    apart = list(read_graphs(log, directed=True, window=1).values())
    growing = read_graphs(log, directed=True, window=1, cumulative=True).values()
    bare = [Graph(graph.matrix, graph.nodes, directed=True) for graph in growing]
    for new, expected in zip(new_edges(bare), apart, strict=True):
        assert weights(new) == pytest.approx(weights(expected))
    assert new_edges(apart) is None
    assert new_edges([bare[0]] * 3) is None
    assert one_run(bare[:3], seed=1).settings["memory"]
    assert not one_run({"layer 1": bare[0], "layer 2": bare[1]}, seed=1).settings["memory"]


def test_windows_that_were_left_out_take_no_edges_with_them(log):
    windows = list(read_graphs(log, directed=True, window=2, step=1).values())
    assert new_edges(windows[::2]) is None


@pytest.mark.parametrize("how", [{"ordered": False}, {"coupling": 0}])
def test_memory_without_a_past_is_refused_and_never_chosen(log, how):
    with pytest.raises(InputError, match="memory needs graphs in time"):
        track(log, window=1, memory=True, **how)
    assert not one_run(log, window=1, cumulative=True, seed=1, **how).settings["memory"]
