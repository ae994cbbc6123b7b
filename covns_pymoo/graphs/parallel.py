"""Work on large arrays, side by side. NumPy and pandas' parser let other threads run meanwhile."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_THREADS = 8


def on_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The results in order. After an error or Ctrl-C, items that have not begun are dropped."""
    if len(items) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(work, items))
