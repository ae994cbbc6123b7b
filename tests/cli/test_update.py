import errno
import sys
from itertools import cycle
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.planted_changes import REGROUPED, clear_graphs, with_others
from covns_pymoo import InputError, load

MEETINGS = Path(__file__).parents[1] / "fixtures" / "track-weeks" / "meetings.csv"
FLAGS = ["--time", "week", "--window", 1, "--undirected", "--effort", "fast", "--seed", 1]
TRACK = ["track", MEETINGS, *FLAGS, "--replicates", 1]


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize("command", [TRACK, ["detect", MEETINGS, *FLAGS]], ids=["track", "detect"])
def test_the_same_command_starts_a_folder_adds_to_it_and_then_changes_nothing(covns, command):
    assert "new run" in covns(*command, "--update", "--until", 4)[2]
    before = contents()["communities.csv"]
    status, out, _ = covns(*command, "--update", "--until", 5)
    assert status == 0 and "Added '5'." in out
    assert contents()["communities.csv"].startswith(before)
    assert "Revised '5'" in covns(command[0], MEETINGS, "--update", "--revise", 1)[1]
    after = contents()
    assert "Nothing is new" in covns(*command, "--update", "--revise", 1)[1]
    assert contents() == after and "revisions.csv" in after


def test_other_settings_are_refused_and_a_failure_at_any_file_leaves_the_result_as_it_was(covns, monkeypatch):
    covns(*TRACK, "--until", 4)
    before = contents()
    for flags, message in (
        (["track", MEETINGS, "--update", "--window", 2], "window was '1'"),
        (["track", MEETINGS, "--update", "--coupling", 0.123], "coupling was"),
        (["detect", MEETINGS, "--update"], "of covns track"),
        (["track", MEETINGS, "--revise", 1], "needs --update"),
    ):
        status, _, err = covns(*flags)
        assert (status, contents()) == (2, before) and message in err

    replace = Path.replace
    for failing in (*before, "revisions.csv"):

        def full_disk(draft, path, failing=failing):
            if path.name == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            return replace(draft, path)

        with monkeypatch.context() as full:
            full.setattr(Path, "replace", full_disk)
            assert f"{failing}: No space" in covns(*TRACK, "--update")[2]
        assert contents() == before
    assert covns(*TRACK, "--update", "--no-report")[0] == 0
    assert load("out").names == list("123456")


def test_attributes_and_labels_can_be_given_with_a_run_or_after_it(covns):
    Path("t.csv").write_text(
        "source,target\n" + "".join(f"{a},{b}\n" for a in range(20) for b in range(a % 2, a, 2))
    )
    Path("who.csv").write_text(
        "id,name,side\n" + "".join(f"{a},N{a},{('even', 'odd')[a % 2]}\n" for a in range(20))
    )
    how = ["detect", "t.csv", "--seed", 1, "--effort", "fast"]
    assert "side" in covns(*how, "--nodes", "who.csv", "--label", "sides")[2]
    assert covns(*how)[0] == 0 and not Path("out/traits.csv").exists()
    assert covns(*how, "--update", "--nodes", "who.csv", "--label", "name")[0] == 0
    assert all(words in Path("out/report.html").read_text() for words in ("odd (10)", "N19"))
    assert len(Path("out/traits.csv").read_text().splitlines()) == 3


def test_a_history_is_replaced_only_when_that_is_asked_for(covns):
    assert covns(*TRACK, "--until", 3)[0] == covns(*TRACK, "--until", 4)[0] == 0
    stale = load("out").update(MEETINGS, until=5)
    covns(*TRACK, "--update")
    before = contents()
    status, _, err = covns(*TRACK)
    assert status == 2 and "6 graphs" in err and "--overwrite" in err
    with pytest.raises(InputError, match="overwrite=True"):
        stale.save("out")
    assert contents() == before
    load("out").save("out")
    Path("out/summary.json").unlink()
    assert covns(*TRACK)[0] == covns(*TRACK, "--update", "--overwrite")[0] == 2
    assert covns(*TRACK, "--until", 2, "--overwrite")[0] == covns(*TRACK, "--until", 2)[0] == 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has other permissions")
def test_files_keep_their_permissions(covns):
    covns(*TRACK, "--until", 4)
    modes = dict(zip(sorted(Path("out").iterdir()), cycle([0o600, 0o664, 0o400])))
    for path, mode in modes.items():
        path.chmod(mode)
    assert covns(*TRACK, "--update")[0] == 0
    assert {path: path.stat().st_mode & 0o777 for path in modes} == modes


def test_an_alert_comes_once_and_an_update_prints_only_what_is_new(covns):
    truth = with_others(REGROUPED, range(6, 9), 9)
    for week, graph in enumerate(clear_graphs(truth, 1), 1):
        sources, targets, _ = graph.edges()
        pd.DataFrame({"source": sources, "target": targets}).to_csv(f"week{week}.csv", index=False)
    first = [f"week{week}.csv" for week in range(1, 6)]
    assert covns("track", *first, "--effort", "fast", "--seed", 1, "--update", "--alert")[0] == 0
    runs = [
        covns("track", f"week{week}.csv", "--update", "--alert", "--revise", 2) for week in (6, 7, 7, 8, 9)
    ]
    assert [status for status, _, _ in runs] == [0, 3, 0, 0, 0]
    assert "Unusual: 'week7' has groups of its own (90 nodes, confidence 1.00)." in runs[1][1]
    assert "week6" not in runs[-1][1] and "Unusual" not in runs[-1][1]
    again = ["track", "week*.csv", "--effort", "fast", "-o", "again"]
    assert (covns(*again)[0], covns(*again, "--alert")[0]) == (0, 3)


def test_the_flag_for_names_that_nearly_match_is_taken(covns):
    covns(*TRACK, "--until", 5)
    Path("more.csv").write_text(MEETINGS.read_text().replace(",n", ",N"))
    assert covns("track", "more.csv", "--update", "--normalize-names")[0] == 0
    assert len(load("out")) == 6 and load("out").to_frame()["node"].str.islower().all()
