"""Every code block of the manual, and every example, runs."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def script_of(page):
    """The page's Python and shell blocks as one script, in order."""
    steps = []
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        assert language in ("python", "bash", "toml", "json", "text", "{toctree}"), (
            f"a block of unknown kind in {page.name}"
        )
        if language == "python" and ("import scanpy" not in code or find_spec("scanpy")):  # a large install
            steps.append(code)
        elif language == "bash" and "pytest" not in code:  # the tests do not start themselves
            # This environment stands in for the one that a command line makes. CI makes that for real.
            code = re.sub(r"^python3 -m venv .* && \.venv/bin/", "", code, flags=re.MULTILINE)
            steps.append(f"__import__('subprocess').run(['bash', '-euc', {code!r}], check=True)\n")
    return "".join(steps)


def run(script, folder):
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("out"))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
    done = subprocess.run(
        [sys.executable, script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr[-3000:]


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, tmp_path):
    (tmp_path / "page.py").write_text(script_of(page), encoding="utf-8")
    run("page.py", tmp_path)


@pytest.mark.parametrize("example", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_an_example_runs(example, tmp_path):
    run(f"examples/{example}", tmp_path)


def test_the_example_on_shares_finds_the_sectors_of_real_ones(data):
    command = [sys.executable, ROOT / "examples" / "sectors.py", data / "known" / "stocks"]
    printed = subprocess.check_output(command, text=True)
    assert "Verdict: structure" in printed and float(printed.split()[-1]) > 0.6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
