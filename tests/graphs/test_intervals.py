"""Edges that last, and windows that begin where the user says."""

from collections import Counter
from datetime import date

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covns_pymoo import GuessWarning, InputError, read_graphs

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*share no node")
LASTING = "source,target,start,end\na,b,2020-01-01,2020-03-15\n"
NODES = '<node id="a"/><node id="b"/>'
PERIODS = st.tuples(st.integers(0, 12), st.integers(0, 12)).map(sorted)


@pytest.fixture
def family(read_all, written):
    return lambda *given, **options: {name: written(g) for name, g in read_all(*given, **options).items()}


def test_an_edge_lasts_until_its_end(family):
    assert family(LASTING, window="1mo", end="end") == dict.fromkeys(["2020-01", "2020-02", "2020-03"], "a-b")
    with pytest.warns(GuessWarning, match="'end' is unused.*--end end"):
        assert family(LASTING, window="1mo") == {"2020-01": "a-b"}
    with pytest.warns(GuessWarning, match="--end LeaseEnd"):
        family(LASTING.replace("end", "LeaseEnd"), window="1mo")
    assert family(LASTING.replace("end", "friend"), window="1mo") == {"2020-01": "a-b"}


@pytest.mark.parametrize("end", ["", "NA", "9999-12-31"])
def test_an_edge_with_no_end_is_still_going(family, end):
    found = family(f"{LASTING}b,c,2020-02-02,{end}\n", window="1mo", end="end")
    assert list(found.values()) == ["a-b", "a-b b-c", "a-b b-c"]


def test_ends_in_memory(written):
    frame = pd.DataFrame({"u": ["a", "b"], "v": ["b", "c"], "start_date": pd.to_datetime(["2020", "2021"])})
    frame["end_date"] = pd.to_datetime([None, "2021"])
    graph = nx.Graph([("a", "b", {"start": 2020}), ("b", "c", {"start": 2021, "end_date": 2021})])
    for source in (frame, graph):
        assert list(map(written, read_graphs(source, window="1y", end="end_date").values())) == [
            "a-b",
            "a-b b-c",
        ]


@given(
    st.lists(st.tuples(st.sampled_from("ab"), st.sampled_from("bc"), PERIODS), min_size=1),
    st.integers(1, 5),
    st.integers(1, 5),
    st.none() | st.integers(-20, 20),
)
def test_each_window_holds_what_overlaps_it(links, rows, window, step, origin):
    frame = pd.DataFrame([(a, b, *period) for a, b, period in rows], columns=["from", "to", "start", "end"])
    family = read_graphs(frame, window=window, step=step, end="end", origin=origin, directed=True)
    first = int(next(iter(family)))
    assert first <= frame.start.min() < first + step
    assert first == frame.start.min() if origin is None else (first - origin) % step == 0
    for name, graph in family.items():
        moments = set(range(int(name), int(name) + window))
        assert links(graph) == Counter((a, b) for a, b, (t, u) in rows if moments & set(range(t, u + 1)))


@pytest.mark.parametrize(
    ("window", "origin", "expected"),
    [
        ("1d", None, ["2024-01-03T11:00:20"]),
        ("1d", "midnight", ["2024-01-03", "2024-01-04"]),
        ("1d", "2030-05-05", ["2024-01-03", "2024-01-04"]),
        ("1d", 0, ["2024-01-03", "2024-01-04"]),
        ("1d", "2024-01-01T00:00+02:00", ["2024-01-02T22:00", "2024-01-03T22:00"]),
        ("1w", "Monday", ["2024-01-01"]),
        ("1w", date(2023, 12, 28), ["2023-12-28", "2024-01-04"]),
        ("1y", "2000-08-01", ["2023-08"]),
        ("1mo", "2000-08-04", ["2023-12-04", "2024-01-04"]),
    ],
)
@pytest.mark.parametrize("times", [("2024-01-03T11:00:20", "2024-01-04T01:00"), (1704279620, 1704330000)])
def test_windows_line_up_with_the_origin(family, times, window, origin, expected):
    assert (
        list(family("from,to,time\na,b,{}\nb,c,{}\n".format(*times), window=window, origin=origin))
        == expected
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LASTING + "b,c,2020-02-01,2020-01-01\n", {}, "line 3: the end '2020-01-01' is before"),
        (LASTING + "b,c,2020-02-01,soon\n", {}, "line 3: .*'soon'"),
        (LASTING, {"origin": "noonish"}, "--origin: the time 'noonish'"),
        (LASTING, {"origin": "2020-01-31"}, "1 to 28"),
        (LASTING, {"window": None}, "need --window"),
        ("from,to,start,end\na,b,1,2\n", {"window": 1, "origin": "monday"}, "plain numbers"),
    ],
)
def test_refuses(read_all, text, options, message):
    with pytest.raises(InputError, match=message):
        read_all(text, **{"window": "1mo", "end": "end"} | options)


def gexf(attributes="", inside="", nodes=NODES):
    edge = f'<edge source="a" target="b" {attributes}>{inside}</edge>'
    return f'<gexf><graph mode="dynamic"><nodes>{nodes}</nodes><edges>{edge}</edges></graph></gexf>'


def weights(*values):
    cells = (f'<attvalue for="weight" value="{w}" start="{start}" end="{end}"/>' for w, start, end in values)
    return f"<attvalues>{''.join(cells)}</attvalues>"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (gexf('start="1" end="3"'), ["a-b"] * 3),
        (gexf('start="1" endopen="3"'), ["a-b"] * 2),
        (gexf('timestamps="&lt;[1.0, 3.0]&gt;"'), ["a-b", "", "a-b"]),
        (gexf('intervals="&lt;[1, 2]; [4, 4]&gt;"'), ["a-b", "a-b", "", "a-b"]),
        (gexf("", weights((2, 1, 2), (5, 3, 3))), ["a-b:2", "a-b:2", "a-b:5"]),
        (gexf("", weights((2, 1, 2), (5, 2, 3))), ["a-b:2", "a-b:5", "a-b:5"]),
        (gexf('start="1" end="3" weight="7"', weights((2, 2, 2))), ["a-b:7", "a-b:2", "a-b:7"]),
        (gexf(nodes='<node id="a" start="1" end="2"/><node id="b" end="5"/>'), ["a-b"] * 2),
    ],
)
def test_gexf_over_time(family, text, expected):
    assert list(family(text, window=1).values()) == expected


@given(st.lists(st.lists(PERIODS, min_size=1, max_size=3), min_size=1, max_size=3), st.integers(1, 6))
def test_the_spells_of_networkx(read_all, links, spells, window):
    graph = nx.Graph(mode="dynamic")
    graph.add_edges_from(("hub", f"n{i}", {"spells": some, "weight": 2}) for i, some in enumerate(spells))
    for name, found in read_all("\n".join(nx.generate_gexf(graph)), window=window).items():
        start = int(name)
        held = [i for i, some in enumerate(spells) if any(t < start + window and u >= start for t, u in some)]
        assert links(found) == {frozenset(("hub", f"n{i}")): 2 for i in held}


def test_gexf_by_month(family):
    text = gexf("", weights((2, "2020-01-10", "2020-02-01"), (5, "2020-02-01", "2020-03-10")))
    assert family(text, window="1mo") == {"2020-01": "a-b:2", "2020-02": "a-b:5", "2020-03": "a-b:5"}
