"""Rows of text cells, from a text file or a worksheet, before it is known which is the header."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import Column, objects

SAMPLE_ROWS = 200


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def width(self) -> int:
        """The number of cells, without the empty ones at the end."""
        return next((i + 1 for i in reversed(range(len(self.cells))) if self.cells[i]), 0)


class Numbers(NamedTuple):
    """The columns that may be read as numbers at once, their decimal mark, and the words for no value."""

    positions: Collection[int] = ()
    decimal: str = "."
    missing: Collection[str] = ()


def usual_width(rows: Sequence[Row]) -> int:
    """The most common width. Titles are at the top, so among equals the later rows decide."""
    return Counter(row.width for row in reversed(rows)).most_common(1)[0][0] if rows else 0


class Grid:
    """Rows that are not empty, with their line numbers. `comments` are the comment lines above them."""

    separator = ""
    comments: Sequence[str] = ()
    header: list[str] | None = None  # where the format has one apart from the rows
    quotes_rows = False  # whether each row begins with a quote, as those of R do

    def __init__(self, rows: Iterable[Row], unit: str = "row") -> None:
        self._rows, self.unit = [row for row in rows if any(row.cells)], unit

    def rows(self, start: int = 1) -> Iterator[Row]:
        """The rows from line `start` on."""
        return (row for row in self._rows if row.line >= start)

    @cached_property
    def top(self) -> list[Row]:
        """The first rows, from which the layout is judged."""
        return list(islice(self.rows(), SAMPLE_ROWS))

    def columns(self, start: int, width: int, strict: bool, numbers: Numbers) -> list[Column]:
        """The first `width` columns from line `start` on. If `strict`, no row may have more."""
        rows = list(self.rows(start))
        if strict:
            self.refuse_rows((row for row in rows if row.width > width), width)
        cells, lines = (
            [(row.cells + [""] * width)[:width] for row in rows],
            np.array([row.line for row in rows]),
        )
        return [Column(objects([own[i] for own in cells]), lines, self.unit) for i in range(width)]

    def refuse_rows(self, misfits: Iterable[Row], width: int) -> None:
        for row in misfits:
            hint = "; a name that holds the separator needs quotes" * bool(
                self.separator and row.width > width
            )
            count = row.width if row.width > width else len(row.cells)
            raise InputError(f"{self.unit} {row.line}: {count} cells in a table of {width}{hint}")
