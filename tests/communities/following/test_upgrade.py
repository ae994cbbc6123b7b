"""Checkpoints and results of earlier releases.

The samples are those of `covns track meetings.csv --by week --undirected --seed 5`.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from covns_pymoo.cli.app import app
from covns_pymoo.communities.following import plan, run
from covns_pymoo.communities.search import checkpoint
from tests.communities.families import one_run

SAMPLES = Path(__file__).parents[2] / "fixtures" / "track-weeks"
ARGUMENTS = ["track", str(SAMPLES / "meetings.csv"), "--by", "week", "--undirected", "--no-report"]
ARGUMENTS += ["--replicates", "1"]


def resumed(sample, folder):
    shutil.copy(SAMPLES / f"checkpoint-{sample}.npz", folder / "checkpoint.npz")
    outcome = CliRunner().invoke(app, [*ARGUMENTS, "--resume", "-o", str(folder)], catch_exceptions=False)
    assert outcome.exit_code == 0
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize("sample", ["choice", "search", "paths", "format2", "format3", "format4"])
def test_a_stored_checkpoint_resumes_to_the_groups_of_its_release(sample, tmp_path):
    summary, released = (
        resumed(sample, tmp_path),
        json.loads((SAMPLES / "results" / "summary.json").read_text()),
    )
    assert (summary["seed"], summary["interrupted"]) == (5, False)
    if sample in ("search", "paths"):
        assert summary["settings"].items() >= released["settings"].items()
    ours, theirs = (pd.read_csv(folder / "communities.csv") for folder in (tmp_path, SAMPLES / "results"))
    assert ours[["graph", "node"]].equals(theirs[["graph", "node"]])
    assert pd.crosstab(ours.community, theirs.community).max(axis=1).sum() > 0.95 * len(ours)


@pytest.mark.parametrize("sample", ["search", "paths"])
def test_the_labels_of_a_checkpoint_of_format_1_are_the_start(sample, tmp_path, monkeypatch):
    starts, sampler = [], run.Sampler

    def noting(layout, model, settings, start, seed):
        starts.append(start)
        return sampler(layout, model, settings, start, seed)

    monkeypatch.setattr(run, "Sampler", noting)
    resumed(sample, tmp_path)
    state = checkpoint.load(SAMPLES / f"checkpoint-{sample}.npz").state
    stored = state["paths"] if sample == "paths" else state["best"][:20]
    start = starts[0][: len(stored)]
    assert np.array_equal(np.equal.outer(start, start), np.equal.outer(stored, stored))


def test_a_run_that_began_without_memory_and_roles_ends_without_them(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "try_roles", lambda *_: "needed")
    assert resumed("format2", tmp_path)["settings"]["model"] == "communities"


def test_a_released_folder_serves_as_start_and_as_known_groups():
    earlier = SAMPLES / "results" / "communities.csv"
    found = one_run(SAMPLES / "meetings.csv", by="week", directed=False, init=earlier, seed=1)
    assert min(each.ari for each in found.agreement(earlier)) > 0.85
