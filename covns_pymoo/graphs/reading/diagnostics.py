"""Errors, warnings and notes that say which place in the input they are about."""

import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import GuessWarning
from covns_pymoo.safe_text import for_terminal

_places: ContextVar[tuple[str, ...]] = ContextVar("places", default=())
_notes: ContextVar[list["Note"] | None] = ContextVar("notes", default=None)

Note = tuple[tuple[str, ...], str, str]  # the place, a topic, and what was decided


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` before every error and warning of the block. Places nest: file, sheet, line."""
    if not place:
        yield
        return
    token = _places.set((*_places.get(), place))
    try:
        yield
    except InputError as error:
        raise type(error)(_join(place, str(error))) from error.__cause__
    finally:
        _places.reset(token)


def warn(message: str) -> None:
    for place in reversed(_places.get()):
        message = _join(place, message)
    warnings.warn(for_terminal(message) if sys.stdout else ascii(message), GuessWarning, stacklevel=2)


def quietly() -> AbstractContextManager[None]:
    """For a block that looks again at what has been warned of already."""
    return warnings.catch_warnings(action="ignore", category=GuessWarning)


def note(topic: str, text: str) -> None:
    """Say what a reader has decided, for whoever is `noting`."""
    if (notes := _notes.get()) is not None:
        notes.append((_places.get(), topic, text))


@contextmanager
def noting() -> Iterator[list[Note]]:
    """Collect the notes of the block."""
    notes: list[Note] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def _join(place: str, message: str) -> str:
    return f"{place}{',' if re.match('(line|row|edge|node|sheet) [^ ]', message) else ':'} {message}"


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else f"{text[:56]}...{text[-1]}"


def listed(values: Sequence[object], most: int = 12) -> str:
    return ", ".join(map(shown, values[:most])) + (f" and {len(values) - most:,} more" * (len(values) > most))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


@dataclass(frozen=True)
class Column:
    """One value for each edge, and the line (or other `unit`) that each came from.

    `detail` says more of the place of a value, where a line holds many. Moments with a `zone` are in UTC.
    """

    values: np.ndarray
    lines: Sequence[object] | np.ndarray
    unit: str = "line"
    detail: Callable[[int], str] | None = None
    zone: object = None

    def take(self, rows: np.ndarray) -> "Column":
        """The values at these positions."""
        lines = self.lines
        kept = lines[rows] if isinstance(lines, np.ndarray) else [lines[row] for row in rows.tolist()]
        return replace(self, values=self.values[rows], lines=kept)

    def error(self, at: int | np.integer, problem: str) -> InputError:
        """The error for the value at a position. A `{}` in `problem` stands for that value."""
        problem = problem.replace("{}", shown(self.values[at]), 1)
        detail = f" ({self.detail(int(at))})" if self.detail else ""
        return InputError(f"{self.unit} {self.lines[int(at)]}: {problem}{detail}")

    def refuse(self, faulty: np.ndarray, problem: str) -> None:
        """Raise the error for the first value that is marked as faulty, if there is one."""
        if faulty.any():
            raise self.error(faulty.argmax(), problem)


def objects(values: Sequence[object]) -> np.ndarray:
    """A flat array of Python objects, even if they are tuples."""
    return np.fromiter(values, dtype=object, count=len(values))


def holds_lists(column: Column) -> np.ndarray:
    """Which values are lists, sets, arrays and their like, as a cell of a DataFrame can be."""
    values = column.values.tolist() if column.values.dtype == object else []
    containers = {kind for kind in set(map(type, values)) if kind.__hash__ is None}
    if not containers:
        return np.zeros(len(column.values), bool)
    return np.array([type(value) in containers for value in values])
