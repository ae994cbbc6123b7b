"""Tables that come with the graphs, such as those of groups or of attributes."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.text_table import TextTable
from covns_pymoo.graphs.reading.diagnostics import within
from covns_pymoo.graphs.reading.files.text import decode, read_bytes
from covns_pymoo.graphs.reading.formats import binary_format
from covns_pymoo.graphs.reading.tables.header import has_row_names


def read_cells(path: Path, encoding: str | None = None, header_word: str = "node") -> pd.DataFrame:
    """A small table as text cells, with its first row as the header and line numbers as the index.

    Of a workbook it is the first sheet.
    """

    def is_header(cells: Sequence[str]) -> bool:
        return header_word in map(str.lower, cells)

    with within(str(path)):
        data = read_bytes(Path(path))
        if binary_format(data) == "xlsx":
            from covns_pymoo.graphs.reading.formats.xlsx import load

            table = next(iter(load(data).values()))
        else:
            table = TextTable(decode(data, encoding), is_header)
        if not table.top:
            raise InputError("the file is empty")
        first, *below = table.top
        header = next((row for row in table.top if sum(map(bool, row.cells)) > 1), first)
        may_head_groups = header is first and not all(first.cells[1:])  # of columns, above the real header
        if may_head_groups and below and all(below[0].cells) and is_header(below[0].cells):
            header = below[0]
        if first.quoted and has_row_names(first, below):  # R's header for a named vector is one cell
            header = first
        below = [row for row in table.top if row.line > header.line]
        names = [""] * has_row_names(header, below) + header.cells[: header.width]
        columns = table.columns(header.next_line, len(names), True, dict.fromkeys(range(len(names)), "text"))
    cells = pd.DataFrame({i: c.values for i, c in enumerate(columns)}, index=columns[0].lines, dtype=object)
    return cells.set_axis(names, axis="columns")
