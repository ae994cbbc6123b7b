"""Compiling a user's plain functions, and the random numbers that they are given."""

import inspect
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, Self

import numba
import numpy as np
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.extending import overload_method

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.rng import uniform

_compiled: dict[Hashable, Any] = {}


class Function:
    """A plain function and its compiled forms. Equal functions share those, and so all that calls them.

    Attributes:
        plain: The function as Python runs it.
        role: What messages call it, such as "the objective".
    """

    def __init__(self, function: Any, role: str) -> None:
        self.plain, self.role = getattr(function, "py_func", function), role
        if not inspect.isfunction(self.plain):
            raise InputError(f"{role} must be a plain function, made with def, not {function!r}")

    @cached_property
    def fast(self) -> Any:
        """The form for inner loops."""
        return self._form(forceinline=True)

    @cached_property
    def checked(self) -> Any:
        """The form that raises an IndexError where `fast` would read outside an array."""
        return self._form(boundscheck=True)

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Turn the pages that numba writes about code which it cannot compile into one message."""
        try:
            yield
        except (NumbaError, UnsupportedBytecodeError) as error:
            raise InputError(
                f"numba cannot compile {self.role} {self.plain.__name__}(){_place(error)}: {_cause(error)}. "
                "Keep to loops, numbers and NumPy arrays, pass all else in `data`, and mark any function "
                "that it calls with @numba.njit"
            ) from None

    def _form(self, **options: bool) -> Any:
        key = _identity(self.plain), *options
        return _compiled.setdefault(
            key, numba.njit(self.plain, nogil=True, error_model="numpy", _nrt=True, **options)
        )

    def __deepcopy__(self, memo: dict) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self.plain, self.role)


def _identity(thing: Any) -> Hashable:
    """What decides a function's compiled code. numba freezes the values of the variables around it."""
    if inspect.isfunction(thing):
        around = inspect.getclosurevars(thing)
        values = (thing.__defaults__, *around.nonlocals.values(), *around.globals.values())
        return thing.__code__, *(value if inspect.isfunction(value) else _identity(value) for value in values)
    if isinstance(thing, tuple):
        return tuple(map(_identity, thing))
    if isinstance(thing, np.ndarray):
        return thing.dtype, thing.shape, thing.tobytes()
    return type(thing).__name__, thing if isinstance(thing, Hashable) else id(thing)


def _cause(error: Exception) -> str:
    """The first lines of numba's message that say what is wrong."""
    text = re.sub(r"\x1b\[\d+m", "", str(error))
    lines = [line.strip(" >") for line in text.splitlines() if line.strip() and "Failed in" not in line]
    return " ".join(lines[: 2 if lines[0].endswith(":") else 1]).rstrip(".")


def _place(error: Exception) -> str:
    places = re.findall(r'File "(?:.*[/\\])?(.+?)", line (\d+)', str(error))
    return f" at line {places[0][1]} of {places[0][0]}" if places else ""


class Random(NamedTuple):
    """The random numbers of one trial of a move: two methods of NumPy's Generator, compiled or not."""

    stream: np.ndarray

    def random(self) -> float:
        """A number from 0 up to 1."""
        return uniform(self.stream)

    def integers(self, low: int, high: int | None = None) -> int:
        """A whole number from `low` up to `high`, or from 0 up to `low`. The end is left out."""
        if high is None:
            return int(uniform(self.stream) * low)
        return low + int(uniform(self.stream) * (high - low))


@overload_method(numba.types.NamedUniTuple, "random", strict=False)
def _random(self):  # type: ignore[no-untyped-def]
    return Random.random if self.instance_class is Random else None


@overload_method(numba.types.NamedUniTuple, "integers", strict=False)
def _integers(self, low, high=None):  # type: ignore[no-untyped-def]
    return Random.integers if self.instance_class is Random else None


def around_functions(function: Callable[..., Any], allocates: bool = False) -> Any:
    """A kernel that is made for given compiled functions, and so cannot be cached on disk.

    Unless it, or a kernel of ours that it calls, `allocates` arrays, it counts no references to them.
    """
    return numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=allocates)
