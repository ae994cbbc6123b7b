"""CoVNS: Algorithm 1 of Osaba, Villar-Rodriguez and Del Ser (2020)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.result import Result

from covns_pymoo.algorithms.base.multitask_base import MultiTaskBase
from covns_pymoo.algorithms.base.strict import as_operator
from covns_pymoo.algorithms.coevolution.engine import Coevolution
from covns_pymoo.algorithms.demes.admission import check_options
from covns_pymoo.algorithms.demes.hooks import check_admits
from covns_pymoo.algorithms.demes.plain import Order
from covns_pymoo.algorithms.demes.portfolio import Portfolio
from covns_pymoo.algorithms.demes.stand_in import stand_in
from covns_pymoo.algorithms.vns import VNS
from covns_pymoo.errors import InputError, positive_number, whole_number
from covns_pymoo.operators.migration import Migration
from covns_pymoo.registry import get_algorithm
from covns_pymoo.threads import count_jobs


class CoVNS(Coevolution):
    """Coevolutionary variable neighbourhood search. The defaults are those of the paper's Table I.

    Each task has a deme. One pymoo generation is one epoch: every deme takes in its migrants, then
    searches on its own.

    Args:
        deme: A pymoo algorithm, its name or a `Portfolio`, or a list with one per task. By default `VNS()`.
        migration: "pull", "push", "adaptive", a `Migration`, a function like `Migration.do`, None or "none".
        frequency: An epoch's share of the evaluation budget (the paper's freq_migr).
        proportion: The migrants per deme and epoch, as a share of all individuals (the paper's prop).
        epoch_size: The evaluations per deme and epoch, in place of `frequency`.
        n_migrants: The migrants per deme and epoch, in place of `proportion`.
        shared_start: Score every first individual on every task, and give each deme its best. By
            default that is done as far as it is affordable, and else only on the nearest tasks.
        focus: Give fewer evaluations to demes that have stopped improving.
        probation: The share of a task's budget for which a migrant must stay ahead of a deme's own search
            before the first such one may enter. `VNS` and `MemeticVNS`, which it cannot mislead, take all.
        n_jobs: Threads, or None for one per core. The result does not depend on it.
        scheduler: The address of a Dask scheduler whose workers run the demes.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown or unusable, or a deme cannot take migrants.
    """

    def __init__(
        self,
        deme: Algorithm | Portfolio | str | Sequence[Algorithm | Portfolio | str] | None = None,
        migration: Migration | Callable[..., Any] | str | None = "pull",
        *,
        frequency: float = 0.03,
        proportion: float = 0.05,
        epoch_size: int | None = None,
        n_migrants: int | None = None,
        shared_start: bool | None = None,
        focus: bool = False,
        probation: float = 0.2,
        n_jobs: int | None = 1,
        scheduler: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.migration = None if migration == "none" else as_operator(migration)
        if not (self.migration is None or isinstance(self.migration, Migration) or _is_rule(self.migration)):
            raise InputError(f"migration must be a Migration, a function, a name or None, not {migration!r}")
        self.deme = list(map(self._as_deme, deme)) if isinstance(deme, list | tuple) else self._as_deme(deme)
        self.frequency = positive_number("frequency", frequency)
        self.proportion = positive_number("proportion", proportion)
        self.epoch_size = None if epoch_size is None else whole_number("epoch_size", epoch_size)
        self.n_migrants = None if n_migrants is None else whole_number("n_migrants", n_migrants)
        self.shared_start, self.focus = shared_start, focus
        self.probation = positive_number("probation", probation, or_zero=True)
        self.n_jobs, self.scheduler = count_jobs(n_jobs), scheduler

    def _epoch(self) -> dict[int, Order]:
        """Algorithm 1. pymoo's loop is line 5: it comes here until the termination is met."""
        if not self.is_initialized:
            return self._start()
        has_searched = self.n_gen > 2 or not (self.shared_start is None or self.shared_start)
        return self._search(self._migrate() if has_searched else {})

    def _start(self) -> dict[int, Order]:
        """Lines 1 to 3: every random individual is scored on every task, and each deme keeps its best."""
        orders = {}
        for target, sources in enumerate(self.sources):
            orders[target] = order = Order([], cap=self.spare_at_the_start, deadline=self.deadline)
            for source in sources:
                carry, own = self.exchange.carrier(source, target), self.samples[target]
                assert carry is not None
                for i, x in enumerate(self.samples[source]):
                    order.migrants.append(carry(x, own[i % len(own)], self.random_state))
        return orders

    def _search(self, migrants: dict[int, list[np.ndarray]]) -> dict[int, Order]:
        """Lines 6 to 13: each deme admits its migrants, then repeats the step in `vns.py` for an epoch."""
        left = self.evaluations_left - sum(map(len, migrants.values()))
        return {
            k: Order(migrants.get(k, []), quota, cap, self.deadline)
            for k, quota, cap in self.quotas.share(self.reports, left, also=migrants)
        }

    def _migrate(self) -> dict[int, list[np.ndarray]]:
        """Lines 17 to 21: the best of another deme, fitted to this task, is to replace this deme's worst."""
        migrants: dict[int, list[np.ndarray]] = {}
        routes = self.exchange.routes(
            self.reports, self.task_populations, self.evaluations_left, self.random_state
        )
        for route, carry in routes:
            arrivals = migrants.setdefault(route.target, [])
            best = self.reports[route.source].best[route.rank]
            worst = self.reports[route.target].worst
            arrivals.append(carry(best, worst[len(arrivals) % len(worst)], self.random_state))
        return migrants

    def result(self) -> Result:
        """Line 26: the best individual of each task.

        Returns:
            A pymoo Result with `X[k]`, `F[k]` and `tasks[k]` for task k. `migrants[i, j]` went from
            task i to task j, and gained it `helped[i, j]`.
        """
        result = super().result()
        result.migrants, result.helped = self.exchange.tallies()
        for k, (task, algorithm) in enumerate(zip(result.tasks, self.demes, strict=True)):
            task.algorithm, task.demes = algorithm, [member.algorithm for member in self.hosted[k].members]
            task.history = [past.hosted[k].algorithm for past in self.history or ()]
        return result

    def _as_deme(self, deme: Any) -> Algorithm | Portfolio:
        if isinstance(deme, Portfolio):
            return Portfolio([self._as_algorithm(member) for member in deme.demes])
        return self._as_algorithm(deme)

    def _as_algorithm(self, deme: Any) -> Algorithm:
        algorithm = VNS() if deme is None else get_algorithm(deme) if isinstance(deme, str) else deme
        if not isinstance(algorithm, Algorithm) or isinstance(algorithm, MultiTaskBase):
            raise InputError(f"a deme must be a pymoo algorithm for one task, such as VNS(), not {deme!r}")
        check_options(algorithm)
        algorithm = stand_in(algorithm)
        if self.migration is not None:
            check_admits(algorithm)
        return algorithm


def _is_rule(migration: object) -> bool:
    return callable(migration) and not isinstance(migration, type) and not hasattr(migration, "do")
