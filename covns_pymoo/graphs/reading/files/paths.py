"""From the paths that a user types to files, in order, with names."""

import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.files.pieces import is_marker, is_piece, table_name
from covns_pymoo.graphs.reading.files.strays import describes_nodes, is_document, is_result
from covns_pymoo.graphs.reading.order.names import files_in_order, is_alphabetical

STDIN = Path("-")
PACKED = {".gz", ".bz2", ".xz", ".zip"}
TABLES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".edges", ".edgelist", ".el", ".ncol", ".konect", ".1d"}
FORMAT_OF_SUFFIX = {
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".gml": "gml",
    ".net": "pajek",
    ".paj": "pajek",
    ".pajek": "pajek",
    ".graph": "metis",
    ".metis": "metis",
    ".mtx": "mtx",
    ".json": "json",
    ".cyjs": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".adjlist": "adjlist",
    ".lgl": "lgl",
    ".sif": "sif",
    ".mpx": "mpx",
}
_SUFFIXES = {
    *TABLES,
    *FORMAT_OF_SUFFIX,
    ".xlsx",
    ".xlsm",
    ".parquet",
    ".pq",
    ".npz",
    ".npy",
    ".mat",
    ".graphmlz",
}


class Found(NamedTuple):
    """The files that a path stands for. A folder or a glob has `gathered` them, and `skipped` others."""

    files: list[Path]
    skipped: list[Path]
    gathered: bool


def expand(typed: str | os.PathLike[str], day_first: bool | None = None) -> Found:
    """The files that a file name, a folder or a glob stands for."""
    if not os.fspath(typed):
        raise InputError("the path of an input is empty")
    path = Path(os.path.expanduser(typed))  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    try:
        if path.is_dir():
            seen = [file for file in path.iterdir() if not file.name.startswith((".", "~$"))]
            seen = [file for file in seen if not is_marker(file)]
            files = [
                file for file in seen if _has_a_known_name(file) and file.is_file() and not is_document(file)
            ]
            problem = f"the folder holds no graph file ({' '.join(sorted(_SUFFIXES))})"
        elif path == STDIN or path.exists():
            return Found([path], [], False)
        else:
            matches = map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207 (may be absolute)
            seen = [file for file in matches if file.is_file() and not file.name.startswith("~$")]
            seen = [file for file in seen if not is_marker(file)]
            files = [file for file in seen if not is_document(file)] or seen
            problem = "no graph file matches" if seen else "no file matches"
            problem = problem if re.search(r"[*?\[]", str(path)) else "no such file or folder"
        files = [file for file in files if not is_result(file)]
    except (OSError, ValueError) as error:
        files, problem = [], getattr(error, "strerror", None) or str(error)
    if not files:
        raise InputError(f"{os.fspath(typed)}: {problem}")
    about = [file for file in files if suffix(file) in TABLES and describes_nodes(file, _stem(file))]
    kept = set(files).difference(about) or files
    return Found(files_in_order(list(kept), day_first), sorted(set(seen).difference(kept)), True)


def _has_a_known_name(file: Path) -> bool:
    is_konect = file.name.startswith("out.")
    return suffix(file) in _SUFFIXES or is_konect or is_piece(file)


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in PACKED else path


def suffix(path: Path) -> str:
    """The extension in lower case, looking through .gz and its like."""
    return _unpacked(path).suffix.lower()


def undo_shell_order(typed: Sequence[str], day_first: bool | None = None) -> list[str]:
    """A shell expands week*.csv to week1, week10, week2. Any other order is the user's own, and stays."""
    if not is_alphabetical(list(map(str, typed))):
        return list(typed)
    as_typed = {Path(path): path for path in typed}
    return [as_typed[path] for path in files_in_order(list(map(Path, typed)), day_first)]


def names_of(files: Sequence[Path]) -> list[str]:
    """Each file's stem. Files that share one also get their folders, or else their extensions."""
    stems = [_stem(file) for file in files]
    names = list(stems)
    for stem in (stem for stem, count in Counter(stems).items() if count > 1):
        same = [i for i, other in enumerate(stems) if other == stem]
        folders = [files[i].absolute().parent.parts for i in same]
        shared = len(list(takewhile(lambda parts: len(set(parts)) == 1, zip(*folders, strict=False))))
        for i, folder in zip(same, folders, strict=True):
            names[i] = "/".join((*folder[shared:], files[i].name if folders.count(folder) > 1 else stem))
    return [name.encode(errors="surrogateescape").decode(errors="replace") for name in names]


def _stem(file: Path) -> str:
    if file == STDIN:
        return "stdin"
    if is_piece(file):
        return table_name(file)
    return _unpacked(file).stem if suffix(file) in _SUFFIXES else _unpacked(file).name
