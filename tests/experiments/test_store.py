import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from covns_pymoo import InputError
from covns_pymoo.experiments.running.store import UNSOLVED, Best, Outcome, open_store

SAMPLE = Path(__file__).parents[1] / "fixtures" / "runs-format1.sqlite"


def finished(objective, solution=(0, 1)):
    return Outcome("1.0", 7, 0.5, (Best(objective, list(solution), np.array([[1, 2.0], [7, objective]])),))


def test_a_run_comes_back_exactly(tmp_path):
    with open_store(tmp_path / "a.sqlite") as store:
        store.put("{}", 2**62, finished(0.1 + 0.2, [1 / 3, 2]))
    with open_store(tmp_path / "a.sqlite") as store:
        outcome = store.get("{}", 2**62)
        assert (store.finished("{}"), store.finished("{other}")) == ({2**62}, set())
    (best,) = outcome.tasks
    assert (outcome.version, outcome.evaluations, outcome.error) == ("1.0", 7, None)
    assert (best.objective, best.solution) == (0.1 + 0.2, [1 / 3, 2])
    assert best.convergence.tolist() == [[1, 2], [7, 0.1 + 0.2]]


def test_a_failure_gives_way_and_a_finished_run_stays():
    with open_store(None) as store:
        store.put("{}", 1, Outcome("1.0", error="no"))
        assert (store.finished("{}"), store.get("{}", 1).error) == (set(), "no")
        for outcome in (finished(1.0), finished(0.5), Outcome("1.0", error="late")):
            store.put("{}", 1, outcome)
        assert [best.objective for best in store.get("{}", 1).tasks] == [1.0]


def test_format_1_becomes_format_3_with_its_first_new_run(tmp_path):
    def content():
        with closing(sqlite3.connect(path)) as connection:
            queries = ("PRAGMA user_version", "SELECT * FROM runs", "SELECT * FROM tasks")
            return [connection.execute(query).fetchall() for query in queries]

    path = shutil.copy(SAMPLE, tmp_path / "runs.sqlite")
    _, runs, tasks = content()
    with open_store(path) as store:
        assert len(store.get(runs[0][1], 1).tasks) == 11
        with pytest.raises(TypeError):
            store.put("{}", 1, finished(1.0, [object()]))
    assert content() == [[(1,)], runs, tasks]
    with open_store(path) as store:
        store.put("{}", 1, Outcome("1.0", tasks=(UNSOLVED,)))
    version, more_runs, more_tasks = content()
    assert (version, more_runs[:-1], more_tasks[:-1]) == ([(3,)], runs, tasks)


def test_half_a_run_is_never_kept():
    with open_store(None) as store:
        with pytest.raises(TypeError):
            store.put("{}", 1, finished(1.0, [object()]))
        assert store.finished("{}") == set()


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 4", "has format 4"),
        ("PRAGMA application_id = 0", "not a result store"),
        ("", "not a database"),
    ],
)
def test_a_file_that_is_not_ours_to_read_is_refused_untouched(tmp_path, statement, message):
    path = shutil.copy(SAMPLE, tmp_path / "runs.sqlite")
    if statement:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute(statement)
    else:
        path.write_text("my notes\n" * 50)
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"runs.sqlite.*{message}"), open_store(path):
        pass
    assert path.read_bytes() == before
