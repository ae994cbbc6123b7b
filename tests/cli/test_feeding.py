"""A log that is fed to `--update` in any pieces."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from covns_pymoo import load, read_graphs
from tests.communities.test_arrivals import edges_of

N_ROWS = 240
READINGS = {
    "seconds": {"window": "1w", "origin": "2024-01-01"},
    "days": {"window": "1w", "origin": "2024-01-01"},
    "weeks": {"by": "week"},
}


def distinct_rows(resolution, weighted, seed):
    """In the order of time. No two have the same pair and the same time."""
    random = np.random.default_rng(seed)
    pairs = np.argwhere(np.triu(np.ones((12, 12)), 1))[random.integers(66, size=3 * N_ROWS)]
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(42 * 86_400, size=len(pairs)), "s")
    column = {
        "seconds": {"time": times},
        "days": {"time": times.strftime("%Y-%m-%d")},
        "weeks": {"week": times.isocalendar().week.to_numpy()},
    }[resolution]
    log = pd.DataFrame({"source": pairs[:, 0], "target": pairs[:, 1], **column}).drop_duplicates()[:N_ROWS]
    log = log.sort_values(list(column), kind="stable").reset_index(drop=True)
    return log.assign(weight=random.integers(1, 9, len(log)) / 2) if weighted else log


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize("resolution", READINGS)
def test_the_graphs_are_those_of_the_distinct_rows_so_far_or_the_folder_is_unchanged(covns, resolution):
    reading, outcomes = READINGS[resolution], []
    flags = [word for name, value in reading.items() for word in (f"--{name}", value)]
    flags += ["--undirected", "--effort", "fast", "--no-report", "--jobs", 1]

    class Feeding(RuleBasedStateMachine):
        @initialize(weighted=st.booleans(), seed=st.integers(0, 99), count=st.integers(30, 90))
        def begin(self, weighted, seed, count):
            self.log, self.random = distinct_rows(resolution, weighted, seed), np.random.default_rng(seed)
            self.reached, self.taken = count, {0, *self.some_of(range(count), 0.9)}
            self.log.loc[sorted(self.taken)].to_csv("piece.csv", index=False)
            assert covns("detect", "piece.csv", *flags, "--overwrite")[0] == 0

        def some_of(self, rows, share):
            return [row for row in sorted(rows) if self.random.random() < share]

        @rule(
            n_new=st.integers(0, 60),
            repeated=st.sampled_from([0, 0.1, 1]),
            late=st.sampled_from([0, 0.5]),
            shuffled=st.booleans(),
            revise=st.sampled_from([0, 9]),
        )
        def feed(self, n_new, repeated, late, shuffled, revise):
            reached = min(self.reached + n_new, N_ROWS)
            rows = self.some_of(self.taken, repeated) + self.some_of(
                set(range(self.reached)) - self.taken, late
            )
            rows = sorted(rows + self.some_of(range(self.reached, reached), 0.9))
            piece = self.log.loc[self.random.permutation(rows) if shuffled else rows]
            piece.to_csv("piece.csv", index=False)
            before = contents()
            status = covns("detect", "piece.csv", "--update", "--revise", revise, "--no-report", "--jobs", 1)[
                0
            ]
            if status:
                assert status == 2 and contents() == before
            else:
                self.reached, self.taken = reached, self.taken | set(rows)
            if rows and revise:
                outcomes.append(status)

        @invariant()
        def holds_each_row_once(self):
            expected = read_graphs(self.log.loc[sorted(self.taken)], directed=False, **reading)
            assert edges_of(load("out").family) == edges_of(expected)

    run_state_machine_as_test(Feeding, settings=settings(max_examples=15, stateful_step_count=8))
    assert outcomes.count(0) > 0.9 * len(outcomes) > 10  # refusing everything is no way to pass
