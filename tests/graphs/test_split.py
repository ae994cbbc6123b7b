from collections import Counter
from datetime import timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import read_graphs
from covns_pymoo.graphs.reading.cutting import split


def timed(*times):
    return "source\ttarget\ttime\n" + "".join(f"a\tb{i}\t{time}\n" for i, time in enumerate(times))


def sizes(family):
    return {name: graph.n_edges for name, graph in family.items()}


@pytest.mark.parametrize(
    "times",
    [
        ("1704187800", "1705397400"),
        ("1704187800.0", "1705397400.5"),
        ("1704187800000", "1705397400000"),
        ("1704187800000000000", "1705397400000000000"),
        ("20240102093000", "20240116093000"),
        ("2024-01-02T09:30:00Z", "2024-01-16T15:00:00+05:30"),
        ("2024-01-02 10:30 CET", "2024-01-16 04:30 EST"),
        ("2024-01-02 11:30 GMT+2", "2024-01-16 09:30 UTC"),
        ("2024/1/2 9:30", "2024/1/16 9:30"),
        ("02/01/2024 09:30", "16/01/2024 09:30"),
        ("1/2/24 9:30 AM", "1/16/24 9:30 AM"),
        ("02.01.2024 09:30", "16.01.2024 09:30"),
        ("2 Jan 2024 09:30", "January 16, 2024 9:30 am"),
        ("Tue, 02 Jan 2024 01:30:00 -0800", "Tue Jan 16 09:30:00 +0000 2024"),
    ],
)
def test_spellings_of_the_same_two_moments(read_all, times):
    expected = {"2024-01-02T09:30": 1, "2024-01-09T09:30": 0, "2024-01-16T09:30": 1}
    assert sizes(read_all(timed(*times), window="1w")) == expected


@pytest.mark.parametrize(
    ("times", "options", "expected"),
    [
        (("01/02/2024",), {"window": "1d", "day_first": True}, {"2024-02-01": 1}),
        (("01/02/2024",), {"window": "1d", "day_first": False}, {"2024-01-02": 1}),
        (("20240131", "20240201"), {"window": timedelta(days=1)}, {"2024-01-31": 1, "2024-02-01": 1}),
        (("2024-01-31", "2024-03-01"), {"window": "1mo"}, {"2024-01": 1, "2024-02": 0, "2024-03": 1}),
        (("2024-02-29", "2024-04-01"), {"window": "quarter"}, {"2024-01": 1, "2024-04": 1}),
        (("2024-01-31",), {"window": "1mo"}, {"2024-01": 1}),
        ((2019, 2020, 2020), {"window": "1y"}, {"2019": 1, "2020": 2}),
        ((0, 20, 3600), {"window": "1h"}, {"0": 2, "3600": 1}),
        ((0, 0.1, 0.2, 0.3), {"window": 0.1}, {"0": 1, "0.1": 1, "0.2": 1, "0.3": 1}),
        ((1, 2, 3, 4), {"window": 3, "step": 1}, {"1": 3, "2": 3}),
        ((1, 2, 3, 4), {"window": 2, "step": 1, "cumulative": True}, {"1": 2, "2": 3, "3": 4}),
        ((1, 2, 3, 4), {"window": 1, "step": 2}, {"1": 1, "3": 1}),
    ],
)
def test_windows(read_all, times, options, expected):
    assert sizes(read_all(timed(*times), **options)) == expected


def test_a_clock_stays_with_its_date_between_spaces(read_all):
    text = "a b 2024-01-02 09:00\nb c 2024-01-02 10:00\n"
    assert len(read_all(text, columns="source,target,time", window="1h")) == 2


@given(
    st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from("abc"), st.integers(-20, 20)), min_size=1),
    st.integers(1, 15),
    st.integers(1, 15),
    st.booleans(),
)
def test_each_window_holds_exactly_its_edges(links, rows, window, step, cumulative):
    frame = pd.DataFrame(rows, columns=["source", "target", "time"])
    family = read_graphs(frame, window=window, step=step, cumulative=cumulative, directed=True)
    starts = [int(name) for name in family]
    assert starts == list(range(frame.time.min(), starts[-1] + 1, step))
    if step <= window or cumulative:
        assert starts[-1] + window > frame.time.max()
    assert all(start + window <= frame.time.max() for start in starts[:-1])
    for start, graph in zip(starts, family.values(), strict=True):
        inside = Counter((a, b) for a, b, t in rows if (cumulative or start <= t) and t < start + window)
        assert links(graph) == inside
        assert set(graph.nodes) == {node for pair in inside for node in pair}


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (("01/02/2024",), {}, "line 2: .*--day-first or --month-first"),
        (("13/01/2024", "01/13/2024"), {}, "line 3: the time '01/13/2024'"),
        (("13/01/2024",), {"day_first": False}, "line 2"),
        (("2024-01-01", "2024-02-30"), {}, "line 3"),
        (("2024-01-01", ""), {}, "line 3: the time is missing"),
        (("24/01/05", "24/01/07"), {}, "may start with its year"),
        (("now",), {}, "line 2"),
        (("10:30",), {}, "line 2"),
        (("2024-01-01 10:30 IST",), {}, "line 2"),
        ((1704187800, 1704187801, "n/a"), {}, "line 4"),
        ((45294, 45349), {}, "plain number"),
        (("2024-01-01",), {"window": 7}, "needs a unit"),
        (("2000-01-01", "2024-01-01"), {"window": "1s"}, "757,382,401 windows"),
        ((1,), {"window": "5m"}, "5min or 5mo"),
        ((1,), {"window": "0d"}, "above 0"),
        ((1,), {"window": "-1d"}, "above 0"),
        ((1,), {"window": "1mo", "step": "1d"}, "of one kind"),
        ((1,), {"window": None, "cumulative": True}, "need --window"),
        ((), {}, "no edges"),
    ],
)
def test_refuses(read_all, times, options, message):
    with pytest.raises(InputError, match=message):
        read_all(timed(*times), **{"window": "1d"} | options)


def test_overlapping_windows_are_counted_before_they_are_built(read_all, monkeypatch):
    monkeypatch.setattr(split, "MAX_WINDOW_EDGES", 50)
    with pytest.raises(InputError, match="55 edges together"):
        read_all(timed(*range(10)), window=1, cumulative=True)


@pytest.mark.parametrize(
    ("layers", "expected"),
    [("10 9 0.5", "0.5 9 10"), ("w10 w2", "w2 w10"), ("Jan Feb Jan Mar", "Jan Feb Mar"), ("01 1", "01 1")],
)
def test_the_order_of_layers(read_all, layers, expected):
    text = "source,target,kind\n" + "".join(f"a,b,{layer}\n" for layer in layers.split())
    assert list(read_all(text, by="Kind")) == expected.split()


def test_direction_is_guessed_once_for_the_whole_table(read_all, written):
    family = read_all("x a b\ny b a\n", columns="layer,source,target", by="layer")
    assert [written(graph) for graph in family.values()] == ["a>b", "b>a"]


def test_a_missing_layer_is_refused(read_all):
    with pytest.raises(InputError, match="line 3: the value for --by is missing"):
        read_all("source,target,layer\na,b,x\nb,c,\n", by="layer")


def test_layers_of_a_frame_share_their_windows():
    times = pd.to_datetime(["2024-01-01", "2024-01-02"]).tz_localize("Europe/Paris")
    frame = pd.DataFrame({"source": [1, 2], "target": [2, 3], "layer": ["x", "y"], "sent": times})
    expected = {"x/2024-01-01": 1, "x/2024-01-02": 0, "y/2024-01-01": 0, "y/2024-01-02": 1}
    assert sizes(read_graphs(frame, by="layer", window=pd.Timedelta("1D"))) == expected
