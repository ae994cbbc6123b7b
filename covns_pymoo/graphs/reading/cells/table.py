"""Rows of text cells, from a text file or a worksheet."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import Column, objects

SAMPLE_ROWS = 200
Use = Literal["name", "number", "text"]


class Row(NamedTuple):
    line: int
    cells: list[str]
    height: int = 1
    quoted: bool = False  # whether the first cell was in quotes

    @property
    def width(self) -> int:
        """The number of cells, without the empty ones at the end."""
        if self.cells and self.cells[-1]:
            return len(self.cells)
        return next((i + 1 for i in reversed(range(len(self.cells))) if self.cells[i]), 0)

    @property
    def next_line(self) -> int:
        """The line after this row, which may have line breaks in quotes."""
        return self.line + self.height


def usual_width(rows: Sequence[Row]) -> int:
    """The most common width. Titles are at the top, so among equals the later rows decide."""
    return Counter(row.width for row in reversed(rows)).most_common(1)[0][0] if rows else 0


class Table:
    """Rows that are not empty, with their line numbers. `comments` are the comment lines above them."""

    unit = "row"
    separator = ""
    header: list[str] | None = None  # where the format has one apart from the rows
    comments: Sequence[str] = ()

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows = [row for row in rows if any(row.cells)]

    def rows(self, start: int = 1) -> Iterator[Row]:
        """The rows from line `start` on."""
        return (row for row in self._rows if row.line >= start)

    @cached_property
    def top(self) -> list[Row]:
        """The first rows, from which the layout is judged."""
        return list(islice(self.rows(), SAMPLE_ROWS))

    def columns(self, start: int, width: int, strict: bool, uses: Mapping[int, Use]) -> list[Column]:
        """The first `width` columns from line `start` on. If `strict`, no row may have more.

        To save time a subclass may give a "name" as UTF-8 bytes or as an integer, a "number" as a number,
        and of a column that has no use only the first bytes.
        """
        lines, cells = [], []
        for row in self.rows(start):
            if strict and len(row.cells) > width and row.width > width:
                hint = "; a name that holds the separator needs quotes" if self.separator else ""
                raise InputError(f"{self.unit} {row.line}: {row.width} cells in a table of {width}{hint}")
            lines.append(row.line)
            cells += row.cells if len(row.cells) == width else (row.cells + [""] * width)[:width]
        return [Column(objects(cells[i::width]), lines, self.unit) for i in range(width)]


def equal_to(values: np.ndarray, text: str) -> np.ndarray:
    """Which values of a table's column are `text`."""
    if values.dtype.kind == "S":
        return values == text.encode() if text else values.view(np.uint8)[:: values.itemsize] == 0
    return values == text if values.dtype == object else np.zeros(len(values), dtype=bool)


def cell_text(value: object) -> str:
    return value.decode(errors="ignore") if isinstance(value, bytes) else str(value)
