"""A table as it would be if it were a matrix: a block of cells, with labels on its sides."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.cells.titles import are_counted, are_positions, is_total
from covns_pymoo.graphs.reading.diagnostics import shown, warn
from covns_pymoo.graphs.reading.renaming import normalized

WORDS = dict.fromkeys(("", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A", "None", "<NA>"), np.nan)
WORDS |= dict.fromkeys(("0", "0.0", "-", "–", "False", "FALSE", "false"), 0.0)
WORDS |= dict.fromkeys(("True", "TRUE", "true"), 1.0)

Labels = Sequence[Hashable]


@dataclass(frozen=True)
class Block:
    """The cells of a matrix and what is written around them.

    Attributes:
        cells: Text or numbers.
        rows: The labels of the rows, or None where there are none.
        columns: Those of the columns.
        corner: The title of the rows' labels.
        heading: That of the columns' labels, which only a DataFrame has.
        is_pivot: Whether it is a pivot table, which leaves a cell empty where there is no edge.
        is_aligned: Whether rows and columns repeat each other's labels, and have been put in one order.
        lines: Where the rows are, if they come from text.
        unit: What those are called.
    """

    cells: np.ndarray
    rows: Labels | None
    columns: Labels | None
    corner: str = ""
    heading: str = ""
    is_pivot: bool = False
    is_aligned: bool = False
    lines: Sequence[int] = ()
    unit: str = "row"

    def labels(self, axis: int) -> Labels:
        """Those of the rows or the columns. Where there are none they count, in a file as text."""
        given = self.columns if axis else self.rows
        counted = range(self.cells.shape[axis])
        return list(given) if given is not None else list(map(str, counted) if self.lines else counted)

    @property
    def nodes(self) -> Labels:
        """Those of a square. Labels that only count give way to names on the other side."""
        sides = [side for side in (self.columns, self.rows) if side is not None]
        named = [side for side in sides if not are_counted(side)]
        numbered = [side for side in sides if str(side[0]).isdecimal()]
        return (named or numbered or [self.labels(1)])[0]

    @property
    def is_one_set_of_nodes(self) -> bool:
        """Whether it is a square that names its nodes on one side at most, and each of them once."""
        n_named = sum(side is not None and not are_counted(side) for side in (self.rows, self.columns))
        height, width = self.cells.shape
        return height == width and n_named < 2 and len(set(self.nodes) - {""}) == height

    @property
    def titles(self) -> Labels:
        """The header, as it would be that of a list of edges. One that only counts is none."""
        named = self.columns if self.columns is not None and not are_counted(self.columns) else ()
        return [self.corner] * bool(self.corner) + list(named)

    @property
    def is_bare(self) -> bool:
        """Whether it is nothing but numbers."""
        return self.rows is None and all(str(label).isdecimal() for label in self.columns or ())


def is_value(cell: str) -> bool:
    return cell in WORDS or is_number(cell)


def respelled(columns: Sequence[Hashable], rows: Sequence[Hashable]) -> list[Hashable]:
    """Column labels as the rows spell them. R turns the column `1 a` into X1.a, and a file 7 into "7"."""
    spellings: dict[Hashable, Hashable] = {normalized(label): label for label in rows}
    for label in rows:
        text = re.sub(r"[^\w.]", ".", str(label))
        spellings[text if re.match(r"[^\W\d_]|\.(?!\d)", text) else f"X{text}"] = label
    spellings |= {str(label): label for label in rows}
    exact = set(rows)
    return [
        label if label in exact else spellings.get(str(label), spellings.get(normalized(label), label))
        for label in columns
    ]


def only_indexed(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> bool:
    """Whether the labels are those that pandas gives any short list of edges, and so say nothing."""
    return len(columns) <= 3 and are_positions(columns) and are_positions(rows)


def aligned(block: Block) -> Block:
    """The square of a block whose rows and columns name the same nodes, in any order."""
    cells, lines, unit = block.cells, block.lines, block.unit
    rows = block.labels(0)
    columns = respelled(block.labels(1), rows)

    def error(row: int, problem: str) -> InputError:
        return InputError(f"{unit} {lines[row]}: {problem}" if lines else problem)

    for labels, kind in ((columns, "columns"), (rows, "rows")):
        if twice := [label for label, count in Counter(labels).items() if count > 1]:
            at = rows.index(twice[0]) if kind == "rows" else 0
            raise error(at, f"two {kind} of the matrix are labelled {shown(twice[0])}")
    row_of, column_of = ({label: i for i, label in enumerate(labels)} for labels in (rows, columns))
    lone = [label for label in (*rows, *columns) if label not in row_of or label not in column_of]
    nodes = list(columns if lines else rows)
    if strays := [label for label in lone if not is_total(label)]:
        # Only its totals show that a table with a row or a column too few was not cut short.
        if not (is_total(rows[-1]) and is_total(columns[-1])):
            if strays[0] in row_of:
                raise error(row_of[strays[0]], f"the row {shown(strays[0])} of the matrix has no column")
            raise error(-1, f"the matrix ends with no row for {shown(strays[0])}")
        warn(f"rows and columns are taken for the same nodes, though {shown(strays[0])} is in only one")
        nodes = [*dict.fromkeys([*columns[:-1], *rows[:-1]]), columns[-1]]
    nodes = [label for label in nodes if label in strays or label not in lone]
    at_rows, at_columns = ([where.get(node, -1) for node in nodes] for where in (row_of, column_of))
    padded = np.pad(cells, (0, 1), constant_values="0" if cells.dtype == object else 0)
    return replace(
        block,
        cells=padded[np.ix_(at_rows, at_columns)],
        rows=nodes,
        columns=nodes,
        is_pivot=block.is_pivot or is_total(rows[-1]) or is_total(columns[-1]),
        is_aligned=True,
        lines=[lines[i] for i in at_rows] if lines else (),
    )
