"""The term and the kernel of roles, against a posterior that is small enough to be weighed state by state."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from covns_pymoo.communities.model.edges import edges_of
from covns_pymoo.communities.model.fit import Fit, Parts
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Chain
from covns_pymoo.communities.model.parts import Transitions
from covns_pymoo.communities.model.steps.redraw_roles import RedrawRoles
from covns_pymoo.communities.model.terms.block_rates import BlockRates
from tests.communities.families import multilayer_of

STAY = 0.7
MATRICES = np.array([[[0, 9, 1], [0, 0, 5], [2, 1, 0]], [[0, 1, 0], [6, 0, 1], [7, 1, 0]]], float)


class Even:
    def fit(self, groups, visits):
        return Transitions(0.5, STAY, 0.5)


def log_weight(state, matrices, rates, dispersions, directed):
    total = sum(np.log(STAY if a == b else 1 - STAY) for a, b in zip(state[:3], state[3:], strict=True))
    for W, x, own, dispersion in zip(matrices, np.reshape(state, (2, 3)), rates, dispersions, strict=True):
        W, rate = W / W[W > 0].mean(), own[np.ix_(x, x)]
        gains = W * np.log(rate) - np.outer(W.sum(1), W.sum(0)) / W.sum() * rate * (1 - np.eye(3))
        total += gains.sum() / dispersion.item() / (1 if directed else 2)
    return total


@pytest.mark.parametrize("directed", [False, True])
def test_sweeps_visit_labellings_as_often_as_the_block_model_says(directed):
    matrices = MATRICES if directed else MATRICES + MATRICES.mT
    layout = Chain(multilayer_of(matrices, directed), 0.5)
    edges = edges_of(layout, layout.multilayer.scaled(1))
    term, labels = BlockRates(edges[0]), np.array([0, 1, 1, 1, 0, 1], np.int32)
    fit = Fit(Parts(edges, [term], Even()), Groups(layout, labels), np.zeros(6))
    random, seen = np.random.default_rng(1), Counter()
    for _ in range(15_000):
        fit.groups.labels = RedrawRoles().take(fit, random)
        fit.groups.cell = fit.groups.cells.offset[fit.groups.labels] + layout.graph
        seen[tuple(fit.groups.labels)] += 1
    states = list(product(range(2), repeat=6))
    exact = np.exp([log_weight(x, matrices, term._rates, term._dispersion, directed) for x in states])
    assert np.abs([seen[x] / seen.total() for x in states] - exact / exact.sum()).sum() / 2 < 0.04
