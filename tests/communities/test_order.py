import warnings

import pytest

from benchmarks.planted import planted
from covns_pymoo import GuessWarning, read_graphs, track
from covns_pymoo.communities.order import LIKELY_LAYERS, LIKELY_TIME, TIME, order_of
from tests.communities.families import SMALL, clear_graphs, one_run


@pytest.mark.parametrize(
    ("names", "by", "expected"),
    [
        ("subway_2019 subway_2020 subway_2021", None, TIME),
        ("2021 2020 2019", None, TIME),
        ("2019-11 2019-12 2020-01", None, TIME),
        ("30.12.2019 31.12.2019 01.01.2020", None, TIME),
        ("log20191230 log20191231 log20200101", None, TIME),
        ("2019Q3 2019Q4 2020Q1", None, TIME),
        ("nov dec jan", None, TIME),
        ("Nov-2019 Dec-2019 Jan-2020", None, TIME),
        ("Monday Tuesday Friday", None, TIME),
        ("week9 week10 week11", None, TIME),
        ("3 4 5", "Week", TIME),
        ("0 1 2", None, LIKELY_TIME),
        ("g1 g2 g3", None, LIKELY_TIME),
        ("friendship marriage money", None, LIKELY_LAYERS),
        ("marriage money sunny", None, LIKELY_LAYERS),
        ("apr aug dec feb jan", None, LIKELY_LAYERS),
        ("1 2 3", "layer", LIKELY_LAYERS),
        ("sub-01 sub-02 sub-03", None, LIKELY_LAYERS),
        ("Baltimore_5560_matrix Baltimore_5561_matrix Baltimore_5564_matrix", None, LIKELY_LAYERS),
        ("trade_2019_oil trade_2019_gas trade_2019_ore", None, LIKELY_LAYERS),
        ("a b_2 ²", None, LIKELY_LAYERS),
    ],
)
def test_only_times_and_dates_are_known_to_be_time(names, by, expected):
    assert order_of(names.split(), by) == expected


def test_the_edges_decide_where_the_names_cannot():
    graphs, _ = planted(SMALL._replace(stay=0.85, n_graphs=12, n_nodes=400), 1)
    with warnings.catch_warnings(action="error", category=GuessWarning):
        assert one_run(dict(zip("qwertyuiopas", graphs, strict=True)), seed=1).settings["ordered"]


@pytest.mark.parametrize(("names", "words"), [("work lunch home", "layers"), ("0 1 2", "snapshots in time")])
def test_what_nothing_settles_is_said_to_be_assumed(names, words):
    with pytest.warns(GuessWarning, match=f"taken as {words}.*ordered=True or ordered=False"):
        found = track(dict(zip(names.split(), clear_graphs(3), strict=True)), seed=1)
    assert found.settings["ordered"] is (words != "layers")


def test_dates_windows_and_the_argument_leave_nothing_to_assume(tmp_path):
    graphs = clear_graphs(3)
    rows = [f"{a},{b},{t}" for t, graph in enumerate(graphs) for a, b in graph.edges]
    (tmp_path / "log.csv").write_text("\n".join(["source,target,time", *rows]))
    with warnings.catch_warnings(action="error", category=GuessWarning):
        assert one_run(dict(zip(["may", "june", "july"], graphs, strict=True)), seed=1).settings["ordered"]
        assert one_run(read_graphs(tmp_path / "log.csv", window=1, directed=False), seed=1).settings[
            "ordered"
        ]
        assert not one_run(graphs, ordered=False, seed=1).settings["ordered"]
