"""A digest of a user's own parts, so that an edited operator gives new runs instead of stale results.

It follows what a class or function can reach: methods, bases, defaults, closures, the globals it names,
and the state of every object among them. Comments, layout and the rest of the file do not count. The code
of installed libraries counts by name alone.
"""

import hashlib
from collections import ChainMap
from collections.abc import Iterator, Mapping, MutableMapping
from functools import cached_property, partial
from inspect import getattr_static
from pathlib import PurePath
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from covns_pymoo.experiments.setup.libraries import is_installed
from covns_pymoo.experiments.setup.object_state import state_of

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, PurePath, np.generic)
_BOOKKEEPING = {"__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}

# By id, the number of each object met so far, and the object, which keeps its id from being used again.
Seen = MutableMapping[int, tuple[int, object]]


def fingerprint(thing: object, by_name: Mapping[str, object] | None = None) -> str:
    """A short text that is the same in every process for the same code and data, and changes with them.

    A string that is a key of `by_name` stands for its value too, as a registry name does.
    """
    return _digest(thing, by_name or {}, {})


def _digest(thing: object, by_name: Mapping[str, object], seen: Seen) -> str:
    digest = hashlib.sha256()
    for word in _describe(thing, by_name, seen):
        digest.update(f"{word}\0".encode(errors="replace"))
    return digest.hexdigest()[:16]


def _describe(root: Any, by_name: Mapping[str, object], seen: Seen) -> Iterator[str]:
    """Depth first, with a stack of its own, as linked objects may nest deeper than Python's."""
    waiting, n_seen = [root], 0
    while waiting:
        thing = waiting.pop()
        if isinstance(thing, _PLAIN):
            yield repr(thing)
            if isinstance(thing, str) and thing.lower() in by_name:
                waiting.append(by_name[thing.lower()])
        elif type(thing) is np.ndarray and not thing.dtype.hasobject:
            yield f"{thing.dtype}{thing.shape}{hashlib.sha256(thing.tobytes()).hexdigest()}"
        elif isinstance(thing, ModuleType):
            yield thing.__name__
        elif isinstance(thing, type | FunctionType) and _is_library_code(thing):
            yield thing.__qualname__
        elif id(thing) in seen:
            yield f"@{seen[id(thing)][0]}"
        else:
            if not isinstance(thing, tuple | frozenset):  # Python shares equal constants as it sees fit
                seen[id(thing)], n_seen = (n_seen, thing), n_seen + 1
            if isinstance(thing, set | frozenset):  # their order differs between processes
                yield str(sorted(_digest(member, by_name, ChainMap({}, seen)) for member in thing))
            else:
                parts = _parts(thing)
                yield f"({len(parts)}"
                waiting += reversed(parts)


def _is_library_code(thing: type | FunctionType) -> bool:
    return is_installed(thing.__module__) and not getattr(thing, "__closure__", None)


def _parts(thing: Any) -> list[Any]:
    """What decides how `thing` behaves."""
    if type(thing) in (list, tuple):
        return list(thing)
    if type(thing) in (dict, MappingProxyType):
        return [part for item in thing.items() for part in item]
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
    if isinstance(thing, cached_property):
        return [thing.func]
    if getattr_static(thing, "__wrapped__", None):  # static methods, cached functions, numba's dispatchers
        return [thing.__wrapped__]
    return [type(thing), *state_of(thing)]


def _function_parts(function: FunctionType) -> list[Any]:
    closed_over = [cell.cell_contents for cell in function.__closure__ or ()]
    if is_installed(function.__module__):  # a library's decorator or factory, and what it was given
        return [function.__qualname__, *(value for value in closed_over if not _is_cache(value))]
    names = sorted(_names(function.__code__))
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    own_modules = [m for m in named if isinstance(m, ModuleType) and not is_installed(m.__name__)]
    named += [vars(module)[name] for module in own_modules for name in names if name in vars(module)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, closed_over, named]


def _is_cache(value: object) -> bool:
    """Whether `value` is of the kind in which a library's function remembers its earlier calls."""
    return isinstance(value, MutableMapping | set)


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
