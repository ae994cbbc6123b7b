"""Too little memory, and what a killed run leaves behind."""

import os
import subprocess
import sys

import pytest

from covns_pymoo import detect
from covns_pymoo.files import atomic

TRACK = ["track", "examples/family", "--effort", "fast", "--seed", "1"]


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def run(folder, before=""):
    program = f"{before}\nfrom covns_pymoo.cli import main; main()"
    return subprocess.run(
        [sys.executable, "-c", program, *TRACK, "-o", folder], capture_output=True, text=True
    )


def failing(where):
    module, name = where.rsplit(".", 1)
    return f"import covns_pymoo.{module} as m\ndef fail(*a, **k): raise MemoryError\nm.{name} = fail"


def limited(mib):
    return f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({mib} << 20, {mib} << 20))"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
@pytest.mark.parametrize(
    "before",
    [
        limited(150),
        limited(450),
        failing("graphs.family.read_graphs"),
        failing("communities.fitting.sampler._parts"),
        failing("communities.output.result_files._write_csv"),
    ],
    ids=["150 MiB", "450 MiB", "reading", "following", "writing"],
)
def test_too_little_memory_is_one_line_and_earlier_results_stay(before, tmp_path):
    detect("examples/family", effort="fast", seed=1).save(tmp_path, report=False)
    earlier, ended = files_in(tmp_path), run(tmp_path, before)
    assert ended.returncode == 2
    [line] = ended.stderr.splitlines()
    assert line.startswith("error: too little memory: this needs roughly 1.0 GiB")
    assert {name: text for name, text in files_in(tmp_path).items() if name != "checkpoint.npz"} == earlier


@pytest.fixture
def dead():
    with subprocess.Popen([sys.executable, "-c", ""]) as process:
        return process.pid


@pytest.mark.skipif(sys.platform == "win32", reason="there a draft goes by its age alone")
def test_the_next_run_removes_the_drafts_of_a_killed_one_and_nothing_else(dead, tmp_path):
    stale = [f".{dead}.draft.checkpoint.npz", f".{os.getpid()}.draft.moves.csv"]
    others = [f".{os.getppid()}.draft.report.html", ".my.draft.txt", f"{dead}.draft.txt"]
    for name in stale + others:
        (tmp_path / name).write_text("half")
    detect("examples/family", effort="fast", seed=1).save(tmp_path, report=False)
    assert {path.name for path in tmp_path.glob("*draft*")} == set(others)


@pytest.mark.skipif(sys.platform == "win32", reason="there a draft goes by its age alone")
def test_any_file_that_is_written_tidies_its_folder_but_spares_other_threads(dead, tmp_path):
    stale, ours = (tmp_path / f".{pid}.draft.other.csv" for pid in (dead, os.getpid()))
    stale.touch()
    ours.touch()
    with atomic(tmp_path / "table.csv") as draft:
        draft.touch()
    assert ours.exists() and not stale.exists()
