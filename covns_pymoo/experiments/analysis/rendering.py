"""One table, written for the terminal, Markdown or LaTeX, and frames written as CSV. Text stays text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from covns_pymoo.experiments.analysis.latex import escaped
from covns_pymoo.files import atomic
from covns_pymoo.safe_text import guard

T = TypeVar("T")

ROWS_PER_PAGE = 36
# A rule under the header, in ASCII so that the text can be printed and saved in any encoding.
_RULED = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
FLOATS_AT_ONCE = 16  # LaTeX fails when too many are waiting for a place
# A table that is wider than the text is scaled down, if the document has loaded graphicx.
_FITTED = (
    r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0"
)


class Bold(str):
    """A cell to be stressed, such as the best of its row."""


@dataclass(frozen=True)
class Table:
    """Rows of text under a header. The first `n_labels` columns name the row, the others hold figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    n_labels: int = 1

    def show(self, console: Console) -> None:
        """Print the table in full, even on a narrow terminal: a figure cut short would mislead."""

        def text(cell: str, style: str = "") -> Text:
            printable = _one_line(cell).encode(console.encoding, "replace").decode(console.encoding)
            return Text(printable, "bold" if isinstance(cell, Bold) else style)

        grid = RichTable(box=_RULED, show_edge=False, pad_edge=False, collapse_padding=True)
        for name, is_label in zip(self.header, self._sides(True, False), strict=True):
            grid.add_column(text(name), justify="left" if is_label else "right", no_wrap=True)
        for row in self.rows:
            grid.add_row(*map(text, row))
        grid.width = console.measure(grid, options=console.options.update_width(10_000)).maximum
        console.print(text(self.title, "bold"))
        console.print(grid, crop=False)
        if self.note:
            console.print(text(self.note, "dim"))
        console.line()

    def markdown(self) -> str:
        """A heading, a pipe table and the note."""
        header, *rows = ([_markdown(cell) for cell in row] for row in (self.header, *self.rows))
        grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, self._sides("---", "---:"), *rows))
        return "\n\n".join(filter(None, [f"### {_markdown(self.title)}", grid, _markdown(self.note)]))

    def floats(self) -> Iterator[str]:
        """A LaTeX `table` for each page. It needs no package."""
        header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (self.header, *self.rows))
        for first in range(0, len(rows) or 1, ROWS_PER_PAGE):
            caption = f"{self.title}, continued." if first else f"{self.title}. {self.note}".strip()
            lines = [
                r"\begin{table}[!htbp]",
                r"\centering",
                rf"\caption{{{_latex(caption)}}}",
                rf"\sbox0{{\begin{{tabular}}{{{''.join(self._sides('l', 'r'))}}}",
                *(r"\hline", header, r"\hline", *rows[first : first + ROWS_PER_PAGE], r"\hline"),
                r"\end{tabular}}%",
                _FITTED,
                r"\end{table}",
            ]
            yield "\n".join(lines)

    def _sides(self, label: T, figure: T) -> list[T]:
        return [label if column < self.n_labels else figure for column in range(len(self.header))]


def write_tables(tables: Sequence[Table], stem: Path) -> None:
    """Write `stem`.md and `stem`.tex."""
    floats = [each for table in tables for each in table.floats()]
    for at in range(FLOATS_AT_ONCE, len(floats), FLOATS_AT_ONCE):
        floats[at] = f"\\clearpage\n{floats[at]}"
    for suffix, parts in ((".md", [table.markdown() for table in tables]), (".tex", floats)):
        with atomic(stem.with_suffix(suffix)) as draft:
            draft.write_text("\n\n".join(parts) + "\n", encoding="utf-8")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame. Text that a spreadsheet would take for a formula gets an apostrophe first."""
    safe = frame.map(lambda x: guard(x) if isinstance(x, str) else x)
    with atomic(path) as draft:
        safe.to_csv(draft, index=False, lineterminator="\n")


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def _markdown(cell: str) -> str:
    # An underscore between letters or digits is not emphasis, and task names are full of them.
    text = re.sub(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(cell))
    return f"**{text.strip()}**" if isinstance(cell, Bold) else text


def _latex(cell: str) -> str:
    text = escaped(_one_line(cell))
    return rf"\textbf{{{text}}}" if isinstance(cell, Bold) else text
