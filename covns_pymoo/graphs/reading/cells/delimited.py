"""Delimited text as a grid: its separator and its comments are found here, and libraries split the cells."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.grid import SAMPLE_ROWS, Grid, Numbers, Row, usual_width
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.diagnostics import Column, objects

SPACE = " "  # as a separator, any run of spaces and tabs
_SEPARATORS = ("\t", ";", ",", "|", SPACE)
_HEAD = 2**18  # characters, from which the separator is judged
_MARKED = r"^[ \t]*(?:[#%]|// |```).*"
_DATE_AND_CLOCK = r"(?<!\S)\d+[/.-]\d+[/.-]\d+ \d\d?:\d\d[^\s\"]*(?: [AP]M\b)?"
_UNCLOSED = "a quote is opened and not closed"


class TextGrid(Grid):
    """`is_header` knows a header when it sees one, which helps to find the separator."""

    unit = "line"

    def __init__(
        self, text: str, is_header: Callable[[list[str]], bool], separator: str | None = None
    ) -> None:
        if hint := re.match(r'"?sep=([\t -/:-@|])"?[ ,;]*\n', text):  # Excel's way to name the separator
            text, separator = text[hint.end() - 1 :], separator or hint[1]
        lines = text[:_HEAD].split("\n")[: 2 * SAMPLE_ROWS]
        head = "\n".join(lines)
        self.separator = separator or _find_separator(head, is_header)
        self.comments = [line for line in lines[:100] if line.lstrip()[:1] in ("#", "%")]
        self.quotes_rows = all(line.startswith('"') for line in lines[:20] if line)
        self._data = _bare(text, self.separator, _sample(head, self.separator)).encode()

    def rows(self, start: int = 1) -> Iterator[Row]:
        return _split(self._from(start), self.separator, start)

    def _from(self, line: int) -> io.BytesIO:
        stream = io.BytesIO(self._data)
        for _ in range(line - 1):
            stream.readline()
        return stream

    def _n_lines(self) -> int:
        return self._data.count(b"\n") + (not self._data.endswith(b"\n"))

    def columns(self, start: int, width: int, strict: bool, numbers: Numbers) -> list[Column]:
        longest = max(width, *(len(row.cells) for row in self.top))
        frame = self._frame(start, longest + 1 if strict else width, strict, numbers)
        lines = np.arange(start, start + len(frame))
        if b'"' in self._data and self._n_lines() > lines.max(initial=0):  # some cells span lines
            breaks = sum(frame[i].astype(str).str.count("\n").fillna(0).to_numpy(int) for i in frame)
            lines += np.cumsum(breaks) - breaks
        padding = {b" ", b"\t"} - {self.separator.encode()}
        is_padded = self.separator != SPACE and any(mark in self._data for mark in padding)
        values = [_tidied(frame[i], is_padded, numbers) for i in frame]
        filled = [own != "" if own.dtype == object else ~np.isnan(own) for own in values]
        if any(own.any() for own in filled[width:]):
            self.refuse_rows((row for row in self.rows(start) if row.width > width), width)
        kept = slice(None) if filled[0].all() else np.logical_or.reduce(filled)
        return [Column(own[kept], lines[kept]) for own in values[:width]]

    def _frame(self, start: int, width: int, strict: bool, numbers: Numbers) -> pd.DataFrame:
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                return pd.read_csv(
                    self._from(start),
                    sep=r"\s+" if self.separator == SPACE else self.separator,
                    names=range(width),
                    usecols=None if strict else range(width),
                    dtype={i: object for i in range(width) if i not in numbers.positions},
                    decimal=numbers.decimal,
                    na_values=dict.fromkeys(numbers.positions, ("", *numbers.missing)),
                    keep_default_na=False,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                )
        except pd.errors.ParserError as error:
            rows = list(self.rows(start))
            self.refuse_rows((row for row in rows if len(row.cells) > width and strict), usual_width(rows))
            raise InputError(f"line {rows[-1].line}: {_UNCLOSED}") from error


def _tidied(column: pd.Series, is_padded: bool, numbers: Numbers) -> np.ndarray:
    """Numbers, or else objects in which text has no padding, and no value is the empty text."""
    if column.dtype.kind in "iuf":
        return column.to_numpy()
    values = column.to_numpy(object)
    if not is_padded and column.name not in numbers.positions:
        return values
    codes, distinct = pd.factorize(values.astype(str) if column.dtype == bool else values)
    cells = [cell.strip(" \t") if isinstance(cell, str) else cell for cell in distinct.tolist()]
    return objects([*cells, ""])[codes]


def _split(stream: io.BytesIO, separator: str, start: int = 1) -> Iterator[Row]:
    reader = csv.reader(map(bytes.decode, stream), delimiter=separator, skipinitialspace=True)
    line = start
    try:
        for cells in reader:
            cells = [cell.strip(" \t") for cell in cells]
            row, line = Row(line, cells), start + reader.line_num
            if any(cells):
                yield Row(row.line, cells[: row.width]) if separator == SPACE else row
    except csv.Error as error:
        raise InputError(f"line {line}: {_UNCLOSED}") from error


def _bare(text: str, separator: str, sample: list[Row]) -> str:
    """With empty lines for the comments. Between spaces, a date and its clock get quotes to stay together."""
    width = usual_width(sample)
    are_numbered = len(sample) > 1 and all(cell.isdecimal() for row in sample[1:] for cell in row.cells[:2])

    def kept(found: re.Match[str]) -> str:
        if found["date"]:
            return f'"{found[0]}"'
        is_a_row = found["marked"] and not are_numbered and _is_a_row(found[0].strip(), separator, width)
        return found[0] if found["quoted"] or is_a_row else ""

    remark, date = "(?!)", "(?!)"
    if separator == SPACE:
        text, remark = text.replace("\t", SPACE), r" +#(?!\S).*"
        date = _DATE_AND_CLOCK if re.search(_DATE_AND_CLOCK, text[:_HEAD]) else date
    if date == "(?!)" and not any(mark in text for mark in ("#", "%", "// ", "```")):
        return text
    quoted = rf'(?<![^\n {re.escape(separator)}])"[^"]*(?:""[^"]*)*"'
    return re.sub(rf"(?m)(?P<quoted>{quoted})|(?P<marked>{_MARKED})|(?P<date>{date})|{remark}", kept, text)


def _is_a_row(line: str, separator: str, width: int) -> bool:
    """`#metoo,#blm` is a row, and so is `% fat,b`. `# note` and `#exported today` are comments."""
    if re.match(r"#+(?:\s|$)|//|```", line) or (separator == SPACE and re.match(r"%+(?: |$)", line)):
        return False
    return len(line.split()) == width if separator == SPACE else separator in line


def _sample(head: str, separator: str) -> list[Row]:
    """The first rows, without any that may be comments."""
    text = re.sub(_MARKED, "", head, flags=re.M)
    text = re.sub(_DATE_AND_CLOCK, "0", text.replace("\t", SPACE)) if separator == SPACE else text
    with suppress(InputError):  # under the wrong separator quotes make no sense
        return list(islice(_split(io.BytesIO(text.encode()), separator), SAMPLE_ROWS))
    return []


def _find_separator(head: str, is_header: Callable[[list[str]], bool]) -> str:
    """The one that shows a known header, or else the first that splits most of the rows."""
    samples = {mark: _sample(re.sub(r"(?m)^[#%](?=\w)", "", head), mark) for mark in _SEPARATORS}
    for mark, rows in samples.items():
        for i, row in enumerate(rows[:30]):
            if len(row.cells) > 1 and is_header(row.cells):
                below = usual_width(rows[i + 1 :]) or row.width
                if below == row.width or (mark != SPACE and below > 1):
                    return mark
    shares = {
        mark: np.mean([len(row.cells) > 1 for row in rows] or [False]) for mark, rows in samples.items()
    }
    marks = [mark for mark in _SEPARATORS[:-1] if shares[mark] > 0.5 and not _only_seems(mark, samples)]
    return (
        max(marks, key=lambda mark: round(shares[mark], 1))
        if marks
        else max(reversed(shares), key=shares.__getitem__)
    )


def _only_seems(mark: str, samples: dict[str, list[Row]]) -> bool:
    """Whether it is a decimal comma (`a b 1,5`), or a tab that lines up columns or stands beside spaces."""
    if mark == ",":
        wide = (rows for other, rows in samples.items() if other != mark and usual_width(rows) > 2)
        with_commas = ([cell for row in rows for cell in row.cells if "," in cell] for rows in wide)
        return any(cells and all(map(is_number, cells)) for cells in with_commas)
    tabbed, spaced = ([row.cells for row in samples[each]] for each in (mark, SPACE))
    if mark != "\t" or tabbed == spaced or len(set(map(len, spaced))) > 1:
        return False
    is_lined_up = spaced == [list(filter(None, cells)) for cells in tabbed]
    return is_lined_up or all(is_number(cell) for cells in spaced for cell in cells)
