"""Errors and warnings that say where in the input their cause is."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import GuessWarning

_places: ContextVar[tuple[str, ...]] = ContextVar("places", default=())


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` before every error and warning of the block. Places nest: file, sheet, line."""
    token = _places.set((*_places.get(), place))
    try:
        yield
    except InputError as error:
        raise InputError(_join(place, str(error))) from error.__cause__
    finally:
        _places.reset(token)


def warn(message: str) -> None:
    for place in reversed(_places.get()):
        message = _join(place, message)
    warnings.warn(message, GuessWarning, stacklevel=2)


def _join(place: str, message: str) -> str:
    return f"{place}{',' if re.match('(line|row|edge|sheet) [^ ]', message) else ':'} {message}"


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else f"{text[:56]}...{text[-1]}"


@dataclass(frozen=True)
class Column:
    """One value for each edge, and the line (or other `unit`) that each came from."""

    values: np.ndarray
    lines: Sequence[object] | np.ndarray
    unit: str = "line"

    def error(self, at: int | np.integer, problem: str) -> InputError:
        """The error for the value at a position. A `{}` in `problem` stands for that value."""
        return InputError(
            f"{self.unit} {self.lines[int(at)]}: {problem.replace('{}', shown(self.values[at]), 1)}"
        )

    def refuse(self, faulty: np.ndarray, problem: str) -> None:
        """Raise the error for the first value that is marked as faulty, if there is one."""
        if faulty.any():
            raise self.error(faulty.argmax(), problem)


def objects(values: Sequence[object]) -> np.ndarray:
    """A flat array of Python objects, even if they are tuples."""
    return np.fromiter(values, dtype=object, count=len(values))
