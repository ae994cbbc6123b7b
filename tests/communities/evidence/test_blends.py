import numpy as np
import pytest

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Blends, Settings
from tests.communities.families import random_matrices, series_of


@pytest.mark.parametrize(("ordered", "coupling"), [(True, 0.5), (False, 0.3), (True, 0), (True, 1)])
def test_a_blend_is_the_weighted_sum_of_the_scaled_graphs(ordered, coupling):
    matrices = random_matrices(4, 5, directed=True)
    sources, targets, weights = Blends(series_of(matrices, True), Settings(coupling, 1, 0.5, ordered)).of(1)
    scaled = [W**0.5 / (W[W > 0] ** 0.5).mean() for W in matrices]
    expected = sum(coupling ** (abs(s - 1) if ordered else int(s != 1)) * W for s, W in enumerate(scaled))
    found = np.zeros((5, 5))
    np.add.at(found, (sources, targets), weights)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("coupling", [0.3, 0.7, 0.95, 0.99])
def test_the_blends_of_a_long_series_stay_in_proportion_to_it(coupling, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_BLEND_EDGES", 600)
    series = series_of(random_matrices(1000, 3, True), True)
    blends = Blends(series, Settings(coupling))
    assert sum(blends.of(t).size for t in set(blends.representatives)) < 20 * series.sizes.sum()
