"""The sampler and the blends, against their definitions."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from covns_pymoo import Graph
from covns_pymoo.communities.following import blend
from covns_pymoo.communities.following.blend import Blending, Blends
from covns_pymoo.communities.following.model import Fitter
from covns_pymoo.communities.following.slots import Forest
from covns_pymoo.communities.following.ties import as_series
from covns_pymoo.kernels.communities import path_sampler


def series_of(matrices, directed):
    return as_series([Graph(W, directed=directed) for W in matrices], [np.arange(len(W)) for W in matrices])


def random_matrices(count, n, directed):
    matrices = np.random.default_rng(0).uniform(0.2, 3, (count, n, n)) * (1 - np.eye(n))
    return matrices if directed else matrices + matrices.transpose(0, 2, 1)


@pytest.mark.parametrize(("ordered", "coupling"), [(True, 0.5), (False, 0.3), (True, 0), (True, 1)])
def test_a_blend_is_the_weighted_sum_of_the_scaled_graphs(ordered, coupling):
    matrices = random_matrices(4, 5, directed=True)
    sources, targets, weights = Blends(series_of(matrices, True), Blending(coupling, 1, 0.5, ordered)).of(1)
    scaled = [W**0.5 / (W[W > 0] ** 0.5).mean() for W in matrices]
    expected = sum(coupling ** (abs(s - 1) if ordered else int(s != 1)) * W for s, W in enumerate(scaled))
    found = np.zeros((5, 5))
    np.add.at(found, (sources, targets), weights)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("coupling", [0.3, 0.7, 0.95, 0.99])
def test_the_blends_of_a_long_series_stay_in_proportion_to_it(coupling, monkeypatch):
    monkeypatch.setattr(blend, "MOST_EDGES", 600)
    blends = Blends(series_of(random_matrices(1000, 3, True), True), Blending(coupling))
    assert sum(len(blends.of(t).weights) for t in set(blends.anchors)) < 20 * blends.sizes.sum()


@pytest.mark.parametrize(("ordered", "directed"), [(True, False), (True, True), (False, False)])
def test_sweeps_visit_labellings_as_often_as_the_model_says(ordered, directed):
    """Three nodes, two graphs and two communities: few enough states to weigh each by the definition."""
    matrices = random_matrices(2, 3, directed)
    blends = Blends(series_of(matrices, directed), Blending(0.5, 1, 1, ordered))
    forest = Forest(blends, [np.array([0, 1, 1]), np.array([0, 0, 1])])
    labels, beta, gamma, stay, share = (
        forest.start.copy(),
        0.9,
        1.2,
        np.array([0.8, 0.6]),
        np.array([0.3, 0.7]),
    )
    fitter, of_cell = Fitter(forest), np.repeat([0, 1], len(forest.cell_graph) // 2)
    even = np.ones(len(of_cell))
    model = fitter.fit(labels, 0.0 * labels)._replace(
        beta=beta * blends.sizes.sum() * even[None],
        gamma=gamma * even[None],
        share=share[of_cell],
        stay=stay[of_cell],
        arrive=even / 2,
    )

    def weight(state):
        total = 1.0
        for W, x in zip(matrices, np.reshape(state[:6], (2, 3)), strict=True):
            W = W / W[W > 0].mean()
            B = W - gamma * np.outer(W.sum(1), W.sum(0)) / W.sum()
            total *= np.exp(beta * (B * np.equal.outer(x, x)).sum() / (1 if directed else 2))
        for v in range(3):
            root, children = (
                (state[v], [state[v + 3]]) if ordered else (state[v + 6], [state[v], state[v + 3]])
            )
            total *= share[root] * np.prod([stay[root] if c == root else 1 - stay[root] for c in children])
        return total

    seen, stream, draws = Counter(), np.array([1], np.uint64), 20_000
    for _ in range(draws):
        path_sampler.sweep(forest.networks, forest.slots, forest.cells, model, labels, stream)
        seen[tuple(labels[:6])] += 1
    exact = Counter()
    for state in product(range(2), repeat=len(labels)):
        exact[state[:6]] += weight(state)
    assert sum(abs(seen[state] / draws - p / exact.total()) for state, p in exact.items()) / 2 < 0.04
