import math
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from covns_pymoo import SVNS, CoVNS, InputError, MemeticCoVNS, MemeticVNS, detect
from covns_pymoo.communities.search.run import Search

KARATE = nx.karate_club_graph()
CAVES = nx.connected_caveman_graph(6, 5)


def test_shuffled_copies_of_one_graph_get_identical_ids():
    copies = []
    for seed in range(4):
        copies.append(nx.Graph())
        copies[-1].add_nodes_from(random.Random(seed).sample(list(CAVES), len(CAVES)))
        copies[-1].add_edges_from(CAVES.edges)
    found = detect(copies, seed=1, transfer=False)
    assert found.membership == [found.membership[0]] * 4
    assert found.events().empty


def test_an_empty_graph_is_reported_and_the_others_are_solved():
    found = detect({"none": nx.empty_graph(3), "caves": CAVES, "again": CAVES}, seed=1)
    assert math.isnan(found.modularity["none"])
    assert found.n_communities == [3, 6, 6]
    assert found.modularity[1] == pytest.approx(nx.community.modularity(CAVES, found.sets[1]))
    assert found.helped.shape == (3, 3)
    assert found.helped[[0]].sum() == found.helped[:, [0]].sum() == len(found.convergence[0]) == 0


def test_isolated_nodes_are_listed_each_alone():
    network = nx.DiGraph(map(tuple, ["ab", "ba", "ac", "ca", "cb", "de", "ed", "fg", "gf", "hi", "ih"]))
    network.add_nodes_from("jk")
    found = detect(network, seed=1)
    assert found.sets[0] == [set(group) for group in ["abc", "de", "fg", "hi", "j", "k"]]
    assert found.modularity == [pytest.approx(0.694215, abs=1e-6)]


def test_each_graph_is_solved_at_each_resolution():
    found = detect({"a": KARATE, "b": CAVES}, resolution=np.array([0.5, 2]), seed=1, effort="fast")
    assert (found.names, found.resolution) == (["a@0.5", "b@0.5", "a@2", "b@2"], [0.5, 0.5, 2, 2])
    for k, network in enumerate([KARATE, CAVES] * 2):
        q = nx.community.modularity(network, found.sets[k], resolution=found.resolution[k])
        assert found.modularity[k] == pytest.approx(q)


def test_a_drawn_seed_is_recorded_and_repeats_the_run():
    noise = nx.gnm_random_graph(200, 600, seed=1)
    first, second = (detect(noise, effort="fast") for _ in range(2))
    assert first.seed != second.seed
    assert detect(noise, effort="fast", seed=first.seed).membership == first.membership


def test_a_start_is_taken_by_name_and_the_result_is_never_worse(tmp_path):
    noise = nx.gnm_random_graph(150, 500, seed=2)
    good = detect({"a": noise}, seed=1)
    good.save(tmp_path, report=False)
    changed = nx.relabel_nodes(noise, {0: "new"})
    for init in (good, good.to_frame(), good.membership[0], tmp_path / "communities.csv"):
        found = detect(
            {"b": changed, "a": nx.Graph(reversed(list(noise.edges)))}, seed=2, effort="fast", init=init
        )
        assert found.modularity["a"] >= good.modularity["a"] - 1e-12


def test_reading_options_reach_the_reader():
    edges = pd.DataFrame({"source": [1, 2, 1], "target": [2, 3, 3], "layer": ["x", "x", "y"]})
    found = detect(edges, by="layer", directed=True, seed=1, effort="fast")
    assert [(graph.n_edges, graph.directed) for graph in found.graphs] == [(2, True), (1, True)]


@pytest.mark.parametrize(
    ("algorithm", "given", "effort", "n_jobs"),
    [
        (MemeticCoVNS(effort="fast", n_jobs=3), {}, "fast", 3),
        (MemeticVNS(effort="fast", n_jobs=3), {}, "fast", 3),
        (MemeticCoVNS([MemeticVNS(effort="thorough")], n_jobs=3), {"effort": "fast", "n_jobs": 5}, "fast", 5),
        (MemeticCoVNS(n_jobs=3, termination=("n_gen", 2)), {"effort": "fast"}, None, 3),
        (CoVNS(n_jobs=3), {"effort": "fast"}, None, 3),
    ],
)
def test_an_instance_keeps_what_is_not_given_and_the_effort_used_is_recorded(
    monkeypatch, algorithm, given, effort, n_jobs
):
    used, step = [], Search.step
    monkeypatch.setattr(Search, "step", lambda search: used.append(search.algorithm) or step(search))
    found = detect(KARATE, algorithm=algorithm, seed=1, **given)
    assert (found.settings["effort"], used[0].n_jobs) == (effort, n_jobs)
    assert effort is None or [deme.effort for deme in used[0].demes] == [effort]


def test_an_algorithm_for_reals_gives_the_partition_that_it_scored():
    found = detect(CAVES, algorithm=SVNS("pso", termination=("n_eval", 300)), seed=1)
    assert found.modularity[0] >= found.convergence[0][-1, 1] > 0


def test_nothing_happens_across_the_seam_between_layers_or_resolutions():
    def cliques(layer, time, *groups):
        return [(a, b, layer, time) for group in groups for a, b in nx.complete_graph(group).edges]

    rows = cliques("x", 0, "abcd", "wxyz") + cliques("x", 1, "abcdwxyz")
    rows += cliques("y", 0, "abwx", "cdyz") + cliques("y", 1, "abwx", "cdyz")
    edges = pd.DataFrame(rows, columns=["source", "target", "layer", "time"])
    found = detect(edges, by="layer", window=1, seed=1, effort="fast")
    assert set(found.events()["graph"]) == set(found.moves()["graph"]) == {"x/1"}
    scales = detect([KARATE, KARATE], resolution=[0.3, 3], seed=1)
    assert scales.n_communities[1] < scales.n_communities[2]
    assert "0@3" not in {*scales.events()["graph"], *scales.moves()["graph"]}


def test_ctrl_c_carries_the_best_so_far(monkeypatch):
    step = Search.step

    def interrupted(search):
        step(search)
        raise KeyboardInterrupt

    monkeypatch.setattr(Search, "step", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        detect(KARATE, seed=1)
    found = caught.value.found
    assert found.interrupted
    assert found.modularity[0] == pytest.approx(nx.community.modularity(KARATE, found.sets[0]))


@pytest.mark.parametrize(
    ("graphs", "arguments", "message"),
    [
        (nx.empty_graph(3), {}, "modularity is undefined"),
        ([np.zeros((2, 2)), nx.Graph()], {}, "modularity is undefined"),
        (KARATE, {"resolution": []}, "resolution"),
        (KARATE, {"resolution": [1, 1.0]}, "different numbers"),
        (KARATE, {"resolution": "1"}, "resolution"),
        (KARATE, {"resolution": -1}, "resolution"),
        (KARATE, {"seed": -1}, "seed"),
        (KARATE, {"effort": "quick"}, "effort"),
        (KARATE, {"init": 5}, "init must be"),
        (KARATE, {"init": {"stranger": 1}}, "none of the nodes"),
        (KARATE, {"init": {0: [1, 2]}}, "group of node 0"),
    ],
)
def test_bad_input_names_its_cause(graphs, arguments, message):
    with pytest.raises(InputError, match=message):
        detect(graphs, **arguments)


def test_a_matrix_and_its_report_need_no_table_or_plot_library(tmp_path):
    script = (
        "import sys, numpy, covns_pymoo;"
        "covns_pymoo.detect(1 - numpy.eye(4), effort='fast').save(sys.argv[1]);"
        "print({'pandas', 'matplotlib', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).strip() == "set()"
