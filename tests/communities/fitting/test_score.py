import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from benchmarks.planted import planted
from covns_pymoo import Affinity, Model, detect
from covns_pymoo.communities.fitting.held_out import HeldOut, Probe
from tests.communities.families import SMALL, folds_among, multilayer_of, one_run


class Doubled:
    """A pair inside a group has twice the rate."""

    def __init__(self, edges):
        self.edges = edges

    def fit(self, groups):
        return Affinity(self.edges.links, self.edges.strengths, np.log(2), 1.0)

    def log_likelihood(self, groups):
        return np.log(2) * self.edges.inside(groups) - self.edges.expected(groups)

    def log_rates(self, groups, sources, targets):
        return np.log(2) * (groups.labels[sources] == groups.labels[targets])


@pytest.mark.parametrize("directed", [False, True])
def test_the_score_is_the_log_probability_of_the_hidden_weight(directed):
    random, nodes = np.random.default_rng(1), np.arange(30)
    labels = nodes // 10
    inside = np.equal.outer(labels, labels)
    W = (random.random((30, 30)) + inside) ** 2 * (1 - np.eye(30))
    W = W if directed else W + W.T
    score = HeldOut(multilayer_of([W], directed), [Probe(0, 2)]).score_labels(Model([Doubled]), 1, labels)
    hidden, roots = (folds_among(30) == 2) & (W > 0), np.sqrt(W)
    degrees, shares = (
        np.log(np.outer(roots.sum(1), roots.sum(0))[hidden]),
        roots[hidden] / roots[hidden].sum(),
    )

    def loss(power):
        return shares @ (log_softmax(degrees) - log_softmax(degrees + power * np.log(2) * inside[hidden]))

    assert score.nats == pytest.approx(-minimize_scalar(loss, bounds=(0, 2)).fun, abs=1e-5)
    assert score.nats > 0.05


def test_the_held_out_score_ranks_settings_and_is_near_zero_for_noise():
    graphs, _ = planted(SMALL, 1)
    right, alone, too_fine = (
        one_run(graphs, seed=1, ordered=True, coupling=coupling, resolution=resolution).held_out_score
        for coupling, resolution in ((0.7, 1), (0, 1), (0.7, 30))
    )
    assert right > 0.1 and right > alone + 0.05 and right > too_fine
    noise, _ = planted(SMALL._replace(mixing=1), 1)
    assert abs(one_run(noise, seed=1, resolution=1).held_out_score) < 0.005
    assert np.isnan(detect(graphs[0], seed=1, effort="fast").held_out_score)
