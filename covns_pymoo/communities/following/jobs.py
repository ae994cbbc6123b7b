"""Independent runs side by side, on threads or on a Dask cluster."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from threading import Event, Lock
from typing import Any

import numpy as np

from covns_pymoo.algorithms.hosts.cluster_client import connect, reachable, upload
from covns_pymoo.communities.following.reruns import Reruns
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.threads import count_jobs, map_threads

Work = Callable[[Reruns, int, Monitor], np.ndarray]


class _Abandoned(Exception):
    """Ends a job that is under way, after Ctrl-C or the deadline."""


class Jobs:
    """`work` for each number. The monitor keeps each result, and a job that it has one for is skipped."""

    def __init__(self, work: Work, numbers: Sequence[int], doing: str, monitor: Monitor) -> None:
        self._work, self._doing, self._monitor = work, doing, monitor
        self._names = {number: f"{work.__name__} {number}" for number in numbers}
        self._lock = Lock()

    @property
    def results(self) -> list[np.ndarray]:
        """Those that are finished, in order."""
        return [self._monitor.done[name] for name in self._names.values() if name in self._monitor.done]

    def run(self, reruns: Reruns, deadline: float = math.inf) -> None:
        """Do those that are left. One that the deadline overtakes is dropped."""
        left = [number for number, name in self._names.items() if name not in self._monitor.done]
        if left and time.time() < deadline:
            self._show()
            (self._on_cluster if reruns.options.scheduler else self._on_threads)(reruns, left, deadline)

    def _on_threads(self, reruns: Reruns, numbers: list[int], deadline: float) -> None:
        halt = Event()

        def check(doing: str, done: float | None) -> None:
            if halt.is_set() or time.time() > deadline:
                raise _Abandoned

        def job(number: int) -> None:
            with suppress(_Abandoned):
                check(self._doing, None)
                self._keep(number, self._work(reruns, number, Monitor(check)))

        map_threads(job, numbers, count_jobs(reruns.options.n_jobs), abort=halt.set)

    def _on_cluster(self, reruns: Reruns, numbers: list[int], deadline: float) -> None:
        import cloudpickle

        address = str(reruns.options.scheduler)
        with connect(address) as client, reachable(address):
            from distributed import wait

            packed = upload(client, bytes, cloudpickle.dumps(reruns))
            running = {client.submit(_unpacked, self._work, packed, n, pure=False): n for n in numbers}
            while running and time.time() < deadline:
                with suppress(TimeoutError), client.as_current():
                    wait(list(running), timeout=0.2, return_when="FIRST_COMPLETED")
                for future in [future for future in running if future.done()]:
                    self._keep(running.pop(future), future.result())

    def _keep(self, number: int, result: np.ndarray) -> None:
        with self._lock:
            self._monitor.done[self._names[number]] = result
            self._monitor.keep(dict)
            self._show()

    def _show(self) -> None:
        self._monitor.show(self._doing, len(self.results) / len(self._names))


def _unpacked(work: Work, packed: Any, number: int) -> np.ndarray:
    import cloudpickle

    return work(cloudpickle.loads(packed), number, Monitor())
