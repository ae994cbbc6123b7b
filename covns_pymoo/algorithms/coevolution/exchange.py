"""Carrying solutions between tasks along the routes that a migration chooses, and keeping count."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.operators.migration import Migration, Report, Route
from covns_pymoo.operators.transfer import transfer_between
from covns_pymoo.problems.multitask import MultiTask


class Exchange:
    """Tasks whose encodings do not meet exchange nothing."""

    def __init__(
        self, problem: MultiTask, migration: Migration | Callable[..., Any] | None, size: int
    ) -> None:
        self.problem, self.migration, self.size = problem, migration, size
        self.counts: dict[tuple[int, int], int] = {}
        self.gains: dict[tuple[int, int], float] = {}
        self._under_way: dict[int, list[Route]] = {}

    def cost_of_sharing(self, samples: Sequence[np.ndarray]) -> int:
        """The evaluations needed to score every sample on every task that can read it."""
        tasks = self.problem.tasks
        return sum(
            len(sample)
            for source, sample in enumerate(samples)
            for target in range(len(tasks))
            if source == target or transfer_between(tasks[source], tasks[target])
        )

    def share(
        self, samples: Sequence[np.ndarray], random_state: np.random.Generator
    ) -> list[list[np.ndarray]]:
        """For each task, the other tasks' samples in its own encoding."""
        shared: list[list[np.ndarray]] = [[] for _ in self.problem.tasks]
        for target, own in enumerate(samples):
            for source, sample in enumerate(samples):
                if source != target and (carry := self._carrier(source, target)):
                    shared[target] += [
                        carry(x, own[i % len(own)], random_state) for i, x in enumerate(sample)
                    ]
        return shared

    def migrate(
        self, reports: Sequence[Report], random_state: np.random.Generator, limit: float
    ) -> dict[int, list[np.ndarray]]:
        """At most `limit` migrants, by target. The i-th is completed from the target's i-th worst."""
        migrants: dict[int, list[np.ndarray]] = {}
        self._under_way = {}
        if self.migration is None or len(reports) < 2 or limit < 1:
            return migrants
        carrier = lru_cache(maxsize=16)(self._carrier)
        choose = self.migration.do if isinstance(self.migration, Migration) else self.migration
        for route in map(self._checked, choose(reports, self.size, random_state)):
            source, target = reports[route.source], reports[route.target]
            slot = len(migrants.get(route.target, ()))
            has_room = limit >= 1 and slot < len(target.worst) and route.rank < len(source.best)
            if has_room and (carry := carrier(route.source, route.target)):
                migrant = carry(source.best[route.rank], target.worst[slot], random_state)
                migrants.setdefault(route.target, []).append(migrant)
                self._under_way.setdefault(route.target, []).append(route)
                limit -= 1
        return migrants

    def learn(self, k: int, report: Report) -> None:
        """Note what the migrants that deme k took have gained it."""
        for route, outcome in zip(self._under_way.pop(k, ()), report.migrants, strict=True):
            pair = (route.source, k)
            self.counts[pair] = self.counts.get(pair, 0) + 1
            self.gains[pair] = self.gains.get(pair, 0.0) + outcome.gain
            if isinstance(self.migration, Migration):
                self.migration.learn(route, outcome, report)

    def tallies(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The number of migrants and their total gain, by source and target."""
        pairs = np.array(list(self.counts), dtype=int).reshape(-1, 2).T
        shape = (len(self.problem.tasks),) * 2
        counts = sparse.csr_array((np.array(list(self.counts.values()), int), tuple(pairs)), shape=shape)
        return counts, sparse.csr_array(
            (np.array(list(self.gains.values()), float), tuple(pairs)), shape=shape
        )

    def _carrier(self, source: int, target: int) -> Callable[..., np.ndarray] | None:
        theirs, ours = self.problem.tasks[source], self.problem.tasks[target]
        transfer = transfer_between(theirs, ours)
        if transfer is None:
            return None
        where = self.problem.where(source, target)
        return lambda x, base, random_state: transfer.do(theirs, ours, x, where, base, random_state)

    def _checked(self, given: Any) -> Route:
        n_tasks = len(self.problem.tasks)
        try:
            route = Route(*given)
            if 0 <= route.source < n_tasks and 0 <= route.target < n_tasks and route.rank >= 0:
                return route
        except TypeError:
            pass
        raise InputError(
            f"the migration gave {given!r}, which is not (source, target) or (source, target, rank) "
            f"with tasks from 0 to {n_tasks - 1}"
        )
