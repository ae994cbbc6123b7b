"""What runs the stages of a job, and owns its threads or cluster, deadline, progress and checkpoint."""

import json
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from covns_pymoo.algorithms.hosts.cluster_client import connect, reachable, upload
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.graphs.reading.diagnostics import counted, warn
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
        """The position and the result of each item, as they finish. Those that Dask gives up are left out."""
        import cloudpickle
        from distributed import KilledWorker, wait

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
        lost = []
        while running:
            if time.time() >= deadline:
                raise Overtime
            with suppress(TimeoutError), client.as_current():
                wait(list(running), timeout=0.1, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                at = running.pop(future)
                try:
                    yield at, future.result()
                except KilledWorker:
                    self._shared = None  # which may be what was lost
                    lost.append(at)
        for at in lost if len(lost) > 1 else ():  # Dask also blames those that only waited on the worker
            yield from ((at, result) for _, result in self.results(work, shared, [items[at]], deadline))


def _unpacked(work: Work[T, R], shared: Any, packed: bytes) -> R:
    import cloudpickle

    with allowing(1):
        return work(shared, cloudpickle.loads(packed), np.zeros(1, bool))


@dataclass(frozen=True)
class Runner:
    """Does stages, and maps work over items. Work that the deadline overtakes raises `Overtime`.

    Attributes:
        n_jobs: The number of threads.
        monitor: Shows the progress, and stores the outcomes of stages in the checkpoint.
        cluster: What takes the items of `map` in the place of threads.
        deadline: When unfinished work is given up.
        halt: A flag that ends all work at once, whatever the deadline.
        at_once: The most items that the threads have in hand. They then share the work on those.
        doing: What the progress says.
    """

    n_jobs: int | None = None
    monitor: Monitor = field(default_factory=Monitor)
    cluster: Cluster | None = None
    deadline: float = math.inf
    halt: np.ndarray = field(default_factory=lambda: np.zeros(1, bool))
    at_once: int | None = None
    doing: str = ""

    @property
    def is_halted(self) -> bool:
        return bool(self.halt[0])

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.is_halted else max(self.deadline - time.time(), 0.0)

    @property
    def is_late(self) -> bool:
        return not self.seconds_left

    def check_the_time(self) -> None:
        if self.is_late:
            raise Overtime

    def show(self, done: float | None) -> None:
        self.monitor.show(self.doing, done)

    def within(self, seconds: float | None) -> "Runner":
        """With a deadline so many seconds from now, or with none."""
        return replace(self, deadline=math.inf if seconds is None else time.time() + seconds)

    def for_a_share(self, share: float) -> "Runner":
        """With that share of the time that is left."""
        return self.within(share * self.seconds_left)

    def regardless(self) -> "Runner":
        """For the least work that any answer needs, which is done here even if time is up."""
        return Runner(self.n_jobs, self.monitor, doing=self.doing)

    def for_items_of(self, n_edges: int) -> "Runner":
        """With no more such items in hand than memory allows."""
        return replace(self, at_once=max(1, MOST_EDGES_AT_ONCE // max(n_edges, 1)))

    def until_interrupted(self, job: Callable[["Runner"], R]) -> R:
        """The outcome of a job. After Ctrl-C, that is what its finished stages give when no time is left."""
        try:
            return job(self)
        except KeyboardInterrupt:
            self.halt.fill(True)
            return job(self)

    def stage(self, name: str, doing: str, work: Callable[["Runner"], Any], if_late: Any = None) -> Any:
        """The outcome of `work`, which is done once for each name, also across a resumed checkpoint.

        An outcome is made of plain values and arrays. Its tuples come back as lists.
        """
        if name not in self.monitor.done:
            runner = replace(self, doing=doing)
            runner.show(0)
            try:
                self._keep(name, work(runner))
            except Overtime:
                return if_late
        return self._kept(name)

    def stages(self, name: str, doing: str, work: Work[int, Any], shared: Any, count: int) -> list[Any]:
        """The outcomes of so many numbered stages side by side, without any that time or a worker failed."""
        runner, done = replace(self, doing=doing), self.monitor.done
        names = [f"{name} {number}" for number in range(count)]
        left = [number for number in range(count) if names[number] not in done]

        def keep(at: int, outcome: Any) -> None:
            self._keep(names[left[at]], outcome)
            runner.show(sum(each in done for each in names) / count)

        if left and not self.is_late:
            runner.show(1 - len(left) / count)
            with suppress(Overtime):
                self._run(work, shared, left, keep)
                if lost := sum(each not in done for each in names):
                    warn(f"Dask gave up {counted(lost, name)} of {count}, whose workers kept dying")
        return [self._kept(each) for each in names if each in done]

    def map(self, work: Work[T, R], shared: Any, items: Sequence[T]) -> list[R]:
        """The result for each item. Any that a cluster has given up are worked out here."""
        results: dict[int, R] = {}
        self.show(None)
        self._run(work, shared, items, results.__setitem__)
        if lost := [at for at in range(len(items)) if at not in results]:
            here = replace(self, cluster=None).map(work, shared, [items[at] for at in lost])
            results.update(zip(lost, here, strict=True))
        return [results[at] for at in range(len(items))]

    def _run(self, work: Work[T, R], shared: Any, items: Sequence[T], keep: Callable[[int, R], None]) -> None:
        """Give `keep` the position and result of each item that ends in time."""
        self.check_the_time()
        if self.cluster:
            for at, result in self.cluster.results(work, shared, items, self.deadline):
                keep(at, result)
            return
        halt, lock = np.zeros(1, bool), Lock()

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

    def _keep(self, name: str, outcome: Any) -> None:
        """As JSON that refers to its arrays. What a halted job still does stays out of the checkpoint."""
        arrays: dict[str, np.ndarray] = {}

        def refer_to(array: np.ndarray) -> dict[str, str]:
            key = f"{name}, array {len(arrays)}"
            arrays[key] = array
            return {"array": key}

        text = json.dumps(outcome, default=refer_to)
        self.monitor.done |= arrays | {name: np.frombuffer(text.encode(), np.uint8)}
        if not self.is_halted:
            self.monitor.keep(dict)

    def _kept(self, name: str) -> Any:
        done = self.monitor.done
        return json.loads(done[name].tobytes(), object_hook=lambda it: done.get(it.get("array", ""), it))


@contextmanager
def runner_for(options: SearchOptions, monitor: Monitor) -> Iterator[Runner]:
    """One on the cluster of the options' scheduler, or else on the threads of this process."""
    if options.scheduler is None:
        yield Runner(options.n_jobs, monitor)
        return
    with connect(options.scheduler) as client, reachable(options.scheduler):
        yield Runner(options.n_jobs, monitor, Cluster(client))
