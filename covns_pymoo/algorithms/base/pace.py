"""Cutting compiled work into calls that are short enough for a deadline or Ctrl-C to be noticed."""

import time
from collections.abc import Callable, Iterator

CALL_SECONDS = 0.05


class Pace:
    """The size of a call, which grows while calls are quick. No result may depend on where work is cut."""

    def __init__(self, first: int, most: float) -> None:
        self.size, self.most = first, most

    def calls(self, total: int, must_stop: Callable[[], bool]) -> Iterator[range]:
        """Consecutive parts of `range(total)`, until `must_stop`."""
        done = 0
        while done < total and not must_stop():
            part, began = range(done, min(total, done + self.size)), time.perf_counter()
            yield part
            done = part.stop
            if len(part) == self.size < self.most and time.perf_counter() - began < CALL_SECONDS / 8:
                self.size *= 8
