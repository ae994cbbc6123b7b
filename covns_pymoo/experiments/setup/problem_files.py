"""The files that a problem's settings name: found from the experiment's folder, known by their content."""

import glob
import hashlib
from pathlib import Path
from typing import Any

from covns_pymoo.errors import InputError

_ALWAYS_PATHS = ("graph", "graphs", "cities")
_WCCI = ["**/bias_*", "**/matrix_*", "**/shuffle_data_*"]
# The problems whose `data` is a folder, and the files in it that they may read.
_SUITES = {"cec17": ["*.mat"], "wcci20": _WCCI, "wcci20-many": _WCCI}


class Inputs:
    """Turns the paths in settings into full paths, and keeps the `digests` of the files behind them.

    Text is a path under the keys that take graphs or cities. Under any other key it is one if it has a
    suffix or a folder and leads to a file. A suite's data is a folder, of which only its own files count.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.digests: dict[str, list[str]] = {}

    def resolve(self, value: Any, key: str = "") -> Any:
        """`value` with full paths. A pattern under "graphs" becomes the list of its files."""
        if isinstance(value, dict) and _is_suite(value):
            folder, patterns = self._folder / value["data"], _SUITES[value["name"].lower()]
            files = sorted(file for pattern in patterns for file in folder.glob(pattern))
            self.digests[value["data"]] = [_digest(file) for file in files]
            return value | {"data": str(folder)}
        if isinstance(value, dict):
            return {
                name: self.resolve(item, key if key == "graphs" else name) for name, item in value.items()
            }
        if isinstance(value, list):
            resolved = []
            for item in value:
                found = self.resolve(item, key)
                resolved += found if isinstance(item, str) and isinstance(found, list) else [found]
            return resolved
        if not isinstance(value, str) or not (key in _ALWAYS_PATHS or self._is_file(value, key)):
            return value
        paths = self._matches(value)
        files = [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
        self.digests[value] = [_digest(file) for file in files if file.is_file()]
        return str(paths[0]) if len(paths) == 1 else list(map(str, paths))

    def _is_file(self, text: str, key: str) -> bool:
        return key != "name" and bool(set(text) & set("./\\")) and (self._folder / text).is_file()

    def _matches(self, text: str) -> list[Path]:
        if (self._folder / text).exists():
            return [self._folder / text]
        names = glob.glob(text, root_dir=self._folder)  # noqa: PTH207  (Path.glob refuses full paths)
        if not names:
            raise InputError(f"there is no file {self._folder / text}")
        return [self._folder / name for name in sorted(names)]


def _is_suite(settings: dict[str, Any]) -> bool:
    return str(settings.get("name")).lower() in _SUITES and isinstance(settings.get("data"), str)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
