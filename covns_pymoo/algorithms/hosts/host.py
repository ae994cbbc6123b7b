"""Where demes live. The coevolution loop reaches them only through a host."""

import math
import time
from typing import Protocol

from covns_pymoo.algorithms.demes.plain import Order
from covns_pymoo.algorithms.demes.race import TaskDeme
from covns_pymoo.operators.migration import Report
from covns_pymoo.threads import alarm, map_threads


class Host(Protocol):
    n_threads: int  # how many demes can work at once

    def start(self, demes: list[TaskDeme]) -> None:
        """Take charge of the demes."""

    def run(self, orders: dict[int, Order]) -> dict[int, Report]:
        """Have deme k carry out `orders[k]`."""

    def interrupt(self, at_once: bool) -> None:
        """From another thread: make `run` return soon. Demes must be reopened to go on afterwards."""

    def demes(self) -> list[TaskDeme]:
        """The demes as they are now."""

    def close(self) -> None:
        """Let go of any resources. `demes` still works afterwards."""


class ThreadHost:
    """Demes in this process. Timings decide which thread runs what, and never what is computed."""

    BRIEF = 0.002  # seconds; epochs this short are mostly Python, and only fight over the GIL

    def __init__(self, n_jobs: int) -> None:
        self.n_threads = n_jobs

    def start(self, demes: list[TaskDeme]) -> None:
        self._demes = demes
        self._seconds = [1e-5 * deme.task.n_var for deme in demes]  # a guess, until each has run

    def run(self, orders: dict[int, Order]) -> dict[int, Report]:
        slowest_first = sorted(orders, key=lambda k: -self._seconds[k])
        brief = [k for k in slowest_first if self._seconds[k] < self.BRIEF]
        jobs = [[k] for k in slowest_first[: len(orders) - len(brief)]]
        jobs = [brief, *jobs] if brief else jobs
        seconds_per_thread = sum(self._seconds[k] for k in orders) / self.n_threads
        reports = {}

        def work(job: list[int]) -> None:
            for k in job:
                threads = 1 if job is brief else max(1, round(self._seconds[k] / seconds_per_thread))
                start = time.thread_time()
                reports[k] = self._demes[k].run(orders[k], threads)
                self._seconds[k] = max(1e-6, (time.thread_time() - start) * threads)

        deadline = min((order.deadline for order in orders.values()), default=math.inf)
        with alarm(deadline, lambda: self.interrupt(at_once=False)):
            map_threads(work, jobs, self.n_threads, abort=lambda: self.interrupt(at_once=True))
        return {k: reports[k] for k in orders}

    def interrupt(self, at_once: bool) -> None:
        for deme in self._demes:
            deme.interrupt(at_once)

    def demes(self) -> list[TaskDeme]:
        return self._demes

    def close(self) -> None:
        pass
