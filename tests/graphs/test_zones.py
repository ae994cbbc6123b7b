"""Days and months are those of the data's own time zone. The oracle is pandas' own calendar."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covns_pymoo import InputError, correlations, detect, load, read_graphs

ZONES = ["Europe/Berlin", "America/New_York", "Asia/Kolkata", "Australia/Sydney"]
SPELLINGS = {
    "with its zone": lambda times: (times, {}),
    "with offsets": lambda times: (times.map(pd.Timestamp.isoformat), {}),
    "as in mail": lambda times: (times.strftime("%a, %d %b %Y %H:%M:%S %z"), {}),
    "on the wall": lambda times: (times.tz_localize(None), {"timezone": str(times.tz)}),
    "in UTC": lambda times: (
        times.tz_convert("UTC").map(pd.Timestamp.isoformat),
        {"timezone": str(times.tz)},
    ),
    "Unix": lambda times: (times.map(lambda time: int(time.timestamp())), {"timezone": str(times.tz)}),
}


def log(times):
    return pd.DataFrame({"source": "a", "target": [f"n{k}" for k in range(len(times))], "time": times})


def sizes(family):
    return {name: graph.n_edges for name, graph in family.items() if graph.n_edges}


@pytest.mark.parametrize("spelling", SPELLINGS)
@settings(max_examples=10)
@given(st.sampled_from(ZONES), st.integers(0, 365), st.sampled_from(["D", "5h"]))
def test_each_row_is_in_its_own_day_and_month(spelling, zone, start, step):
    times = pd.date_range(pd.Timestamp("2024") + pd.Timedelta(days=start), periods=200, freq=step, tz=zone)
    written, options = SPELLINGS[spelling](times)
    for window, name in (("1d", "%Y-%m-%d"), ("1mo", "%Y-%m")):
        assert sizes(read_graphs(log(written), window=window, **options)) == Counter(times.strftime(name))
    day = f"{times[50]:%Y-%m-%d}"
    [graph] = read_graphs(log(written), since=day, until=day, **options).values()
    assert graph.n_edges == Counter(times.strftime("%Y-%m-%d"))[day]


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
def test_hours_stay_hours_when_the_clocks_change(day):
    times = pd.date_range(day, periods=36, freq="10min", tz="Europe/Berlin")
    assert [graph.n_edges for graph in read_graphs(log(times), window="1h").values()] == [6] * 6


def test_mail_from_many_zones_is_cut_in_utc():
    times = ["2024-01-01T23:00-08:00", "2024-01-02T01:00+09:00", "2024-01-02T12:00Z"]
    assert sizes(read_graphs(log(times), window="1d", origin="midnight")) == {
        "2024-01-01": 1,
        "2024-01-02": 2,
    }


def test_hourly_series_have_local_months_and_lose_no_repeated_hour():
    times = pd.date_range("2024-10-01", "2024-11-30 23:00", freq="h", tz="Europe/Berlin")
    family = correlations(pd.DataFrame(np.random.default_rng(0).normal(size=(len(times), 3)), times), "1mo")
    assert {name: len(graph.sample.values) for name, graph in family.items()} == {
        "2024-10": 745,
        "2024-11": 720,
    }


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("window", "step"), [("1d", "6h"), ("6h", "90min")])
def test_an_update_across_a_change_of_the_clocks_gives_the_windows_of_one_run(
    tmp_path, spelling, window, step
):
    written, options = SPELLINGS[spelling](
        pd.date_range("2024-03-28", periods=64, freq=step, tz="Europe/Berlin")
    )
    rows = log(written)
    detect(read_graphs(rows[:10], window=window, **options), effort="fast").save(tmp_path, report=False)
    assert sizes(load(tmp_path).update(rows[10:]).family) == sizes(
        read_graphs(rows, window=window, **options)
    )


@pytest.mark.parametrize(("version", "zone"), [(3, "UTC"), (4, "Europe/Berlin")])
def test_a_stored_result_keeps_its_windows(version, zone):
    """Each holds the first ten of these rows, by day. Before format 4, days were those of UTC."""
    rows = log(pd.date_range("2024-03-28", periods=64, freq="6h", tz="Europe/Berlin"))
    found = load(Path(__file__).parents[1] / "fixtures" / "zoned" / f"state-format{version}")
    whole = read_graphs(rows, window="1d", origin="midnight", timezone=zone)
    assert sizes(found.update(rows[10:]).family) == sizes(whole)


def test_an_unknown_zone_is_refused():
    with pytest.raises(InputError, match="Europe/Berlin"):
        read_graphs(log(["2024-01-01"]), window="1d", timezone="Berlin")
