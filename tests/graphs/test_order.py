"""Files and the values of --by come in the order that their names mean."""

import random
import warnings
from datetime import date, datetime, timedelta

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covns_pymoo import GuessWarning, InputError, read_graphs
from covns_pymoo.graphs.reading.files.paths import undo_shell_order
from covns_pymoo.graphs.reading.order.names import in_order

pytestmark = pytest.mark.filterwarnings("error::covns_pymoo.GuessWarning")

IN_ORDER = [
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "January February March April",
    "salesJan salesFeb salesMar",
    "jan feb mär apr mai jun jul aug sep okt nov dez",
    "janvier février juin juillet août",
    "Nov2023 Dec2023 Jan2024 Feb2024",
    "23-12-28 24-01-04 24-01-11",
    "Jan23 Jun23 Dec23 Jan24 Jun24",
    "week-1 week-2 week-10",
    "Nov-23 Dec-23 Jan-24 Feb-24 Mar-24",
    "jan15 jan22 feb05 feb12 mar04",
    "2023_nov 2023_dec 2024_jan",
    "11-2023 12-2023 1-2024",
    "30.12.2023 31.12.2023 01.01.2024",
    "12-30-2023 12-31-2023 01-01-2024",
    "log30122023 log31122023 log01012024",
    "28-12-23 04-01-24 11-01-24 18-01-24",
    "01-01-2024 01-02-2024 01-12-2024 01-01-2025",
    "Sat_30_Dec_2023 Sun_31_Dec_2023 Mon_1_Jan_2024",
    "Dec_31st_2023 Jan_1st_2024 Jan_2nd_2024",
    "Q3_2023 Q4_2023 Q1_2024",
    "2013H2 2014H1 2014H2",
    "fall2023 spring2024 fall2024",
    "mon tue wed thu fri",
    "9am 11am 12pm 1pm",
    "week2 week10 week11",
    "t_-2 t_-1 t_0 t_1",
    "r0.05 r0.25 r0.5 r1",
    "v1.8 v1.9 v1.10",
    "set1 set2 set10",
    "1_nov 2_dec 3_jan",
]
ONLY_AS_FILES = ["pre during post", "wave_I wave_II wave_IV wave_V wave_IX", "a_jan a_feb b_jan b_feb"]


def shuffled(names):
    return random.Random(1).sample(names, len(names))


def folder_of(tmp_path, names):
    for name in names:
        (tmp_path / f"{name}.csv").write_text("source,target\na,b\n")
    return tmp_path


def by_values(values, **options):
    return list(
        read_graphs(pd.DataFrame({"source": "a", "target": "b", "when": values}), by="when", **options)
    )


@pytest.mark.parametrize("names", [line.split() for line in IN_ORDER + ONLY_AS_FILES], ids="-".join)
def test_files_come_in_order_from_a_folder_a_glob_and_a_shell(tmp_path, names):
    folder = folder_of(tmp_path, names)
    assert list(read_graphs(folder)) == list(read_graphs(folder / "*.csv")) == names
    paths = [str(folder / f"{name}.csv") for name in names]
    assert undo_shell_order(sorted(paths)) == paths


@pytest.mark.parametrize("names", [line.split() for line in IN_ORDER], ids="-".join)
def test_the_values_of_by_come_in_the_same_order(names):
    assert by_values(shuffled(names)) == by_values(sorted(names)) == names


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.dates(date(1990, 1, 1), date(2040, 1, 1)),
    st.lists(st.integers(0, 800), min_size=2, max_size=12, unique=True),
    st.sampled_from(
        ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%a, %d %b %Y", "%Y%m%d", "%Y/%m/%d"]
    ),
    st.sampled_from(["", " %H:%M", " %I:%M %p"]),
)
def test_any_dates_in_a_usual_spelling_sort_by_the_calendar(first, steps, spelling, clock):
    start = datetime.combine(first, datetime.min.time())
    moments = [start + step * timedelta(hours=7 if clock else 24) for step in steps]
    names = [moment.strftime(spelling + clock) for moment in moments]
    order = in_order(names, day_first=not spelling.startswith("%m"))
    assert [moments[at] for at in order] == sorted(moments)


def test_dates_that_sort_in_two_ways_are_a_question_until_a_flag_says_which():
    values = ["02/01/2024", "01/02/2024", "03/01/2024"]
    with pytest.raises(InputError, match="--day-first or --month-first"):
        by_values(values)
    assert by_values(values, day_first=True) == ["02/01/2024", "03/01/2024", "01/02/2024"]
    assert by_values(values, day_first=False) == ["01/02/2024", "02/01/2024", "03/01/2024"]


def test_months_may_run_over_the_end_of_a_year(tmp_path):
    winter = ["nov", "dec", "jan", "feb"]
    assert by_values(winter) == winter
    assert by_values(["mar", "jan", "feb"]) == ["jan", "feb", "mar"]
    with pytest.warns(GuessWarning, match="do not say which year"):
        assert list(read_graphs(folder_of(tmp_path, winter))) == winter


def test_other_names_keep_the_order_of_the_table():
    names = ["work", "may", "lunch", "advice"]
    assert by_values(names) == names


@pytest.mark.parametrize("names", ["apr aug dec feb", "week1 week10 week2"])
def test_an_order_that_the_user_gave_stays_but_is_doubted(names):
    with pytest.warns(GuessWarning, match="stay in the order given"):
        assert list(read_graphs(dict.fromkeys(names.split(), nx.path_graph(3)))) == names.split()
    with warnings.catch_warnings(action="error"):
        read_graphs(dict.fromkeys(["mar", "feb", "jan"], nx.path_graph(3)))
