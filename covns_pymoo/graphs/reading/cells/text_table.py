"""Delimited text as a table of cells."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from covns_pymoo.graphs.reading.cells.bulk import read_bulk
from covns_pymoo.graphs.reading.cells.delimited import find_separator, split_rows
from covns_pymoo.graphs.reading.cells.table import SAMPLE_ROWS, Row, Table, Use, equal_to, usual_width
from covns_pymoo.graphs.reading.diagnostics import Column


class TextTable(Table):
    """A table in text. `is_header` knows a header when it sees one, which helps to find the separator."""

    unit = "line"

    def __init__(
        self, text: str, is_header: Callable[[list[str]], bool], separator: str | None = None
    ) -> None:
        if hint := re.match(r'"?sep=([\t -/:-@|])"?[ ,;]*\n', text):  # Excel's way to name the separator
            text, separator = text[hint.end() - 1 :], separator or hint[1]
        self._text = text
        self.separator = separator or find_separator(text, is_header)
        self.comments = [line for line in text[:20_000].split("\n")[:100] if line.lstrip()[:1] in ("#", "%")]
        sample = list(islice(split_rows(text, self.separator), SAMPLE_ROWS))
        unmarked = [row for row in sample if not row.cells[0].startswith(("#", "%"))]
        self._width = usual_width(unmarked or sample)
        self._numbered = len(unmarked) > 1 and all(
            cell.isdecimal() for row in unmarked[1:] for cell in row.cells[:2]
        )
        self._quotes_marks = bool(re.search('^"[#%]', text[:20_000], re.M))

    def rows(self, start: int = 1) -> Iterator[Row]:
        rows = split_rows(self._text, self.separator, self._offset(start), start)
        return (row for row in rows if not self._is_remark(row))

    def _is_remark(self, row: Row) -> bool:
        """`#metoo,#blm` is an edge, but not `#exported today`, nor `#1 2` among numbered nodes."""
        if not row.cells[0].startswith(("#", "%")) or self._quotes_marks:
            return False
        return self._numbered or len(row.cells) < 2 or (self.separator == " " and row.width != self._width)

    def _offset(self, line: int) -> int:
        at = 0
        for _ in range(line - 1):
            at = self._text.find("\n", at) + 1 or len(self._text)
        return at

    def columns(self, start: int, width: int, strict: bool, uses: Mapping[int, Use]) -> list[Column]:
        sample = list(islice(self.rows(start), SAMPLE_ROWS))
        offset = self._offset(sample[0].line) if sample else 0
        columns = read_bulk(self._text, self.separator, sample, uses, offset) or []
        if len(columns) < width or (
            strict and not all(equal_to(extra.values, "").all() for extra in columns[width:])
        ):
            return super().columns(start, width, strict, uses)
        return columns[:width]
