"""Whole commands: a first run, which compiles, and a later one."""

from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from benchmarks.common import Settings, table, timed
from benchmarks.revisions import ROOT, baseline_folder, python

COMMANDS = (
    "track examples/contacts/meetings.csv --by week --undirected --known examples/contacts/teams.csv",
    "detect examples/family",
    "detect examples/family --effort fast --no-report",
)


def _first_and_later(settings: Settings, source: Path, command: str, seed: int) -> list[float]:
    cache = Path(mkdtemp(dir=settings.scratch))

    def once() -> float:
        call = ["-m", "covns_pymoo", *command.split(), "--seed", str(seed), "-o", mkdtemp(dir=cache)]
        return timed(lambda: python(source, call, cache))[1]

    return [once(), once()]


def run(settings: Settings) -> str:
    sources, rows = [ROOT, *filter(None, [baseline_folder(settings)])], []
    for command in COMMANDS:
        runs = [
            [_first_and_later(settings, each, command, seed) for each in sources] for seed in settings.seeds
        ]
        seconds = np.array(runs)  # by seed, source and run
        rows.append([f"`covns {command}`", *(f"{each:.1f}" for each in np.median(seconds[:, 0], axis=0))])
        if len(sources) > 1:
            first, later = np.median(seconds[:, 0] / seconds[:, 1], axis=0)
            print(f"covns {command}: {first:.2f} of {settings.baseline} at first, and then {later:.2f}")
    return (
        f"Seconds for the whole command on two cores: medians of {len(settings.seeds)} seeds. "
        "The first run has no compiled code yet.\n\n" + table(["Command", "First run", "Later runs"], rows)
    )
