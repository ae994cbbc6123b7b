import re
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from covns_pymoo import registry
from covns_pymoo.cli.app import app
from covns_pymoo.experiments import paper

EXAMPLE = Path(__file__).parents[2] / "examples" / "experiment.toml"


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("covns_pymoo.experiments.results._figures", lambda results: [])


def covns(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_example_prints_what_it_writes(tmp_path):
    shorter = tmp_path / "a.toml"
    shorter.write_text(EXAMPLE.read_text().replace("22_000", "1500").replace("seeds = 5", "seeds = 2"))
    done = covns("experiment", shorter, "-o", tmp_path, "--jobs", 1)
    assert done.exit_code == 0
    assert "New runs: 8." in done.stdout
    for row in pd.read_csv(tmp_path / "summary.csv").itertuples():
        assert re.search(rf"{row.task} .*{row.mean:.4f} \({row.std:.4f}\)", done.stdout)


def test_failed_runs_are_named_and_end_with_status_1(tmp_path, monkeypatch):
    monkeypatch.setitem(registry._registered, "operator", {})
    (tmp_path / "bad.py").write_text(
        "from pymoo.core.mutation import Mutation\nfrom covns_pymoo import register_operator\n"
        "class Bad(Mutation):\n    def _do(self, *args, **kwargs):\n        return 1 / 0\n"
        "register_operator('bad', Bad)\n"
    )
    (tmp_path / "a.toml").write_text(
        "seeds = 2\nbudget = 2000\nplugins = 'bad.py'\nproblems = ['oi']\n"
        "algorithms.covns.deme = { name = 'vns', moves = ['bad'] }\n"
    )
    done = covns("experiment", tmp_path / "a.toml", "--jobs", 1)
    assert done.exit_code == 1
    assert "failed: covns on oi, seeds 1, 2: ZeroDivisionError" in done.stderr


def test_paper_puts_ours_beside_the_published_and_then_the_additions(tmp_path, monkeypatch):
    shorter = tmp_path / "paper.toml"
    shorter.write_text(
        paper.FILE.read_text()
        .replace("110_000", "1500")
        .replace('"mfea"', '"mfea", pop_size = 10')
        .replace('"default"', "{ n_gen = 1 }")
    )
    monkeypatch.setattr(paper, "FILE", shorter)

    first = covns("paper", "-o", tmp_path, "--runs", 2, "--jobs", 1, "--no-additions").stdout
    ours = pd.read_csv(tmp_path / "summary.csv").query("task == 'UI_55_8'")
    figures = " +".join(f"{r.mean:.3f} {r.best:.3f} {r.std:.3f}" for r in ours.itertuples())
    assert re.search(rf"UI_55_8 +ours +{figures} *\n +paper +0.279 0.325 0.025 +0.282 0.317 0.019", first)
    assert re.search(r"OI +pVNS +[\d.]+ +2.7273 +[\d.]+ +0.000051 +[\d.]+ +0.000102", first)
    assert "New runs: 12." in first and "MFEA" not in first

    both = covns("paper", "-o", tmp_path, "--runs", 2, "--jobs", 1)
    assert both.exit_code == 0, both.stderr
    assert both.stdout.startswith(first.partition("New runs")[0])
    assert re.search(
        r"UI by name: mean Q.*\ntask +CoVNS +pVNS +sVNS +MFEA +MemeticCoVNS +planted", both.stdout
    )
    assert "New runs: 18." in both.stdout
