"""The strong preset for bits, labels and permutations."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, cast

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from covns_pymoo.algorithms.coevolution.engine import Template
from covns_pymoo.algorithms.covns import CoVNS
from covns_pymoo.algorithms.demes.annealing import AnnealingDeme, Stint
from covns_pymoo.algorithms.demes.obstacles import obstacles
from covns_pymoo.algorithms.demes.plain import Order
from covns_pymoo.algorithms.vns import VNS
from covns_pymoo.errors import InputError, whole_number
from covns_pymoo.operators.acceptance import thresholds_of
from covns_pymoo.operators.migration import Adaptive
from covns_pymoo.operators.walks import MoveWalk, Sweeps, Walk, sweep_size
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.compiled import CompiledProblem
from covns_pymoo.problems.multitask import MultiTask

# Shares of the budget.
START = 0.1  # at most
RELAY = 0.2
ANNEALED = 0.7  # by the end of the annealing, with the two above

N_STEPS = 4  # epochs of annealing
RELAY_SIZES = (4, 16)  # the fewest tasks for which one pays, and the most that share one
LEAST_KINSHIP = 0.85
RELAY_END = 0.3  # the heat at which it ends
WARM_HEAT = 0.65  # from which a task anneals what the relay has found, or what it was given
DEFAULT_SWEEPS = 2000


class DiscreteCoVNS(CoVNS):
    """The strong preset for `DiscreteProblem`, `TSP` and `QAP`: compiled annealing, and grafting.

    Closely related neighbours in the family's order first anneal one solution in turns. Then each task
    anneals its own. For the rest of the budget it reheats copies of its best and of migrants, and takes
    the pieces of them that gain. The temperatures follow from each task, and the schedule from the budget.

    Args:
        moves: `Move`s or their names. By default those of `VNS`, but bits and labels that have
            `neighbours` are swept one at a time.
        migration: As for `CoVNS`. "adaptive" here chooses sources in every epoch, since a deme spends
            only one evaluation on a migrant that proves unrelated.
        acceptance: "metropolis", "threshold", "greedy", or a function that gives the chance of taking a
            worse solution from its rise over the temperature.
        sampling: A pymoo Sampling, or one solution as an array, such as yesterday's. That is a warm
            start: it is annealed only from a middling heat, and the result is never worse.
        pop_size: The solutions that a task anneals side by side. By default one, and up to eight where
            the budget is more than one annealing can use.
        grafting: Whether pieces of a solution are taken. Otherwise only a better whole is.
        shared_start: Whether related tasks anneal in turns first. By default they do if there is migration.
        frequency: An epoch's share of the budget, once the annealing is over.
        n_migrants: The most migrants per task and epoch.
        n_jobs: Threads, or None for one per core. Only under a time limit does the result depend on it.
        scheduler: As for `CoVNS`.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown or unusable, or a task or a move cannot run compiled.
    """

    reports: list[Any]

    def __init__(
        self,
        moves: Sequence[Mutation | str] | None = None,
        migration: Any = "adaptive",
        *,
        acceptance: Callable[[float], float] | str = "metropolis",
        sampling: Sampling | np.ndarray | str | None = None,
        pop_size: int | None = None,
        grafting: bool = True,
        shared_start: bool | None = None,
        frequency: float = 0.035,
        n_migrants: int = 3,
        n_jobs: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> None:
        self._check(options)
        self._is_warm = isinstance(sampling, np.ndarray)
        if isinstance(sampling, np.ndarray) and not isinstance(sampling, Population):
            sampling = np.atleast_2d(sampling)
        super().__init__(
            VNS(1, moves, sampling),
            Adaptive(floor=1) if migration == "adaptive" else migration,
            shared_start=False,
            frequency=frequency,
            n_migrants=n_migrants,
            n_jobs=n_jobs,
            scheduler=scheduler,
            **options,
        )
        self.thresholds, self.grafting = thresholds_of(acceptance), grafting
        self.pop_size = None if pop_size is None else whole_number("pop_size", pop_size)
        is_worthwhile = self.migration is not None and not self._is_warm
        self.has_relay = is_worthwhile if shared_start is None else shared_start
        self._heats: list[
            np.ndarray
        ] = []  # for each epoch of annealing that is left, each task's first and last

    def default_termination(self, problem: MultiTask) -> Termination:
        sizes = (sweep_size(task) if isinstance(task, CompiledProblem) else 1 for task in problem.tasks)
        return MaximumFunctionCallTermination(sum(DEFAULT_SWEEPS * max(size, 10) for size in sizes))

    def _make_deme(self, k: int, template: Template, seed: int, n_migrants: int | None) -> AnnealingDeme:
        task, vns = self.problem.tasks[k], cast(VNS, template)
        has_moves = bool(vns.moves)
        if isinstance(task, CommunityDetection):
            raise InputError("DiscreteCoVNS is not made for CommunityDetection; use MemeticCoVNS")
        if isinstance(task, CompiledProblem):
            vns = self._deme_algorithm(k, vns, seed)
        if reasons := obstacles(vns, task):
            raise InputError(f"DiscreteCoVNS cannot solve task {self.problem.names[k]}: {'; '.join(reasons)}")
        walk: Walk
        if has_moves or task.compiled.permutes or task.compiled.neighbours is None:
            walk = MoveWalk(task, self.thresholds, vns.random_state, vns.moves)
        else:
            walk = Sweeps(task, self.thresholds, vns.random_state)
        return AnnealingDeme(vns, n_migrants or 1, walk, self.pop_size, self.grafting)

    def _most_migrants(self, size: int, template: Template) -> int:
        return size

    def _check_relay(self) -> None:
        raise InputError(
            "DiscreteCoVNS evaluates in compiled code, so it cannot have ask and tell, an archive, or an "
            "evaluator or callback that sees each evaluation; use CoVNS"
        )

    def _run_generation(self) -> None:
        everyone = range(len(self.problem.tasks))
        if not self.is_initialized:
            self._n_first = sum(deme.start_size() for deme in self.hosted)
            self._usual_budget = self.default_termination(self.problem).n_max_evals
            self._carry_out({k: [] for k in everyone}, START)
        elif self.n_gen == 2:
            self._start_annealing()
        elif self._heats:
            self._anneal({k: [] for k in everyone})
        else:
            migrants = self._migrate()
            self._carry_out({k: migrants.get(k, []) for k in everyone}, self.frequency, are_routed=True)

    def _start_annealing(self) -> None:
        batons = self._relay_annealing(self._kin()) if self.has_relay else {}
        firsts = np.array(
            [WARM_HEAT if k in batons or self._is_warm else 1.0 for k in range(len(self.reports))]
        )
        n_steps = N_STEPS if min(self.budget, self.seconds) < math.inf else 1  # any epoch may be the last
        self._heats = [np.outer(firsts, step) for step in pairwise(np.linspace(1, 0, n_steps + 1))]
        self._anneal({k: batons.get(k, []) for k in range(len(self.reports))})

    def _anneal(self, migrants: dict[int, list[np.ndarray]]) -> None:
        share = max(ANNEALED - self._spent(), 0.1) / len(self._heats)
        self._carry_out(migrants, share, dict(enumerate(map(tuple, self._heats.pop(0).tolist()))))

    def _kin(self) -> list[list[int]]:
        """Runs of tasks, each of which rates the solution of the one before it nearly as it does its own."""
        n_tasks, (fewest, most) = len(self.reports), RELAY_SIZES
        if self.seconds < math.inf:  # only a run against the clock may look at the threads, to keep them busy
            most = min(most, math.ceil(n_tasks / self.host.n_threads))
        if min(n_tasks, most) < fewest or self.evaluations_left < 100 * n_tasks:
            return []
        # Tours gain more from grafting if they have no common ancestor.
        joiners = [k for k in range(1, n_tasks) if not self.problem.tasks[k].compiled.permutes]
        samples = {k: self._carried(self.reports[k - 1].best[0], k - 1, k) for k in joiners}
        if samples := {k: sample for k, sample in samples.items() if sample}:
            self._carry_out(samples, 0)
        is_kin = [k in samples and self.reports[k].kinship >= LEAST_KINSHIP for k in range(1, n_tasks)]
        runs = np.split(np.arange(n_tasks), np.flatnonzero(np.logical_not(is_kin)) + 1)
        teams = (team for run in runs for team in np.array_split(run, math.ceil(len(run) / most)))
        return [team.tolist() for team in teams if len(team) >= fewest]

    def _relay_annealing(self, teams: list[list[int]]) -> dict[int, list[np.ndarray]]:
        """Each team anneals one solution, a stretch of the heats on each task. All members get the result."""
        n_legs = max(map(len, teams), default=0)
        for leg in range(n_legs):
            batons, heats = {}, {}
            for team in (team for team in teams if leg < len(team)):
                k, before = team[leg], team[leg - 1]
                batons[k] = self._carried(self.reports[before].walker, before, k) if leg else []
                heats[k] = tuple(np.linspace(1, RELAY_END, len(team) + 1)[leg : leg + 2].tolist())
            self._carry_out(batons, RELAY * len(batons) / len(self.reports), heats, is_relay=True)
        return {k: self._carried(self.reports[team[-1]].walker, team[-1], k) for team in teams for k in team}

    def _carried(self, x: np.ndarray, source: int, target: int) -> list[np.ndarray]:
        """A solution of `source` as one of `target`, or none if their encodings do not meet."""
        carry = self.exchange.carrier(source, target)
        return [carry(x, self.reports[target].best[0], self.random_state)] if carry else []

    def _spent(self) -> float:
        """The share of the budget that is used."""
        return max(
            self.evaluator.n_eval / self._planned_budget, (time.time() - self.start_time) / self.seconds
        )

    @property
    def _planned_budget(self) -> float:
        """Under a termination that sets no limit, the schedule is that of the default one."""
        return self.budget if min(self.budget, self.seconds) < math.inf else self._usual_budget

    def _carry_out(
        self,
        migrants: dict[int, list[np.ndarray]],
        share: float,
        heats: dict[int, tuple[float, float]] | None = None,
        *,
        is_relay: bool = False,
        are_routed: bool = False,
    ) -> None:
        """Have the demes in `migrants` score those, and spend this share of the budget in equal parts.

        Only migrants that `are_routed` by the migration count in its tallies.
        """
        n_scored = {k: 0 if heats else len(own) for k, own in migrants.items()}
        spare = self.evaluations_left - sum(n_scored.values()) - (0 if self.is_initialized else self._n_first)
        evaluations, seconds = 0, math.inf
        if share:
            evaluations = int(min(spare, max(len(migrants), share * self._planned_budget), 2**62))
            n_waves = math.ceil(len(migrants) / self.host.n_threads)
            seconds = max(0.0, min(share * self.seconds, self.deadline - time.time())) / n_waves
        each, extra = divmod(evaluations, len(migrants))
        orders: dict[int, Order] = {}
        for place, (k, own) in enumerate(migrants.items()):
            quota = n_scored[k] + each + (place < extra)
            orders[k] = Stint(
                own, quota, quota, self.deadline, seconds, heats[k] if heats else None, is_relay
            )
        reports = self.host.run(orders)
        self._finish_epoch({k: r if are_routed else replace(r, migrants=[]) for k, r in reports.items()})

    def _is_stuck(self, n_made: int) -> bool:
        return False  # any epoch of reheats can spend what is left
