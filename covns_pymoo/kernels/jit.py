"""The one way kernels are compiled: on first use, without the GIL, and cached on disk."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import overload

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F, **more: Any) -> F:
    """Compile a function of plain arrays. Kernels are serial; Python threads run several at once."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **more}
    # Compiled code contains the kernels that it calls, but numba watches only the function's own file.
    # It names its cache files after the function, so for that moment the name stands for all sources.
    name = function.__qualname__
    function.__qualname__ = f"{name}.{_source_digest()}"
    try:
        compiled = numba.njit(function, cache=True, **options)
    except RuntimeError:  # neither the package's folder nor the user's cache folder can be written
        compiled = numba.njit(function, **options)
    finally:
        function.__qualname__ = name
    if not numba.config.DISABLE_JIT:
        compiled.__qualname__ = name
        _remove_outdated(compiled.stats.cache_path)
    return compiled


def lean_kernel(function: F) -> F:
    """A kernel that allocates and returns no array. Threads then share no reference counts."""
    return kernel(function, _nrt=False)


def step(function: F) -> F:
    """A step of an inner loop that allocates and returns no array, so kernels count no references for it."""
    return numba.njit(
        function,
        forceinline=True,
        _nrt=False,
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )


def either_way(function: Any) -> Any:
    """A function that stays plain Python, and that kernels take in as a part of themselves."""
    overload(function, inline="always", strict=False)(wraps(function, updated=())(lambda *_: function))
    # With these, numba takes it in before it infers types, and so does not compile it on its own as well.
    function.targetoptions, function.py_func = {"inline": "always"}, function
    return function


def unless_none(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that gives None if its first argument is None. That is settled as its caller is compiled."""
    compiled = kernel(function)

    def call(first: Any, *rest: Any) -> Any:
        return None if first is None else compiled(first, *rest)

    @overload(call)
    def _(first, *rest):  # type: ignore[no-untyped-def]
        if first is numba.types.none:
            return lambda first, *rest: None
        return lambda first, *rest: compiled(first, *rest)

    return call


def is_cached(function: Any) -> bool:
    """Whether a kernel is compiled already, in this process or on disk."""
    if numba.config.DISABLE_JIT:
        return True
    folder = function.stats.cache_path
    pattern = f"*.{function.__name__}.{_source_digest()}-*.nbi"
    return bool(function.signatures) or (folder is not None and any(Path(folder).glob(pattern)))


@cache
def _source_digest() -> str:
    """A short text that changes with any Python file in or below this folder."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("[!.]*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _remove_outdated(folder: str | None) -> None:
    """Delete what was compiled from other sources, or each upgrade would leave its megabytes behind."""
    for path in Path(folder).glob("*.nb[ic]") if folder else ():
        if _source_digest() not in path.name:
            with suppress(OSError):
                path.unlink()
