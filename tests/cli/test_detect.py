import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import pytest

from covns_pymoo import CommunityDetection
from covns_pymoo.cli import main
from covns_pymoo.communities.search import checkpoint, monitor
from covns_pymoo.communities.search.run import Search

TRIANGLES = "source,target,weight\na,b,2\nb,c,2\na,c,2\nc,d,1\nd,e,2\ne,f,2\nd,f,2\n"
NOISE = ["n0.csv", "n1.csv", "--no-report"]
# The real command with a checkpoint after every step, which then waits to be signalled.
PAUSING = """
import signal, time
from covns_pymoo import CommunityDetection
from covns_pymoo.cli import main
from covns_pymoo.communities.search import checkpoint, monitor
signal.signal(signal.SIGINT, signal.default_int_handler)
store = checkpoint.store
monitor.FIRST_SECONDS = 0
checkpoint.store = lambda *arguments: (store(*arguments), time.sleep(600))
main()
"""


@pytest.fixture
def covns(tmp_path, monkeypatch, capsys):
    """Run `covns detect` in a folder that holds a few graphs. Gives the exit status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(TRIANGLES)
    for seed in range(2):
        edges = nx.gnm_random_graph(120, 360, seed=seed).edges
        Path(f"n{seed}.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in edges))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["covns", "detect", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def communities(graph):
    with Path("out/communities.csv").open(encoding="utf-8", newline="") as file:
        ids = {row["node"]: row["community"] for row in csv.DictReader(file) if row["graph"] == graph}
    return list(nx.utils.groups(ids).values())


def signalled_at_a_checkpoint(number, meanwhile=lambda: None):
    command = [sys.executable, "-c", PAUSING, "detect", *NOISE, "--seed", "5"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while not Path("out/checkpoint.npz").exists() and process.poll() is None:
            time.sleep(0.02)
        meanwhile()
        process.send_signal(number)
        return process.stdout.read(), process.wait()


def test_it_prints_a_table_and_writes_the_files(covns):
    Path("known.csv").write_text("node,group\na,да\nb,да\nd,нет\n", "cp1251")
    status, out, err = covns(
        "t.csv", "--encoding", "cp1251", "--known", "known.csv", "--export", "graphml,gexf"
    )
    assert (status, err) == (0, "")
    row = ["t", "6", "7", "undirected", "weighted", "2", "0.423077", "1.000", "1.000"]
    assert out.splitlines()[1].split() == row
    assert f"Seed {summary()['seed']}." in out
    assert communities("t") == [set("abc"), set("def")]
    written = {path.name for path in Path("out").rglob("*.*")}
    tables = {"communities.csv", "events.csv", "summary.json"}
    assert written == tables | {
        "node_table.csv",
        "traits.csv",
        "state.npz",
        "report.html",
        "t.graphml",
        "t.gexf",
    }


def test_every_character_of_each_book_is_listed_and_networkx_gives_the_reported_q(covns, data):
    books = sorted((data / "families" / "asoiaf").glob("*.csv"))
    assert covns(*books, "--seed", 1, "--effort", "fast")[0] == 0
    for book, entry in zip(books, summary()["graphs"], strict=True):
        network = nx.Graph()
        rows = csv.DictReader(book.read_text().splitlines())
        network.add_weighted_edges_from((row["Source"], row["Target"], float(row["weight"])) for row in rows)
        q = nx.community.modularity(network, communities(entry["name"]))
        assert entry["modularity"] == pytest.approx(q, abs=1e-9)


def test_an_empty_window_is_reported_and_a_name_cannot_steer_the_terminal(covns):
    Path("layers.csv").write_text("source,target,weight,layer\na,b,1,\x1b[2Jx\na,b,0,y\n")
    status, out, _ = covns("layers.csv", "--by", "layer", "--no-report")
    assert (status, out.splitlines()[2].split()[-1]) == (0, "empty")
    assert "\x1b" not in out
    assert [graph["modularity"] for graph in summary()["graphs"]] == [0, None]


def test_a_start_from_the_same_folder_is_kept(covns):
    covns("t.csv", "--no-report")
    before = Path("out/communities.csv").read_bytes()
    assert covns("t.csv", "--init", "out/communities.csv", "--resolution", "1,9", "--no-report")[0] == 0
    assert Path("out/communities.previous.csv").read_bytes() == before
    assert [graph["communities"] for graph in summary()["graphs"]] == [2, 6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["t.csv", "-o", "t.csv"], "it is a file"),
        (["t.csv", "-o", "t.csv/below"], "cannot write"),
        (["events.csv", "-o", "."], "is an input"),
        (["t.csv", "--resolution", "1;2"], "--resolution"),
        (["t.csv", "--export", "gml"], "export format"),
        (["t.csv", "--known", "n0.csv"], "n0.csv"),
        (["t.csv", "--init", "absent.csv"], "absent.csv"),
        (["t.csv", "--time-limit", "0"], "time"),
    ],
)
def test_bad_arguments_are_found_before_the_search(covns, monkeypatch, arguments, message):
    monkeypatch.delattr(Search, "step")
    Path("events.csv").write_text(TRIANGLES)
    status, out, err = covns(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert Path("events.csv").read_text() == Path("t.csv").read_text() == TRIANGLES


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_killed_run_resumes_to_the_same_answer_and_refuses_other_inputs(covns, monkeypatch):
    assert signalled_at_a_checkpoint(signal.SIGKILL) == ("", -signal.SIGKILL)
    edges = Path("n1.csv").read_text()
    Path("n1.csv").write_text(edges + "1,new\n")
    assert "the graph 'n1' changed" in covns(*NOISE, "--resume")[2]
    Path("n1.csv").write_text(edges)
    assert "the seed changed from 5 to 6" in covns(*NOISE, "--resume", "--seed", 6)[2]
    assert "effort changed" in covns(*NOISE, "--resume", "--effort", "fast")[2]

    steps, step = [], Search.step
    monkeypatch.setattr(Search, "step", lambda search: steps.append(1) or step(search))
    assert covns(*NOISE, "--resume")[0] == 0
    resumed = len(steps)
    assert "no checkpoint" in covns(*NOISE, "--resume", "--seed", 5, "-o", "alone")[2]
    assert len(steps) - resumed == resumed + 1
    files = [{path.name: path.read_bytes() for path in Path(name).iterdir()} for name in ("out", "alone")]
    assert files[0] == files[1]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_writes_the_best_so_far_and_leaves_the_checkpoint(covns):
    out, status = signalled_at_a_checkpoint(signal.SIGINT)
    assert (status, summary()["interrupted"]) == (130, True)
    assert "Add --resume" in out
    network = nx.parse_edgelist(Path("n0.csv").read_text().splitlines()[1:], delimiter=",")
    q = nx.community.modularity(network, communities("n0"))
    assert summary()["graphs"][0]["modularity"] == pytest.approx(q)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_folder_takes_one_run_at_a_time_and_a_killed_one_leaves_no_lock(covns):
    second = []
    signalled_at_a_checkpoint(signal.SIGKILL, lambda: second.extend(covns("t.csv", "--no-report")))
    assert second[0] == 2 and "another run is writing" in second[2]
    assert not Path("out/communities.csv").exists()
    assert covns("t.csv", "--no-report")[0] == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(("redirection", "status"), [(">/dev/full", 2), (">&-", 0), ("| true", 0)])
def test_the_files_are_written_whatever_becomes_of_standard_output(covns, redirection, status):
    command = f"'{sys.executable}' -m covns_pymoo detect t.csv --effort fast --no-report {redirection}"
    done = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (status, bool(status))
    assert communities("t") == [set("abc"), set("def")]


def test_ctrl_c_before_any_answer_keeps_the_earlier_results(covns, monkeypatch):
    def interrupted(search):
        raise KeyboardInterrupt

    covns("t.csv", "--no-report")
    monkeypatch.setattr(Search, "step", interrupted)
    assert covns("t.csv")[0] == 130
    assert communities("t") == [set("abc"), set("def")]


def test_a_checkpoint_that_cannot_be_written_does_not_end_the_search(covns, monkeypatch):
    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(monitor, "FIRST_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "store", full_disk)
    with pytest.warns(UserWarning, match="No space left"):
        assert covns(*NOISE)[0] == 0


def test_a_terminal_is_shown_progress_and_told_of_compiling(covns, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("covns_pymoo.operators.search.is_cached", lambda kernel: False)
    _, out, err = covns(*NOISE)
    assert "Compiling" in err and "Searching" in err and "Searching" not in out


def test_a_stored_checkpoint_of_format_1_is_resumed(covns):
    """The sample is that of `covns detect a.csv b.csv --seed 7`, stopped after three epochs."""
    samples = Path(__file__).parents[1] / "fixtures" / "detect"
    shutil.copytree(samples, "out")
    inputs = [samples / "a.csv", samples / "b.csv"]
    assert "the seed changed from 7 to 8" in covns(*inputs, "--resume", "--seed", 8)[2]
    assert covns(*inputs, "--resume", "--no-report")[::2] == (0, "")
    assert summary()["seed"] == 7
    stored = checkpoint.load(samples / "checkpoint.npz").state["best"].reshape(2, -1)
    for path, labels, graph in zip(inputs, stored, summary()["graphs"], strict=True):
        assert graph["modularity"] >= CommunityDetection(path).modularity(labels) > 0.3
