import numpy as np
import pytest

from covns_pymoo.communities.multilayer.correlations import BareMatrices
from covns_pymoo.communities.multilayer.residuals import with_measured_noise
from tests.communities.families import multilayer_of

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
    series = multilayer_of([make(signal, seed) for seed in range(5)])
    noise = with_measured_noise(series).noise
    assert isinstance(noise, BareMatrices) is has_echo
    assert noise.predictors(2, (2, 3), tuple(range(5))) == ((3,) if has_echo else (2, 3))
