"""Numbers from the lines of an instance file, with errors that name the line."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import within
from covns_pymoo.graphs.reading.files.text import decode, read_bytes

Line = tuple[int, str]


def numbered_lines(path: Path) -> list[Line]:
    """The lines that are not blank, trimmed, each with its number."""
    with within(str(path)):
        data = read_bytes(path)
        # Only comments go beyond ASCII, so their code page does not matter. NUL bytes mean UTF-16.
        text = decode(data if b"\0" in data else data.decode(errors="replace").encode())
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError(f"{path} is empty")
    return lines


def numbers_in(path: Path, lines: Iterable[Line]) -> np.ndarray:
    """All the words of `lines`, as finite floats."""
    return np.array([_number(path, number, word) for number, line in lines for word in line.split()])


def _number(path: Path, line: int, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{path}, line {line}: {word[:40]!r} is not a finite number")
    return value
