"""The SQLite file that keeps every run. A run is written in one transaction: whole, or not at all."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from covns_pymoo.errors import InputError

FORMAT = 3  # all have the same tables; 2 has no fronts, and 1 no unsolved task either
WHEN_FULL = "The runs stored so far are kept; make room on the disk and call again"
_APPLICATION = int.from_bytes(b"CVNS")
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS runs (
    id INTEGER PRIMARY KEY,
    settings TEXT NOT NULL,
    seed INTEGER NOT NULL,
    version TEXT NOT NULL,
    evaluations INTEGER NOT NULL,
    seconds REAL NOT NULL,
    error TEXT,
    UNIQUE (settings, seed)
);
CREATE TABLE IF NOT EXISTS tasks (
    run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    position INTEGER NOT NULL,
    objective REAL NOT NULL,
    solution TEXT NOT NULL,
    convergence TEXT NOT NULL,
    PRIMARY KEY (run, position)
);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


@dataclass(frozen=True)
class Best:
    """What a run found for one task. `convergence` has rows of (evaluations, best objective so far).

    With several objectives it has a row (evaluations, objectives) for each member of the front, at some
    moments. `solution` lists the last front, and `objective` is the lowest first objective there.
    """

    objective: float
    solution: Any
    convergence: np.ndarray


UNSOLVED = Best(np.inf, None, np.empty((0, 2)))
"""No solution was feasible and had a finite objective."""


@dataclass(frozen=True)
class Outcome:
    """How a run ended: with the best of each task, or with an error."""

    version: str
    evaluations: int = 0
    seconds: float = 0.0
    tasks: tuple[Best, ...] = ()
    error: str | None = None


class Store:
    """Outcomes by settings and seed. The settings are JSON text, equal when two runs are the same."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def finished(self, settings: str) -> set[int]:
        """The seeds that have run to their end with these settings."""
        rows = self._db.execute("SELECT seed FROM runs WHERE settings = ? AND error IS NULL", (settings,))
        return {seed for (seed,) in rows}

    def put(self, settings: str, seed: int, outcome: Outcome) -> None:
        """Keep an outcome. It takes the place of a failure, but never of a finished run."""
        with self._db:
            self._db.execute(
                "DELETE FROM runs WHERE settings = ? AND seed = ? AND error IS NOT NULL", (settings, seed)
            )
            added = self._db.execute(
                "INSERT OR IGNORE INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                (settings, seed, outcome.version, outcome.evaluations, outcome.seconds, outcome.error),
            )
            if added.rowcount:
                self._db.execute(f"PRAGMA user_version = {FORMAT}")  # one that is only read stays as it is
                self._db.executemany(
                    "INSERT INTO tasks VALUES (?, ?, ?, ?, ?)",
                    [
                        (
                            added.lastrowid,
                            k,
                            best.objective,
                            _json(best.solution),
                            _json(best.convergence.tolist()),
                        )
                        for k, best in enumerate(outcome.tasks)
                    ],
                )

    def get(self, settings: str, seed: int) -> Outcome:
        """The outcome kept for a run. `KeyError` if there is none."""
        found = self._db.execute(
            "SELECT id, version, evaluations, seconds, error FROM runs WHERE settings = ? AND seed = ?",
            (settings, seed),
        ).fetchone()
        if found is None:
            raise KeyError((settings, seed))
        run, version, evaluations, seconds, error = found
        rows = self._db.execute(
            "SELECT objective, solution, convergence FROM tasks WHERE run = ? ORDER BY position", (run,)
        )
        tasks = tuple(
            Best(f, json.loads(x), np.array(json.loads(curve) or UNSOLVED.convergence))
            for f, x, curve in rows
        )
        return Outcome(version, evaluations, seconds, tasks, error)


@contextmanager
def open_store(path: Path | None) -> Iterator[Store]:
    """The store at `path`, which is made if it is new. Without a path it lives in memory."""
    connection = None
    try:
        connection = sqlite3.connect(path or ":memory:", timeout=60)
        _prepare(connection, path)
        yield Store(connection)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise InputError(f"{path}: {error}. {WHEN_FULL}") from error
        raise InputError(f"{path}: cannot be used as a result store: {error}") from error
    finally:
        if connection:
            connection.close()


def _prepare(connection: sqlite3.Connection, path: Path | None) -> None:
    application, version, n_tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if not n_tables:
        connection.executescript(_SCHEMA)
    elif application != _APPLICATION:
        raise InputError(f"{path}: this database is not a result store; choose another output folder")
    elif not 1 <= version <= FORMAT:
        raise InputError(
            f"{path}: the store has format {version} and this version reads up to {FORMAT}; "
            "upgrade covns-pymoo, or choose another output folder"
        )
    connection.execute("PRAGMA foreign_keys = ON")


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))
