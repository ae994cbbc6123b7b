"""What a Dask worker runs for a block of demes. No function here changes the state that it is given."""

import copy
import io
import pickle
from dataclasses import dataclass

import cloudpickle
from pymoo.core.problem import Problem

from covns_pymoo.algorithms.demes.race import TaskDeme
from covns_pymoo.algorithms.hosts.host import ThreadHost
from covns_pymoo.problems.community import CommunityDetection


def size(task: Problem) -> int:
    """A rough measure of the work and the memory that a task takes."""
    return task.n_var + (task.graph.n_edges if isinstance(task, CommunityDetection) else 0)


def pack(demes: list[TaskDeme]) -> bytes:
    """The demes with a number in place of each task, since both ends hold the tasks already."""
    numbers = {id(deme.task): i for i, deme in enumerate(demes)}

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, thing: object) -> int | None:
            return numbers.get(id(thing))

    Packer(packed := io.BytesIO()).dump(demes)
    return packed.getvalue()


def unpack(tasks: list[Problem], packed: bytes) -> list[TaskDeme]:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> Problem:
            return tasks[number]

    return Unpacker(io.BytesIO(packed)).load()


@dataclass(frozen=True)
class State:
    demes: list[TaskDeme]
    reports: bytes = b""

    def __sizeof__(self) -> int:
        """Dask weighs this before it moves a task to another worker, and would count the list alone."""
        return 32 * sum(size(deme.task) for deme in self.demes)


_running: dict[ThreadHost, str] = {}
_interrupted: dict[str, bool] = {}


def begin(tasks: list[Problem], packed: bytes) -> State:
    return State(unpack(tasks, packed))


def epoch(state: State, packed_orders: bytes, name: str) -> State:
    """Carry out orders, by position in the block, on copies of the demes. `name` is that of the search."""
    from distributed import get_worker

    orders = pickle.loads(packed_orders)
    shared = {id(deme.task): deme.task for deme in state.demes}
    demes = [copy.deepcopy(deme, dict(shared)) if i in orders else deme for i, deme in enumerate(state.demes)]
    host = ThreadHost(get_worker().state.nthreads)
    host.start([demes[i] for i in orders])
    _running[host] = name
    try:
        if name in _interrupted:
            host.interrupt(_interrupted[name])
        reports = host.run(dict(enumerate(orders.values())))
    finally:
        del _running[host]
    return State(demes, cloudpickle.dumps(dict(zip(orders, reports.values(), strict=True))))


def reports_of(state: State) -> bytes:
    return state.reports


def pack_state(state: State) -> bytes:
    return pack(state.demes)


def interrupt(name: str, at_once: bool) -> None:
    _interrupted[name] = at_once
    for host, owner in list(_running.items()):
        if owner == name:
            host.interrupt(at_once)
