"""A digest of a user's own code, so that an edited operator gives new runs instead of stale results.

It follows what a class or function can reach: methods, bases, defaults, closures and the globals it
names. Comments, layout and the rest of the file do not count. Installed libraries count by name alone.
"""

import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = (
    Path(sysconfig.get_path("stdlib")),
    Path(__file__).parents[2],
    *map(Path, [*site.getsitepackages(), site.getusersitepackages()]),
)
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, PurePath, np.generic)
_BOOKKEEPING = {"__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}


def fingerprint(thing: object, by_name: Mapping[str, object] | None = None) -> str:
    """A short text that is the same in every process for the same code, and changes with the code.

    A string that is a key of `by_name` stands for its value too, as a registry name does.
    """
    words = _describe(thing, by_name or {}, {})
    return hashlib.sha256("\0".join(words).encode(errors="replace")).hexdigest()[:16]


def is_installed(module_name: str | None) -> bool:
    """Whether a module belongs to Python, to this package or to an installed library."""
    file = getattr(sys.modules.get(module_name or ""), "__file__", None)
    if module_name == "__main__" or file is None:
        return module_name in sys.builtin_module_names
    return any(Path(file).is_relative_to(folder) for folder in _LIBRARIES)


def _describe(thing: Any, by_name: Mapping[str, object], seen: dict[int, object]) -> Iterator[str]:
    if isinstance(thing, _PLAIN):
        yield repr(thing)
        if isinstance(thing, str) and thing.lower() in by_name:
            yield from _describe(by_name[thing.lower()], by_name, seen)
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield f"{thing.dtype}{thing.shape}{hashlib.sha256(thing.tobytes()).hexdigest()}"
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    elif isinstance(thing, type | FunctionType) and _is_library_code(thing):
        yield thing.__qualname__
    elif isinstance(thing, tuple) or id(thing) not in seen:
        seen[id(thing)] = thing  # holding it keeps its id from being used again
        yield "("
        for part in _parts(thing):
            yield from _describe(part, by_name, seen)
        yield ")"


def _is_library_code(thing: type | FunctionType) -> bool:
    return is_installed(thing.__module__) and not getattr(thing, "__closure__", None)


def _parts(thing: Any) -> list[Any]:
    """What decides how `thing` behaves."""
    if isinstance(thing, list | tuple | np.ndarray):
        return list(getattr(thing, "flat", thing))
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, set | frozenset):
        return sorted(map(fingerprint, thing))
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, FunctionType):
        return _function_parts(thing)
    if isinstance(thing, type):
        return [*thing.__bases__, *(item for item in vars(thing).items() if item[0] not in _BOOKKEEPING)]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property):
        return [thing.fget]
    if hasattr(thing, "__wrapped__"):  # static methods, cached functions and numba's dispatchers
        return [thing.__wrapped__]
    return [type(thing), {} if is_installed(type(thing).__module__) else getattr(thing, "__dict__", {})]


def _function_parts(function: FunctionType) -> list[Any]:
    closed_over = [cell.cell_contents for cell in function.__closure__ or ()]
    if is_installed(function.__module__):  # a library's decorator, perhaps around the user's function
        return [function.__qualname__, *filter(callable, closed_over)]
    names = sorted(_names(function.__code__))
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    own_modules = [m for m in named if isinstance(m, ModuleType) and not is_installed(m.__name__)]
    named += [vars(module)[name] for module in own_modules for name in names if name in vars(module)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, closed_over, named]


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
