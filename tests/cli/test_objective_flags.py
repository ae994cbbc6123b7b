import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from covns_pymoo.communities.hierarchy import Hierarchy
from covns_pymoo.communities.search import monitor
from tests.oracles import keeps

RING = nx.ring_of_cliques(30, 5)
QUICK = ["--seed", 1, "--effort", "fast", "--no-report"]


@pytest.fixture(autouse=True)
def files(covns):
    nx.to_pandas_edgelist(RING).to_csv("ring.csv", index=False)
    Path("foes.csv").write_text("source,target,weight\na,b,2\nc,d,1\na,c,-1\nb,d,-3\n")
    Path("fixed.csv").write_text("node,group\n0,x\n70,x\n1,y\n")


def rows():
    return pd.read_csv("out/communities.csv").set_index("node").sort_index()


def test_the_constraints_hold_and_are_recorded(covns):
    limits = ["--communities", 7, "--min-size", 20, "--max-size", 23, "--fixed", "fixed.csv"]
    assert covns("detect", "ring.csv", *limits, *QUICK)[0] == 0
    assert keeps(RING, rows().community[list(RING)].to_numpy(), 7, 20, 23, {0: "x", 70: "x", 1: "y"})
    settings = json.loads(Path("out/summary.json").read_text())["settings"]
    assert settings.items() >= {"n_communities": 7, "min_size": 20, "max_size": 23, "fixed": True}.items()


@pytest.mark.parametrize("command", ["detect", "track", "inspect"])
def test_negative_weights_name_the_flag_that_then_works(covns, command):
    status, _, err = covns(command, "foes.csv")
    assert status == 2 and "line 4" in err and "--objective signed" in err
    assert covns(command, "foes.csv", "--objective", "signed", *QUICK * (command != "inspect"))[0] == 0
    if command == "detect":
        a, b, c, d = rows().community
        assert a == b != c == d


def test_cpm_prints_and_stores_its_score(covns):
    _, out, _ = covns("detect", "ring.csv", "--objective", "cpm", "--resolution", 0.5, *QUICK)
    assert json.loads(Path("out/summary.json").read_text())["graphs"][0]["score"] == pytest.approx(
        30 * 20 / 2
    )
    assert " 300" in out.splitlines()[1]


def test_a_hierarchy_that_was_stopped_resumes_to_the_same_files(covns, monkeypatch):
    arguments = ["detect", "ring.csv", "--depth", "auto", "--seed", 1, "--no-report"]
    assert "> 30" in covns(*arguments, "-o", "whole")[1]

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as stopping:
        stopping.setattr(Hierarchy, "_split", stop)
        stopping.setattr(monitor, "FIRST_SECONDS", 0)
        assert covns(*arguments)[0] == 130
    assert "level_2" not in rows()
    status, _, err = covns(*arguments, "--resume", "--max-size", 9)
    assert status == 2 and "max_size" in err
    assert covns(*arguments, "--resume")[0] == 0
    assert Path("out/communities.csv").read_text() == Path("whole/communities.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--communities", 200], "cannot be met"),
        (["--depth", "deep"], 'depth must be "auto" or a whole number'),
        (["--fixed", "absent.csv"], "absent.csv"),
        (["--objective", "bipartit"], "did you mean 'bipartite'"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(covns, flags, message):
    status, _, err = covns("detect", "ring.csv", *flags)
    assert status == 2 and message in err and len(err.splitlines()) == 1
    assert not list(Path("out").glob("*"))
