"""Running the package as it is, or as it was at an earlier commit, in a process of its own."""

import os
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path

from benchmarks.common import Settings

ROOT = Path(__file__).parents[1]


def baseline_folder(settings: Settings) -> Path | None:
    """A folder with the package at the commit of `--baseline`, if that was given."""
    if settings.baseline is None:
        return None
    folder = settings.scratch / "baseline"
    packed = subprocess.check_output(["git", "-C", ROOT, "archive", settings.baseline, "covns_pymoo"])
    with tarfile.open(fileobj=BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return folder


def python(source: Path, arguments: list[str], cache: Path) -> str:
    """What Python prints, with the package from `source` and its compiled kernels in `cache`."""
    paths = os.pathsep.join(map(str, (source, ROOT)))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": paths}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    call = [sys.executable, "-P", *arguments]
    return subprocess.run(call, cwd=ROOT, env=environment, check=True, capture_output=True, text=True).stdout
