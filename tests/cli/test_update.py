import errno
from pathlib import Path

import pytest

from covns_pymoo import load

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
    covns(*TRACK, "--until", 4, "--no-report")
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
    for failing in ("summary.json", "communities.csv", "state.npz"):

        def full_disk(draft, path, failing=failing):
            if path.name == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            return replace(draft, path)

        with monkeypatch.context() as full:
            full.setattr(Path, "replace", full_disk)
            assert "No space" in covns(*TRACK, "--update", "--no-report")[2]
        assert load("out").names == list("1234")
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
    assert all(words in Path("out/report.html").read_text() for words in ("odd, 100%", "N19"))
    assert len(Path("out/traits.csv").read_text().splitlines()) == 3
