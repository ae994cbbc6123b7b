"""Tables of series as people have them. Each gives the correlations that pandas does, or a question."""

import warnings

import numpy as np
import pandas as pd
import pytest

from covns_pymoo import GuessWarning, InputError, correlations, detect, read_graphs
from tests.graphs.test_time_series import DATED, VALUES, only, without_diagonal

pytestmark = pytest.mark.filterwarnings("error::covns_pymoo.GuessWarning")


def is_of(family, frame, names=None):
    graph = only(family)
    has_names = list(graph.nodes) == list(frame.columns if names is None else names)
    return has_names and np.allclose(graph.matrix.toarray(), without_diagonal(frame.corr()))


@pytest.mark.parametrize("code", [-99.99, -999, 9999, -99])
@pytest.mark.parametrize("is_saved", [False, True])
def test_a_code_for_no_value_is_named_until_it_is_settled(tmp_path, code, is_saved):
    gaps = DATED.mask((np.arange(90) < 30)[:, None] & [True, True, False, False])
    table = gaps.fillna(code)
    if is_saved:
        table.to_csv(table := tmp_path / "t.csv")
    with pytest.raises(InputError, match=f"{'line 2' if is_saved else 'row 0'}: .*'A'.*--missing={code}"):
        correlations(table)
    assert is_of(correlations(table, missing=code), gaps)
    assert is_of(correlations(table, missing=""), gaps.fillna(code))


def test_nines_among_their_like_are_values_and_any_word_can_be_a_code(tmp_path):
    prices = (DATED * 600).round().clip(-999, 999)
    assert is_of(correlations(prices), prices)
    (gaps := DATED.mask(DATED > 0.5)).to_csv(tmp_path / "t.csv", na_rep="M")
    assert is_of(correlations(tmp_path / "t.csv", missing="M"), gaps)


@pytest.mark.parametrize("names", [None, [f"region {k}" for k in "abcdefghijkl"]])
@pytest.mark.parametrize("is_saved", [False, True])
def test_regions_as_rows_are_a_question(tmp_path, names, is_saved):
    upright = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 12)), columns=names)
    table = upright.T
    if is_saved:
        table.to_csv(table := tmp_path / "t.csv", header=False, index=bool(names))
    with pytest.raises(InputError, match="--time rows or --time columns"):
        correlations(table)
    assert is_of(correlations(table, time="columns"), upright)
    with warnings.catch_warnings(action="ignore"):  # of a column of names
        assert only(correlations(table, time="rows")).n_nodes == 300


def test_dates_along_the_header_are_times_on_the_users_word():
    assert list(correlations(DATED.T, "1mo", time="columns")) == list(correlations(DATED, "1mo"))


def test_a_few_new_rows_of_many_series_are_no_question():
    table = np.random.default_rng(0).normal(size=(45, 30))
    found = detect(correlations(table[:40], 5), effort="fast")
    assert len(found.update(table[40:])) == 9


def test_a_table_of_nodes_that_counts_from_1_is_not_shifted(tmp_path):
    family, regions = correlations(VALUES), pd.DataFrame({"index": [1, 2, 3, 4], "lobe": list("aabb")})
    regions.to_csv(tmp_path / "n.csv", index=False)
    for nodes in (tmp_path / "n.csv", regions.set_index("index").rename_axis(None)):
        with pytest.raises(InputError, match="from 1, and the graphs from 0"):
            detect(family, nodes=nodes, effort="fast")


YAHOO = pd.concat({"Close": DATED.rename_axis("Date")}, axis=1, names=["Price", "Ticker"])
AFNI = [f"Mean_{k}" for k in (1, 2, 3, 4)]
LAYOUTS = {
    "whole numbers as names": ("11.0,12.0,21.0,22.0\n{}", ["11.0", "12.0", "21.0", "22.0"]),
    "AFNI": ("#File,Sub-brick\n" + ",".join(f"#{name}" for name in AFNI) + "\n{}", AFNI),
    "a row of units": ("a,b,c,d\nmV,mV,mV,s\n{}", "abcd"),
    "a row of groups": ("left,,right,\na,b,c,d\n{}", "abcd"),
    "notes above": ("Made by a scanner\nrate,2 Hz\n\na,b,c,d\n{}", "abcd"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("separator", ",\t")
def test_headers(tmp_path, layout, separator):
    text, names = LAYOUTS[layout]
    (tmp_path / "t.1D").write_text(
        text.format(DATED.to_csv(header=False, index=False)).replace(",", separator)
    )
    assert is_of(correlations(tmp_path / "t.1D"), DATED, names)


def test_columns_of_two_levels_are_named_by_the_one_that_tells_them_apart(tmp_path):
    YAHOO.to_csv(tmp_path / "t.csv")
    YAHOO.to_excel(tmp_path / "t.xlsx")
    for table in (YAHOO, tmp_path / "t.csv", tmp_path / "t.xlsx"):
        assert is_of(correlations(table), DATED)
        assert list(correlations(table, "1mo")) == ["2024-01", "2024-02", "2024-03"]


@pytest.mark.parametrize("at", [0, 2])
def test_a_date_of_digits_is_the_time_and_remarks_are_left_out(tmp_path, at):
    days = pd.bdate_range("2024-01-02", periods=90).strftime("%Y%m%d").astype(int)
    table = DATED.reset_index(drop=True).assign(remark=["", "", "holiday, short day"] * 30)
    table.insert(at, "trade_date", days)
    table.to_csv(tmp_path / "t.csv", index=False)
    for given in (table, tmp_path / "t.csv"):
        with pytest.warns(GuessWarning, match="left out .*'remark'"):
            assert is_of(correlations(given), DATED)
        with pytest.warns(GuessWarning, match="left out"):
            assert next(iter(correlations(given, "1mo"))) == "2024-01"


@pytest.mark.parametrize("subjects", [list("xyz"), [101, 102, 103]])
@pytest.mark.parametrize("times", [range(30), pd.date_range("2024-01-01", periods=30)])
@pytest.mark.parametrize("names", [["subject", "frame"], ["symbol", "when"], None])
def test_the_levels_of_an_index_are_never_dropped(subjects, times, names):
    table = pd.DataFrame(VALUES, pd.MultiIndex.from_product([subjects, times], names=names))
    for given in [table, table.reset_index()] if names == ["subject", "frame"] else [table]:
        with pytest.raises(InputError, match="--by"):
            correlations(given)
    if names:
        family = correlations(table, by=names[0])
        assert is_of({"": family[str(subjects[1])]}, table.loc[subjects[1]])


def test_a_folder_of_afnis_files_has_a_subject_for_each(tmp_path):
    for name, values in zip("ab", VALUES.reshape(2, 45, 4), strict=True):
        np.savetxt(tmp_path / f"{name}.1D", values)
    assert list(read_graphs(tmp_path, series=True)) == ["a", "b"]


def test_series_that_start_late_keep_their_header_and_their_first_rows(tmp_path):
    values = np.random.default_rng(0).normal(size=(600, 4))
    long = pd.DataFrame(values, pd.date_range("2020", periods=600), list("abcd"))
    long.iloc[:250, 2:] = long.iloc[:1] = np.nan
    long.to_csv(tmp_path / "t.csv")
    assert is_of(correlations(tmp_path / "t.csv"), long)


class Arrow:
    """Offers nothing but Arrow's interface."""

    def __init__(self, frame):
        self.__arrow_c_stream__ = frame.__arrow_c_stream__


def test_any_frame_with_the_arrow_interface_is_taken():
    assert is_of(correlations(Arrow(DATED.reset_index())), DATED)
    edges = Arrow(pd.DataFrame({"from": list("aabdde"), "to": list("bcceff")}))
    teams = pd.DataFrame({"node": list("abcdef"), "group": list("xxxyyy")})
    found = detect(edges, nodes=Arrow(teams), effort="fast")
    assert found.attributes.usual["group"]["e"] == "y"
    assert found.agreement(Arrow(teams)) == found.agreement(teams.set_index("node")) == [(6, 1, 1)]


PATH = pd.DataFrame({"from": list("ab"), "to": list("bc")})


@pytest.mark.parametrize("text", ["zed,x\na,x\nb,y\nc,y\n", "zed,0.5\na,1.5\nb,2.5\nc,0.1\n"])
def test_a_first_row_of_a_stranger_is_not_taken_for_a_header(tmp_path, text):
    (tmp_path / "n.csv").write_text(text)
    with pytest.raises(InputError, match="first row is that of the node 'zed'"):
        detect(PATH, nodes=tmp_path / "n.csv")


def test_a_group_without_a_node_is_not_lost_in_silence(tmp_path):
    (tmp_path / "k.csv").write_text("node,group\na,x\n,y\nb,x\n,z\nc,y\n")
    with pytest.warns(GuessWarning, match="line [35]: the group '[yz]' has no node"):
        assert detect(PATH, effort="fast").agreement(tmp_path / "k.csv")[0][0] == 3
