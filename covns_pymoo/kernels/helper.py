"""numba compiles one function at a time. A second process can meanwhile put others in the cache."""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from covns_pymoo.threads import allowed_threads


@contextmanager
def compiling(also: Callable[..., Any] | None = None, *arguments: object) -> Iterator[None]:
    """Around code that compiles. If a core is free, a helper calls `also` with these literal arguments.

    Nothing waits for the helper: what it has not cached in time is compiled here too.
    """
    with ExitStack() as cleanup:
        if gc.isenabled():  # the compiler makes millions of objects, and little garbage
            gc.disable()
            cleanup.callback(gc.enable)
        if also and allowed_threads() > 1 and sys.executable and not hasattr(sys, "frozen"):
            call = f"import gc, {also.__module__} as m; gc.disable(); m.{also.__name__}(*{arguments!r})"
            paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
            silence: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            with suppress(OSError):
                helper = subprocess.Popen(
                    [sys.executable, "-P", "-c", call], env=os.environ | paths, **silence
                )
                cleanup.callback(helper.wait)
                cleanup.callback(helper.kill)
        yield
