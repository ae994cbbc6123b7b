"""numba compiles one function at a time. A second process can meanwhile put others in the cache."""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from covns_pymoo.threads import allowed_threads

_running: dict[str, subprocess.Popen[bytes]] = {}


@contextmanager
def compiling(also: str | None = None, *arguments: object) -> Iterator[None]:
    """Around code that compiles. If a core is free, a helper calls `also`, a "module:function", meanwhile."""
    with ExitStack() as cleanup:
        if gc.isenabled():  # the compiler makes millions of objects, and little garbage
            gc.disable()
            cleanup.callback(gc.enable)
        if also:
            cleanup.enter_context(helping(also, *arguments))
        yield


@contextmanager
def helping(function: str, *arguments: object) -> Iterator[None]:
    """Let a helper call a function with literal arguments, unless one does. It ends with the block."""
    with ExitStack() as cleanup:
        if (
            function not in _running
            and allowed_threads() > 1
            and sys.executable
            and not hasattr(sys, "frozen")
        ):
            call = f"import gc, pkgutil; gc.disable(); pkgutil.resolve_name({function!r})(*{arguments!r})"
            paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
            silence: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            with suppress(OSError):
                helper = subprocess.Popen(
                    [sys.executable, "-P", "-c", call], env=os.environ | paths, **silence
                )
                _running[function] = helper
                cleanup.callback(_running.pop, function, None)
                cleanup.callback(helper.wait)
                cleanup.callback(helper.kill)
        yield


def wait_for(function: str) -> None:
    """Until any helper that calls it has ended. What that has not cached is then compiled here."""
    if helper := _running.get(function):
        helper.wait()
