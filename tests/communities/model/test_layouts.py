"""The ends of the coupling are layouts of their own, and the model fades into them."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks.planted import planted
from tests.communities.families import SMALL, one_run


def mean_ari(a, b):
    return np.mean(list(map(adjusted_rand_score, a, b)))


@pytest.mark.parametrize("ordered", [True, False])
def test_there_is_no_cliff_at_either_end_of_the_coupling(ordered):
    graphs, truth = planted(SMALL, 1)
    none, little, some, most, whole = (
        one_run(graphs, coupling=coupling, resolution=1, ordered=ordered, seed=1)
        for coupling in (0, 1e-9, 0.7, 1 - 1e-9, 1)
    )
    at_none, at_little, at_some = (mean_ari(each.labels, truth) for each in (none, little, some))
    assert abs(at_little - at_none) < (at_some - at_none) / 2
    assert most.moves().empty and whole.moves().empty
    assert mean_ari(most.labels, whole.labels) > 0.9
