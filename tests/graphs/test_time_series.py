"""Tables of time series, read as correlations."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.planted_series import noise
from covns_pymoo import GuessWarning, InputError, correlations, read_graphs
from tests.oracles import seeds

pytestmark = pytest.mark.filterwarnings("error::covns_pymoo.GuessWarning")
VALUES = np.random.default_rng(1).normal(size=(90, 4)).round(4)
DATED = pd.DataFrame(VALUES, pd.date_range("2024-01-01", periods=90, name="date"), ["A", "T", "NA", "ALL"])


def without_diagonal(matrix):
    return np.nan_to_num(np.asarray(matrix)) * (1 - np.eye(len(matrix)))


def only(family):
    [graph] = family.values()
    return graph


@given(
    seeds,
    st.integers(12, 30),
    st.integers(1, 40),
    st.sampled_from([0, 0.15]),
    st.sampled_from([1e-200, 1e200]),
)
def test_each_window_has_the_correlations_that_pandas_gives(seed, window, step, missing, unit):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(1000 + random.normal(size=(60, 5))).mask(random.random((60, 5)) < missing)
    family = correlations(table * unit, window, step)
    assert list(family) == [str(start) for start in range(0, 61 - window, step)]
    for name, graph in family.items():
        expected = table[int(name) :][:window].corr(min_periods=max(4, -(-window // 4)))
        assert not graph.directed
        assert graph.matrix.toarray() == pytest.approx(without_diagonal(expected), abs=1e-9)


def test_windows_of_time_hold_their_rows_and_a_short_one_is_left_out():
    table = DATED[:"2024-03-05"]
    with pytest.warns(GuessWarning, match="left out the windows '2024-03'"):
        family = correlations(table, "1mo")
    assert list(family) == ["2024-01", "2024-02"] and family.is_windowed
    assert family["2024-02"].matrix.toarray() == pytest.approx(without_diagonal(table.loc["2024-02"].corr()))
    assert list(correlations(DATED, 30)) == ["2024-01-01", "2024-01-31", "2024-03-01"]
    period = only(read_graphs(DATED, series=True, since="2024-02", until="2024-02"))
    assert (period.matrix != family["2024-02"].matrix).nnz == 0


def test_a_constant_series_has_no_edges_and_a_missing_one_is_absent():
    table = DATED.assign(flat=0.1, late=np.where(np.arange(90) < 30, np.nan, VALUES[:, 0] ** 2))
    with pytest.warns(GuessWarning, match="constant or mostly missing in some windows.*'flat', 'late'"):
        first, second, _ = correlations(table, 30).values()
    assert first.nodes == (*DATED.columns, "flat") and first.n_edges == 6
    assert second.nodes == tuple(table.columns) and second.n_edges == 10


WRITERS = {
    "pandas": lambda path: DATED.to_csv(path),
    "newest first": lambda path: DATED[::-1].to_csv(path),
    "with a count of the rows": lambda path: DATED.reset_index().to_csv(path),
    "German": lambda path: DATED.to_csv(
        path, sep=";", decimal=",", date_format="%d.%m.%Y", encoding="utf-8-sig"
    ),
    "tabs in UTF-16": lambda path: DATED.to_csv(path, sep="\t", encoding="utf-16"),
    "without times": lambda path: DATED.to_csv(path, index=False),
    "R": lambda path: DATED.set_axis(map(str, range(1, 91))).to_csv(
        path, sep=" ", index_label=False, quoting=2
    ),
    "a title and a last comma": lambda path: path.write_text(
        "Returns\n" + DATED.to_csv(lineterminator=",\n")
    ),
    "a row of totals": lambda path: path.write_text(DATED.to_csv() + "Total,1,2,3,4\n"),
    "Excel": lambda path: DATED.to_excel(path, engine="openpyxl"),
    "Parquet": lambda path: DATED.to_parquet(path),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_table_gives_the_same_however_it_was_saved(writer, tmp_path):
    WRITERS[writer](path := tmp_path / ("table.xlsx" if writer == "Excel" else "table.txt"))
    first = next(iter(correlations(path, 40).values()))
    assert first.nodes == tuple(DATED.columns)
    assert first.matrix.toarray() == pytest.approx(without_diagonal(DATED[:40].corr()))


@pytest.mark.parametrize("header", ["", "0 1 2 3", "1001 1003 2001 2003"])
def test_numbers_in_the_first_row_are_names_only_where_they_cannot_be_values(header, tmp_path):
    np.savetxt(tmp_path / "regions.1D", VALUES, header=header, comments="")
    graph = only(correlations(tmp_path / "regions.1D"))
    assert list(map(str, graph.nodes)) == (header or "0 1 2 3").split()
    assert graph.matrix.toarray() == pytest.approx(without_diagonal(DATED.corr()))


def test_subjects_come_as_a_list_a_stack_a_folder_or_one_long_table(tmp_path):
    stack = VALUES.reshape(3, 30, 4)
    for number, values in enumerate(stack):
        np.save(tmp_path / f"{number}.npy", values)
    long = pd.DataFrame(VALUES).assign(who=np.repeat(range(3), 30), frame=np.tile(range(30), 3))
    for family in (*map(correlations, (list(stack), stack, tmp_path)), correlations(long, by="who")):
        assert list(family) == ["0", "1", "2"]
        assert family["2"].matrix.toarray() == pytest.approx(without_diagonal(np.corrcoef(stack[2].T)))


@pytest.mark.parametrize(
    ("table", "how", "message"),
    [
        (DATED.T, {}, "transpose"),
        (DATED.corr(), {}, "symmetric matrix"),
        (pd.DataFrame(VALUES).assign(who=list("ab") * 45), {}, "the column 'who' holds labels.*--by"),
        (
            DATED.assign(A=[1, 2, "3 kg", *range(87)]),
            {},
            r"row 2: the value '3 kg' is not a number \(column 'A'\)",
        ),
        (DATED.assign(A=[1, np.inf, *range(88)]), {}, "row 1: the value is inf"),
        (pd.concat([DATED, DATED]), {}, "comes twice"),
        (DATED[["A", "T", "A"]], {}, "2 columns are named 'A'"),
        (DATED[["A"]], {}, "two series or more"),
        (DATED[:3], {}, "needs 4 times"),
        (VALUES[:, 0], {}, "no table of time series"),
        (VALUES, {"window": 91}, "from 4 rows to all 90"),
        (VALUES, {"window": 7.5}, "must be whole"),
        (VALUES, {"window": "1mo"}, "no column of times"),
        (DATED, {"window": "2d"}, "no window of 2d has 4 rows"),
        (DATED, {"window": "auto"}, "not auto"),
        (DATED, {"step": 5}, "need --window"),
        (DATED, {"time": "day"}, "unknown column"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_cause(table, how, message):
    with pytest.raises(InputError, match=message):
        correlations(table, **how)


def test_a_row_that_was_cut_short_is_not_taken_for_missing_values(tmp_path):
    (tmp_path / "cut.csv").write_text(DATED.to_csv()[:-17])
    with pytest.raises(InputError, match=r"cut\.csv, line 91: . cells in a table of 5"):
        correlations(tmp_path / "cut.csv")


@pytest.mark.parametrize("n_rows", [100, 2000])
def test_levels_are_told_from_series_that_are_only_slow(n_rows):
    random = np.random.default_rng(n_rows)
    with pytest.warns(GuessWarning, match="wander as prices do"):
        correlations(noise(n_rows, 20, 0, random).cumsum(axis=0))
    with warnings.catch_warnings(action="error"):
        correlations(noise(n_rows, 20, 0.8, random))


@pytest.mark.parametrize("autocorrelation", [0, 0.8])
def test_the_halves_of_overlapping_windows_share_no_noise(autocorrelation):
    family = correlations(noise(200, 150, autocorrelation, np.random.default_rng(1)), 50, 5)
    samples, upper = [graph.sample for graph in family.values()], np.triu_indices(150, 1)
    tested = samples[10].of_half(1)[upper]
    assert np.corrcoef(tested, samples[11].of_half(1)[upper])[0, 1] > 0.5
    assert max(abs(np.corrcoef(tested, each.of_half(0)[upper])[0, 1]) for each in samples) < 0.04
