"""Running kernels, or NumPy and pandas on large arrays, on several threads."""

import math
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from itertools import pairwise
from threading import TIMEOUT_MAX, Event, Thread, Timer
from typing import Any, TypeVar

from covns_pymoo.errors import whole_number

T = TypeVar("T")
R = TypeVar("R")

SLICE = 1 << 17  # numbers, which fit a core's cache and outweigh the cost of a call
WATCH_SECONDS = 0.1

_allowed: ContextVar[int | None] = ContextVar("allowed", default=None)


def count_jobs(n_jobs: int | None) -> int:
    """`n_jobs`, or for None or -1 the number of cores that this process may use."""
    return _cores() if n_jobs is None or n_jobs == -1 else whole_number("n_jobs", n_jobs)


@cache
def _cores() -> int:
    from joblib import cpu_count  # which knows a container's quota too

    return cpu_count()


def allowed_threads() -> int:
    """The threads that the current work may use: its part of those that the user gave."""
    return count_jobs(_allowed.get())


@contextmanager
def allowing(n_jobs: int | None) -> Iterator[None]:
    token = _allowed.set(n_jobs)
    try:
        yield
    finally:
        _allowed.reset(token)


def map_threads(
    function: Callable[[T], R],
    items: Sequence[T],
    n_jobs: int | None = None,
    abort: Callable[[], None] = lambda: None,
    at_once: int | None = None,
) -> list[R]:
    """`[function(item) for item in items]`, taken in order by this thread and `n_jobs - 1` others.

    By default those are the allowed threads. Any that the items, or a limit on the calls `at_once`, leave
    over are allowed to the calls.

    On an error or Ctrl-C, `abort` tells the calls under way to return. Threads last for one call, not in
    a pool, so that calls can nest and algorithms can be copied, pickled and forked.
    """
    results: list[Any] = [None] * len(items)
    errors: list[BaseException] = []
    waiting = iter(range(len(items)))
    n_jobs = allowed_threads() if n_jobs is None else count_jobs(n_jobs)
    n_threads = max(1, min(n_jobs, len(items), at_once or n_jobs))

    def work() -> None:
        try:
            with allowing(n_jobs // n_threads):
                for index in waiting:
                    if not errors:
                        results[index] = function(items[index])
        except BaseException as error:
            errors.append(error)
            abort()

    others = [
        thread
        for thread in (Thread(target=copy_context().run, args=[work]) for _ in range(n_threads - 1))
        if started(thread)
    ]
    work()
    try:
        for thread in others:
            thread.join()
    except BaseException:
        abort()
        raise
    if errors:
        raise errors[0]
    return results


def interruptibly(work: Callable[[], object], abort: Callable[[], None], watch: Callable[[], None]) -> None:
    """Python takes signals only between kernel calls. So `work` gets a thread, and this one watches it."""
    errors: list[BaseException] = []
    has_ended = Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
        finally:
            has_ended.set()

    if not started(Thread(target=guarded)):
        work()
        return
    try:
        while not has_ended.wait(WATCH_SECONDS):
            watch()
    except BaseException:
        abort()
        has_ended.wait()
        raise
    if errors:
        raise errors[0]


def started(thread: Thread) -> bool:
    """Start a thread that work can do without. The system may have no room for it."""
    with suppress(RuntimeError):
        thread.start()
        return True
    return False


@contextmanager
def alarm(deadline: float, ring: Callable[[], None]) -> Iterator[None]:
    """Call `ring` at that time, if the block has not ended by then."""
    timer = Timer(min(deadline - time.time(), TIMEOUT_MAX), ring)
    if deadline < math.inf:
        started(timer)
    try:
        yield
    finally:
        timer.cancel()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """After a product the threads of BLAS spin on the cores that ours need. They also change its rounding."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401, which has a BLAS of its own
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def map_slices(function: Callable[[slice], R], size: int, length: int = SLICE) -> list[R]:
    """`function` of consecutive slices of `range(size)`. Those do not depend on the number of threads."""
    if size <= length:
        return [function(slice(0, size))]
    return map_threads(function, [slice(at, min(size, at + length)) for at in range(0, size, length)])


def shares_of(items: Any, keys: Any, count: int) -> list[Any]:
    """Up to `count` even stretches of `items`, which are in order of `keys[item]`. Equals stay together."""
    wanted = (items[len(items) * i // count] for i in range(count))
    cuts = {bisect_left(items, keys[item], key=keys.__getitem__) for item in wanted}
    return [items[first:last] for first, last in pairwise([*sorted(cuts), len(items)])]
