import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks import planted_kinds
from benchmarks.planted import Recipe
from benchmarks.planted_series import factors, noise
from covns_pymoo.communities.search import checkpoint, monitor

TESTS = Path(__file__).parents[1]
CONTACTS = TESTS.parent / "examples" / "contacts"
MEETINGS = [CONTACTS / "meetings.csv", "--by", "week", "--undirected", "--no-report"]
STAGES = {  # from the last to the first, each with a key that its checkpoints are the first to have
    "replicates": "done: replicate 0",
    "sweeps": "done: sweeps",
    "start": "done: start",
    "search": "search",
}


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def test_track_finds_the_teams_of_the_example_and_detect_points_to_it(covns):
    known = ["--known", CONTACTS / "teams.csv", "--seed", 1]
    status, out, err = covns("track", *MEETINGS, *known)
    assert (status, err) == (0, "")
    assert min(graph["known"]["ari"] for graph in summary()["graphs"]) > 0.9
    assert f"Used coupling {summary()['settings']['coupling']:g}, resolution 1" in out
    assert f"Moves: {len(Path('out/moves.csv').read_text().splitlines()) - 1}." in out
    assert f"Stability {summary()['stability']:.2f}, from 5 replicates." in out
    assert "use covns track" in covns("detect", *MEETINGS, *known, "--effort", "fast")[1]
    assert max(graph["known"]["ari"] for graph in summary()["graphs"]) < 0.6


def test_empty_windows_fold_and_doubt_is_said(covns):
    Path("t.csv").write_text("source,target,time\na,b,0\nb,c,0\na,b,50\nb,c,50\n")
    _, out, _ = covns("track", "t.csv", "--window", "10", "--no-report")
    assert out.splitlines()[2] == "(4 empty graphs)"
    assert "too few edges to say" in out
    assert len(summary()["graphs"]) == 6


def test_an_assumed_order_is_said_with_its_flag(covns):
    ties = [
        f"{a},{b},{layer}" for layer in ("friendship", "marriage", "money") for a, b in ("ab", "bc", "xy")
    ]
    Path("t.csv").write_text("\n".join(["source,target,tie", *ties]))
    _, out, _ = covns("track", "t.csv", "--by", "tie", "--undirected")
    assert "taken as layers" in out and "--ordered" in out
    assert summary()["assumed"] == ["ordered"]
    assert "taken as layers" in Path("out/report.html").read_text()
    _, out, _ = covns("track", "t.csv", "--by", "tie", "--ordered", "--weight-power", 0.25, "--no-report")
    assert "taken as" not in out and "weight power 0.25, ordered" in out


def test_roles_memory_and_layers_are_said_in_the_terminal_and_the_report(covns):
    log, _ = planted_kinds.layers(Recipe(n_nodes=60, n_groups=2, n_graphs=3), [0.2, 1], seed=1)
    log.assign(layer=log["layer"].map({0: "<b>calls", 1: "noise"})).to_csv("t.csv", index=False)
    flags = ["t.csv", "--by", "layer", "--window", 1, "--undirected", "--replicates", 0, "--seed", 1]
    _, out, _ = covns("track", *flags, "--model", "roles", "--memory")
    for words in ("roles 2", "groups are roles", "Ties last", "<b>calls 1, noise 0"):
        assert words in out
    page = Path("out/report.html").read_text()
    assert "&lt;b&gt;calls 1" in page and 'id="rates"' in page
    assert "Ties last" not in covns("track", *flags, "--no-memory", "--no-report")[1]
    assert (summary()["settings"]["memory"], summary()["settings"]["model"]) == (False, "communities")


def test_a_run_resumes_from_every_stage_to_the_same_files(covns, monkeypatch):
    search = [
        "--effort",
        "fast",
        "--replicates",
        3,
        "--init",
        CONTACTS / "teams.csv",
    ]  # which makes it search the stretches
    stored, store = [], checkpoint.store

    def keeping(path, inputs, state):
        store(path, inputs, state)
        stage = next((name for name, key in STAGES.items() if key in state), "choice")
        stored.append((stage, path.read_bytes()))

    with monkeypatch.context() as always:
        for name, value in (("FIRST_SECONDS", 0), ("EVERY_SECONDS", 0), ("LARGEST_SHARE", 1e9)):
            always.setattr(monitor, name, value)
        always.setattr(checkpoint, "store", keeping)
        covns("track", *MEETINGS, *search, "--seed", 1, "-o", "whole")
    expected = {path.name: path.read_bytes() for path in Path("whole").iterdir()}
    for stage in ("choice", *STAGES):
        own = [content for kind, content in stored if kind == stage]
        Path(stage).mkdir()
        Path(stage, "checkpoint.npz").write_bytes(own[len(own) // 2])
        assert (
            "cannot resume"
            in covns("track", *MEETINGS, *search, "--coupling", 0.5, "--resume", "-o", stage)[2]
        )
        assert "cannot resume" in covns("detect", *MEETINGS, "--effort", "fast", "--resume", "-o", stage)[2]
        assert covns("track", *MEETINGS, *search, "--resume", "-o", stage)[::2] == (0, "")
        assert {path.name: path.read_bytes() for path in Path(stage).iterdir()} == expected


def test_a_stored_checkpoint_of_track_is_resumed(covns):
    """The sample is that of `covns track a.csv b.csv --seed 7 --resolution 1`, stopped among the paths."""
    Path("out").mkdir()
    shutil.copy(TESTS / "fixtures" / "track" / "checkpoint.npz", "out")
    inputs = [TESTS / "fixtures" / "detect" / name for name in ("a.csv", "b.csv")]
    assert covns("track", *inputs, "--resolution", 1, "--resume", "--no-report")[::2] == (0, "")
    assert (summary()["seed"], summary()["interrupted"]) == (7, False)


@pytest.mark.parametrize(
    ("command", "flag", "value", "message"),
    [
        ("track", "--coupling", "0,8", "write 0.8"),
        ("detect", "--resolution", "0,5", "write 0.5"),
        ("track", "--coupling", "strong", "auto, all"),
        ("track", "--weight-power", "2", "from 0 to 1"),
        ("track", "--replicates", "-1", "replicates"),
        ("track", "--model", "comunities", "communities"),
        ("track", "--resolution", "1,2", "one resolution"),
        ("detect", "--resolution", ",".join(map(str, range(1, 20_001))), "the limit is"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_values_are_refused_before_anything_is_written(covns, command, flag, value, message):
    status, _, err = covns(command, *MEETINGS, flag, value)
    assert (status, Path("out").exists()) == (2, False)
    assert message in err


def test_time_series_are_read_as_correlations_and_bare_ones_point_to_that(covns):
    values = factors(1, n_switching=0, shape=(200, 32))[0]
    pd.DataFrame(values, pd.date_range("2024-01-01", periods=200)).add_prefix("r").to_csv("signals.csv")
    how = ["--replicates", 0, "--effort", "fast", "--no-report"]
    status, _, said = covns("track", "signals.csv", "--series", "--window", 100, *how)
    table = pd.read_csv("out/node_table.csv")
    assert (status, said, table.groupby("community").size().tolist()) == (0, "", [8] * 4)
    assert "32 series of 200 times" in covns("inspect", "signals.csv", "--series")[1]

    np.save("noise.npy", np.corrcoef(noise(30, 60, 0.8, np.random.default_rng(1)).T))
    printed = covns("track", "noise.npy", "--objective", "signed", "--drop-self-loops", *how)[1]
    assert "cannot tell whether they are real" in printed and "--series" in printed
