"""Where independent pieces of work are done, and until when: on threads, or on a Dask cluster."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from covns_pymoo.algorithms.hosts.cluster_client import connect, reachable, upload
from covns_pymoo.threads import alarm, allowing, map_threads

T = TypeVar("T")
R = TypeVar("R")
Work = Callable[[Any, T, np.ndarray], R]  # of what all items share, one item, and a flag that halts kernels

MOST_EDGES_AT_ONCE = 8_000_000  # in the copies of graphs that work holds at one time


class Overtime(Exception):
    """The deadline has overtaken some work."""


class Cluster:
    """A client of a scheduler. What the items of a call share is sent once, and serves later calls too."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._shared: Any = None
        self._uploaded: Any = None

    def results(
        self, work: Work[T, R], shared: Any, items: Sequence[T], deadline: float
    ) -> Iterator[tuple[int, R]]:
        """The position and the result of each item, as they finish."""
        import cloudpickle
        from distributed import wait

        client = self._client
        if shared is not self._shared:
            self._shared, self._uploaded = (
                shared,
                upload(client, cloudpickle.loads, cloudpickle.dumps(shared)),
            )
        running = {
            upload(client, _unpacked, work, self._uploaded, cloudpickle.dumps(item)): at
            for at, item in enumerate(items)
        }
        while running:
            if time.time() >= deadline:
                raise Overtime
            with suppress(TimeoutError), client.as_current():
                wait(list(running), timeout=0.1, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                yield running.pop(future), future.result()


def _unpacked(work: Work[T, R], shared: Any, packed: bytes) -> R:
    import cloudpickle

    with allowing(1):
        return work(shared, cloudpickle.loads(packed), np.zeros(1, bool))


@dataclass(frozen=True)
class Workers:
    """Threads, or a cluster in their place.

    Attributes:
        n_jobs: The number of threads.
        cluster: What takes the items in their place.
        deadline: When unfinished items are given up.
        halt: That of a larger work, of which this is a part.
        at_once: The most items that the threads have in hand. They then share the work on those.
    """

    n_jobs: int | None = None
    cluster: Cluster | None = None
    deadline: float = math.inf
    halt: np.ndarray | None = None
    at_once: int | None = None

    @property
    def has_deadline(self) -> bool:
        return self.deadline < math.inf

    @property
    def is_late(self) -> bool:
        return time.time() >= self.deadline or (self.halt is not None and bool(self.halt[0]))

    def check_the_time(self) -> None:
        if self.is_late:
            raise Overtime

    def until(self, deadline: float) -> "Workers":
        return replace(self, deadline=deadline)

    def for_a_share(self, share: float) -> "Workers":
        """With that share of the time that is left."""
        now = time.time()
        return self.until(now + share * (self.deadline - now))

    def locally(self) -> "Workers":
        return replace(self, cluster=None)

    def for_items_of(self, n_edges: int) -> "Workers":
        """With no more such items in hand than memory allows."""
        return replace(self, at_once=max(1, MOST_EDGES_AT_ONCE // max(n_edges, 1)))

    def map(self, work: Work[T, R], shared: Any, items: Sequence[T]) -> list[R]:
        """The result for each item, or `Overtime`."""
        results: list[Any] = [None] * len(items)
        self.run(work, shared, items, results.__setitem__)
        return results

    def run(self, work: Work[T, R], shared: Any, items: Sequence[T], keep: Callable[[int, R], None]) -> None:
        """Give `keep` the position and result of each item that ends in time. Any other is `Overtime`."""
        if self.cluster:
            for at, result in self.cluster.results(work, shared, items, self.deadline):
                keep(at, result)
            return
        halt, lock = np.zeros(1, bool) if self.halt is None else self.halt, Lock()

        def do(at: int) -> None:
            self.check_the_time()
            result = work(shared, items[at], halt)
            if halt[0]:
                raise Overtime
            with lock:
                keep(at, result)

        def stop() -> None:
            halt.fill(True)

        with alarm(self.deadline, stop):
            map_threads(do, range(len(items)), self.n_jobs, stop, self.at_once)


@contextmanager
def workers_at(scheduler: str | None, n_jobs: int | None) -> Iterator[Workers]:
    """Those of a scheduler's address, or without one the threads of this process."""
    if scheduler is None:
        yield Workers(n_jobs)
        return
    with connect(scheduler) as client, reachable(scheduler):
        yield Workers(n_jobs, Cluster(client))
