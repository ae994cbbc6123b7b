"""The one route from rows of text or a frame to named columns: titles, headers and index levels end here."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.cells.grid import SAMPLE_ROWS, Grid, Numbers, Row, usual_width
from covns_pymoo.graphs.reading.cells.numbers import decimal_mark, is_missing, is_number
from covns_pymoo.graphs.reading.cells.spellings import is_date
from covns_pymoo.graphs.reading.cells.titles import likely_ends
from covns_pymoo.graphs.reading.diagnostics import Column, shown, warn

MOST_TITLES = 30


class Header(NamedTuple):
    """How the header of one kind of table is known.

    Attributes:
        surely: By its words.
        likely: Beside the rows below.
        may_be_tall: Whether no row of data is all words. Otherwise only a row of units can follow the header.
    """

    surely: Callable[[list[str]], bool]
    likely: Callable[[Row, list[Row]], bool]
    may_be_tall: bool = False


@dataclass(frozen=True)
class Table:
    """A table below its header.

    Attributes:
        names: Those of the columns, or None if there is no header.
        rows: The first rows, as text.
        source: What holds all rows.
        n_labels: How many of the first columns were an index, or the names of rows.
    """

    names: list[Hashable] | None
    rows: list[Row]
    source: Grid | pd.DataFrame
    n_labels: int = 0

    @property
    def doubts_points(self) -> bool:
        """Whether it is from a land of the decimal comma, where 1.234 may have thousands."""
        return isinstance(self.source, Grid) and self.source.separator == ";"

    def sample(self, width: int) -> list[list[str]]:
        """The first cells of each column that are not empty."""
        return [
            [cell for row in self.rows if (cell := "".join(row.cells[i : i + 1]))] or [""]
            for i in range(width)
        ]

    def columns(
        self,
        width: int,
        numeric: Collection[int] = (),
        decimal: str | None = None,
        missing: Collection[str] = (),
        strict: bool = True,
    ) -> list[Column]:
        """The first `width` columns. Those that are to be `numeric` come as numbers, if they plainly are."""
        if isinstance(self.source, pd.DataFrame):
            lines = self.source.index.to_numpy()
            return [_column(self.source.iloc[:, i], lines) for i in range(width)]
        if not self.rows:
            return [Column(np.empty(0, object), np.arange(0))] * width
        cells = [row.cells[i] for row in self.rows[:20] for i in numeric if i < len(row.cells)]
        mark = decimal_mark(list(filter(is_number, cells)), decimal, self.doubts_points)
        numbers = Numbers(set(numeric), mark, missing) if mark else Numbers()
        return self.source.columns(self.rows[0].line, width, strict, numbers)


def table_of(source: Grid | pd.DataFrame, header: Header) -> Table:
    if isinstance(source, Grid):
        return _of_grid(source, header)
    frame = flat(source)
    head = frame.head(SAMPLE_ROWS).astype(object)
    rows = [Row(0, list(map(str, cells))) for cells in head.where(head.notna(), "").to_numpy().tolist()]
    return Table(list(frame.columns), rows, frame, frame.shape[1] - source.shape[1])


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """With one name for each column, and the index as the first columns unless it only numbers the rows."""
    if frame.columns.nlevels > 1:
        frame = frame.set_axis(
            _one_level([list(level) for level in zip(*frame.columns, strict=True)]), axis=1
        )
    index = frame.index
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "iu":
        return frame
    levels = [at for at, name in enumerate(index.names) if name is None or name not in frame.columns]
    names = ["" if index.names[at] is None else index.names[at] for at in levels]
    labels = [
        pd.Series(index.get_level_values(at), name=name) for at, name in zip(levels, names, strict=True)
    ]
    return pd.concat([*labels, frame.reset_index(drop=True)], axis=1)


def _column(series: pd.Series, lines: np.ndarray) -> Column:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        return Column(series.dt.tz_convert(None).to_numpy(), lines, "row", zone=series.dt.tz)
    return Column(series.to_numpy(None if isinstance(series.dtype, np.dtype) else object), lines, "row")


def _of_grid(grid: Grid, header: Header) -> Table:
    rows = grid.top
    if grid.header is not None:
        return Table(list(grid.header), rows, grid)
    at, has_header = _first_row(grid, header)
    if not has_header:
        for title in rows[:at][-1:]:
            words = shown(" ".join(title.cells).strip())
            warn(f"{grid.unit} {title.line}: {words} is taken for a title and left out")
        return Table(None, rows[at:], grid)
    end = at + 1
    while _goes_on_heading(rows[end:], header):
        end += 1
    first, body = rows[at], rows[end:]
    if _has_row_names(first, body, grid):
        return Table(["", *first.cells[: first.width]], body, grid, n_labels=1)
    # A last column may have values and no name, if the header leaves room for it.
    width = min(len(first.cells), max(row.width for row in rows[at:]))
    levels = [(row.cells + [""] * width)[:width] for row in rows[at:end]]
    return Table(_one_level(levels if header.may_be_tall else levels[:1]), body, grid)


def _first_row(grid: Grid, header: Header) -> tuple[int, bool]:
    """The position of the first row below any titles, and whether it is a header."""
    if (at := sure_header(grid, header)) is not None:
        return at, True
    tops = [(row, grid.top[at + 1 :]) for at, row in enumerate(grid.top[:MOST_TITLES])]
    for at, (row, below) in enumerate(tops):
        if _heads_an_r_table(row, below, grid):
            return at, True
    at = next((at for at, (row, below) in enumerate(tops) if not _is_title(row, below)), 0)
    return at, bool(tops) and header.likely(*tops[at])


def sure_header(grid: Grid, header: Header) -> int | None:
    """The position in `grid.top` of a row that is known by its words, below nothing but titles and notes."""
    rows = grid.top
    for i, row in enumerate(rows[:MOST_TITLES]):
        if not header.surely(row.cells):
            continue
        # Further down, `from,to,35` is an edge between two words, and a sentence is a title.
        as_wide = sum(above.width == row.width and all(above.cells[:2]) for above in rows[:i])
        is_data = as_wide > 5 or (as_wide and any(map(is_number, row.cells)))
        is_sentence = grid.separator == " " and row.width > (usual_width(rows[i + 1 :]) or row.width) + 1
        if not is_data and not is_sentence:
            return i
    return None


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_title(row: Row, below: list[Row]) -> bool:
    """Words that are not as wide as the table, and are neither its header nor one of its rows."""
    if sum(map(bool, row.cells)) < 2:  # unless it is a time that has no values
        return not (len(row.cells) > 2 and all(is_value(each.cells[0]) for each in (row, *below[:3])))
    width = usual_width([row, *below])
    has_room = any(row.width <= len(each.cells) for each in below)
    may_head = row.width > width and (has_room or likely_ends(row.cells))
    is_data = is_value(row.cells[0]) or any(set(row.cells[:2]) & set(other.cells[:2]) for other in below)
    return row.width != width and not (is_data or may_head)


def _goes_on_heading(rows: list[Row], header: Header) -> bool:
    """Whether the first of these rows is more of the header: words, where those below have values."""
    if len(rows) < 2 or any(map(is_value, rows[0].cells)):
        return False
    words = [not is_missing(cell) and cell != "-" for cell in rows[0].cells]
    over = [is_value(cell) for is_word, cell in zip(words, rows[:9][-1].cells, strict=False) if is_word]
    return any(over) and (header.may_be_tall or (all(over) and not words[0]))


def _one_level(levels: Sequence[list]) -> list[Hashable]:
    """A name for each column under several rows: the row that tells them apart, or else all that vary."""
    if len(levels) == 1:
        return levels[0]
    if all(name == "" for name in levels[-1][1:]):  # pandas names the index there
        return [levels[-1][0], *_one_level([level[1:] for level in levels[:-1]])]
    for level in levels:
        if len(set(level)) == len(level):
            return level
    varying = [level for level in levels if len(set(level)) > 1] or levels
    return ["/".join(str(name) for name in names if name != "") for names in zip(*varying, strict=True)]


def _has_row_names(header: Row, rows: list[Row], grid: Grid) -> bool:
    """R writes row names with no cell of their own in the header. They count, are dates, or are quoted."""
    firsts = [row.cells[0] for row in rows]
    is_one_short = all(header.width + 1 in (row.width, len(row.cells)) for row in rows)
    if not (rows and is_one_short and len(set(firsts)) == len(rows)):
        return False
    do_count = firsts == [str(i + 1) for i in range(len(rows))]
    if grid.quotes_rows or do_count or (header.width > 2 and all(map(is_date, firsts))):
        return len(header.cells) == header.width
    are_beside_names = not any(is_number(cell) for row in rows for cell in row.cells[1:3])
    return are_beside_names and all(map(str.isdecimal, firsts))


def _heads_an_r_table(row: Row, below: list[Row], grid: Grid) -> bool:
    """Without quotes, two words above `1 2 0.5` and `2 3 1.5` are more likely a title."""
    if any(map(is_value, row.cells)) or not _has_row_names(row, below, grid):
        return False
    if grid.quotes_rows or row.width > 3 or likely_ends(row.cells):
        return True
    firsts, seconds, thirds = ({"".join(other.cells[i : i + 1]) for other in below} for i in range(3))
    return len(seconds & thirds) > len(firsts & seconds)
