"""One run of an algorithm over a family of graphs, an epoch at a time."""

import time
from collections.abc import Sequence
from copy import deepcopy
from typing import Any, Self

import numpy as np
from pymoo.optimize import minimize
from scipy import sparse

from covns_pymoo.algorithms.base.multitask_base import MultiTaskBase
from covns_pymoo.algorithms.covns import CoVNS
from covns_pymoo.algorithms.memetic import MemeticVNS
from covns_pymoo.algorithms.presets import SVNS, MemeticCoVNS
from covns_pymoo.communities.search import search_state
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.errors import InputError
from covns_pymoo.kernels.communities.network import quality_among
from covns_pymoo.kernels.communities.relabel import completed, standardize, whole_labels
from covns_pymoo.kernels.jit import is_cached
from covns_pymoo.operators.search import compile_kernels, is_compiled
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.registry import get_algorithm
from covns_pymoo.threads import count_jobs, interruptibly

COMPILING = "Compiling the search, which only the first run has to do"
SEARCHING = "Searching (Ctrl-C keeps the best so far)"


class Search:
    """An algorithm on a list of problems. Entering it compiles what is needed, and then starts the clock.

    `init[k]` holds a label for each node of graph k, with -1 where none is known. With `epochs`, the memetic
    search makes that many, of one child each, in place of the work that its effort allows.
    """

    def __init__(
        self,
        problems: list[CommunityDetection],
        options: SearchOptions,
        init: Sequence[np.ndarray | None] | None = None,
        epochs: int | None = None,
    ) -> None:
        self.epochs, self._monitor = epochs, Monitor()
        self.problem, self.options, self.interrupted = MultiTask(problems), options, False
        self.init = [None if x is None else completed(x) for x in init or [None] * len(problems)]
        self.algorithm = _configured(options, self.init)
        efforts = {deme.effort for deme in _memetic_demes(self.algorithm)}
        self._with_rules = {each.has_constraints() or each.graph.signed for each in problems}
        self._is_memetic = bool(efforts)
        is_ruled = isinstance(self.algorithm, MemeticCoVNS) and self.algorithm.termination is None
        self.effort = efforts.pop() if is_ruled and len(efforts) == 1 else None  # the one that ends the run
        self._with_moves = self.effort != "fast" or bool(options.time_limit or epochs)

    def run(self, monitor: Monitor) -> Self:
        """Search to the end, or until Ctrl-C, which sets `interrupted`."""
        self._monitor = monitor
        monitor.show(*((COMPILING, None) if self.needs_compiling else (SEARCHING, 0)))
        with self:
            self.restore(monitor.resume())
            try:
                while self.step():
                    self._show()
                    monitor.keep(self.state)
            except KeyboardInterrupt:
                self.interrupted = True
        return self

    @property
    def needs_compiling(self) -> bool:
        """Whether the kernels of this search have yet to be compiled on this machine."""
        if not self._is_memetic:
            return not is_cached(quality_among)
        return not all(is_compiled(self._with_moves, rules) for rules in self._with_rules)

    def _compile(self) -> None:
        """On this thread, where Ctrl-C can end it, and before the clock starts."""
        if self._is_memetic:
            for rules in self._with_rules:
                compile_kernels(self._with_moves, rules)
        else:
            minimize(CommunityDetection(1 - np.eye(2)), CoVNS(), ("n_gen", 2))

    def __enter__(self) -> Self:
        seed, seconds = self.options.seed, self.options.time_limit
        termination: Any = seconds and ("time", float(seconds))
        if self.epochs and not seconds and isinstance(self.algorithm, MemeticCoVNS):
            termination, self.algorithm.epoch_size = ("n_gen", self.epochs), 1
        self.algorithm.setup(self.problem, seed=seed, termination=termination)
        if self.needs_compiling or seconds:
            self._compile()
        return self

    def __exit__(self, *_: object) -> None:
        if isinstance(self.algorithm, CoVNS):
            self.algorithm.host.close()

    def step(self) -> bool:
        """Run an epoch and say whether more is to come. After Ctrl-C, `labels` is the best so far."""
        if self.algorithm.has_next():
            interruptibly(self.algorithm.next, self._interrupt, self._show)
        return self.algorithm.has_next()

    def _show(self) -> None:
        """Also during an epoch, which the monitor may end by an exception."""
        self._monitor.show(SEARCHING, min(1.0, self.algorithm.termination.perc))

    def _interrupt(self) -> None:
        if isinstance(self.algorithm, CoVNS):
            self.algorithm.host.interrupt(at_once=True)

    def labels(self) -> list[np.ndarray]:
        """Each graph's best partition so far, made sound and connected whatever the algorithm."""
        tasks = self.problem.tasks
        if not self.algorithm.is_initialized:
            starts = (
                np.arange(t.n_var, dtype=np.int32) if x is None else x
                for t, x in zip(tasks, self.init, strict=True)
            )
            return [
                t._space.repair(x) if t.has_constraints() else x for t, x in zip(tasks, starts, strict=True)
            ]
        found = [standardize(whole_labels(opt[0].X)) for opt in self.algorithm.task_optima()]
        if isinstance(self.algorithm, MemeticCoVNS):
            return found
        return [task._space.leave(task._space.enter(x)) for task, x in zip(tasks, found, strict=True)]

    def convergence(self) -> list[np.ndarray]:
        """For each graph, rows of (evaluations, best Q)."""
        return [np.array(curve).reshape(-1, 2) * [1, -1] for curve in self.algorithm.convergence]

    def helped(self) -> sparse.csr_array:
        """`helped[i, j]` is the gain in Q that graph j owes to migrants from graph i."""
        if isinstance(self.algorithm, CoVNS):
            return self.algorithm.exchange.tallies()[1]
        return sparse.csr_array((len(self.problem.tasks),) * 2)

    def state(self) -> dict[str, np.ndarray]:
        """Plain arrays from which `restore` goes on exactly. Call it between steps."""
        seconds = time.time() - self.algorithm.start_time if self.algorithm.is_initialized else 0.0
        return search_state.save(self.algorithm, self.labels(), seconds)

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Go on from `state`. Call it after entering, before the first step."""
        search_state.load(self.algorithm, state)


def _configured(options: SearchOptions, init: list[np.ndarray | None]) -> Any:
    """A private copy of the algorithm. An instance keeps its effort and threads, unless others are given."""
    given = options.algorithm
    own = get_algorithm(given) if isinstance(given, str) else deepcopy(given)
    algorithm = own
    if not isinstance(own, MultiTaskBase):  # one for a single task solves each graph on its own
        algorithm = MemeticCoVNS(own, migration=None) if isinstance(own, MemeticVNS) else SVNS(own)
    name = type(algorithm).__name__
    if isinstance(algorithm, CoVNS):
        has_own_jobs = options.n_jobs is None and not isinstance(given, str)
        algorithm.n_jobs = count_jobs(getattr(own, "n_jobs", None) if has_own_jobs else options.n_jobs)
        algorithm.scheduler = options.scheduler or algorithm.scheduler
        if not options.transfer:
            algorithm.migration, algorithm.shared_start = None, False
    elif options.scheduler is not None or not options.transfer:
        raise InputError(f"{name} has no demes, so it can neither use a scheduler nor turn transfer off")
    for deme in _memetic_demes(algorithm) if options.effort != "normal" else ():
        deme.effort = options.effort
    if any(labels is not None for labels in init):
        if not isinstance(getattr(algorithm, "deme", None), MemeticVNS):
            raise InputError(f"{name} cannot start from given communities; the default algorithm can")
        algorithm.deme = [algorithm.deme.starting_from(labels) for labels in init]
    return algorithm


def _memetic_demes(algorithm: Any) -> list[MemeticVNS]:
    deme = getattr(algorithm, "deme", None)
    return [each for each in (deme if isinstance(deme, list) else [deme]) if isinstance(each, MemeticVNS)]
