import networkx as nx
import numpy as np
import pytest

from benchmarks import planted_kinds
from benchmarks.following_families import load
from benchmarks.following_scores import mean_ami
from benchmarks.planted import planted
from covns_pymoo import Graph, InputError, detect, track
from covns_pymoo.communities.output.summary import summarise
from tests.communities.families import SMALL, as_dicts, clear_graphs, one_run, partitions

RECIPE = planted_kinds.ROLES._replace(n_nodes=200, n_graphs=6, degree=14)
QUICK = {"seed": 1, "effort": "fast", "ordered": True}


@pytest.fixture(scope="module")
def chain():
    return planted_kinds.roles(planted_kinds.CHAIN, 1, RECIPE)


def test_tiers_are_found_unasked_with_their_rates_and_a_confidence(chain):
    graphs, truth = chain
    found = track(graphs, replicates=2, **QUICK)
    assert (found.settings["model"], found.settings["n_roles"], found.verdict) == ("roles", 4, "structure")
    assert mean_ami(graphs, as_dicts(truth), found.membership) > 0.92
    assert found.stability > 0.9 and min(found.evidence) > 0.1 and found.held_out_score > 0.1
    tiers = [np.bincount(found.ids[0][truth[0] == tier]).argmax() for tier in range(4)]
    assert found.rates.loc[tiers, tiers].to_numpy()[:3].argmax(axis=1).tolist() == [1, 2, 3]
    again = one_run(graphs, model="roles", n_jobs=1, **QUICK)
    assert partitions(again) == partitions(one_run(graphs, model="roles", n_jobs=2, **QUICK))


def test_teams_beside_buyers_and_sellers_are_found_with_weights_and_absences():
    whole, truth = planted_kinds.roles(planted_kinds.MIXED, 1, RECIPE)
    random, graphs = np.random.default_rng(0), []
    for graph in whole:
        here = np.flatnonzero(random.random(graph.n_nodes) > 0.1)
        upper = np.triu(graph.matrix.toarray()[np.ix_(here, here)] * random.lognormal(size=(len(here),) * 2))
        graphs.append(Graph(upper + upper.T, here))
    assert mean_ami(graphs, as_dicts(truth), one_run(graphs, **QUICK).membership) > 0.92


@pytest.mark.parametrize("seed", [3, 10])
def test_roles_are_taken_though_communities_on_shorter_stretches_predict_as_well(seed):
    graphs, truth = planted_kinds.roles(planted_kinds.MIXED, seed)
    found = one_run(graphs, ordered=True, seed=seed)
    assert found.settings["model"] == "roles" and mean_ami(graphs, as_dicts(truth), found.membership) > 0.95


@pytest.mark.parametrize("how", [{"coupling": 0}, {"coupling": "all"}, {"ordered": False}])
def test_roles_work_in_every_layout_with_a_given_number(chain, how):
    graphs, truth = chain
    found = one_run(graphs, model="roles", n_communities=4, **QUICK | how)
    assert set(found.n_communities) == {4}
    assert mean_ami(graphs, as_dicts(truth), found.membership) > 0.65


@pytest.mark.parametrize("count", [1, 4, 5])
def test_a_given_number_of_roles_is_met_where_the_edges_show_none(count):
    assert (
        one_run([nx.path_graph(5)] * 2, model="roles", n_communities=count, seed=1).n_communities
        == [count] * 2
    )


def test_communities_stay_communities_and_hubs_make_no_roles():
    found = one_run(planted(SMALL, 1)[0], **QUICK)
    assert (found.settings["model"], "n_roles" in found.settings) == ("communities", False)
    degrees = np.minimum(2 + 3 * np.random.default_rng(0).pareto(1.5, 300), 80)
    noise = [nx.expected_degree_graph(degrees, seed=t, selfloops=False) for t in range(6)]
    for model in ("auto", "roles"):
        assert one_run(noise, model=model, **QUICK).verdict == "no structure"


def test_a_ward_is_pointed_to_roles_which_fit_it_better(data):
    graphs, truth = load("hospital", data, 1)
    found, roles = (one_run(graphs, model=model, **QUICK) for model in ("auto", "roles"))
    assert summarise(found)["roles_predict_better"]
    ours, theirs = (mean_ami(graphs.values(), truth, each.membership) for each in (roles, found))
    assert ours > theirs


@pytest.mark.parametrize("directed", [False, True])
def test_rates_are_observed_over_expected_weight(directed):
    graphs = [nx.planted_partition_graph(3, 8, 0.9, 0.1, seed=t, directed=directed) for t in range(2)]
    found = detect(graphs, seed=1, effort="fast")
    observed, expected = np.zeros((2, 3, 3))
    for graph, groups in zip(graphs, found.membership, strict=True):
        arcs = graph.to_directed()
        for a, b in nx.complete_graph(graph, nx.DiGraph).edges:
            observed[groups[a], groups[b]] += arcs.has_edge(a, b)
            expected[groups[a], groups[b]] += arcs.out_degree(a) * arcs.in_degree(b) / arcs.size()
    np.testing.assert_allclose(found.rates, observed / expected)


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"resolution": 2}, "no resolution"),
        ({"objective": "signed"}, "objective signed"),
        ({"n_communities": 40}, "up to 32 roles"),
        ({"init": [dict.fromkeys(range(60), 0)] * 2}, "neither init"),
    ],
)
def test_what_roles_cannot_do_is_refused_by_name(how, message):
    with pytest.raises(InputError, match=message):
        track(clear_graphs(2), model="roles", **how)
