import csv
import errno
import json
import signal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covns_pymoo import InputError
from covns_pymoo.communities.output import result_files
from covns_pymoo.communities.output.summary import summarise
from covns_pymoo.communities.search import checkpoint
from covns_pymoo.safe_text import guard, unguard

SAMPLES = Path(__file__).parents[1] / "fixtures" / "detect"
FAMILY = {"may": [["a", "b", "c"], ["=d", "e"]], "june": [], "july": [["a", "b", "c", "=d", "e"], ["f", "g"]]}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@given(st.text("=+-@'\t\r 5.ex", max_size=5))
def test_a_guarded_cell_is_no_formula_and_reads_back(text):
    cell = guard(text)
    assert unguard(cell) == text
    if cell.lstrip().startswith(tuple("=+-@")):
        assert float(cell) == float(text)


@pytest.mark.parametrize("plain", [-5, "-5", "+1.5", "-1e-3", "a=b", "'quoted'"])
def test_numbers_and_harmless_names_are_left_as_they_are(plain):
    assert guard(plain) == str(plain)


def test_any_name_is_written_as_text_and_read_back(planted, awkward_names, tmp_path):
    found = planted({"=first": [awkward_names[:9], awkward_names[9:]], "@second": [awkward_names]})
    found.save(tmp_path, report=False)
    assert found.agreement(tmp_path / "communities.csv") == [(len(awkward_names), 1, 1)] * 2
    for name in ("communities.csv", "events.csv"):
        with (tmp_path / name).open(encoding="utf-8", newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert {cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))} <= {"-5", "+1.5e3"}


def test_the_files_are_those_of_format_1(planted, tmp_path):
    found = planted(FAMILY)
    found.save(tmp_path, report=False)
    for name in ("communities.csv", "events.csv"):
        assert (tmp_path / name).read_text() == (SAMPLES / name).read_text()
    ours, sample = (json.loads((folder / "summary.json").read_text()) for folder in (tmp_path, SAMPLES))
    assert ours | {"version": ""} == sample | {"version": "", "unusual": []}
    assert [score.nodes for score in found.agreement(SAMPLES / "communities.csv")] == [5, 0, 7]


def test_a_failing_write_leaves_the_earlier_results_whole(planted, tmp_path, monkeypatch):
    planted(FAMILY).save(tmp_path)
    before = contents(tmp_path)

    def full_disk(*arguments, **named):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full_disk)
    with pytest.raises(InputError, match=r"report\.html: No space left"):
        planted([[["x", "y"]]]).save(tmp_path)
    assert contents(tmp_path) == before


def test_ctrl_c_waits_until_the_results_are_written(planted, tmp_path, monkeypatch):
    def interrupting(value):
        monkeypatch.undo()
        signal.raise_signal(signal.SIGINT)
        return guard(value)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(result_files, "guard", interrupting)
    with pytest.raises(KeyboardInterrupt):
        planted(FAMILY).save(tmp_path)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert set(contents(tmp_path)) == {
        "communities.csv",
        "events.csv",
        "node_table.csv",
        "summary.json",
        "state.npz",
        "report.html",
    }


def test_the_results_are_written_if_the_report_fails(planted, tmp_path, monkeypatch):
    planted([[["x", "y"]]]).save(tmp_path)
    monkeypatch.setattr("covns_pymoo.communities.output.report.render_report", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        planted(FAMILY).save(tmp_path)
    assert "july" in (tmp_path / "summary.json").read_text() and not (tmp_path / "report.html").exists()


def test_an_outdated_report_is_removed_only_if_it_is_ours(planted, tmp_path):
    found, page = planted(FAMILY), tmp_path / "report.html"
    found.save(tmp_path)
    found.save(tmp_path, report=False)
    assert not page.exists()
    page.write_text("my notes")
    found.save(tmp_path, report=False)
    assert page.read_text() == "my notes"


def test_exports_stay_in_their_folder_and_apart_on_any_file_system(planted, tmp_path):
    found = planted(dict.fromkeys(["../up", "a/b", "a:b", "A_b", "con", "é" * 300], FAMILY["may"]))
    result_files.Output(result_files.OutputOptions(tmp_path, export=["gexf"]), found.names).write(
        found, summarise(found)
    )
    stems = {path.stem for path in (tmp_path / "graphs").iterdir()}
    assert stems == {"_up", "a_b", "a_b~2", "A_b~3", "_con", "é" * 60}


@pytest.mark.parametrize("keep", [0, 10, 300, -1])
def test_a_cut_checkpoint_is_refused(tmp_path, keep):
    (tmp_path / "cut.npz").write_bytes((SAMPLES / "checkpoint.npz").read_bytes()[:keep])
    with pytest.raises(InputError, match="damaged"):
        checkpoint.load(tmp_path / "cut.npz")


def test_a_checkpoint_of_a_later_format_or_with_a_pickle_is_refused(tmp_path, monkeypatch):
    checkpoint.store(tmp_path / "pickle.npz", {}, {"object": np.array([{}])})
    with monkeypatch.context() as later:
        later.setattr(checkpoint, "FORMAT", 99)
        checkpoint.store(tmp_path / "later.npz", {}, {})
    for name, message in (("pickle.npz", "damaged"), ("later.npz", "has format 99")):
        with pytest.raises(InputError, match=message):
            checkpoint.load(tmp_path / name)
