"""Published means beside an experiment's own."""

import pytest

from covns_pymoo import InputError, run_experiment

MEANS = """task,algorithm,mean,sd
sphere,Exact,0,0
sphere,Poor,1e9,2.5
ackley,Exact,1e-12,0
ackley,Poor,50,
ackley,Partial,0.5,
griewank,Exact,7,0
"""


@pytest.fixture
def run(tmp_path):
    def run(text=MEANS, **more):
        (tmp_path / "means.csv").write_text(text, encoding="utf-8")
        study = {"seeds": 2, "budget": 200, "problems": ["sphere", "ackley"], "algorithms": ["shade"]}
        return run_experiment(study | {"quoted": str(tmp_path / "means.csv")} | more, n_jobs=1)

    return run


def test_quoted_means_are_marked_and_ranked_where_they_cover_every_task(run):
    results = run(pooled=True)
    ranks = dict(zip(results.ranks["algorithm"], results.ranks["rank"], strict=True))
    assert ranks == {"shade": 2, "Exact (quoted)": 1, "Poor (quoted)": 3}
    quoted = results.summary.query("versus_control == 'quoted'")
    assert quoted["mean"].tolist() == [0, 1e9, 1e-12, 50, 0.5]
    assert (quoted["runs"].max(), quoted["p_holm"].count(), quoted["std"].count()) == (0, 0, 3)
    assert "Quoted figures were not run here" in " ".join(str(results).split())
    assert set(results.runs["algorithm"]) == {"shade"}
    assert len(results.plot_ranks().axes) >= 1


def test_values_below_the_floor_tie(run):
    assert run(floor=100).ranks["rank"].tolist() == [1.75, 1.75, 2.5]


def test_a_spreadsheets_way_of_writing_is_read(run):
    text = "\ufeffAlgorithm;Task;Mean\r\nA;\uff33phere.;1,5E-03\r\n;;\r\nA;ackley;-2\r\n"
    assert run(text).summary.query("runs == 0")["mean"].tolist() == [0.0015, -2]


@pytest.mark.parametrize("unsolved", ["NaN,NaN", "nan,", "Inf,NaN"])
def test_a_mean_of_runs_that_found_nothing_feasible_ranks_last(run, unsolved):
    results = run(MEANS.replace("sphere,Exact,0,0", f"sphere,Exact,{unsolved}"), pooled=True)
    assert results.ranks.set_index("algorithm")["rank"].to_dict() == {
        "shade": 1.5,
        "Exact (quoted)": 2,
        "Poor (quoted)": 2.5,
    }
    assert "infeasible" in str(results)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("mean", "median", "needs one column 'mean'"),
        ("1e9", "n/a", "line 3.*the mean 'n/a' is not a number"),
        ("1e9", "", "line 3.*the mean is missing"),
        ("sphere,Poor", "sphere,Exact", "line 3: a second mean of 'Exact'"),
        ("sphere,Poor", "sphere,", "line 3: the algorithm is missing"),
        (MEANS, "task,algorithm,mean\nf1,A,1\n", "no row is about a task .* 'sphere'"),
    ],
)
def test_a_mistake_is_named_with_its_line(run, old, new, cause):
    with pytest.raises(InputError, match=f"means.csv.*{cause}"):
        run(MEANS.replace(old, new))
