import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy

from covns_pymoo import Graph, detect
from covns_pymoo.communities.fitting.evidence import weigh_evidence
from covns_pymoo.communities.fitting.held_out import HeldOut, Probe
from covns_pymoo.communities.multilayer.partitions import Partition
from covns_pymoo.communities.tuning import FOLDS
from tests.communities.families import folds_among, multilayer_of
from tests.oracles import seeds


def verdicts(graphs):
    return [test.verdict for test in detect(graphs, seed=1, effort="fast").tests]


def correlations(signal, seed):
    random = np.random.default_rng(seed)
    series = signal * random.normal(size=(4, 60))[np.arange(60) // 15] + random.normal(size=(60, 60))
    return Graph(np.triu(abs(np.corrcoef(series)), 1), directed=False)


@given(st.integers(4, 25), st.booleans(), seeds)
def test_the_evidence_is_the_divergence_on_the_hidden_pairs(n, directed, seed):
    random = np.random.default_rng(seed)
    W = random.random((n, n)) * (random.random((n, n)) < 0.7) + np.eye(n, k=1)
    W = W * (1 - np.eye(n)) if directed else np.triu(W, 1) + np.triu(W, 1).T
    nodes, labels = np.arange(n), random.integers(3, size=n)
    hidden, inside = (folds_among(n) == 0) & ~np.eye(n, dtype=bool), np.equal.outer(labels, labels)
    held_out = HeldOut(multilayer_of([W], directed), [Probe(0, 0)])
    test, W = weigh_evidence(held_out.samples, [Partition(nodes, labels)]), np.sqrt(W)
    if not W[hidden].any():
        assert test.evidence == 0
        return
    q, r = ((M[hidden & inside].sum() / M[hidden].sum()) for M in (W, np.outer(W.sum(1), W.sum(0))))
    expected = entropy([q, max(0, 1 - q)], [r, max(0, 1 - r)]) if q > r else 0
    assert test.evidence == pytest.approx(expected, abs=1e-4 if q < 0.999 else 0.02)  # the odds have a limit


def test_a_pair_is_in_one_fold_whichever_way_round_and_folds_are_even():
    folds = folds_among(300)
    assert (folds == folds.T).all()
    assert np.bincount(folds.ravel().astype(int)) / folds.size == pytest.approx([1 / FOLDS] * FOLDS, abs=0.01)


def test_random_graphs_of_any_kind_have_no_structure():
    noise = [nx.gnm_random_graph(80, m, seed=m, directed=way) for m in (400, 2000) for way in (0, 1)]
    noise += [nx.barabasi_albert_graph(500, 3, seed=1), correlations(0, 1)]
    assert verdicts(noise) == ["no structure"] * 6


def test_real_groups_are_seen_in_sparse_and_in_dense_graphs():
    real = [
        nx.karate_club_graph(),
        nx.les_miserables_graph(),
        nx.planted_partition_graph(4, 30, 0.3, 0.03, 1),
    ]
    assert verdicts([*real, correlations(1, 1)]) == ["structure"] * 4


def test_small_graphs_have_too_few_edges_and_hiding_does_not_count_against_them():
    found = detect([nx.complete_graph(6), nx.path_graph(2), nx.star_graph(12), nx.Graph([(0, 0)])], seed=1)
    assert [test and test.verdict for test in found.tests] == ["too few edges to say"] * 3 + [None]
    assert found.evidence[:2] == pytest.approx([0, 0], abs=0.02)
    assert math.isnan(found.evidence[3])


def test_detect_chooses_a_resolution_that_keeps_small_groups_apart():
    ring = nx.ring_of_cliques(40, 5)
    found = detect(ring, resolution="auto", seed=1, effort="fast")
    assert detect(ring, seed=1, effort="fast").n_communities[0] < found.n_communities[0] == 40
    assert found.resolution == [found.settings["resolution"]]
    q = nx.community.modularity(ring, found.sets[0], resolution=found.resolution[0])
    assert found.modularity[0] == pytest.approx(q)
    assert detect(
        nx.gnm_random_graph(200, 800, seed=1), resolution="auto", effort="fast", seed=1
    ).resolution == [1]
