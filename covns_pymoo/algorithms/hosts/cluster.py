"""The demes of one search, kept on the workers of a Dask cluster."""

import pickle
import time
import uuid
import weakref
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, replace
from threading import Thread
from typing import Any

import cloudpickle

from covns_pymoo.algorithms.demes.plain import Order
from covns_pymoo.algorithms.demes.race import TaskDeme
from covns_pymoo.algorithms.hosts import cluster_worker as remote
from covns_pymoo.algorithms.hosts.cluster_client import connect, reachable, upload
from covns_pymoo.operators.migration import Outcome, Report
from covns_pymoo.problems.runners import portable

SNAPSHOT_SECONDS = 60.0


@dataclass
class _Block:
    """The demes of one worker: their numbers, and futures of their tasks and of their latest state."""

    members: list[int]
    tasks: Any
    state: Any = None


class ClusterHost:
    """Demes on the workers of a Dask cluster, a block on each.

    A block's tasks are sent once. Each epoch is a pure function of the block's last state and its orders,
    so Dask rebuilds the block of a dead worker by repeating its epochs. A snapshot of the demes, without
    their tasks, restarts that chain now and then, which bounds both the replay and the scheduler's memory.
    """

    n_threads = 1  # until the workers are known

    def __init__(self, address: str) -> None:
        self.address = address
        self._client: Any = None
        self._demes: list[TaskDeme] = []
        self._blocks: list[_Block] = []
        self._is_fetched = True  # whether `_demes` are as new as those on the workers

    def start(self, demes: list[TaskDeme]) -> None:
        """The demes stay here until the first `run`."""
        self._disconnect()
        self._demes = list(demes)

    def run(self, orders: dict[int, Order]) -> dict[int, Report]:
        if self._client is None:
            self._place()
        with reachable(self.address):
            if time.monotonic() - self._chain_began > SNAPSHOT_SECONDS:
                self.demes()
                self._begin_chains()
            reports = self._advance(orders)
        for k, report in reports.items():
            last = self._reports.get(k)
            if last and report.n_eval < last.n_eval:  # a replay that the deadline cut short
                report = replace(last, own=Outcome(0, 0), migrants=[Outcome(0, 0)] * len(orders[k].migrants))
            self._reports[k] = report
        return {k: self._reports[k] for k in orders}

    def interrupt(self, at_once: bool) -> None:
        if client := self._client:
            with suppress(OSError, CancelledError):
                client.run(remote.interrupt, self._name, at_once, on_error="ignore")

    def demes(self) -> list[TaskDeme]:
        if self._client is not None and not self._is_fetched:
            with reachable(self.address):
                packing = [self._client.submit(remote.pack_state, b.state, pure=False) for b in self._blocks]
                for block, packed in zip(self._blocks, self._client.gather(packing), strict=True):
                    tasks = [self._demes[k].task for k in block.members]
                    for k, deme in zip(block.members, remote.unpack(tasks, packed), strict=True):
                        self._demes[k] = deme
            self._is_fetched = True
        return self._demes

    def close(self) -> None:
        try:
            if self._client is not None and self._client.status == "running":
                self.demes()
        finally:
            self._disconnect()

    def __getstate__(self) -> dict[str, Any]:
        """A copy holds the demes as they are now, and connects when it is run."""
        return {"address": self.address, "_client": None, "_demes": self.demes()}

    def _place(self) -> None:
        """Share the demes among the workers: the largest first, each to the least load per thread."""
        self._client = client = connect(self.address)
        # For a run that is dropped halfway. The collector may call this on the thread that `close` waits for.
        self._when_dropped = weakref.finalize(self, Thread(target=client.close, daemon=True).start)
        self._when_dropped.atexit = False
        self._name, self._is_fetched = uuid.uuid4().hex, True
        self._reports: dict[int, Report] = {}
        threads = client.nthreads()
        self.n_threads = sum(threads.values())
        loads, members = dict.fromkeys(threads, 0), {worker: list[int]() for worker in threads}
        for k, deme in sorted(enumerate(self._demes), key=lambda item: -remote.size(item[1].task)):
            worker = min(loads, key=lambda name: (loads[name] + remote.size(deme.task)) / threads[name])
            loads[worker] += remote.size(deme.task)
            members[worker].append(k)
        self._blocks = []
        for worker, own in members.items():
            if own:
                tasks = cloudpickle.dumps([portable(self._demes[k].task) for k in own])
                self._blocks.append(_Block(own, upload(client, pickle.loads, tasks, worker=worker)))
        self._begin_chains()

    def _begin_chains(self) -> None:
        for block in self._blocks:
            block.state = upload(
                self._client, remote.begin, block.tasks, remote.pack([self._demes[k] for k in block.members])
            )
        self._chain_began = time.monotonic()

    def _advance(self, orders: dict[int, Order]) -> dict[int, Report]:
        """The blocks move on only once all have reported, so an error or Ctrl-C leaves a whole epoch."""
        client, steps = self._client, []
        for block in self._blocks:
            if own := {i: orders[k] for i, k in enumerate(block.members) if k in orders}:
                steps.append(
                    (block, upload(client, remote.epoch, block.state, cloudpickle.dumps(own), self._name))
                )
        try:
            answers = client.gather(
                [client.submit(remote.reports_of, state, pure=False) for _, state in steps]
            )
        except BaseException:
            if client.status == "running":
                self.interrupt(at_once=True)
            raise
        reports = {}
        for (block, state), answer in zip(steps, answers, strict=True):
            block.state, self._is_fetched = state, False
            reports.update({block.members[i]: report for i, report in pickle.loads(answer).items()})
        return reports

    def _disconnect(self) -> None:
        client, self._client, self._blocks = self._client, None, []
        if client is not None:
            self._when_dropped.detach()
            client.close()
