"""`track` on correlations, with their time series and without."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks.planted_series import factors, noise
from covns_pymoo import GuessWarning, InputError, correlations, detect, load, track
from covns_pymoo.communities.multilayer.residuals import with_measured_noise
from tests.communities.families import multilayer_of, one_run

FAST = {"seed": 1, "effort": "fast"}


def bare(family):
    return [graph.matrix.toarray() for graph in family.values()]


@pytest.mark.parametrize(("autocorrelation", "window", "step"), [(0, None, None), (0, 40, 20), (0.8, 40, 4)])
def test_noise_has_no_structure(autocorrelation, window, step):
    family = correlations(noise(160, 60, autocorrelation, np.random.default_rng(1)), window, step)
    found = track(family, **FAST)
    assert found.verdict == "no structure" and found.moves().empty
    assert "structure" not in [test.verdict for test in detect(family, **FAST).tests]


@pytest.mark.parametrize("step", [100, 10])
def test_factors_are_found_and_each_switch_is_sure_and_within_a_window(step):
    values, truth = factors(1, n_switching=3, shape=(500, 40))
    with warnings.catch_warnings(action="error"):
        found = track(correlations(values, 100, step), **FAST)
    middles = np.array(found.names, int) + 50
    assert np.mean(list(map(adjusted_mutual_info_score, truth[middles], found.ids))) > 0.95
    moves = found.moves().query("confidence >= 0.8")
    assert sorted(moves.node) == [0, 1, 2]
    for graph, node in zip(moves.graph, moves.node, strict=True):
        assert abs(int(graph) + 50 - np.flatnonzero(np.diff(truth[:, node]))[0]) <= 100
    assert found.settings["objective"] == "signed" and found.held_out_score > 0.1


@pytest.mark.parametrize("loading", [0, 0.7])
@pytest.mark.parametrize("step", [50, 25, 5])
def test_the_overlap_of_windows_is_seen_in_their_matrices(loading, step):
    family = correlations(factors(1, loading, shape=(400, 60))[0], 50, step)
    assert 1 + 2 * sum(with_measured_noise(multilayer_of(bare(family))).noise.overlap) == pytest.approx(
        50 / step, rel=0.25
    )


@pytest.mark.parametrize(("n_rows", "step"), [(50, 1), (56, 1), (300, 5)])
def test_bare_matrices_of_noise_never_pass_for_structure_in_silence(n_rows, step):
    family = bare(correlations(noise(n_rows, 60, 0.8, np.random.default_rng(2)), 50, step))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = one_run(family, objective="signed", **FAST)
    assert found.verdict == ("no structure" if n_rows == 300 else "too few edges to say")
    assert any("--series" in str(each.message) for each in caught) == (n_rows < 300)


def test_sure_moves_among_bare_matrices_come_with_a_warning():
    family = bare(correlations(factors(1, shape=(400, 40))[0], 100))
    with pytest.warns(GuessWarning, match="even a sure move may be chance.*--series"):
        assert one_run(family, objective="signed", **FAST).verdict == "structure"


def test_a_joint_move_in_windows_of_few_independent_times_comes_with_a_warning():
    values = factors(1, 2, 0.8, n_switching=0, shape=(400, 40))[0]
    values[200:, 1::4] = values[200:, ::4] + values[200:, 1::4] / 3  # two groups become one
    with pytest.warns(GuessWarning, match="only about 1. independent times"):
        one_run(correlations(values, 50), **FAST)


def test_subjects_are_layers_and_the_windows_of_synchronous_ones_are_layers_through_time():
    subjects = [factors(seed, n_switching=0, shape=(120, 32))[0] for seed in range(3)]
    with warnings.catch_warnings(action="error"):
        whole = track(correlations(subjects), replicates=2, **FAST)
        cut = track(correlations(subjects, 40), synchronous=True, replicates=2, **FAST)
    assert not whole.settings["ordered"] and cut.names == ["0", "40", "80"]
    for found in (whole, cut):
        assert [each.ari for each in found.agreement(list(np.arange(32) % 4))] == [1, 1, 1]
    with pytest.raises(InputError, match="memory is for ties that last"):
        track(correlations(subjects[0], 40), memory=True)


def test_a_hierarchy_does_not_split_the_noise_of_correlations():
    found = detect(correlations(factors(1, 1, 0.8, n_switching=0, shape=(400, 160))[0]), depth="auto", **FAST)
    assert len(set(found.hierarchy[0].values())) == 4


def test_a_seed_gives_one_answer_on_any_number_of_threads():
    family = correlations(factors(1, 0.4, shape=(240, 32))[0], 60, 30)
    one, two = (track(family, replicates=2, n_jobs=jobs, **FAST).to_frame() for jobs in (1, 2))
    assert one.equals(two)


def test_a_loaded_result_goes_on_with_the_grown_table(tmp_path):
    table = pd.DataFrame(factors(1, shape=(400, 32))[0])
    found = track(correlations(table[:300], 100, 50), replicates=1, **FAST)
    found.save(tmp_path, report=False)
    later, loaded = found.update(table), load(tmp_path)
    assert later.names == [*found.names, "250", "300"]
    assert loaded.update(table).to_frame().equals(later.to_frame())
    assert loaded.held_out_score == found.held_out_score
    assert loaded.update(table[300:]).to_frame().equals(later.to_frame())
    assert json.loads((tmp_path / "summary.json").read_text())["caution"] is None


@pytest.mark.parametrize("n_series", [100, 400])
def test_weak_factors_beside_a_market_have_structure_however_many_the_series_are(n_series):
    """The more pairs there are, the less of them the reference holds, which must not count against groups."""
    random, sector = np.random.default_rng(0), np.arange(n_series) % 8
    table = random.normal(size=(1000, 1)) + 0.6 * random.normal(size=(1000, 8))[:, sector]
    table += random.normal(size=table.shape)
    found = track(correlations(table, 125), replicates=0, **FAST)
    assert found.verdict == "structure" and found.n_communities == [8] * 8
