"""Running kernels, or NumPy and pandas on large arrays, on several threads."""

import os
from collections.abc import Callable, Sequence
from threading import Thread
from typing import Any, TypeVar

from covns_pymoo.errors import whole_number

T = TypeVar("T")
R = TypeVar("R")


def count_jobs(n_jobs: int | None) -> int:
    """`n_jobs`, or for None or -1 the number of cores that this process may use."""
    if n_jobs is not None and n_jobs != -1:
        return whole_number("n_jobs", n_jobs)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_threads(
    function: Callable[[T], R],
    items: Sequence[T],
    n_jobs: int | None = None,
    abort: Callable[[], None] = lambda: None,
) -> list[R]:
    """`[function(item) for item in items]`, taken in order by this thread and `n_jobs - 1` others.

    On an error or Ctrl-C, `abort` tells the calls under way to return. Threads last for one call, not in
    a pool, so that calls can nest and algorithms can be copied, pickled and forked.
    """
    results: list[Any] = [None] * len(items)
    errors: list[BaseException] = []
    waiting = iter(range(len(items)))

    def work() -> None:
        try:
            for index in waiting:
                if not errors:
                    results[index] = function(items[index])
        except BaseException as error:
            errors.append(error)
            abort()

    others = [Thread(target=work) for _ in range(min(count_jobs(n_jobs), len(items)) - 1)]
    for thread in others:
        thread.start()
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
