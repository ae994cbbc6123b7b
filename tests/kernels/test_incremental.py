"""What a kernel believes that it gained is what networkx finds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covns_pymoo import CommunityDetection
from covns_pymoo.kernels.communities import reassign
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.heat import anneal
from covns_pymoo.kernels.communities.network import community_strengths, quality
from covns_pymoo.kernels.communities.node_moves import move_nodes
from covns_pymoo.kernels.communities.partition import contract, lower, overlay
from covns_pymoo.kernels.communities.relabel import standardize
from covns_pymoo.kernels.communities.shake import shake
from tests.oracles import groups, labelled_graphs, modularity, planted, resolutions, seeds

SEARCHES = {
    "move_nodes": move_nodes,
    "descend": lambda network, labels, context: descend(network, labels, 3, context),
    "shake": lambda network, labels, context: shake(network, labels, 20_000, 4, context),
}


@given(labelled_graphs(), resolutions, st.data())
def test_the_score_of_a_reassignment(case, resolution, data):
    graph, before = case[0], case[1].astype(np.int32)
    node = st.integers(0, len(graph) - 1)
    move = np.array(list(data.draw(st.dictionaries(node, node, min_size=1)).items()), np.int32)
    network, after = CommunityDetection(graph, resolution).network, before.copy()
    totals = community_strengths(network, after)
    gain = reassign._apply(network, after, totals, move)
    expected = modularity(graph, after, resolution) - modularity(graph, before, resolution)
    assert gain == pytest.approx(expected, abs=1e-10)
    reassign._undo(network, after, totals, move)
    assert np.array_equal(after, before)
    assert totals == pytest.approx(community_strengths(network, before), abs=1e-12)


@pytest.mark.parametrize("search", SEARCHES)
@given(labelled_graphs(25), resolutions, seeds)
def test_the_gain_of_a_search(search, case, resolution, seed):
    graph, before = case
    after, context = standardize(before), new_context(np.random.default_rng(seed))
    gain = SEARCHES[search](CommunityDetection(graph, resolution).network, after, context)
    expected = modularity(graph, after, resolution) - modularity(graph, before, resolution)
    assert gain == pytest.approx(expected, abs=1e-9)


@given(labelled_graphs(20), resolutions, seeds)
def test_contracting_an_overlay_keeps_the_gap_between_its_partitions(case, resolution, seed):
    graph, a = case[0], standardize(case[1])
    b = standardize(np.random.default_rng(seed).permutation(a))
    blocks, count = overlay(a, b)
    assert groups(graph, blocks) == groups(graph, list(zip(a, b, strict=True)))
    small = contract(CommunityDetection(graph, resolution).network, blocks, count)
    gap = quality(small, lower(a, blocks, count)) - quality(small, lower(b, blocks, count))
    assert gap == pytest.approx(
        modularity(graph, a, resolution) - modularity(graph, b, resolution), abs=1e-10
    )


def test_halted_kernels_return_at_once_and_change_nothing():
    network, labels = CommunityDetection(planted(1)).network, standardize(np.arange(200) % 7)
    context, after = new_context(np.random.default_rng(0), np.ones(1, bool)), labels.copy()
    descend(network, after, 10**9, context)
    anneal(network, after, 1.0, 0.1, 10**9, context)
    shake(network, after, 10**15, 4, context)
    assert np.array_equal(standardize(after), labels)
