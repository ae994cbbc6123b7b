"""The kernel, against a posterior that is small enough to be weighed state by state."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from covns_pymoo import Graph
from covns_pymoo.communities.model.edges import edges_of
from covns_pymoo.communities.model.fit import Marginals
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Chain, Star
from covns_pymoo.communities.model.steps.redraw import redrawn
from covns_pymoo.communities.multilayer.building import as_multilayer
from covns_pymoo.kernels.communities.path_sampler import Limits, Posterior, Scores
from covns_pymoo.kernels.communities.tree_draw import Chances
from tests.communities.families import random_matrices

REWARD, PENALTY = 0.7, 0.9
STAY, SHARE, ARRIVE = np.array([0.8, 0.6, 0.7]), np.array([0.3, 0.5, 0.2]), np.array([0.25, 0.35, 0.4])
ALL, PAIR = [0, 1, 2], [0, 1]


def log_weight(state, matrices, listed, kind, directed, k):
    """The unnormalised posterior by its definition. `state[t, v]` is a label, and t = −1 the usual group."""
    total = 0.0
    for t, (W, nodes) in enumerate(zip(matrices, listed, strict=True)):
        x = np.array([state[t, v] for v in nodes])
        W = W / W[W > 0].mean()
        gains = REWARD * W - PENALTY * np.outer(W.sum(1), W.sum(0)) / W.sum()
        total += (gains * np.equal.outer(x, x)).sum() / (1 if directed else 2)
    for t, v in state:
        earlier = [s for s, u in state if u == v and 0 <= s < t]
        parent = max(earlier, default=None) if kind is Chain else (-1 if t >= 0 else None)
        if parent is None:
            total += np.log(SHARE[state[t, v]])
            continue
        before, now = state[parent, v], state[t, v]
        gap = t - parent if kind is Chain else 1
        stay = max(STAY[before] ** gap, SHARE[before]) if gap > 1 else STAY[before]
        arrive = ARRIVE[:k] / ARRIVE[:k].sum()
        total += np.log(stay if now == before else (1 - stay) * arrive[now] / (1 - arrive[before]))
    return total


class Toy:
    """Complete graphs of random weights on the `listed` nodes, with k groups."""

    def __init__(self, kind, directed, listed, k):
        matrices = [random_matrices(1, len(nodes), directed, seed=t)[0] for t, nodes in enumerate(listed)]
        series = as_multilayer([Graph(W, directed=directed) for W in matrices], list(map(np.array, listed)))
        self.layout, self.k, self.definition = kind(series, 0.5), k, (matrices, listed, kind, directed, k)
        graphs = np.where(self.layout.graph < len(listed), self.layout.graph, -1)
        self.slots = list(zip(graphs, self.layout.node, strict=True))

    def posterior(self, labels, trees, limits):
        [edges] = edges_of(self.layout, self.layout.multilayer.scaled(1))
        groups = Groups(self.layout, labels)
        each_cell = np.ones((1, len(groups.group)))
        totals = np.column_stack([groups.sum_by_cell(side) for side in edges.strengths.T])
        scores = Scores(REWARD * each_cell, PENALTY * each_cell, totals[None])
        arrive = ARRIVE / ARRIVE[: self.k].sum()
        chances = Chances(SHARE[groups.group], STAY[groups.group], arrive[groups.group], 0.0)
        return Posterior(edges.network, edges.network, trees, groups.cells, scores, chances, limits)

    def draws(self, labels, trees, limits):
        posterior, random = self.posterior(labels, trees, limits), np.random.default_rng(1)
        for _ in range(40_000):
            labels = redrawn(posterior, labels, 0.0 * labels, random)
            yield tuple(labels)

    def distance(self, draws, states):
        """The total variation between the draws and the posterior on those states, over the listed nodes."""
        n = len(self.layout.listed)
        seen, exact = Counter(state[:n] for state in draws), Counter()
        for state in states:
            exact[state[:n]] += np.exp(
                log_weight(dict(zip(self.slots, state, strict=True)), *self.definition)
            )
        return sum(abs(seen[x] / seen.total() - exact[x] / exact.total()) for x in seen | exact) / 2


@pytest.mark.parametrize(
    ("kind", "directed", "listed", "k", "stretch"),
    [
        pytest.param(Chain, False, [ALL, ALL], 2, 24, id="chain"),
        pytest.param(Chain, True, [ALL, ALL], 2, 24, id="directed"),
        pytest.param(Star, False, [ALL, ALL], 2, 24, id="star"),
        pytest.param(Chain, False, [PAIR, PAIR], 3, 24, id="three groups"),
        pytest.param(Chain, False, [ALL, PAIR, [1, 2]], 2, 24, id="gaps"),
        pytest.param(Chain, False, [PAIR] * 4, 2, 2, id="long chains"),
    ],
)
def test_sweeps_visit_labellings_as_often_as_the_model_says(kind, directed, listed, k, stretch):
    toy = Toy(kind, directed, listed, k)
    draws = toy.draws(np.arange(len(toy.slots), dtype=np.int32) % k, toy.layout.trees, Limits(16, stretch, 1))
    assert toy.distance(draws, product(range(k), repeat=len(toy.slots))) < 0.04


def test_with_pruned_candidates_a_path_is_drawn_exactly_among_the_groups_that_pull_hardest():
    toy = Toy(Chain, False, [[0, 1, 2, 3]] * 2, 3)
    pulls = sum((W[0, 1:] / W[W > 0].mean()) ** 2 for W in toy.definition[0])
    weakest, *kept = np.argsort(pulls)
    only_node_0 = toy.layout.trees._replace(starts=toy.layout.trees.starts[:2])
    draws = toy.draws(np.array([weakest, 0, 1, 2] * 2, np.int32), only_node_0, Limits(2, 24, 1))
    assert toy.distance(draws, [(a, 0, 1, 2, b, 0, 1, 2) for a, b in product(kept, repeat=2)]) < 0.02


def test_two_nodes_that_have_only_each_other_still_agree_when_drawn_in_batches():
    """Drawn from one state, each would take the other's old label, and they would swap for ever."""
    pairs = Graph.from_edges(np.arange(0, 4000, 2), np.arange(1, 4000, 2), nodes=range(4000), directed=False)
    layout = Chain(as_multilayer([pairs] * 2, [np.arange(4000)] * 2), 0.5)
    [edges] = edges_of(layout, layout.multilayer.scaled(1))
    labels, random = (layout.node % 2).astype(np.int32), np.random.default_rng(1)
    groups, each_cell = Groups(layout, labels), np.ones(4)
    scores = Scores(20 * each_cell[None], 0 * each_cell[None], np.zeros((1, 4, 2)))
    chances = Chances(each_cell / 2, each_cell / 2, each_cell / 2, 0.0)
    posterior = Posterior(
        *[edges.network] * 2, layout.trees, groups.cells, scores, chances, Limits(16, 24, 125)
    )
    for _ in range(3):
        labels = redrawn(posterior, labels, 0.0 * labels, random)
    assert np.array_equal(labels[::2], labels[1::2])


@pytest.mark.parametrize("kind", [Chain, Star])
def test_the_marginals_of_a_node_are_those_of_all_its_paths_and_a_settled_one_is_left_alone(kind):
    toy = Toy(kind, True, [[0, 1, 2, 3]] * 3, 3)
    labels, random = np.arange(len(toy.slots), dtype=np.int32) % 3, np.random.default_rng(1)
    own, exact = np.flatnonzero(toy.layout.node == 0), np.zeros((len(labels), 3))
    for path in product(range(3), repeat=len(own)):
        state = labels.copy()
        state[own] = path
        exact[own, path] += np.exp(log_weight(dict(zip(toy.slots, state, strict=True)), *toy.definition))
    only_node_0 = toy.layout.trees._replace(starts=toy.layout.trees.starts[:2])
    marginals = Marginals.unknown(len(labels))
    redrawn(toy.posterior(labels, only_node_0, Limits(16, 24, 1)), labels, 0.0 * labels, random, marginals)
    assert marginals.likeliest[own].tolist() == exact[own].argmax(axis=1).tolist()
    assert marginals.chance[own] == pytest.approx(exact[own].max(axis=1) / exact[own].sum(axis=1), rel=1e-5)

    marginals.chance[:] = toy.layout.node != 0
    posterior = toy.posterior(labels, toy.layout.trees, Limits(16, 24, 1))
    draws = np.array([redrawn(posterior, labels, 0.0 * labels, random, marginals) for _ in range(20)])
    assert set(toy.layout.node[(draws != labels).any(axis=0)]) == {0}
