"""Splitting delimited text into rows, and finding its separator."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.cells.table import SAMPLE_ROWS, Row, usual_width

SPACE = " "  # as a separator, any run of spaces and tabs
_COMMENT = re.compile(r"[ \t]*(?:[#%]+(?:[ \t]|$)|// |```)")
_SEPARATORS = ("\t", ";", ",", "|", SPACE)
_QUOTED = r'"((?:[^"]++|"")*+)"'
_DATE_AND_CLOCK = r"\d+[/.-]\d+[/.-]\d+ \d\d?:\d\d[^ \t\n]*(?: [AP]M\b)?"


def split_rows(text: str, separator: str, at: int = 0, line: int = 1) -> Iterator[Row]:
    """The rows from offset `at`, which is on `line`, without empty rows and comments.

    The csv module would do, but it drops the quotes of `"Weird Al" Yankovic`, cannot tell padding from
    spaces in quotes, and knows no runs of white space.
    """
    while at < len(text):
        end = text.find("\n", at)
        end = len(text) if end < 0 else end
        content, first_line = text[at:end], line
        if _is_comment(content, separator):
            cells: list[str] = []
        elif '"' in content or (separator == SPACE and ("#" in content or ":" in content)):
            cells, end = _split_with_quotes(text, separator, at, line)
            line += text.count("\n", at, end)
        elif separator == SPACE:
            cells = [cell for cell in content.replace("\t", " ").split(" ") if cell]
        else:
            cells = [cell.strip(" \t") for cell in content.split(separator)]
        if any(cells):
            yield Row(first_line, cells, line - first_line + 1, content.startswith('"'))
        at, line = end + 1, line + 1


def _is_comment(line: str, separator: str) -> bool:
    """A mark and then a space. `#metoo` is a name, and so is `% fat` before a separator."""
    found = _COMMENT.match(line)
    return bool(found and (separator == SPACE or "#" in found[0] or separator not in line))


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """A cell in quotes or a bare one, and then the separator if one follows."""
    if separator == SPACE:
        bare = rf"{_DATE_AND_CLOCK}|[^ \t\n]*"
        return re.compile(rf"[ \t]*(?:{_QUOTED}(?![^ \t\n])|({bare}))(?:[ \t]+#(?![^ \t\n])[^\n]*|([ \t]+))?")
    mark, padding = re.escape(separator), " *" if separator == "\t" else "[ \t]*"
    return re.compile(rf"{padding}(?:{_QUOTED}{padding}(?![^{mark}\n])|([^{mark}\n]*))({mark})?")


def _split_with_quotes(text: str, separator: str, at: int, line: int) -> tuple[list[str], int]:
    cells = []
    while found := _cell_pattern(separator).match(text, at):
        quoted, bare, more = found.groups()
        if quoted is None and bare.startswith('"') and bare.count('"') == 1:
            raise InputError(f"line {line}: a quote is opened and not closed")
        cells.append(bare.strip(" \t") if quoted is None else quoted.replace('""', '"'))
        at = found.end()
        if not more:
            break
    return cells, at


def find_separator(text: str, is_header: Callable[[list[str]], bool]) -> str:
    """The separator that shows a known header, or else the one that splits the rows most evenly."""
    samples = {mark: _sample(text, mark) for mark in _SEPARATORS}
    for mark, rows in samples.items():
        for i, row in enumerate(rows[:30]):
            if len(row.cells) > 1 and is_header(row.cells):
                below = usual_width(rows[i + 1 :]) or row.width
                if below == row.width or (mark != SPACE and below > 1):
                    return mark
    marks = [mark for mark in _SEPARATORS[:-1] if _share_split(samples[mark]) > 0.5]
    marks = [mark for mark in marks if not any(_explains(samples[o], samples[mark], mark) for o in samples)]
    if marks:
        return max(marks, key=lambda mark: (round(_share_split(samples[mark]), 1), _evenness(samples[mark])))
    return max(reversed(_SEPARATORS), key=lambda mark: _share_split(samples[mark]))


def _sample(text: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):  # under the wrong separator quotes make no sense
        for row in islice(split_rows(text, separator), SAMPLE_ROWS):
            rows.append(row)
    return rows


def _share_split(rows: list[Row]) -> float:
    return sum(len(row.cells) > 1 for row in rows) / max(len(rows), 1)


def _evenness(rows: list[Row]) -> float:
    lengths = [len(row.cells) for row in rows]
    return max(map(lengths.count, set(lengths)), default=0) / max(len(rows), 1)


def _explains(other: list[Row], rows: list[Row], mark: str) -> bool:
    """Whether another split shows that `mark` only seems to be the separator.

    It may be a decimal comma (`a b 1,5`), or a tab that lines up columns or stands beside spaces.
    """
    if len(other) != len(rows) or _evenness(other) < 0.9 or usual_width(other) < 2:
        return False
    if mark == ",":
        with_comma = [cell for row in other for cell in row.cells if "," in cell]
        return usual_width(other) > 2 and bool(with_comma) and all(map(is_number, with_comma))
    if mark == "\t" and other != rows:
        lined_up = all(a.cells == list(filter(None, b.cells)) for a, b in zip(other, rows, strict=True))
        numeric = all(is_number(cell) for row in other for cell in row.cells)
        return _evenness(other) == 1 and (lined_up or numeric)
    return False
