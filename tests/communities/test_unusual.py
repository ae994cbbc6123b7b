import json

import networkx as nx
import numpy as np
import pytest

from benchmarks import known_groups, planted_changes
from benchmarks.planted import planted
from benchmarks.planted_changes import REGROUPED, clear_graphs, with_others
from covns_pymoo import detect, load, track
from tests.communities.families import SMALL

FAST = {"seed": 1, "effort": "fast"}
OWN = "groups of their own"


def follow(graphs):
    return track(graphs, ordered=True, **FAST)


def each(graphs):
    return detect(graphs, **FAST)


def listed(found):
    rows = found.unusual()
    assert list(rows) == ["graph", "reason", "confidence", "nodes"] and (rows["confidence"] > 0.8).all()
    return [(int(graph), reason, nodes) for graph, reason, _, nodes in rows.itertuples(index=False)]


def with_names(graph, names):
    return nx.relabel_nodes(nx.from_scipy_sparse_array(graph.matrix), names)


@pytest.mark.parametrize("solve", [follow, each])
@pytest.mark.parametrize(
    ("regrouped", "expected"),
    [
        ([], []),
        ([11], [11]),
        ([0], [0]),
        ([5, 6], [5, 6]),
        ([3, 10], [3, 10]),
        (range(9, 12), [9]),
        (range(4, 12), [4]),
    ],
    ids=str,
)
def test_other_groups_stand_out_and_those_that_last_only_where_they_begin(solve, regrouped, expected):
    found = solve(clear_graphs(with_others(REGROUPED, list(regrouped), 12), 1))
    assert listed(found) == [(k, OWN, 90) for k in expected]


@pytest.mark.parametrize("solve", [follow, each])
def test_a_graph_of_noise_stands_out_unless_all_are_noise(solve):
    graphs, noise = (
        clear_graphs(with_others(REGROUPED, [], 8), 1),
        [nx.gnm_random_graph(90, 1500, k) for k in range(8)],
    )
    assert listed(solve([*graphs[:5], noise[0], *graphs[5:]])) == [(5, "no structure", 90)]
    assert listed(solve(noise)) == []


@pytest.mark.parametrize("solve", [follow, each])
def test_a_merge_is_many_joint_moves(solve):
    truth = planted_changes.local_changes()["lasting merge"]
    first = int(np.argmax((truth != truth[0]).any(axis=1)))
    assert listed(solve(clear_graphs(truth, 1))) == [(first, "many joint moves", 15)]


@pytest.mark.parametrize("solve", [follow, each])
@pytest.mark.parametrize("lingers", [False, True])
def test_an_election_that_replaces_half_stands_out_and_a_steady_turnover_does_not(solve, lingers):
    graphs = clear_graphs(with_others(REGROUPED, [], 10), 1)
    terms = [with_names(graph, lambda v, k=k: v + 100 * (k >= 6 and v % 2)) for k, graph in enumerate(graphs)]
    if lingers:
        terms[6] = nx.compose(terms[5], terms[6])
    assert listed(solve(terms)) == [(6, "high turnover", 45)]
    thirds = [
        with_names(graph, lambda v, k=k: v + 100 * ((k + v % 3) // 3)) for k, graph in enumerate(graphs)
    ]
    assert listed(solve(thirds)) == []


def test_a_layer_of_a_rare_kind_stands_out_and_two_cohorts_do_not():
    for regrouped, expected in (([3], [(3, OWN, 90)]), ([0, 2, 3, 7, 9], [])):
        graphs = clear_graphs(with_others(REGROUPED, regrouped, 10), 1)
        assert listed(track(graphs, ordered=False, **FAST)) == expected


@pytest.mark.parametrize("seed", [1, 2])
def test_nothing_stands_out_where_nodes_move_at_a_steady_rate(seed):
    graphs, _ = planted(SMALL, seed)
    found = follow(graphs[:4])
    for graph in graphs[4:]:
        found = found.update([graph], n_jobs=1)
    assert listed(found) == listed(each(graphs)) == []
    assert found.change_points().empty and (found.events()["confidence"] >= 0.5).all()


@pytest.mark.parametrize("revise", [0, 3])
def test_a_lasting_reorganisation_is_dated_in_its_week(revise):
    truth = with_others(REGROUPED, range(10, 14), 14)
    graphs = clear_graphs(truth, 1)
    found = follow(graphs[:8])
    for k in range(8, 14):
        found = found.update([graphs[k]], revise)
        assert found.change_points()["graph"].tolist() == ["10"] * (k >= 10)
        assert listed(found) == [(10, OWN, 90)] * (k >= 10)
        assert len(set(zip(found.ids[k], truth[k], strict=True))) == found.n_communities[k] == 6


@pytest.mark.parametrize("revise", [0, 3])
def test_a_regrouping_in_real_mail_is_flagged_on_arrival_and_the_months_before_are_not(data, revise):
    known = family, _ = known_groups.log(data, "email_eu", days=30, directed=True)
    names = list(family)
    found = follow({name: family[name] for name in names[:6]}).update({names[6]: family[names[6]]}, revise)
    later = found.update({names[7]: planted_changes.rewired(known, 7, 1)[0][names[7]]}, revise)
    assert later.unusual()["graph"].tolist() == later.change_points()["graph"].tolist() == [names[7]]


def test_they_are_in_the_summary_and_the_report_and_come_back_with_or_without_the_state(tmp_path):
    found = follow(clear_graphs(with_others(REGROUPED, [4], 8), 1))
    found.save(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["unusual"] == found.unusual().to_dict(
        "records"
    )
    assert "where the nodes are grouped in quite another way" in (tmp_path / "report.html").read_text()
    assert load(tmp_path).unusual().equals(found.unusual())
    (tmp_path / "state.npz").unlink()
    assert listed(load(tmp_path)) == listed(found)
