"""The one way kernels are compiled: on first use, without the GIL, and cached on disk."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function of plain arrays. Kernels are serial; Python threads run several at once."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # neither the package's folder nor the user's cache folder can be written
        return numba.njit(function, **options)


def step(function: F) -> F:
    """A step of an inner loop that allocates nothing. Kernels absorb it, and count no references for it."""
    return numba.njit(
        function,
        forceinline=True,
        _nrt=False,
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )


def is_cached(function: Any) -> bool:
    """Whether a kernel is compiled already, in this process or on disk."""
    if numba.config.DISABLE_JIT:
        return True
    folder = function.stats.cache_path
    on_disk = folder is not None and any(Path(folder).glob(f"*.{function.__name__}-*.nbi"))
    return bool(function.signatures) or on_disk
