"""A search's state on disk, with a record of the inputs that it belongs to."""

import hashlib
import json
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.files import atomic
from covns_pymoo.graphs.graph import Graph

FORMAT = 6  # earlier formats have the same layout, and other stages of `track` and of the choice of settings
FILE_NAME = "checkpoint.npz"
_RECORD = "checkpoint_record"

State = dict[str, np.ndarray]


class Saved(NamedTuple):
    """A checkpoint as read. `inputs` maps what the answer depends on to its value or its digest."""

    path: Path
    inputs: dict[str, Any]
    state: State
    format: int = FORMAT

    def check(self, inputs: dict[str, Any]) -> None:
        """Refuse to go on with other inputs than the checkpoint's."""
        for name in {**self.inputs, **inputs}:
            before, now = self.inputs.get(name), inputs.get(name)
            if before != now:
                values = "" if isinstance(before or now, list) else f" from {before!r} to {now!r}"
                raise InputError(
                    f"cannot resume from {self.path}: {name} changed{values}; "
                    "leave out --resume to start again"
                )


def load(path: Path) -> Saved:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
            state = dict(stored)
        record = as_record(state.pop(_RECORD))
        if record["format"] in range(1, FORMAT + 1):
            return Saved(path, dict(record["inputs"]), state, record["format"])
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is damaged or is no checkpoint; leave out --resume to start again"
        ) from error
    raise InputError(f"{path} has format {record['format']}, and this version reads up to format {FORMAT}")


def store(path: Path, inputs: dict[str, Any], state: State) -> None:
    arrays: dict[str, Any] = {**state, _RECORD: as_array({"format": FORMAT, "inputs": inputs})}
    with atomic(path) as draft, draft.open("wb") as file:
        np.savez(file, **arrays)


def as_array(record: Any) -> np.ndarray:
    """Plain values as JSON, in a form that a state can hold."""
    return np.frombuffer(json.dumps(record).encode(), np.uint8)


def as_record(array: np.ndarray) -> Any:
    return json.loads(array.tobytes())


def digest(arrays: Iterable[np.ndarray | None], text: str = "") -> list[str]:
    """A SHA-256 digest, in a list so that a message about a change can tell it from a value."""
    summed = hashlib.sha256(text.encode(errors="backslashreplace"))
    for array in arrays:
        summed.update(b"|" if array is None else np.ascontiguousarray(array).data)
    return [summed.hexdigest()]


def digest_graph(graph: Graph) -> list[str]:
    matrix = graph.matrix
    return digest([matrix.indptr, matrix.indices, matrix.data], repr((graph.directed, graph.nodes)))
