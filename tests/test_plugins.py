"""A separate package, installed into a folder of its own, used by name from the command line."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib.util import find_spec

import pytest

MODULE = '''
from pymoo.operators.mutation.inversion import InversionMutation
from covns_pymoo import TSP, CoVNS, Migration, Model, MultiTask

def squares(side=1):
    """Two square rounds."""
    return MultiTask([TSP([[0, 0], [s, s], [0, s], [s, 0]]) for s in (side, 2 * side)])

class Ring(Migration):
    """Each deme sends to the next."""
    def do(self, demes, size, random_state):
        print("the ring was used")
        return [(k, (k + 1) % len(demes)) for k in range(len(demes))]

def plain():
    """No merges and no splits."""
    return Model(steps=Model().steps[-1:])

def ringed(migration="ring"):
    return CoVNS(migration=migration)
'''
ENTRY_POINTS = """
[covns_pymoo.problems]
squares = covns_extras:squares
broken = covns_extras_missing:anything
[covns_pymoo.models]
plain = covns_extras:plain
[covns_pymoo.operators]
Ring = covns_extras:Ring
pull = covns_extras:Ring
[covns_pymoo.algorithms]
ringed = covns_extras:ringed
"""
EXPERIMENT = """
seeds = 1
budget = 200
problems.squares = { side = 1000 }
algorithms.ringed = {}
"""


@pytest.fixture(scope="module")
def covns(tmp_path_factory):
    """Runs the command with the package installed from a wheel."""
    folder = tmp_path_factory.mktemp("plugin")
    info, wheel = "covns_extras-1.0.dist-info", folder / "covns_extras-1.0-py3-none-any.whl"
    files = {
        "covns_extras.py": MODULE,
        f"{info}/METADATA": "Metadata-Version: 2.1\nName: covns-extras\nVersion: 1.0\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": ENTRY_POINTS,
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    if find_spec("pip"):
        install = [
            "install",
            "--quiet",
            "--no-index",
            "--disable-pip-version-check",
            "--target",
            folder / "site",
        ]
        subprocess.run([sys.executable, "-m", "pip", *install, wheel], check=True)
    else:  # as in environments made by uv; installing a pure wheel is unpacking it
        shutil.unpack_archive(wheel, folder / "site", "zip")
    (folder / "study.toml").write_text(EXPERIMENT)
    path = os.pathsep.join(filter(None, [str(folder / "site"), os.environ.get("PYTHONPATH")]))

    def run(*arguments):
        command, environment = (
            [sys.executable, "-m", "covns_pymoo", *arguments],
            os.environ | {"PYTHONPATH": path},
        )
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


def test_plugins_are_listed_and_a_broken_one_only_warns(covns):
    done = covns("list")
    lines = {line.split()[0]: line for line in done.stdout.splitlines() if line.startswith("  ")}
    assert "Two square rounds. (from covns-extras)" in lines["squares"]
    assert {"ring", "ringed", "covns", "tsp"} <= lines.keys()
    assert "broken" not in lines
    assert "covns-extras" not in lines["pull"]
    assert "warning: skipped the problem 'broken' of covns-extras: ModuleNotFoundError" in done.stderr
    assert "'pull' of covns-extras: ValueError: the name is taken" in done.stderr


def test_a_plugins_problem_migration_and_algorithm_run_by_name(covns):
    done = covns("experiment", "study.toml", "--jobs", "1")
    assert "the ring was used" in done.stdout
    assert "4000" in done.stdout and "8000" in done.stdout


def test_a_plugins_model_is_followed_by_name(covns, tmp_path):
    (tmp_path / "a.csv").write_text("source,target\na,b\nb,c\nx,y\n")
    covns("track", tmp_path / "a.csv", "--model", "plain", "--replicates", "0", "--no-report", "-o", tmp_path)
    assert '"model": "plain"' in (tmp_path / "summary.json").read_text()
