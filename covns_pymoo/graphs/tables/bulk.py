"""The fast way through a regular table: pandas' C parser, used only where it agrees with `split_rows`."""

import io
import re
import warnings
from collections.abc import Collection

import numpy as np
import pandas as pd

from covns_pymoo.graphs.places import Column
from covns_pymoo.graphs.tables.delimited import SPACE
from covns_pymoo.graphs.tables.table import Row


def read_bulk(body: str, separator: str, sample: list[Row], decimals: Collection[int]) -> list[Column] | None:
    """All columns of `body`, whose first rows are `sample`; or None if it must be split row by row."""
    data = body.encode().rstrip(b"\n")
    if not sample or not _is_regular(data, separator):
        return None
    width = max(len(row.cells) for row in sample)
    full = [row.cells for row in sample if len(row.cells) == width]
    whole = {i for i in range(width) if all(cells[i].isdecimal() for cells in full)}
    kinds = dict.fromkeys(whole if whole and _integers_are_plain(data, separator) else (), "i")
    kinds |= {i: "if" for i in decimals if i < width}
    try:
        frame = _parse(data, separator, width, kinds)
        if any(frame[i].dtype.kind not in allowed for i, allowed in kinds.items()):
            frame = _parse(data, separator, width, {})
    except (ValueError, OverflowError):  # pandas' ParserError is a ValueError
        return None
    if not isinstance(frame.index, pd.RangeIndex) or (b'"' in data and len(frame) != data.count(b"\n") + 1):
        return None  # a quoted line break would put every later line number out
    return _without_empty_rows([frame[i].to_numpy() for i in range(width)], sample[0].line)


def _parse(data: bytes, separator: str, width: int, numeric: Collection[int]) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        return pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if separator == SPACE else separator,
            header=None,
            names=range(width),
            dtype={i: object for i in range(width) if i not in numeric},
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )


def _without_empty_rows(columns: list[np.ndarray], first_line: int) -> list[Column]:
    lines = np.arange(first_line, first_line + len(columns[0]))
    if all(values.dtype == object for values in columns) and (empty := columns[0] == "").any():
        kept = ~np.logical_and.reduce([empty, *(values == "" for values in columns[1:])])
        lines, columns = lines[kept], [values[kept] for values in columns]
    return [Column(values, lines) for values in columns]


def _is_regular(data: bytes, separator: str) -> bool:
    """No comments, no padding after a cell, and quotes only around whole cells."""
    mark = separator.encode()
    if any(sign in data for sign in (b"#", b"%", b"/")) and re.search(rb"\n[ \t]*(?:[#%]|// )", b"\n" + data):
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
    return len(quotes) % 2 == 0 and bool(_among(b'\n"' + mark)[outside].all())


def _integers_are_plain(data: bytes, separator: str) -> bool:
    """Whether no cell is like 007 or +7 or "7 ", which would lose its spelling as an integer."""
    if b"\v" in data or b"\f" in data or (b'"' in data and (b'" ' in data or b' "' in data or b"\t" in data)):
        return False
    padded = np.frombuffer(b"\n" + data + b"\n", dtype=np.uint8)
    opens_cell = _among(b'\n\t "' + separator.encode())
    for sign in b"+-":
        if sign in data and opens_cell[padded[np.flatnonzero(padded == sign) - 1]].any():
            return False
    zeros = np.flatnonzero(padded[1:] == ord("0"))
    leading = zeros[opens_cell[padded[zeros]]]
    return not _among(b"0123456789")[padded[leading + 2]].any()


def _among(characters: bytes) -> np.ndarray:
    """A table that says for each byte whether it is one of `characters`."""
    return np.isin(np.arange(256), list(characters))
