"""Reruns side by side, whose results a checkpoint keeps."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from covns_pymoo.communities.following.reruns import Reruns
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.workers import Overtime, Workers


class Jobs:
    """`work` for each number. The monitor keeps each result, and a job that it has one for is skipped."""

    def __init__(
        self,
        work: Callable[[Reruns, int, np.ndarray], np.ndarray],
        numbers: Sequence[int],
        doing: str,
        monitor: Monitor,
    ) -> None:
        self._work, self._doing, self._monitor = work, doing, monitor
        self._names = {number: f"{work.__name__} {number}" for number in numbers}

    @property
    def results(self) -> list[np.ndarray]:
        """Those that are finished, in order."""
        return [self._monitor.done[name] for name in self._names.values() if name in self._monitor.done]

    def run(self, reruns: Reruns, workers: Workers) -> None:
        """Do those that are left. One that the deadline overtakes is dropped."""
        left = [number for number, name in self._names.items() if name not in self._monitor.done]

        def keep(at: int, result: np.ndarray) -> None:
            self._monitor.done[self._names[left[at]]] = result
            self._monitor.keep(dict)
            self._show()

        if left and not workers.is_late:
            self._show()
            with suppress(Overtime):
                workers.run(self._work, reruns, left, keep)

    def _show(self) -> None:
        self._monitor.show(self._doing, len(self.results) / len(self._names))
