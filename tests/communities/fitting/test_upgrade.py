"""Checkpoints and results of earlier releases.

The samples are those of `covns track meetings.csv --by week --undirected --seed 5`.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from covns_pymoo.cli.app import app
from tests.communities.families import one_run

SAMPLES = Path(__file__).parents[2] / "fixtures" / "track-weeks"
ARGUMENTS = ["track", str(SAMPLES / "meetings.csv"), "--by", "week", "--undirected", "--no-report"]
ARGUMENTS += ["--replicates", "2"]


def resumed(sample, folder):
    shutil.copy(SAMPLES / f"checkpoint-{sample}.npz", folder / "checkpoint.npz")
    outcome = CliRunner().invoke(app, [*ARGUMENTS, "--resume", "-o", str(folder)], catch_exceptions=False)
    assert outcome.exit_code == 0
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize(
    "sample",
    ["choice", "search", "paths", "format2", "format3", "format4", "replicates", "format5", "format6"],
)
def test_a_stored_checkpoint_restarts_or_resumes_to_the_groups_of_its_release(sample, tmp_path):
    summary = resumed(sample, tmp_path)
    assert (summary["seed"], summary["interrupted"]) == (5, False)
    ours, theirs = (pd.read_csv(folder / "communities.csv") for folder in (tmp_path, SAMPLES / "results"))
    assert ours[["graph", "node"]].equals(theirs[["graph", "node"]])
    assert pd.crosstab(ours.community, theirs.community).max(axis=1).sum() > 0.95 * len(ours)


def test_a_released_folder_serves_as_start_and_as_known_groups():
    earlier = SAMPLES / "results" / "communities.csv"
    found = one_run(SAMPLES / "meetings.csv", by="week", directed=False, init=earlier, seed=1)
    assert min(each.ari for each in found.agreement(earlier)) > 0.85
