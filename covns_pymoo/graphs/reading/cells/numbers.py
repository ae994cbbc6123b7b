"""Weights as people write them: with either decimal mark, and with digits in groups."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from covns_pymoo.graphs.graph import all_valid, first_invalid
from covns_pymoo.graphs.reading.diagnostics import Column, objects

_WRITTEN = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
NO_VALUE = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>", "NaT", "NULL", "null", ".")
_NO_VALUE = set(map(str.lower, NO_VALUE))


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _WRITTEN.values())


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, or has what pandas, R, SAS or a spreadsheet writes for no value."""
    return cell is None or str(cell).strip().lower() in _NO_VALUE


def mostly_numbers(cells: Sequence[str]) -> bool:
    return sum(map(is_number, cells)) > len(cells) / 2


def decimal_mark(numbers: Sequence[str], given: str | None, doubt_points: bool) -> str | None:
    """That of some written numbers, or None if they leave it open. Without any mark it is the usual point."""
    fitting = [mark for mark in given or ".," if all(map(_WRITTEN[mark].fullmatch, numbers))]
    if len(fitting) == 1:
        return fitting[0]
    return "." if fitting and not doubt_points and "," not in "".join(numbers) else None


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
    if values.dtype.kind == "f" and column.unit == "line":  # where only an empty cell becomes NaN
        column.refuse(np.isnan(values), _is_missing(what))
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
    import pandas as pd

    codes, cells = pd.factorize(
        objects([v if isinstance(v, str | Real) else str(v) for v in column.values]), use_na_sentinel=False
    )
    texts = pd.Series(list(map(tidy, cells)), dtype=object)
    is_text = np.array([isinstance(cell, str) for cell in cells])
    readings = [np.where(is_text, _read(texts, mark), _read(texts, "."))[codes] for mark in decimal or ".,"]
    best, *others = sorted(readings, key=lambda read: (np.isnan(read).sum(), -np.isnan(read).argmax()))
    for first in np.flatnonzero(np.isnan(best))[:1]:
        if not texts[codes[first]]:
            raise column.error(first, _is_missing(what))
        hint = " with the decimal mark of the others" * is_number(texts[codes[first]])
        raise column.error(first, f"the {what} {{}} is not a number{hint}")
    if others and not np.isnan(others[0]).any() and (doubt_points or "," in "".join(texts)):
        remedy = "give --decimal . or --decimal ," if what == "weight" else "write it with a decimal point"
        column.refuse(best != others[0], f"the {what} {{}} could have decimals or thousands; {remedy}")
    return best


def _is_missing(what: str) -> str:
    return f"the {what} is missing" + "; fill it in, or give --weight none" * (what == "weight")


def _read(texts: Any, mark: str) -> np.ndarray:
    """A Series of texts, with NaN for what is no number with this decimal mark."""
    import pandas as pd

    bare = texts.str.replace(rf"[^\d{mark}eE+-]", "", regex=True).str.replace(",", ".")
    return pd.to_numeric(bare.where(texts.str.fullmatch(_WRITTEN[mark])), errors="coerce").to_numpy(float)


def tidy(cell: object) -> str:
    text = str(int(cell) if isinstance(cell, bool) else cell)
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()
