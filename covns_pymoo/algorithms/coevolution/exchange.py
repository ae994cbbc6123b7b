"""Carrying solutions between tasks along the routes that a migration chooses, and keeping count."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from pymoo.core.population import Population
from scipy import sparse

from covns_pymoo.algorithms.base.strict import is_unmodified
from covns_pymoo.errors import InputError
from covns_pymoo.operators.migration import Adaptive, Migration, Pull, Push, Report, Route
from covns_pymoo.operators.transfer import Transfer, transfer_between
from covns_pymoo.problems.multitask import MultiTask

# Makes a solution of the target from one of the source, and from the one that it replaces.
Carrier = Callable[[np.ndarray, np.ndarray, np.random.Generator], np.ndarray]
# Gives each task's population. That may mean fetching it from another machine, so it is asked only at need.
Populations = Callable[[], Sequence[Population]]


def keeps_to_size(migration: object) -> bool:
    """Whether no deme sends or takes more than `size` migrants. A user's rule may choose any number."""
    return migration is None or is_unmodified(migration, Pull, Push, Adaptive)


class Exchange:
    """Tasks whose encodings do not meet exchange nothing."""

    saved, saved_parts = ("counts", "gains"), ("migration",)

    def __init__(
        self,
        problem: MultiTask,
        encodings: Sequence[Transfer | None],
        migration: Migration | Callable[..., Any] | None,
        size: int,
    ) -> None:
        self.problem, self.encodings, self.migration, self.size = problem, encodings, migration, size
        self.counts: dict[tuple[int, int], int] = {}
        self.gains: dict[tuple[int, int], float] = {}
        self._under_way: dict[int, list[Route]] = {}

    def sources(self, target: int, breadth: int) -> list[int]:
        """The other tasks among the `breadth` nearest in the family's order, if `target` can read them."""
        first = min(max(target - breadth // 2, 0), len(self.encodings) - breadth)
        near = (k for k in range(first, first + breadth) if k != target)
        return [k for k in near if transfer_between(self.encodings[k], self.encodings[target])]

    def routes(
        self,
        reports: Sequence[Report],
        populations: Populations,
        limit: float,
        random_state: np.random.Generator,
    ) -> Iterator[tuple[Route, Carrier]]:
        """The first `limit` of the migration's routes that can be taken, each with its carrier."""
        self._under_way = {}
        if self.migration is None or len(reports) < 2 or limit < 1:
            return
        carrier = lru_cache(maxsize=16)(partial(self.carrier, populations=cache(populations)))
        choose = self.migration.do if isinstance(self.migration, Migration) else self.migration
        is_bounded = keeps_to_size(self.migration)
        for route in map(self._checked, choose(reports, self.size, random_state)):
            source, target, taken = reports[route.source], reports[route.target], self._under_way
            is_full = is_bounded and len(taken.get(route.target, ())) >= len(target.worst)
            if (
                not is_full
                and route.rank < len(source.best)
                and limit >= 1
                and (carry := carrier(route.source, route.target))
            ):
                taken.setdefault(route.target, []).append(route)
                limit -= 1
                yield route, carry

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

    def carrier(self, source: int, target: int, populations: Populations | None = None) -> Carrier | None:
        """What takes solutions from task `source` to task `target`, or None if nothing can."""
        theirs, ours = self.problem.tasks[source], self.problem.tasks[target]
        transfer = transfer_between(self.encodings[source], self.encodings[target])
        if transfer is None:
            return None
        where = self.problem.where(source, target)
        if populations and type(transfer).adapted is not Transfer.adapted:
            transfer = transfer.adapted(populations()[source], populations()[target], where)
            if not isinstance(transfer, Transfer):
                raise InputError(f"the method adapted of a Transfer must return a Transfer, not {transfer!r}")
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
