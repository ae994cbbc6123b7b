import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import chi2

from covns_pymoo.experiments.analysis import comparison, statistics
from covns_pymoo.experiments.analysis.published import ALGORITHMS, TABLE_II, TABLE_III

tied_costs = arrays(float, st.tuples(st.integers(2, 9), st.integers(2, 5)), elements=st.integers(0, 3))


def runs_of(rows):
    return pd.DataFrame(rows, columns=["problem", "task", "measure", "algorithm", "value"])


def assert_is_table_iii_for_oi(runs):
    ranks = comparison.rank(comparison.summarise(runs, "CoVNS"), "CoVNS").query("problem == 'OI'")
    assert list(ranks["algorithm"]) == ["CoVNS", "pVNS", "sVNS"]
    assert list(ranks["rank"].round(4)) == [1, 2.7273, 2.2727]
    assert list(ranks["p"].round(6))[1:] == [0.000051, 0.002838]
    assert list(ranks["p_holm"].round(6))[1:] == [0.000102, 0.002838]


def test_the_published_means_give_table_iii():
    rows = [(s, k, "Q", a, mean) for (s, a), row in TABLE_II.items() for k, mean in enumerate(row.mean)]
    assert_is_table_iii_for_oi(runs_of(rows))


def test_the_data_file_gives_table_iii_and_agrees_with_our_figures(data):
    table = pd.read_csv(data / "paper-table2.csv")
    assert_is_table_iii_for_oi(
        runs_of([(r.scenario, r.nodes, "Q", r.algorithm, r.mean) for r in table.itertuples()])
    )
    for key, ours in TABLE_II.items():
        theirs = table.groupby(["scenario", "algorithm"]).get_group(key)[list(ours._fields)]
        np.testing.assert_allclose(np.transpose(ours) / 1000, theirs)


def test_the_published_ranks_of_ui_give_its_p_values():
    p = statistics.against_control([1.7273, 2.0455, 2.2273], control=0, n_tasks=11)
    assert statistics.holm(p)[1:] == pytest.approx([0.481909] * 2, abs=1e-6)
    exact = statistics.against_control(np.array([19, 22.5, 24.5]) / 11, control=0, n_tasks=11)
    assert exact[1:] == pytest.approx([TABLE_III["UI", name].p for name in ALGORITHMS[1:]], abs=1e-6)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=6))
def test_holm_is_the_closed_bonferroni_test(p):
    subsets = [s for size in range(len(p)) for s in itertools.combinations(range(len(p)), size + 1)]
    closed = [max(min(1, len(s) * min(p[j] for j in s)) for s in subsets if i in s) for i in range(len(p))]
    adjusted = statistics.holm([np.nan, *p])
    assert np.isnan(adjusted[0])
    assert adjusted[1:] == pytest.approx(closed)


@given(tied_costs)
def test_friedman_follows_the_textbook_formula_with_ties(costs):
    n, k = costs.shape
    ranks = np.array([[(row < x).sum() + ((row == x).sum() + 1) / 2 for x in row] for row in costs])
    spread = ((ranks - (k + 1) / 2) ** 2).sum()
    statistic = (k - 1) * ((ranks.sum(axis=0) - n * (k + 1) / 2) ** 2).sum() / spread if spread else 0
    assert statistics.mean_ranks(costs) == pytest.approx(ranks.mean(axis=0))
    assert statistics.friedman(costs) == pytest.approx(chi2.sf(statistic, k - 1))


def test_wilcoxon_tests_count_the_extreme_orders():
    assert statistics.signed_rank([1, 2, 3, 4, 5, 6], [2, 4, 6, 8, 10, 12]) == pytest.approx(2 / 2**6)
    assert statistics.rank_sum([1, 2, 3, 4], [5, 6, 7, 8]) == (pytest.approx(2 / 70), True)
    assert statistics.rank_sum([5, 6, 7, 8], [1, 2, 3, 4]) == (pytest.approx(2 / 70), False)


def test_rounding_error_is_a_tie():
    exact, summed = [0.3] * 8, [0.1 + 0.2] * 8
    assert statistics.signed_rank(exact, summed) == statistics.rank_sum(exact, summed)[0] == 1
    assert list(statistics.mean_ranks(np.transpose([exact, summed]))) == [1.5, 1.5]


@pytest.mark.parametrize(("measure", "best", "verdict"), [("Q", 15, "better"), ("F", 11, "worse")])
def test_modularity_is_maximised_and_anything_else_minimised(measure, best, verdict):
    rows = [
        ("p", "t", measure, name, x + shift) for name, shift in [("a", 0), ("b", 10)] for x in range(1, 6)
    ]
    row = comparison.summarise(runs_of(rows), "a").iloc[1]
    assert (row["mean"], row["best"], row["versus_control"]) == (13, best, verdict)
    assert row["std"] == pytest.approx(2.5**0.5)


def test_single_tasks_are_ranked_together_without_an_algorithm_that_lacks_one():
    rows = [(p, p, "F", a, x) for p in "pq" for a, x in [("a", 2), ("b", 1)]] + [("p", "p", "F", "c", 0)]
    ranks = comparison.rank(comparison.summarise(runs_of(rows), "a"), "a")
    assert ranks[["problem", "algorithm", "rank"]].values.tolist() == [
        ["single tasks", "a", 2],
        ["single tasks", "b", 1],
    ]
