"""`node_table`, `allegiance` and `compare`."""

import runpy
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path

import bct
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from benchmarks.planted_series import SUBJECTS, cohorts
from covns_pymoo import Communities, Graph, GuessWarning, InputError, detect
from covns_pymoo.communities.compare.permutations import Labels, permutation_test
from tests.communities.families import cliques, one_run
from tests.oracles import seeds

FAST = {"seed": 1, "effort": "fast"}
COHORTS = ["control"] * 20 + ["patient"] * 20


def any_result(seed, directed=False, signed=False):
    """Five random graphs with self-loops and a node without edges, and random partitions of them."""
    random = np.random.default_rng(seed)
    matrices = (random.random((5, 12, 12)) - 0.4 * signed) * (random.random((5, 12, 12)) < 0.5)
    matrices[:, 0] = matrices[:, :, 0] = 0
    matrices = matrices if directed else matrices + matrices.transpose(0, 2, 1)
    graphs = {str(k): Graph(W, directed=directed, signed=True) for k, W in enumerate(matrices)}
    rest = {"resolution": [1] * 5, "convergence": [], "helped": sparse.csr_array((5, 5)), "settings": {}}
    return matrices, Communities(graphs, random.integers(4, size=(5, 12)), [0] * 5, seed=1, **rest)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:bct")
@given(seeds, st.booleans(), st.booleans())
def test_participation_and_within_module_degree_are_those_of_bctpy(seed, directed, signed):
    matrices, found = any_result(seed, directed, signed)
    table = found.node_table()

    def mean(measure):
        return pytest.approx(np.mean(list(map(measure, matrices, found.ids)), axis=0), abs=1e-9)

    assert table.within_module_degree.to_numpy() == mean(bct.module_degree_zscore)
    if signed:
        assert (
            mean(bct.participation_coef_sign)
            == table[["participation", "negative_participation"]].to_numpy().T
        )
    else:
        assert table.participation.to_numpy() == mean(bct.participation_coef)


@pytest.mark.skipif(not find_spec("teneto"), reason="teneto is not installed")
@pytest.mark.parametrize("name", ["flexibility", "promiscuity", "allegiance"])
def test_a_measure_over_time_is_that_of_teneto(name):
    # These modules need only NumPy. The package as a whole needs old versions of many others.
    module = Path(find_spec("teneto").origin).with_name("communitymeasures") / f"{name}.py"
    theirs = runpy.run_path(str(module))[name]
    for seed in range(10):
        found = any_result(seed)[1]
        ours = found.allegiance() if name == "allegiance" else found.node_table()[name]
        np.testing.assert_allclose(ours, theirs(np.array(found.ids).T))


def test_a_node_is_measured_over_the_graphs_that_have_it(planted, tmp_path):
    a, b = list("abcd"), list("efgh")
    found = planted([[[*a, "=x"], b], [], [a, [*b, "y"]], [a, [*b, "=x"]], [a, [*b, "=x"]]])
    table, together = found.node_table(), found.allegiance()
    assert table.loc["=x"].tolist() == [1, 1 / 2, 1, 0, 0]
    assert np.isnan(table.flexibility["y"]) and np.isnan(together.loc["=x", "y"])
    assert together.loc["=x", ["a", "e"]].tolist() == [1 / 3, 2 / 3]
    found.save(tmp_path, report=False)
    written = pd.read_csv(tmp_path / "node_table.csv", index_col="node").rename({"'=x": "=x"})
    pd.testing.assert_frame_equal(written, table, check_dtype=False, check_index_type=False)


def test_categorical_flexibility_is_the_share_of_pairs_of_layers_that_differ():
    found = one_run(
        cohorts(20, 1, SUBJECTS._replace(mixing=0.2, stay=0.8, n_nodes=60), 3), ordered=False, **FAST
    )
    expected = np.mean([a != b for a, b in combinations(found.ids, 2)], axis=0)
    assert found.node_table().categorical_flexibility.to_numpy() == pytest.approx(expected)
    assert expected.max() > 0.5


def test_the_test_agrees_with_an_exhaustive_one():
    labels, is_first = np.random.default_rng(3).integers(3, size=(10, 4)), np.arange(10) < 4
    labels[:, 0], labels[:, 1] = is_first, np.arange(10) < 5

    def statistics(chosen):
        def variation(rows):
            return np.array([np.eye(3)[column].var(axis=0).sum() * len(column) for column in rows.T])

        return 1 - (variation(labels[chosen]) + variation(labels[~chosen])) / variation(labels)

    seen = statistics(is_first)
    null = np.array([statistics(np.isin(range(10), some)) for some in combinations(range(10), 4)])
    raw = np.array([np.mean(null[:, seen <= own].max(axis=1) >= own - 1e-9) for own in seen])
    difference, p = permutation_test(Labels(labels), is_first, np.random.default_rng(1))
    assert p == pytest.approx([raw[seen >= own].max() for own in seen], abs=0.015)
    assert difference[:2] == pytest.approx([1, 5 / 6])


@pytest.mark.parametrize(
    "solve",
    [detect, lambda *given, **how: one_run(*given, ordered=False, **how), one_run],
    ids=["detect", "layers", "list"],
)
def test_the_nodes_that_differ_are_found_and_no_others(solve):
    table = solve(cohorts(15, 1, SUBJECTS._replace(stay=0.95)), **FAST).compare(dict(enumerate(COHORTS)))
    different = table.query("p < 0.05")
    assert len(different) >= 13 and set(different.index) <= set(range(15))
    assert different.difference.min() > 0.5


def test_borrowing_from_neighbours_in_the_list_makes_no_difference_between_cohorts():
    found = one_run(
        cohorts(0, 1, SUBJECTS._replace(stay=0.6, mixing=0.5)), ordered=True, coupling=0.99, **FAST
    )
    assert found.compare(COHORTS).p.min() > 0.05


def test_very_many_subjects_can_be_compared():
    found = one_run([cliques("abc", "def")] * 1100, ordered=False, coupling="all", **FAST)
    assert found.compare([0, 1] * 550).p.tolist() == [1] * 6


def test_cohorts_that_cannot_be_compared_are_refused(planted):
    found = planted({name: [list("abc"), list("def")] for name in "pqrs"})
    for given_cohorts, message in [
        ({"p": 1, "z": 2}, "names 'z'"),
        ({"p": 1, "q": 1, "r": None}, "there are 1"),
        ([1, 2, 3, 3], "there are 3"),
        ([1, 2], "a list of 4"),
    ]:
        with pytest.raises(InputError, match=message):
            found.compare(given_cohorts)
    with pytest.warns(GuessWarning, match="too small for any p"):
        assert found.compare(pd.Series([1, 1, 2, 2], list("pqrs"))).p.tolist() == [1] * 6
        for column in (pd.Series(list("xxyy")).values, pd.Categorical(list("xxyy")), pd.Index(list("xxyy"))):
            assert found.compare(column).p.tolist() == [1] * 6
    log = pd.DataFrame({"source": 1, "target": [2, 3], "time": [0, 1]})
    with pytest.raises(InputError, match="not independent"):
        detect(log, window=1).compare([1, 2])


@pytest.mark.parametrize("seed", range(1, 5))
def test_clear_groups_that_the_sum_of_two_cohorts_blurs_stay_apart_in_each_subject(seed):
    subjects = cohorts(20, seed, SUBJECTS._replace(mixing=0.2, stay=0.8, n_nodes=60), 3)
    assert one_run(subjects, ordered=False, **FAST).n_communities == [4] * 6
