"""Where runs execute: in this process, in local processes or on a Dask cluster.

Each engine yields runs with their outcomes as they end. A run depends on its settings and seed alone,
so the engines agree.
"""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

import cloudpickle
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from covns_pymoo.algorithms.hosts.cluster_client import connect, reachable, upload
from covns_pymoo.errors import InputError
from covns_pymoo.experiments.running.runs import failure, run, run_packed
from covns_pymoo.experiments.running.store import Outcome
from covns_pymoo.experiments.setup.plan import Case, Plan
from covns_pymoo.experiments.setup.plugins import own_code_by_value, pack_registered
from covns_pymoo.problems.runners import portable


class Job(NamedTuple):
    case: Case
    seed: int


Outcomes = Generator[tuple[Job, Outcome], None, None]


def in_this_process(plan: Plan, jobs: Sequence[Job]) -> Outcomes:
    """One run after another, where a debugger can reach them."""
    for job in jobs:
        case = job.case
        yield (
            job,
            run(plan.problems[case.problem], plan.algorithms[case.algorithm], case.termination, job.seed),
        )


def in_processes(plan: Plan, jobs: Sequence[Job], n_jobs: int) -> Outcomes:
    """A pool of local processes. A run that takes its process down fails alone."""
    arguments = _packer(plan, send=lambda packed: packed)
    waiting = deque(jobs)
    while waiting:
        suspects = yield from _until_a_crash(waiting, arguments, min(n_jobs, len(waiting)))
        for job in suspects:  # a crash breaks the whole pool, so only a run on its own shows whose it was
            if (yield from _until_a_crash(deque([job]), arguments, 1)):
                yield job, failure(RuntimeError("the process of this run crashed or was killed"))


def _until_a_crash(
    waiting: deque[Job], arguments: Callable[[Job], tuple[Any, ...]], n_workers: int
) -> Generator[tuple[Job, Outcome], None, list[Job]]:
    """Work through `waiting`. Returns the jobs that were under way if a process died."""
    # Idle workers leave by themselves, which matters when this process is killed.
    pool = ProcessPoolExecutor(n_workers, timeout=10, env=_ONE_THREAD)
    running: dict[Future[Outcome], Job] = {}
    try:
        while waiting or running:
            while waiting and len(running) < n_workers:
                running[pool.submit(run_packed, *arguments(waiting[0]))] = waiting[0]
                waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome = future.result()
                yield running.pop(future), outcome
    except BrokenProcessPool:
        pass
    finally:
        pool.shutdown(kill_workers=bool(running))
    return list(running.values())


_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def on_cluster(plan: Plan, jobs: Sequence[Job], scheduler: str) -> Outcomes:
    """One Dask task per run. Dask repeats the runs of a worker that dies."""
    with connect(scheduler) as client:
        from distributed import KilledWorker, as_completed

        arguments = _packer(plan, send=lambda packed: upload(client, bytes, packed))
        running = {client.submit(run_packed, *arguments(job), pure=False): job for job in jobs}
        for future in as_completed(running, loop=client.loop):
            try:
                with reachable(scheduler):
                    outcome = future.result()
            except KilledWorker as error:
                outcome = failure(error)
            yield running.pop(future), outcome


def _packer(plan: Plan, send: Callable[[bytes], Any]) -> Callable[[Job], tuple[Any, ...]]:
    """Pickle and `send` each problem and algorithm once. Gives the arguments of `run_packed` for a job."""
    with own_code_by_value():
        problems = {label: _pickled(label, portable(part)) for label, part in plan.problems.items()}
        algorithms = {label: _pickled(label, part) for label, part in plan.algorithms.items()}
        registered = cloudpickle.dumps(pack_registered())
    # Outside the block, or Dask's own messages might carry modules as code too.
    problems, algorithms = ({label: send(b) for label, b in each.items()} for each in (problems, algorithms))
    parts = send(registered)

    def arguments(job: Job) -> tuple[Any, ...]:
        case = job.case
        return problems[case.problem], algorithms[case.algorithm], parts, case.termination, job.seed

    return arguments


def _pickled(label: str, part: object) -> bytes:
    try:
        return cloudpickle.dumps(part)
    except Exception as error:
        raise InputError(
            f"{label} cannot be sent to another process ({error}); run it with one job"
        ) from error
