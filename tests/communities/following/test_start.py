"""Descents on blends that begin from a neighbour's partition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks.planted import Recipe, fresh_graph, planted
from covns_pymoo.communities import tuning
from covns_pymoo.communities.following import start
from covns_pymoo.communities.following.lanes import in_waves
from tests.communities.families import one_run

GIVEN = {"coupling": 0.1, "resolution": 1, "ordered": True, "effort": "fast", "seed": 1}


@given(st.lists(st.integers(0, 500), min_size=1, max_size=60, unique=True).map(sorted))
def test_each_blend_has_one_turn_and_comes_after_a_neighbour_beside_it(blends):
    waves = in_waves(blends)
    turns = [turn for wave in waves for turn in wave]
    wave_of = {turn.blend: number for number, wave in enumerate(waves) for turn in wave}
    assert sorted(turn.blend for turn in turns) == blends
    assert (len(waves[0]) - 1) * tuning.LANE < len(blends) <= len(waves[0]) * tuning.LANE
    for blend, neighbour in turns[len(waves[0]) :]:
        assert wave_of[neighbour] < wave_of[blend]
        assert abs(blends.index(blend) - blends.index(neighbour)) == 1


@pytest.mark.parametrize(("stay", "n_from_a_neighbour"), [(0.95, 8), (0, 0)])
def test_only_related_graphs_pass_a_partition_on(stay, n_from_a_neighbour, monkeypatch):
    calls, descend_from = [], start.descend_from
    monkeypatch.setattr(start, "descend_from", lambda *given: calls.append(1) or descend_from(*given))
    one_run(planted(Recipe(mixing=0.2, stay=stay, n_nodes=300, n_graphs=10), 1)[0], **GIVEN)
    assert len(calls) == n_from_a_neighbour


@pytest.mark.parametrize("is_fine", [[0, 0, 0, 1, 1], [1, 1, 1, 0, 0], [1, 0, 0, 0, 1]])
def test_groups_that_are_finer_or_coarser_than_a_neighbours_are_found(is_fine):
    random, recipe = np.random.default_rng(1), Recipe(mixing=0.2, n_nodes=400, degree=14)
    truth = [np.arange(400) // (50 if fine else 100) for fine in is_fine]
    found = one_run([fresh_graph(groups, np.ones(400), recipe, random, False) for groups in truth], **GIVEN)
    for groups, graph, labels in zip(truth, found.graphs, found.labels, strict=True):
        assert adjusted_mutual_info_score(groups[list(graph.nodes)], labels) > 0.95
