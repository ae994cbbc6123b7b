"""Ending with one clear line where memory is short. This loads before NumPy, which may not fit either."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from covns_pymoo.errors import InputError

GIB = 2**30
LEAST = 0.6 * GIB  # of address space, which the libraries take as they load
FOR_THE_PROGRAM = 1.0 * GIB  # with the compiler at work, and a report
FOR_AN_EDGE, FOR_A_NODE = 200, 400  # bytes, in each graph
FOR_A_BYTE_OF_INPUT = 20
NEAR = 0.25 * GIB  # to the limit, where any failure is most likely a lack of memory


def limit() -> float | None:
    """The address space that this process may have, as `ulimit -v` sets it."""
    if sys.platform == "win32":
        return None
    import resource

    allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if allowed == resource.RLIM_INFINITY else allowed


def need_of_files(paths: Iterable[Path]) -> float:
    return FOR_THE_PROGRAM + FOR_A_BYTE_OF_INPUT * sum(
        path.stat().st_size for path in paths if path.is_file()
    )


def need_of_graphs(graphs: Iterable[Any]) -> float:
    return FOR_THE_PROGRAM + sum(FOR_AN_EDGE * g.n_edges + FOR_A_NODE * g.n_nodes for g in graphs)


def prepare() -> None:
    """Under a limit, load now what could later only abort the process: BLAS and its buffers."""
    allowed = limit()
    if allowed is None:
        return
    if allowed < LEAST:
        raise _shortage(FOR_THE_PROGRAM)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import numpy as np
    from scipy.linalg.blas import dgemm

    square = np.ones((256, 256))
    dgemm(1.0, square @ square, square)


@contextmanager
def needing(need: float) -> Iterator[None]:
    """Around work that takes about so many bytes. Libraries tell of a lack by errors of all kinds."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, MemoryError) or (_is_near_the_limit() and not hasattr(error, "exit_code")):
            raise _shortage(need) from None
        raise


def _is_near_the_limit() -> bool:
    with suppress(OSError):
        peak = re.search(r"VmPeak:\s*(\d+) kB", Path("/proc/self/status").read_text(errors="replace"))
        allowed = limit()
        return bool(allowed and peak and 1024 * int(peak[1]) > allowed - NEAR)
    return False


def _shortage(need: float) -> InputError:
    allowed = limit()
    if allowed is None:
        amounts = f"this needs roughly {need / GIB:.1f} GiB"
    else:
        need = max(need, allowed + NEAR)
        amounts = f"this needs roughly {need / GIB:.1f} GiB, and the limit is {allowed / GIB:.1f}"
    return InputError(f"too little memory: {amounts}; allow more, or give fewer graphs or --jobs 1")
