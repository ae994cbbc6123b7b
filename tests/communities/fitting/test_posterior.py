import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from covns_pymoo.communities.fitting.posterior import Sample, likeliest, with_chances


def samples_of(*counted):
    return [
        Sample(np.array(path), np.array(path), np.full(len(path), 255))
        for count, path in counted
        for _ in range(count)
    ]


@given(st.lists(st.lists(st.integers(0, 3), min_size=4, max_size=4), min_size=1, max_size=9))
def test_the_likeliest_label_is_the_mode(samples):
    assert likeliest(np.array(samples)).tolist() == stats.mode(samples).mode.tolist()


def test_a_move_one_appearance_off_counts_only_in_time():
    samples = samples_of((6, [0, 0, 1, 1]), (3, [0, 1, 1, 1]), (1, [0, 0, 0, 0]))
    in_time, among_layers = (with_chances(samples[0].drawn, samples, np.zeros(4, int), way) for way in (1, 0))
    assert in_time.confidence.tolist() == [1, 0.7, 0.9, 0.9]
    assert (in_time.step_confidence[2], among_layers.step_confidence[2]) == (0.9, 0.6)
