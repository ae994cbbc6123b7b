import numpy as np
import pytest

from covns_pymoo.communities.evidence.echo import holdout_for
from covns_pymoo.communities.workers import Workers
from tests.communities.families import series_of

GROUPS = np.arange(60) // 15


def correlations(signal, seed):
    random = np.random.default_rng(seed)
    series = signal * random.normal(size=(4, 40))[GROUPS] + random.normal(size=(60, 40))
    return np.corrcoef(series) - np.eye(60)


def independent_weights(signal, seed):
    upper = np.triu(np.random.default_rng(seed).random((60, 60)) + signal * np.equal.outer(GROUPS, GROUPS), 1)
    return upper + upper.T


@pytest.mark.parametrize("signal", [0, 0.4])
@pytest.mark.parametrize(("make", "has_echo"), [(correlations, True), (independent_weights, False)])
def test_whole_graphs_are_hidden_only_if_their_edges_share_their_noise(make, has_echo, signal):
    series = series_of([make(signal, seed) for seed in range(5)])
    assert holdout_for(series, 1, Workers()).hides_graph is has_echo
