"""Telling the user's own modules from those of installed libraries."""

import site
import sys
import sysconfig
from functools import cache
from importlib.metadata import PathDistribution
from pathlib import Path

PLUGIN_MARK = "__covns_plugin__"  # in the module of a file that an experiment has loaded
_FOLDERS = (
    Path(sysconfig.get_path("stdlib")),
    Path(__file__).parents[2],
    *map(Path, [*site.getsitepackages(), site.getusersitepackages()]),
)


def is_installed(module_name: str | None) -> bool:
    """Whether a module belongs to Python, to this package or to an installed library, wherever that is."""
    module = sys.modules.get(module_name or "")
    if PLUGIN_MARK in getattr(module, "__dict__", ()):
        return False
    file = getattr(module, "__file__", None)
    if module_name == "__main__" or not isinstance(file, str):
        return module_name in sys.builtin_module_names
    return _is_installed_file(file)


@cache
def _is_installed_file(file: str) -> bool:
    path = Path(file)
    if any(path.is_relative_to(folder) for folder in _FOLDERS):
        return True
    return any(path.relative_to(folder).as_posix() in _recorded(folder) for folder in path.parents)


@cache
def _recorded(folder: Path) -> set[str]:
    """The files that installers have put in a folder, as `pip install --target` or a module system does."""
    records = (PathDistribution(info).read_text("RECORD") or "" for info in folder.glob("*.dist-info"))
    return {line.partition(",")[0] for record in records for line in record.splitlines()}
