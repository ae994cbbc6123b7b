"""What the formats with numbered nodes share."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import Column, shown


def whole(line: int, word: str, what: str) -> int:
    if not word.isdecimal() or len(word) > 30:
        raise InputError(
            f"line {line}: {what} is expected, not {shown(word) if word else 'the end of the line'}"
        )
    return int(word)


def node_positions(column: Column, size: int) -> np.ndarray:
    """Node numbers from 1, as positions from 0."""
    numbers = None
    with suppress(ValueError, OverflowError):
        numbers = column.values.astype(np.int64)
    if numbers is None:
        numbers = np.array(
            [int(word) if word.isdecimal() and len(word) < 18 else 0 for word in column.values]
        )
    column.refuse((numbers < 1) | (numbers > size), f"{{}} is not a node number from 1 to {size}")
    return numbers - 1


def numbers_from_one(size: int) -> Sequence[str]:
    return list(map(str, range(1, size + 1)))
