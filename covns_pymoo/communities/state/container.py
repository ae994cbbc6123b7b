"""The file: named arrays, a record in JSON, and a digest of both."""

import hashlib
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from covns_pymoo.communities.search.checkpoint import State, as_array, as_record
from covns_pymoo.errors import InputError

# 4 had no overlaps, 3 also no time zone, 2 no regimes in time and no rows of logs, and 1 no kinds, series or
# attributes.
FORMAT = 5
FILE_NAME = "state.npz"
_DAMAGE = (ValueError, KeyError, TypeError, EOFError, MemoryError, OverflowError, NotImplementedError)


def write(path: Path, record: dict[str, Any], arrays: State) -> None:
    contents: dict[str, Any] = {**arrays, "record": as_array(record), "format": np.array(FORMAT)}
    with path.open("wb") as file:
        np.savez(file, **contents, digest=_digest(contents))


def read(path: Path) -> tuple[dict[str, Any], State]:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        version = int(arrays["format"])
        if version <= FORMAT and np.array_equal(arrays.pop("digest"), _digest(arrays)):
            return as_record(arrays.pop("record")), arrays
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (*_DAMAGE, OSError, RuntimeError, AttributeError, zipfile.BadZipFile, zlib.error) as error:
        raise damaged(path) from error
    if version > FORMAT:
        raise InputError(f"{path} has format {version}, and this version reads up to format {FORMAT}")
    raise damaged(path)


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged; without it, `load` still gives what the folder's other files hold")


def _digest(arrays: State) -> np.ndarray:
    summed = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        summed.update(json.dumps([name, array.dtype.str, array.shape]).encode())
        summed.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return np.frombuffer(summed.digest(), np.uint8)


def packed(name: str, parts: list[np.ndarray], kind: Any = np.int64) -> State:
    """A list of arrays as one, and their lengths."""
    joined = np.concatenate(parts).astype(kind) if parts else np.empty(0, kind)
    return {name: joined, f"{name} lengths": np.array([len(part) for part in parts], np.int64)}


def unpacked(name: str, arrays: State, kind: Any = np.int64) -> list[np.ndarray]:
    joined, lengths = arrays[name].astype(kind, casting="same_kind"), arrays[f"{name} lengths"]
    require(lengths.min(initial=0) >= 0 and lengths.sum() == len(joined))
    return np.split(joined, np.cumsum(lengths)[:-1]) if len(lengths) else []


def require(holds: Any) -> None:
    """A state that breaks a rule is damaged."""
    if not holds:
        raise ValueError("the parts of the state do not fit together")


def require_positions(positions: np.ndarray, count: int) -> None:
    require(positions.dtype.kind == "i" and np.all((positions >= 0) & (positions < count)))
