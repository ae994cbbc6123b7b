"""Subjects whose time series are cut into windows, each followed through its own time."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.planted_series import switching_subjects
from covns_pymoo import InputError, correlations, detect, load, track
from covns_pymoo.communities.compare.permutations import Numbers, permutation_test
from covns_pymoo.communities.compare.subjects import in_common_ids
from tests.cli.conftest import covns  # noqa: F401

FAST = {"effort": "fast", "seed": 1, "replicates": 0}
RATES = [0, 0, 0, 0.1, 0.1, 0.6, 0.6, 0.7, 0.8, 0.8]
COHORTS = ["calm"] * 5 + ["restless"] * 5


def switches(truth):
    return np.mean(np.diff(truth, axis=1) != 0, axis=1)


@pytest.fixture(scope="module")
def study():
    scans, truth = switching_subjects(RATES, 1, n_regions=40, n_flexible=6)
    return track(correlations(scans, 80), **FAST), truth, scans


def test_each_subject_has_its_own_switches_and_a_still_one_has_none(study):
    found, truth, scans = study
    table = found.flexibility()
    assert table.index.tolist() == list(scans) and table.columns.tolist() == list(range(40))
    np.testing.assert_allclose(table, switches(truth))
    assert len(found.moves()) == np.sum(np.diff(truth, axis=1) != 0)
    np.testing.assert_allclose(found.node_table().flexibility, table.mean())


def test_an_id_is_one_group_in_all_subjects(study):
    found, truth, _ = study
    assert len(set(zip(np.concatenate(found.ids), truth.ravel(), strict=True))) == 4


def test_two_groups_that_correlate_a_little_in_one_window_stay_two():
    scans, truth = switching_subjects([0.6], 1, n_regions=40, n_flexible=8)
    [scan] = scans.values()
    for window, (a, b) in ((3, (0, 1)), (7, (2, 3))):
        rows, factors = scan[80 * window : 80 * window + 80], truth[0, window]
        rows[:, factors == a] += 0.25 * rows[:, factors == b].mean(axis=1, keepdims=True)
    found = track(correlations(scan, 80), **FAST)
    assert list(found.n_communities) == [4] * 10
    np.testing.assert_allclose(found.flexibility().loc["all"], switches(truth)[0])


def test_flexibility_is_compared_by_node_and_as_a_whole(study):
    found, truth, scans = study
    table = found.compare(dict(zip(scans, COHORTS, strict=True)), on="flexibility")
    assert table.query("p < 0.05").index.tolist() == list(range(6))
    assert set(table.higher[:6]) == {"restless"} and table.higher[6:].isna().all()
    true = switches(truth)
    np.testing.assert_allclose(table.difference, true[5:].mean(axis=0) - true[:5].mean(axis=0))
    assert table.attrs["mean"] == {
        "difference": pytest.approx(true[5:].mean() - true[:5].mean()),
        "p": pytest.approx(2 / 252, abs=0.004),
        "higher": "restless",
    }
    assert (found.compare(COHORTS).difference[6:] == 0).all()


def test_the_p_of_one_column_is_that_of_an_exact_test():
    values, is_first = np.random.default_rng(1).random(11), np.arange(11) < 4
    exact = stats.permutation_test(
        [values[:4], values[4:]], lambda a, b: abs(a.mean() - b.mean()), alternative="greater"
    )
    with_a_gap = np.append(values, np.nan)[:, None]
    [lead], [p] = permutation_test(Numbers(values[:, None]), is_first, np.random.default_rng(1))
    assert abs(lead) == pytest.approx(exact.statistic) and p == pytest.approx(exact.pvalue, abs=0.02)
    assert Numbers(with_a_gap).measure(np.append(is_first, True)[None])[0] == pytest.approx(lead)


def test_the_order_of_the_subjects_has_no_say_in_their_ids():
    random = np.random.default_rng(1)
    ids = [
        np.where(random.random(30) < 0.4, random.integers(5, size=30), np.arange(30) % 3) for _ in range(4)
    ]
    answers = set()
    for order in itertools.permutations(range(4)):
        common = in_common_ids([np.arange(30)] * 4, [ids[at] for at in order], np.arange(4), 30)
        answers.add(np.array(common)[np.argsort(order)].tobytes())
    assert len(answers) == 1


@pytest.mark.parametrize(
    "how",
    [{"replicates": 2}, {"coupling": 0}, {"coupling": "all"}, {"n_communities": 4}, {"ordered": False}],
    ids=str,
)
def test_subjects_may_differ_in_length_and_in_their_regions(how, tmp_path):
    scans = switching_subjects([0, 0, 0], 2, n_regions=24, n_windows=4)[0]
    tables = [pd.DataFrame(scan) for scan in scans.values()]
    family = correlations({"a": tables[0], "b": tables[1][:80], "c": tables[2].iloc[:240, :20]}, 80)
    found = track(family, **FAST | how)
    table = found.flexibility()
    assert table.isna().sum(axis=1).tolist() == [0, 24, 4] and table.sum().sum() == 0
    assert len({(node % 4, own) for each in found.membership for node, own in each.items()}) == 4
    found.save(tmp_path)
    assert load(tmp_path).flexibility().equals(table) and load(tmp_path).to_frame().equals(found.to_frame())


def test_overlapping_windows_of_subjects_make_no_moves():
    scans = switching_subjects([0, 0, 0], 3, 0.7, n_regions=32, n_windows=4)[0]
    assert track(correlations(scans, 80, 20), **FAST).moves().empty


def test_files_report_and_terminal_have_a_row_for_each_subject(study, tmp_path, covns):  # noqa: F811
    _, truth, scans = study
    names, out = ["=ann", "<b>", "cid"], tmp_path / "out"
    tables = [pd.DataFrame(scans[name]).add_prefix("r") for name in list(scans)[4:7]]
    pd.concat(tables, keys=names, names=["subject", None]).droplevel(1).to_csv(tmp_path / "scans.csv")
    flags = [
        tmp_path / "scans.csv",
        "--series",
        "--by",
        "subject",
        "--window",
        80,
        "--replicates",
        0,
        "-o",
        out,
    ]
    printed = covns("track", *flags)[1]
    assert printed.split("\n\n")[0].count("\n") == 3 and "flexibility" in printed
    table = pd.read_csv(out / "flexibility.csv", index_col="subject")
    np.testing.assert_allclose(table.loc[["'=ann", "<b>", "cid"]], switches(truth)[4:7])
    assert [each["windows"] for each in json.loads((out / "summary.json").read_text())["subjects"]] == [
        10
    ] * 3
    rows = (out / "report.html").read_text().split('<table id="summary">')[1].split("</table>")[0]
    assert rows.count("<tr>") == 4 and "<b>" not in rows

    covns("track", *flags, "--synchronous")
    assert len(load(out)) == 10 and not (out / "flexibility.csv").exists()
    (out / "flexibility.csv").write_text("subject,mine\n")
    covns("track", *flags, "--synchronous")
    assert (out / "flexibility.csv").exists()


def test_what_subjects_cannot_do_is_refused(study):
    found, _, scans = study
    pair = correlations(list(scans.values())[:2], 400)
    for other in (track(pair, synchronous=True, **FAST), detect(pair, effort="fast")):
        with pytest.raises(InputError, match="through their own time"):
            other.compare(["a", "b"], on="flexibility")
    with pytest.raises(InputError, match="on must be"):
        found.compare(COHORTS, on="promiscuity")
    with pytest.raises(InputError, match="run it anew"):
        found.update(scans)
