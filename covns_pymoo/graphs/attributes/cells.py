"""The values of an attribute as they were written, and as numbers where all of them are."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.numbers import is_missing, is_number, parse_weights, tidy
from covns_pymoo.graphs.reading.diagnostics import Column, objects, shown, warn, within

Value = str | int | float | bool
MOST_CODES = 12  # whole numbers with up to so many values stand for categories
FEW = 0.2  # of the values


class Row(NamedTuple):
    """One value of one node, and the graphs in which it holds. A table without graphs names none."""

    graphs: Sequence[str]
    node: str
    attribute: str
    value: Any


class Category(str):
    """Text that stays text, even if it spells a number."""


def typed_rows(rows: Iterable[Row]) -> list[Row]:
    """Without missing values, and with each attribute all numbers, all truth values or all text."""
    by_attribute = defaultdict(list)
    for row in rows:
        by_attribute[row.attribute].append(row)
    typed = []
    for attribute, own in by_attribute.items():
        with within(f"the attribute {shown(attribute)}"):
            typed += _typed(own)
    return typed


def _typed(rows: list[Row]) -> list[Row]:
    filled = [row for row in rows if not (is_missing(row.value) or row.value in (math.inf, -math.inf))]
    if all(isinstance(row.value, bool | np.bool_) for row in filled):
        return [row._replace(value=bool(row.value)) for row in filled]
    texts = [row for row in filled if not _is_a_number(row.value)]
    if not texts and (numbers := _numbers(filled)):
        return [row._replace(value=number) for row, number in zip(filled, numbers, strict=True)]
    words = [row for row in texts if not str(row.value).isdecimal()]
    values = {str(row.value) for row in filled}
    are_codes = len(values) <= MOST_CODES and all(value.isdecimal() for value in values if is_number(value))
    if 0 < len(words) < FEW * len(filled) and not are_codes:
        warn(f"it is read as text, not as numbers, since {shown(words[0].node)} has {shown(words[0].value)}")
    # Among words, NA may be North America.
    kept = [
        row for row in rows if not is_missing(row.value) or (isinstance(row.value, str) and row.value == "NA")
    ]
    return [row._replace(value=str(row.value).strip()) for row in kept]


def _is_a_number(value: Any) -> bool:
    if not isinstance(value, str):
        return isinstance(value, Real)
    is_a_code = value.isdecimal() and value != "0" and (value[0] == "0" or len(value) > 15)
    return is_number(tidy(value)) and not is_a_code and not isinstance(value, Category)


def _numbers(rows: list[Row]) -> list[int | float] | None:
    """Whole numbers stay whole. None if they cannot be read in one way."""
    column = Column(objects([row.value for row in rows]), [shown(row.node) for row in rows], "node")
    try:
        numbers = parse_weights(column, decimal=None, signed=True, what="value")
    except InputError as error:
        warn(f"it is read as text; {error}")
        return None
    are_whole = np.all(numbers % 1 == 0) and np.abs(numbers).max() < 2**53
    return (numbers.astype(np.int64) if are_whole else numbers).tolist()
