"""Weights as people write them: with either decimal mark, and with digits in groups."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from numbers import Number

import numpy as np

from covns_pymoo.graphs.graph import all_valid, first_invalid
from covns_pymoo.graphs.reading.diagnostics import Column, objects

_WRITTEN = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "<na>", "nat", "null", "."}


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _WRITTEN.values())


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, or has what pandas, R, SAS or a spreadsheet writes for no value."""
    return cell is None or str(cell).strip().lower() in _NO_VALUE


def mostly_numbers(cells: Sequence[str]) -> bool:
    return sum(map(is_number, cells)) > len(cells) / 2


def parse_weights(
    column: Column,
    decimal: str | None = ".",
    doubt_points: bool = False,
    *,
    signed: bool = False,
    what: str = "weight",
) -> np.ndarray:
    """A column of numbers or text as finite floats, of 0 or more unless they are `signed`.

    With no `decimal` mark the values settle it. 1,234 alone does not, and with `doubt_points` (for tables
    from lands of the decimal comma) neither does 1.234.
    """
    values = column.values
    if not len(values):
        return np.empty(0)
    if values.dtype.kind not in "biufO":
        column.refuse(np.ones(len(values), dtype=bool), f"the {what} {{}} is not a number")
    weights = None
    if values.dtype.kind != "O" or decimal == "." or not (decimal or doubt_points):
        weights = _plain(values)
    if weights is None:
        weights = _written(column, decimal, doubt_points, what)
    if not all_valid(weights, signed):
        at, rule = first_invalid(weights, signed)
        raise column.error(at, f"the {what} is {{}}; " + rule.replace("weight", what))
    return weights


def _plain(values: np.ndarray) -> np.ndarray | None:
    with suppress(ValueError, TypeError, OverflowError):
        weights = values.astype(np.float64, copy=False)
        # Python reads 1_2 as 12, which no table means.
        if values.dtype.kind != "O" or "_" not in "".join([v for v in values.tolist() if type(v) is str]):
            return weights
    return None


def _written(column: Column, decimal: str | None, doubt_points: bool, what: str) -> np.ndarray:
    cells = [value if isinstance(value, str | Number) else str(value) for value in column.values.tolist()]
    texts = {cell: tidy(cell) for cell in dict.fromkeys(cells)}
    readings = {mark: objects([_number(text, mark) for text in texts.values()]) for mark in (decimal or ".,")}
    position = {cell: i for i, cell in enumerate(texts)}
    at = np.fromiter(map(position.__getitem__, cells), dtype=np.intp, count=len(cells))
    readings = {mark: numbers.astype(np.float64)[at] for mark, numbers in readings.items()}
    best, *others = sorted(
        readings.values(), key=lambda read: (np.isnan(read).sum(), -np.isnan(read).argmax())
    )
    if np.isnan(best).any():
        first = np.isnan(best).argmax()
        if not texts[cells[first]]:
            remedy = "; fill it in, or give --weight none" * (what == "weight")
            raise column.error(first, f"the {what} is missing{remedy}")
        hint = " with the decimal mark of the others" if is_number(texts[cells[first]]) else ""
        raise column.error(first, f"the {what} {{}} is not a number{hint}")
    if others and not np.isnan(others[0]).any() and (doubt_points or "," in "".join(texts.values())):
        remedy = "give --decimal . or --decimal ," if what == "weight" else "write it with a decimal point"
        problem = f"the {what} {{}} could have decimals or thousands; {remedy}"
        column.refuse(best != others[0], problem)
    return best


def tidy(cell: object) -> str:
    text = str(int(cell) if isinstance(cell, bool) else cell)
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def _number(text: str, mark: str) -> float | None:
    if not _WRITTEN[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
