"""Numbers from the lines of an instance file, with errors that name the line."""

import codecs
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from covns_pymoo.errors import InputError

Line = tuple[int, str]


def numbered_lines(path: Path) -> list[Line]:
    """The lines that are not blank, trimmed, each with its number."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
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
