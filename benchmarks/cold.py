"""A first run with no compiled code, beside the first release. That needs the project's git history."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from benchmarks.common import Settings, table, timed

ROOT, FIRST_RELEASE = Path(__file__).parents[1], "35357b6"
DETECT = "detect examples/family"
FAST = f"{DETECT} --effort fast --no-report"
TRACK = "track examples/contacts/meetings.csv --by week --undirected --known examples/contacts/teams.csv"


def seconds(source: Path, command: str, seed: int, cache: str) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(source)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    call = [sys.executable, "-c", "from covns_pymoo.cli import main; main()", *command.split()]
    call += ["--seed", str(seed), "-o", mkdtemp(dir=cache)]
    return timed(lambda: subprocess.run(call, cwd=source, env=environment, check=True, capture_output=True))[
        1
    ]


def run(settings: Settings) -> str:
    first = settings.scratch / "first"
    subprocess.run(["git", "clone", "-q", ROOT, first], check=True)
    subprocess.run(["git", "-C", first, "checkout", "-q", FIRST_RELEASE], check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", first / "covns_pymoo"], check=True)
    cases, found = [(first, DETECT), (first, FAST), (ROOT, DETECT), (ROOT, FAST), (ROOT, TRACK)], []
    for seed in settings.seeds:
        caches = [mkdtemp(dir=settings.scratch) for _ in cases]
        found.append([seconds(*case, seed, cache) for case, cache in zip(cases, caches, strict=True)])
    cold, rows = np.median(found, axis=0), []
    for now, then in ((2, 0), (3, 1), (4, None)):
        before = ["", ""] if then is None else [f"{cold[then]:.1f}", f"{cold[now] / cold[then]:.2f}"]
        again = seconds(*cases[now], 0, caches[now])
        rows.append([f"`covns {cases[now][1]}`", f"{cold[now]:.1f}", *before, f"{again:.1f}"])
    return (
        f"Seconds for the whole command with an empty cache, on two cores: medians of {len(settings.seeds)} "
        f"seeds. The first release is {FIRST_RELEASE}, which had no `track`. The last column is one later "
        "run.\n\n" + table(["command", "first run", "in the first release", "ratio", "later runs"], rows)
    )
