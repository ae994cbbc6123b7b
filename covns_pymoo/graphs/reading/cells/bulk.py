"""The fast way through a regular table: pandas' C parser, used only where it agrees with `split_rows`.

Making a Python string of every cell costs several times as much as the parsing. So names are read as
integers or as bytes of a fixed width, and only the distinct ones ever become strings.
"""

import io
import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.cells.delimited import SPACE
from covns_pymoo.graphs.reading.cells.table import Row, Use, equal_to
from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.threads import map_threads

_PIECE = 2**20  # characters for one thread at a time
_WIDEST_NAME = 256
_GLIMPSE = "S16"  # of an unused column: enough to see whether a cell is empty, or says "Total"


def read_bulk(
    text: str, separator: str, sample: list[Row], uses: Mapping[int, Use], start: int = 0
) -> list[Column] | None:
    """All columns from offset `start`, where `sample` begins; or None if they must be split row by row."""
    if not sample:
        return None
    try:
        columns = _columns(text, list(_pieces(text, start)), separator, sample, uses)
    except (ValueError, OverflowError):  # pandas' ParserError is a ValueError
        return None
    return _without_empty_rows(columns, sample[0].line)


def _pieces(text: str, start: int) -> Iterator[slice]:
    """Runs of whole lines, without the empty ones at the end."""
    end = len(text)
    while end > start and text[end - 1] == "\n":
        end -= 1
    while start < end:
        stop = text.find("\n", start + _PIECE, end) + 1 or end
        yield slice(start, stop)
        start = stop


def _columns(
    text: str, pieces: list[slice], separator: str, sample: list[Row], uses: Mapping[int, Use]
) -> list[np.ndarray]:
    """Parse with the types that the sample suggests, and again with wider ones if they prove too narrow."""
    width = max(len(row.cells) for row in sample)
    names = [i for i in range(width) if uses.get(i) == "name"]
    numbers = [i for i in range(width) if uses.get(i) == "number"]
    seen = [row.cells[i] for row in sample for i in names if i < len(row.cells)]
    numbered = bool(seen) and all(name.isdecimal() and (name == "0" or name[0] != "0") for name in seen)
    size = 8 * (max((len(name.encode()) for name in seen), default=0) * 5 // 32 + 1)  # a quarter to spare
    while True:
        types = {i: object if i in uses else _GLIMPSE for i in range(width)}
        types |= dict.fromkeys(names, f"S{size}" if size <= _WIDEST_NAME else object)
        fixed = {i: kind for i, kind in types.items() if i not in numbers + names * numbered}
        parsed = map_threads(partial(_parse, text, separator, width, fixed, numbered), pieces)
        parts = [[columns[i] for columns, _ in parsed] for i in range(width)]
        numeric = [i for i in numbers if all(part.dtype.kind in "if" for part in parts[i])]
        as_written = all(spelled for _, spelled in parsed)
        if numbered and not (as_written and all(part.dtype.kind == "i" for i in names for part in parts[i])):
            numbered = False
        elif any(_is_cut_short(part) for i in names for part in parts[i]):
            size *= 4
        elif numeric == numbers:
            return map_threads(np.concatenate, parts)
        numbers = numeric


def _is_cut_short(names: np.ndarray) -> bool:
    return names.dtype.kind == "S" and bool(names.view(np.uint8)[names.itemsize - 1 :: names.itemsize].any())


def _integers_keep_their_spelling(data: bytes, separator: str) -> bool:
    """Whether no cell is like 007, +7 or "7 ", so that `str` gives back what was parsed as an integer."""
    if any(sign in data for sign in b'\v\f"') or re.match(rb"[+-]|0\d", data):
        return False
    letters = np.frombuffer(data, dtype=np.uint8)
    before, first = letters[:-1], letters[1:]
    odd = first == ord("0")
    if b"+" in data or b"-" in data:
        odd |= (first == ord("+")) | (first == ord("-"))
    starts = before <= ord(" ")
    starts |= before == ord(separator)
    odd &= starts
    at = np.flatnonzero(odd) + 1
    is_followed = (letters.take(at + 1, mode="clip") - ord("0") < 10) & (at + 1 < len(letters))
    return not (is_followed | (letters[at] != ord("0"))).any()


def _parse(
    text: str, separator: str, width: int, types: dict[int, Any], numbered: bool, piece: slice
) -> tuple[list[np.ndarray], bool]:
    """The columns of a piece, and whether its names may be `numbered`. An irregular one is a ValueError."""
    data = text[piece].encode()
    if not _is_regular(data, separator):
        raise ValueError("the rows must be split one by one")
    # pandas would take the surplus cells of a first row for an index, so a row that has none goes first.
    frame = pd.read_csv(
        io.BytesIO(separator.join("0" * width).encode() + b"\n" + data),
        header=None,
        names=range(width),
        sep=r"\s+" if separator == SPACE else separator,
        dtype=types,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=b" " in data,  # which is much slower
        low_memory=False,
    )
    if b'"' in data and len(frame) - 1 != data.count(b"\n") + (not data.endswith(b"\n")):
        raise ValueError("a line break in quotes would put every later line number out")
    columns = [np.ascontiguousarray(frame[i].to_numpy()[1:], dtype=types.get(i)) for i in range(width)]
    return columns, numbered and _integers_keep_their_spelling(data, separator)


def _without_empty_rows(columns: list[np.ndarray], first_line: int) -> list[Column]:
    lines: range | np.ndarray = range(first_line, first_line + len(columns[0]))
    if all(values.dtype.kind in "SO" for values in columns) and equal_to(columns[0], "").any():
        kept = ~np.logical_and.reduce([equal_to(values, "") for values in columns])
        lines, columns = np.flatnonzero(kept) + first_line, [values[kept] for values in columns]
    return [Column(values, lines) for values in columns]


def _is_regular(data: bytes, separator: str) -> bool:
    """No comments, no padding after a cell, and quotes only around whole cells."""
    mark = separator.encode()
    if any(sign in data for sign in (b"#", b"%", b"/", b"`")) and re.search(
        rb"\n[ \t]*(?:[#%]|// |```)", b"\n" + data
    ):
        return False
    if separator == SPACE:
        if b"#" in data or b":" in data:
            return False
    elif (mark != b"\t" and b"\t" in data) or (
        b" " in data and (b" " + mark in data or b" \n" in data + b"\n")
    ):
        return False
    if b'"' not in data:
        return True
    padded = np.frombuffer(b"\n" + data + b"\n", dtype=np.uint8)
    quotes = np.flatnonzero(padded == ord('"'))
    outside = np.concatenate([padded[quotes[::2] - 1], padded[quotes[1::2] + 1]])
    return len(quotes) % 2 == 0 and bool(np.isin(outside, list(b'\n"' + mark)).all())
