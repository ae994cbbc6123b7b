"""Every row counts exactly once, or the update is refused. The oracle is one reading of all the rows."""

import shutil
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from covns_pymoo import GuessWarning, InputError, correlations, detect, load, read_graphs
from tests.communities.families import clear_graphs, one_run

solve = partial(detect, seed=1, effort="fast")
FIXTURES = Path(__file__).parents[1] / "fixtures"
WEEKS = FIXTURES / "track-weeks"
MONDAY = pd.Timestamp("2024-01-01")


def mail(n_days=42, per_day=100, n_nodes=40, seed=0):
    """People in four teams, who often write to one colleague twice in a day."""
    random = np.random.default_rng(seed)
    count = n_days * per_day
    source = random.integers(n_nodes, size=count)
    target = (source + 4 * random.integers(1, n_nodes // 4, size=count)) % n_nodes
    seconds = np.sort(random.choice(n_days * 86_400, count, replace=False))
    seconds[0] = 0
    return pd.DataFrame({"source": source, "target": target, "time": MONDAY + pd.to_timedelta(seconds, "s")})


LOG = mail()
BY_DAY = LOG.assign(time=LOG["time"].dt.strftime("%Y-%m-%d"))
BY_WEEK = LOG.assign(week=(LOG["time"] - MONDAY).dt.days // 7 + 1).drop(columns="time")


def edges_of(family):
    def edges(graph):
        sources, targets, weights = (column.tolist() for column in graph.edges())
        ends = ([str(graph.nodes[at]) for at in own] for own in (sources, targets))
        pairs = map(tuple if graph.directed else frozenset, zip(*ends, strict=True))
        return dict(zip(pairs, np.round(weights, 6).tolist(), strict=True))

    return [(name, edges(graph)) for name, graph in family.items()]


def assert_holds(found, rows, **reading):
    assert edges_of(found.family) == edges_of(read_graphs(rows, **reading))


@pytest.fixture
def stored(tmp_path):
    """A result as it is after the way through its folder."""

    def through(found):
        found.save(tmp_path / "out", report=False, overwrite=True)
        return load(tmp_path / "out")

    return through


@pytest.fixture
def csv(tmp_path):
    def write(rows, name="new.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        rows.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("directed", [False, True])
def test_the_rest_of_the_last_week_is_added_and_only_once(stored, seed, directed):
    log = mail(seed=seed).assign(week=lambda t: (t["time"] - MONDAY).dt.days // 7).drop(columns="time")
    later = stored(stored(solve(log[:-60], by="week", directed=directed)).update(log[-60:]))
    assert_holds(later, log, by="week", directed=directed)
    assert later.update(log[-60:]) is later and later.update(log[-60:], increment=True) is later
    assert later.update(log.sample(frac=1, random_state=0)) is later


def test_a_day_that_two_exports_share_counts_once_and_a_day_that_they_part_counts_whole(stored):
    found = stored(solve(BY_DAY.query("time <= '2024-01-24'"), window="1w"))
    assert_holds(found.update(BY_DAY.query("time >= '2024-01-24'")), BY_DAY, window="1w")
    busy = mail(n_days=10, per_day=600).assign(time=lambda rows: rows["time"].dt.normalize())
    assert_holds(solve(busy[:5100], window="1w").update(busy[5100:]), busy, window="1w")


def test_rows_that_may_be_repeats_or_twins_get_a_question_that_either_answer_settles(csv):
    found = solve(BY_WEEK[:-60], by="week")
    with pytest.raises(InputError, match=r"new\.csv, line 2: '6' has a row.*--increment.*--whole-log"):
        found.update(csv(BY_WEEK[-90:]))
    twice = pd.concat([BY_WEEK[:-60], BY_WEEK[-90:]])
    assert_holds(found.update(BY_WEEK[-90:], increment=True), twice, by="week")
    assert_holds(found.update(BY_WEEK, increment=False), BY_WEEK, by="week")


def test_weights_that_are_sums_may_grow_in_a_whole_log_and_never_shrink():
    def summed(rows):
        return rows.value_counts().rename("weight").reset_index().sort_values(["week", "source", "target"])

    found = solve(summed(BY_WEEK[:-300]), by="week")
    assert_holds(found.update(summed(BY_WEEK)), BY_WEEK, by="week")
    assert_holds(found.update(summed(BY_WEEK[-300:]), increment=True), BY_WEEK, by="week")
    for doubtful in (BY_WEEK[-300:], BY_WEEK[:-400]):
        with pytest.raises(InputError, match="cannot be told"):
            found.update(summed(doubtful))


def test_a_late_row_is_kept_and_one_in_a_final_graph_needs_revise(csv):
    first_of = LOG.groupby((LOG["time"] - MONDAY).dt.days // 7).head(1).index
    early, late = LOG[:2600], LOG[2600:]
    found = solve(early.drop(first_of[3]), window="1w")
    assert_holds(found.update(pd.concat([late, LOG.loc[[first_of[3]]]])), LOG, window="1w")
    found = solve(early.drop(first_of[1]), window="1w")
    with pytest.raises(InputError, match=r"line \d+: '2024-01-08' would gain edges.*--revise 3"):
        found.update(csv(LOG))
    assert_holds(found.update(LOG, revise=3), LOG, window="1w")


def test_windows_without_rows_between_the_old_and_the_new_are_there():
    rows = pd.concat([LOG[:1000], LOG[3000:]])
    assert_holds(solve(LOG[:1000], window="1w").update(LOG[3000:]), rows, window="1w")


@pytest.mark.parametrize("folders", [["2024-04", "2024-05", "2024-06"], ["april", "may", "june"]])
def test_files_of_one_name_in_the_folders_of_periods_are_different_graphs(csv, stored, folders):
    tables = [BY_WEEK.query(f"week == {week}").drop(columns="week") for week in (1, 2, 3)]
    paths = [csv(table, f"{folder}/edges.csv") for table, folder in zip(tables, folders, strict=True)]
    found = solve(paths[0])
    with pytest.raises(InputError, match="comes before"):
        stored(solve(paths[1])).update(paths[0])
    for path in paths[1:]:
        found = stored(found).update(path)
    assert found.names == ["edges", *(f"{folder}/edges" for folder in folders[1:])]
    assert [edges for _, edges in edges_of(found.family)] == [e for _, e in edges_of(read_graphs(paths))]
    assert all(found.update(given) is found for given in (*paths, paths))


def test_a_file_under_an_old_name_may_grow_and_replaces_nothing(csv):
    table = BY_WEEK.drop(columns="week")
    found = solve(csv(table[:500], "latest.csv"))
    assert_holds(found.update(csv(table[:700], "latest.csv")), {"latest": table[:700]})
    other = csv(table[500:900], "latest.csv")
    with pytest.raises(InputError, match=r"latest\.csv: .* replaces none.*--increment"):
        found.update(other, revise=1)
    later = found.update(other, increment=True)
    assert later.names == ["latest", "latest (2)"]
    assert later.update(other, increment=True) is later
    with pytest.raises(InputError, match="the very edges of the old graph 'latest'"):
        found.update(csv(table[:500], "copy of latest.csv"))


def test_changed_old_graphs_are_refused():
    graphs = dict(zip("abcd", clear_graphs(4), strict=True))
    with pytest.raises(InputError, match="graph 'a' with edges that this one lacks"):
        solve({name: graphs[name] for name in "abc"}).update(graphs | {"a": graphs["d"]}, revise=3)


def test_a_period_out_of_order_is_refused_and_a_subject_is_not(csv):
    for follow in (solve, partial(one_run, seed=1, effort="fast")):
        found = follow(BY_WEEK.query("week != 4"), by="week")
        for given in (BY_WEEK.query("week == 4"), BY_WEEK):
            with pytest.raises(InputError, match=r"new\.csv, line \d+: '4' comes before '5'"):
                found.update(csv(given))
    subjects = {f"sub-{k}": graph for k, graph in enumerate(clear_graphs(4))}
    found = solve({name: subjects[name] for name in ("sub-0", "sub-1", "sub-3")})
    assert found.update(subjects).names[-1] == "sub-2"


@pytest.mark.parametrize(
    "how", [{"window": "1d"}, {"window": "1w"}, {"window": "1mo"}, {"by": "time"}], ids=str
)
def test_a_mistyped_year_is_refused_by_line(csv, how):
    found, more = solve(BY_DAY[:3500], **how), BY_DAY[3500:3600].copy()
    more.iloc[7, 2] = more.iloc[7, 2].replace("2024", "2025")
    with pytest.raises(InputError, match=r"new\.csv, line 9: .*far ahead"):
        found.update(csv(more))
    if "window" in how:
        assert_holds(found.update(more, until="2024"), BY_DAY[:3600].drop(3507), **how)
        assert found.update(more, until="2025").names[-1] > "2025"
        with pytest.raises(InputError, match="line 9: the time lies before the result's first window"):
            found.update(csv(more.replace("2025", "2023", regex=True)))


def test_the_old_rows_in_another_spelling_are_matched_or_refused(csv):
    found = solve(csv(BY_WEEK.query("week < 6")), by="week")
    later = found.update(csv(BY_WEEK.assign(week=BY_WEEK["week"].map("{:02}".format))))
    assert later.names == [*"12345", "06"] and later.update(BY_WEEK) is later
    with pytest.raises(InputError, match="the very edges of the old graph '1'"):
        found.update(csv(BY_WEEK.assign(week="W" + BY_WEEK["week"].astype(str))))
    with pytest.raises(InputError, match="those again with other times or names"):
        solve(LOG, window="1w").update(LOG.assign(time=LOG["time"] + pd.Timedelta("1h")), revise=9)


def test_other_columns_are_refused(csv, stored):
    weighted = BY_WEEK.assign(weight=2.5)
    for old, new in ((weighted, BY_WEEK), (BY_WEEK, weighted)):
        found = stored(solve(old.query("week < 6"), by="week"))
        with pytest.raises(InputError, match=r"new\.csv: the column of the weight is"):
            found.update(csv(new.query("week == 6")))
    reordered = BY_WEEK.query("week == 6").rename(columns={"source": "From", "target": "To"}).iloc[:, ::-1]
    assert_holds(found.update(csv(reordered)), BY_WEEK, by="week")


@pytest.mark.parametrize("numbers_first", [True, False])
def test_a_node_is_the_same_in_a_frame_and_in_a_file(csv, stored, numbers_first):
    log = pd.concat([BY_WEEK, pd.DataFrame({"source": [99], "target": [0], "week": [6]})])
    old, new = log[:-100], log
    found = stored(solve(old if numbers_first else csv(old), by="week"))
    later = found.update(csv(new) if numbers_first else new)
    assert_holds(later, log, by="week")
    assert set(later.to_frame()["node"]) == set(map(int if numbers_first else str, [*range(40), 99]))


def test_names_that_nearly_match_are_said_and_the_option_that_is_named_joins_them():
    graphs = [nx.relabel_nodes(graph, "Ann {}".format) for graph in clear_graphs(3)]
    found, shouted = solve(graphs[:2]), nx.relabel_nodes(graphs[2], str.upper)
    with pytest.warns(GuessWarning) as said:
        found.update([shouted])
    assert any("--normalize-names" in str(each.message) for each in said)
    assert found.update([shouted], normalize_names=True).membership[2] == found.membership[0]


SERIES = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 8))).add_prefix("s")
SERIES += np.random.default_rng(1).normal(size=(500, 2)).repeat(4, axis=1)
DATED = SERIES.assign(date=pd.date_range("2020-01-01", periods=500))


@pytest.mark.parametrize(
    ("table", "window"), [(SERIES, 100), (DATED, 100), (DATED, "3mo")], ids=["rows", "dated rows", "months"]
)
@pytest.mark.parametrize("n_repeated", [0, 120, 250], ids=["only the new", "rolling", "whole"])
def test_time_series_get_the_windows_of_the_whole_table(csv, stored, table, window, n_repeated):
    found = solve(correlations(table[:250], window))
    for start, stop in ((250, 260), (260, 420), (420, 500)):
        found = stored(found).update(csv(table[max(start - n_repeated, 0) : stop]))
    assert_holds(found, correlations(table, window), signed=True)
    assert found.update(table) is found and found.update(correlations(table, window)) is found


def test_time_series_that_do_not_continue_the_old_are_refused():
    for table in (SERIES, DATED):
        found = solve(correlations(table[:250], 100))
        corrected = table.copy()
        corrected.loc[240, "s3"] = 9
        for given, message in (
            (corrected[200:], "the series 's3' is 9,"),
            (table.round({"s0": 2}), "the series 's0' is"),
            (table[250:].drop(columns="s5"), "'s5' are missing"),
        ):
            with pytest.raises(InputError, match=message):
                found.update(given)


def test_the_subjects_of_layered_time_series_go_on_together():
    scans = {"a": SERIES, "b": SERIES[::-1].reset_index(drop=True)}
    how = {"seed": 1, "synchronous": True}
    found = one_run(correlations({name: scan[:250] for name, scan in scans.items()}, 100), **how)
    later = found.update({name: scan[250:] for name, scan in scans.items()})
    assert edges_of(later.family) == edges_of(one_run(correlations(scans, 100), **how).family)


@pytest.mark.parametrize("version", [1, 2])
def test_a_state_without_rows_takes_each_row_once(tmp_path, stored, version):
    """Its graphs are the first weeks of meetings.csv. What it lacks is only how its edges were made up."""
    log = pd.read_csv(WEEKS / "meetings.csv", dtype=str)
    found = load(shutil.copytree(WEEKS / f"state-format{version}", tmp_path / "old"))
    n_weeks, last = len(found), log[log["week"] == found.names[-1]]
    assert found.update(last) is found and found.update(log[log["week"].astype(int) <= n_weeks]) is found
    more = pd.DataFrame(
        {
            "source": ["new"] * 2,
            "target": [last["target"].iloc[0]] * 2,
            "week": found.names[-1],
            "weight": "1",
        }
    )
    later = stored(stored(found.update(more)).update(pd.concat([log, more])))
    totals = pd.concat([log, more]).astype({"weight": float}).groupby("week")["weight"].sum().to_dict()
    assert {name: graph.edges().weights.sum() for name, graph in later.graphs.items()} == totals


def test_a_state_without_times_goes_on_within_its_last_window(stored):
    """It is of mail.csv up to the 10th, which is the third day of a week."""
    log, found = pd.read_csv(FIXTURES / "mail" / "mail.csv"), load(FIXTURES / "mail" / "state-format2")
    with pytest.raises(InputError, match="cannot be told"):
        found.update(log[log["time"] >= "2024-01-10"])
    for first_day, increment in (("2024-01-01", None), ("2024-01-10", False), ("2024-01-11", None)):
        later = stored(found.update(log[log["time"].between(first_day, "2024-01-12")], increment=increment))
        assert_holds(later, log[log["time"] <= "2024-01-12"], window="1w", directed=False)
        assert_holds(later.update(log), log, window="1w", directed=False)


@pytest.mark.parametrize("version", [2, 3])
def test_stored_time_series_go_on(version):
    found = load(FIXTURES / "series" / f"state-format{version}")
    assert_holds(found.update(DATED[:100]), correlations(DATED[:100], 20), signed=True)
    if version == 2:
        with pytest.raises(InputError, match="needs the whole table"):
            found.update(DATED[50:100])
    else:
        assert found.update(DATED[50:100]).names == list(correlations(DATED[:100], 20))


def test_two_mode_nodes_keep_their_kinds_whether_or_not_the_new_rows_need_them():
    log = BY_WEEK.assign(target=BY_WEEK["target"] % 7)
    apart = log[log["source"] >= 7]
    later = solve(log.query("week < 6"), by="week", objective="bipartite").update(apart.query("week == 6"))
    assert set(later.graphs["6"].nodes) <= set(later.graphs["5"].nodes)
    with pytest.raises(InputError, match="now share a name"):
        solve(apart.query("week < 6"), by="week", objective="bipartite").update(log.query("week == 6"))


def test_times_in_another_unit_and_windows_from_another_origin_are_refused():
    seconds = LOG.assign(time=LOG["time"].astype("datetime64[s]").astype(int))
    with pytest.raises(InputError, match="not written as those of the old data"):
        solve(seconds[:2500], window="1w").update(LOG[2400:])
    with pytest.raises(InputError, match="does not line up"):
        solve(LOG[:2500], window="1w").update(read_graphs(LOG[2500:], window="1w"))


def test_several_files_do_not_make_a_second_graph_of_an_old_week(csv):
    found = solve(BY_WEEK[:3000], by="week")
    with pytest.raises(InputError, match="'b/5' may be more of the old graph '5'"):
        found.update([csv(BY_WEEK[2900:3800], "b.csv"), csv(BY_WEEK[3800:], "c.csv")])
