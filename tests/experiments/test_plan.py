import re

import pytest

from covns_pymoo import InputError, run_experiment
from covns_pymoo.experiments.setup.plan import make_plan
from covns_pymoo.experiments.setup.spec import read_spec

FILE = """\
seeds = 2
budget = 5000
[problems.OI]
name = "oi"
[algorithms."Café"]
name = "covns"
deme = { name = "vns", moves = ["ce1", { name = "cc3" }] }
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds = 2", "seed = 2", "unknown key 'seed'; did you mean 'seeds'"),
        ("seeds = 2", "", "seeds is missing"),
        ("seeds = 2", "seeds = 0", "seeds must be a whole number"),
        ("seeds = 2", "seeds = [1, 1]", "seeds lists 1 twice"),
        ("seeds = 2", "seeds = [-1]", "a seed must be"),
        ("seeds = 2", "seeds = 2026-01-01", "seeds: a date cannot be a setting"),
        ("seeds = 2", "seeds = ", "not valid TOML.*line 1"),
        ("seeds = 2", "seeds = 2\nformat = 2", "has format 2"),
        ("seeds = 2", "seeds = 2\ncontrol = 'x'", "unknown control 'x'"),
        ("seeds = 2", "seeds = 2\nplugins = ['gone.py']", "plugins: there is no file .*gone.py"),
        ("5000", "'lots'", "budget must be"),
        ("5000", "{ n_evall = 5 }", "unknown budget 'n_evall'"),
        ("5000", "50", "algorithms.Café on problems.OI: a budget of 50"),
        (
            '[algorithms."Café"]',
            '[algorithms.mfea]\npop_size = 500\n[algorithms."Café"]',
            "mfea on problems.OI: a budget",
        ),
        ('"oi"', '"oii"', "problems.OI: unknown problem 'oii'"),
        ('"oi"', '"oi"\nalign = "nam"', "problems.OI: unknown alignment"),
        ("seeds = 2", "seeds = 2\nfloor = 'low'", "floor must be a number"),
        ("seeds = 2", "seeds = 2\npooled = 1", "pooled must be true or false"),
        ("seeds = 2", "seeds = 2\nindicator = 'gd'", "unknown indicator 'gd'"),
        ("seeds = 2", "seeds = 2\nquoted = 'gone.csv'", "quoted: .*gone.csv"),
        ('"oi"', '"cec17"\ncase = "CI_H"\ndata = "gone"', "problems.OI: .*CI_H.mat.*MToP"),
        ('name = "oi"', 'graphs = "gone/*.csv"', "problems.OI: there is no file"),
        ('"covns"', '"covsn"', "algorithms.Café: unknown algorithm 'covsn'; did you mean 'covns'"),
        ('"covns"', '"covns"\nmigraton = "push"', "algorithms.Café: .*'migraton'; did you mean 'migration'"),
        ('"covns"', '"covns"\nseed = 1', "takes its seed from seeds"),
        ('"covns"', '"covns"\nproblems = ["UI"]', "algorithms.Café: unknown problem 'UI'"),
        ('"vns"', '"vnss"', "algorithms.Café: deme: unknown operator or algorithm 'vnss'"),
        ('"ce1"', '"ce11"', "algorithms.Café.*'ce11'"),
    ],
)
def test_a_mistake_is_reported_with_its_place_before_anything_is_written(tmp_path, old, new, message):
    file = tmp_path / "study.toml"
    file.write_text(FILE.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"^{re.escape(str(file))}: .*{message}"):
        run_experiment(file)
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_from_another_editor_is_read(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_text(FILE, encoding=encoding, newline=newline)
    assert list(read_spec(tmp_path / "a.toml").algorithms) == ["Café"]


@pytest.mark.parametrize(
    "nest",
    [
        lambda n: "a = " + "[" * n + "]" * n,
        lambda n: "a = " + "{a = " * n + "1" + "}" * n,
        lambda n: "a." * n + "a = 1",
    ],
)
@pytest.mark.parametrize("depth", [200, 2000])
def test_deep_nesting_is_one_short_error(tmp_path, nest, depth):
    (tmp_path / "a.toml").write_text(FILE + nest(depth), encoding="utf-8")
    with pytest.raises(InputError, match=r"a\.toml: its tables and lists are nested more than 32 deep$"):
        run_experiment(tmp_path / "a.toml")


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "a.toml").write_text(FILE, encoding="cp1252")
    with pytest.raises(InputError, match="line 5 is not UTF-8"):
        read_spec(tmp_path / "a.toml")


def test_a_broken_plugin_is_reported_by_line(small, plugin):
    plugin.write_text("x = 1\ny = x / 0\n")
    with pytest.raises(InputError, match=r"parts\.py, line 2: ZeroDivisionError"):
        run_experiment(small | {"plugins": [plugin]})


def test_the_nearest_budget_holds_and_an_algorithm_may_skip_problems():
    experiment = {
        "seeds": range(2),
        "budget": 1e4,
        "problems": {"oi": {}, "ui": {"budget": {"n_gen": 3}}},
        "algorithms": {"covns": {}, "pvns": {"budget": "default", "problems": ["ui"]}},
    }
    cases = make_plan(read_spec(experiment)).cases
    assert [(case.problem, case.algorithm, case.termination) for case in cases] == [
        ("oi", "covns", ("n_eval", 10_000)),
        ("ui", "covns", ("n_gen", 3)),
        ("ui", "pvns", None),
    ]


def test_paths_start_from_the_file(small, tmp_path):
    (tmp_path / "a.toml").write_text(
        'seeds = 1\nalgorithms = ["covns"]\n'
        '[problems.some]\ngraphs = ["ring6.csv", "ring[45].csv"]\n'
        '[problems.mixed]\ntasks = [{ name = "communities", graph = "ring4.csv" },'
        ' { name = "communities", graph = "ring5.csv" }]\n'
    )
    problems = make_plan(read_spec(tmp_path / "a.toml")).problems
    assert problems["some"].names == ["ring6", "ring4", "ring5"]
    assert [task.n_var for task in problems["mixed"].tasks] == [12, 15]


def test_a_family_takes_an_objective_and_constraints(tmp_path):
    (tmp_path / "foes.csv").write_text("source,target,weight\na,b,2\nc,d,1\na,c,-1\nb,d,-3\n")
    (tmp_path / "fixed.csv").write_text("node,group\na,1\nc,1\n")
    (tmp_path / "e.toml").write_text(
        'seeds = 2\nbudget = 300\nalgorithms = ["covns"]\n[problems.foes]\ngraphs = "foes.csv"\n'
        'objective = "signed"\nn_communities = 3\nfixed = "fixed.csv"\n'
    )
    results = run_experiment(tmp_path / "e.toml", tmp_path / "out", n_jobs=1)
    assert results.solutions("foes", "covns", seed=1)["foes"].tolist() == [0, 1, 0, 2]
