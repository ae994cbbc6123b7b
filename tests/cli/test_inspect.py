import os
import subprocess
import sys
from pathlib import Path

import pytest

from covns_pymoo.cli import main

TABLE = "layer;from;to;hours;note\nx;a;b;2;p\nx;b;b;1;q\ny;a;c;3;r\n"


@pytest.fixture
def covns(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gc.freeze", lambda: None)
    monkeypatch.setattr("gc.set_threshold", lambda _: None)
    Path("g.csv").write_text(TABLE)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["covns", *arguments])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


def test_the_reading_is_shown(covns):
    status, out, err = covns("inspect", "g.csv", "--by", "layer", "--weight", "hours")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert (status, err) == (0, "")
    assert {
        "format delimited text",
        "separator ';'",
        "source column 2, 'from'",
        "weight column 4, 'hours'",
        "layer column 1, 'layer'",
        "unused 'note'",
        "direction guessed, since no pair occurs in both orders",
        "x: 2 nodes, 2 edges, undirected, weights from 1 to 2, 1 self-loop",
        "first edges: 'a' -- 'b' (2), 'b' -- 'b' (1)",
        "shares 1 node with x",
        "3 nodes in all, of which 1 in every graph",
        "No doubts",
    } <= set(lines)


def test_doubts_are_listed(covns):
    assert "Doubts\n  g.csv: read without weights; if 'hours'" in covns("inspect", "g.csv")[1]


def test_an_error_points_to_inspect_which_shows_how_far_it_came(covns):
    status, _, err = covns("detect", "g.csv", "--weight", "note")
    assert status == 2
    assert "line 2" in err and "covns inspect" in err
    status, out, err = covns("inspect", "g.csv", "--weight", "note")
    assert status == 2
    assert "column 5, 'note'" in out and "line 2" in err and "covns inspect" not in err


@pytest.mark.parametrize("weight", ["1", "heavy"])
def test_no_escape_character_reaches_the_terminal(covns, weight):
    Path("\x1b[2J.csv").write_text(f"layer,from,to,weight\n\x1b[1m,\x9b2J,b,{weight}\n")
    _, out, err = covns("inspect", "\x1b[2J.csv", "--by", "layer")
    assert "\\x1b[2J.csv" in out
    assert (out + err).replace("\n", "").isprintable()


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("as_a_shell_would", [False, True])
def test_a_second_run_into_the_same_folder_reads_the_same_graphs(covns, as_a_shell_would):
    results = []
    for _ in range(2):
        inputs = sorted(map(str, Path().glob("*.csv"))) if as_a_shell_would else ["."]
        assert covns("detect", *inputs, "-o", ".", "--seed", "1", "--effort", "fast", "--no-report")[0] == 0
        results.append(Path("communities.csv").read_text())
    assert results[0] == results[1]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(("redirection", "status"), [(">/dev/full", 2), (">&-", 0), ("", 0)])
def test_output_that_cannot_be_written_is_no_traceback(tmp_path, redirection, status):
    (tmp_path / "g.net").write_text("*Vertices 2\n*Edges\n1 2\n")
    ended, pipe = os.pipe()
    os.close(ended)
    command = ["sh", "-c", f'"$0" -m covns_pymoo inspect g.net {redirection}', sys.executable]
    done = subprocess.run(command, cwd=tmp_path, stdout=pipe, stderr=subprocess.PIPE, text=True)
    os.close(pipe)
    assert (done.returncode, len(done.stderr.splitlines())) == (status, status // 2)
