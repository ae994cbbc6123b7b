"""--window auto, --since and --until."""

import warnings

import numpy as np
import pandas as pd
import pytest

from covns_pymoo import GuessWarning, InputError, detect, read_graphs

DAY = 86_400


def log(days, rows_a_day, hours=range(24), weekdays=range(7), n_nodes=60):
    """From Wednesday 3 January 2024 on."""
    random = np.random.default_rng(0)
    day = random.choice([d for d in range(days) if (d + 2) % 7 in weekdays], days * rows_a_day)
    seconds = day * DAY + random.choice(hours, len(day)) * 3600 + random.integers(3600, size=len(day))
    ends = random.integers(n_nodes, size=(2, len(day)))
    time = pd.Timestamp("2024-01-03") + pd.to_timedelta(seconds, "s")
    return pd.DataFrame({"source": ends[0], "target": ends[1], "time": time, "seconds": seconds})


def automatic(table, **options):
    with pytest.warns(GuessWarning, match="took windows of") as said:
        family = read_graphs(table, window="auto", **options)
    assert sum(graph.edges()[2].sum() for graph in family.values()) == len(table)
    return family.reading.window, next(iter(family)), " ".join(str(each.message) for each in said)


@pytest.mark.parametrize(
    ("shape", "window", "first", "reason"),
    [
        ((3, 5000), "1h", "2024-01-03T00:00", "more than 200"),
        ((3, 5000, range(9, 17)), "1d", "2024-01-03", "with the day"),
        ((70, 300, range(9, 17), range(5)), "1w", "2024-01-01", "with the week"),
        ((400, 5), "1mo", "2024-01", "partners"),
        ((3, 5), "1d", "2024-01-03", "single window"),
    ],
)
def test_the_window_follows_the_rhythm_and_the_density_and_lies_on_the_calendar(shape, window, first, reason):
    found = automatic(log(*shape).drop(columns="seconds"))
    assert found[:2] == (window, first) and reason in found[2]


def test_plain_numbers_get_round_lengths_or_days_that_begin_at_night():
    table = log(5, 2000, range(9, 17))[["source", "target", "seconds"]]
    assert automatic(table, time="seconds")[:2] == ("1d", "0")
    from_noon = table.assign(seconds=table["seconds"] + DAY // 2)
    assert len(read_graphs(from_noon, time="seconds", window="auto")) == 5
    assert automatic(table.assign(seconds=table.index // 500), time="seconds")[:2] == ("1", "0")
    assert automatic(table.assign(seconds=table.index / 10_000), time="seconds")[:2] == ("0.01", "0")
    assert automatic(table.assign(seconds=7), time="seconds")[1] == "7"


def test_the_choice_is_recorded_and_serves_all_inputs():
    table = log(3, 600, range(9, 17)).drop(columns="seconds")
    with pytest.warns(GuessWarning, match="took windows"):
        family = read_graphs({"a": table, "b": table[:20]}, window="auto")
        assert detect(table, window="auto", effort="fast", seed=1).settings["window"] == "1d"
    assert len(family) == 6


def test_only_a_window_that_is_far_too_short_gets_a_warning():
    table = log(3, 1500, range(9, 17), n_nodes=300).drop(columns="seconds")
    with pytest.warns(GuessWarning, match="auto would take 1d"):
        read_graphs(table, window="1h")
    with warnings.catch_warnings(action="error"):
        read_graphs(table, window="6h")


@pytest.mark.parametrize(
    ("since", "until", "after"),
    [
        ("2024-01-10", "2024-01-20", "2024-01-21"),
        ("2024-01-10 12:00", "2024-01-20T06:00", "2024-01-20 06:00:01"),
        ("2024-01-10", "2024-01", "2024-02-01"),
        ("2024-01-10", "2024", "2025-01-01"),
    ],
)
@pytest.mark.parametrize("is_unix", [False, True])
@pytest.mark.parametrize("window", [None, "1w"])
def test_a_period_reads_as_the_rows_inside_it_do(since, until, after, is_unix, window):
    table = log(40, 10).drop(columns="seconds")
    inside = table[(table["time"] >= since) & (table["time"] < after)]
    if is_unix:
        table = table.assign(time=(table["time"] - pd.Timestamp(0)).dt.total_seconds())
    ours = read_graphs(table, since=since, until=until, window=window, directed=True)
    theirs = read_graphs(inside if window else inside.drop(columns="time"), window=window, directed=True)
    assert list(ours) == list(theirs)
    assert [graph.edges()[2].sum() for graph in ours.values()] == [
        g.edges()[2].sum() for g in theirs.values()
    ]


def test_an_edge_that_lasts_is_cut_to_the_period():
    table = pd.DataFrame({"source": list("abc"), "target": list("xyz"), "time": [0, 1, 8], "to": [9, 2, 9]})
    family = read_graphs(table, window=1, end="to", since=4, until=6)
    assert {name: set(graph.nodes) for name, graph in family.items()} == dict.fromkeys("456", frozenset("ax"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"since": "2030-01-01"}, "no edge lies between"),
        ({"since": "2024-01-05", "until": "2024-01-04"}, "no edge lies between"),
        ({"until": "soon"}, "--until.*not understood"),
        ({"window": "auto", "step": "1d"}, "--step needs"),
    ],
)
def test_a_bad_period_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read_graphs(log(5, 5).drop(columns="seconds"), **options)
