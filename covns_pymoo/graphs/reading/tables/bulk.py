"""The fast way through a regular table: pandas' C parser, used only where it agrees with `split_rows`.

Making a Python string of every cell costs several times as much as the parsing. So names are read as
integers or as bytes of a fixed width, and only the distinct ones ever become strings.
"""

import io
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.tables.delimited import SPACE
from covns_pymoo.graphs.reading.tables.table import Row, Use, equal_to

_CHUNK = 2**16  # bytes, few enough to stay in the cache
_WIDEST_NAME = 256
_GLIMPSE = "S16"  # of an unused column: enough to see whether a cell is empty, or says "Total"


def read_bulk(data: bytes, separator: str, sample: list[Row], uses: Mapping[int, Use]) -> list[Column] | None:
    """All columns of `data`, whose first rows are `sample`; or None if it must be split row by row."""
    if not sample or not _is_regular(data, separator):
        return None
    try:
        columns = _columns(data.rstrip(b"\n") if data.endswith(b"\n\n") else data, separator, sample, uses)
    except (ValueError, OverflowError):  # pandas' ParserError is a ValueError
        return None
    if b'"' in data and len(columns[0]) != data.rstrip(b"\n").count(b"\n") + 1:
        return None  # a line break in quotes would put every later line number out
    return _without_empty_rows(columns, sample[0].line)


def _columns(data: bytes, separator: str, sample: list[Row], uses: Mapping[int, Use]) -> list[np.ndarray]:
    """Parse with the types that the sample suggests, and again with wider ones if they prove too narrow."""
    width = max(len(row.cells) for row in sample)
    names = [i for i in range(width) if uses.get(i) == "name"]
    numbers = [i for i in range(width) if uses.get(i) == "number"]
    seen = [row.cells[i] for row in sample for i in names if i < len(row.cells)]
    numbered = all(map(str.isdecimal, seen)) and _integers_keep_their_spelling(data, separator)
    size = 8 * (max((len(name.encode()) for name in seen), default=0) * 5 // 32 + 1)  # a quarter to spare
    while True:
        types = {i: object if i in uses else _GLIMPSE for i in range(width)}
        types |= dict.fromkeys(names, f"S{size}" if size <= _WIDEST_NAME else object)
        inferred = numbers + names * numbered
        columns = _parse(data, separator, width, {i: kind for i, kind in types.items() if i not in inferred})
        if numbered and any(columns[i].dtype.kind != "i" for i in names):
            numbered = False
        elif any(_is_cut_short(columns[i]) for i in names):
            size *= 4
        elif all(columns[i].dtype.kind in "if" for i in numbers):
            return columns
        numbers = [i for i in numbers if columns[i].dtype.kind in "if"]


def _is_cut_short(names: np.ndarray) -> bool:
    return names.dtype.kind == "S" and bool(names.view(np.uint8)[names.itemsize - 1 :: names.itemsize].any())


def _integers_keep_their_spelling(data: bytes, separator: str) -> bool:
    """Whether no cell is like 007, +7 or "7 ", so that `str` gives back what was parsed as an integer."""
    if any(sign in data for sign in b'\v\f"') or re.match(rb"[+-]|0\d", data):
        return False
    signed = b"+" in data or b"-" in data
    for start in range(0, len(data), _CHUNK):
        chunk = np.frombuffer(data[start : start + _CHUNK + 2] + b"\n", dtype=np.uint8)
        before, first, second = chunk[:-2], chunk[1:-1], chunk[2:]
        odd = (first == ord("0")) & (second - ord("0") < 10)
        if signed:
            odd |= (first == ord("+")) | (first == ord("-"))
        if (odd & ((before <= ord(" ")) | (before == ord(separator)))).any():
            return False
    return True


def _parse(data: bytes, separator: str, width: int, types: dict[int, Any]) -> list[np.ndarray]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if separator == SPACE else separator,
            header=None,
            names=range(width),
            dtype=types,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    return [np.ascontiguousarray(frame[i].to_numpy(), dtype=types.get(i)) for i in range(width)]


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
