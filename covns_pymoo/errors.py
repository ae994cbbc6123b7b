"""The one error that bad input raises, and the checks that every layer shares."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from numbers import Integral, Real
from types import ModuleType


class InputError(ValueError):
    """A file, a graph or an argument cannot be used. The message names the cause and the place."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the close ones or else all of them."""
    choices = sorted(known)
    close = get_close_matches(str(name).lower(), choices, n=4, cutoff=0.5)
    hint = f"did you mean {' or '.join(map(repr, close))}?" if close else f"choose from {', '.join(choices)}"
    return InputError(f"unknown {what} {name!r}; {hint}")


def whole_number(name: str, value: object, minimum: int = 1) -> int:
    """`value` as an int, if it is a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    return int(value)


def positive_number(name: str, value: object, *, or_zero: bool = False) -> float:
    """`value` as a float, if it is finite and above zero."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not math.isfinite(number) or number < 0 or (number == 0 and not or_zero):
        bound = "of 0 or more" if or_zero else "above 0"
        raise InputError(f"{name} must be a finite number {bound}, not {value!r}")
    return number


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package {module.partition('.')[0]}: "
            f'run pip install ".[{extra}]" in a clone of covns-pymoo'
        ) from error
