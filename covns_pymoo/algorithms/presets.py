"""Variants of CoVNS. Each is the same loop with another deme or another migration."""

import math
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from covns_pymoo.algorithms.cmaes import CMAES
from covns_pymoo.algorithms.coevolution.engine import Template
from covns_pymoo.algorithms.control.effort import Effort, EveryDeme
from covns_pymoo.algorithms.covns import CoVNS
from covns_pymoo.algorithms.demes.portfolio import Portfolio
from covns_pymoo.algorithms.memetic import MemeticVNS, default_offsprings
from covns_pymoo.algorithms.shade import SHADE
from covns_pymoo.errors import InputError
from covns_pymoo.operators.migration import Adaptive
from covns_pymoo.problems.multitask import MultiTask


class MemeticCoVNS(CoVNS):
    """The strong preset for communities: `MemeticVNS` demes, adaptive migration, and all cores.

    Args:
        deme: A `MemeticVNS`, or a list with one per task.
        migration: As for `CoVNS`.
        effort: "fast", "normal" or "thorough". Without a termination, each deme works until it is spent.
        **options: The other arguments of `CoVNS`, without `frequency` and `proportion`.

    Raises:
        InputError: If an argument is unknown or unusable, or both `deme` and `effort` are given.
    """

    def __init__(
        self, deme: Any = None, migration: Any = "adaptive", *, effort: str | None = None, **options: Any
    ) -> None:
        if deme is not None and effort is not None:
            raise InputError("give the effort to the deme, as in MemeticVNS(effort=...)")
        if options.keys() & {"frequency", "proportion"}:
            raise InputError("MemeticCoVNS has no budget to take shares of: set epoch_size or n_migrants")
        preset: dict[str, Any] = {"n_migrants": 1, "shared_start": False, "focus": True, "n_jobs": None}
        deme = MemeticVNS(effort="normal" if effort is None else effort) if deme is None else deme
        super().__init__(deme, migration, **(preset | options))
        for each in self.deme if isinstance(self.deme, list) else [self.deme]:
            if not isinstance(each, MemeticVNS):
                raise InputError(f"MemeticCoVNS has MemeticVNS demes; for {type(each).__name__} use CoVNS")

    def default_termination(self, problem: MultiTask) -> Termination:
        return EveryDeme()

    def _epoch_size(self, budget: float) -> int:
        """One child, so that migrants move often; more where children are cheaper than epochs."""
        graphs = [task.graph for task in self.problem.tasks]
        return min(16, 1 + 10_000 // max(graph.n_edges + 4 * graph.n_nodes for graph in graphs))

    def _deme_termination(self, template: Algorithm) -> Termination:
        if not self.ends_by_default:
            return super()._deme_termination(template)
        n_tasks = len(self.problem.tasks)
        return Effort(template.effort, n_tasks, migrants=n_tasks > 1 and self.migration is not None)

    def _deme_algorithm(self, k: int, template: Algorithm, seed: int) -> Algorithm:
        algorithm = super()._deme_algorithm(k, template, seed)
        if template.n_offsprings is None:
            algorithm.n_offsprings = default_offsprings(len(self.problem.tasks), self.n_jobs, self.seconds)
        return algorithm


class ContinuousCoVNS(CoVNS):
    """The strong preset for real variables: `CMAES` and `SHADE` race on each task, with adaptive migration.

    The tasks may differ in their bounds and their numbers of variables.

    Args:
        deme: As for `CoVNS`. By default a `Portfolio` of `SHADE` and a mirrored `CMAES`, whose population is
            the largest that can converge within the task's share of the budget.
        migration: As for `CoVNS`. "adaptive" here offers a migrant in at least a quarter of the epochs.
        pop_size: That of both default demes, in place of their own.
        **options: The other arguments of `CoVNS`. An epoch has one migrant per task, and a fiftieth of the
            budget, from 100 to 500 evaluations per task.

    Raises:
        InputError: If an argument is unknown or unusable, or both `deme` and `pop_size` are given.
    """

    def __init__(
        self, deme: Any = None, migration: Any = "adaptive", *, pop_size: int | None = None, **options: Any
    ) -> None:
        if deme is not None and pop_size is not None:
            raise InputError("give the pop_size to the deme, as in SHADE(pop_size=...)")
        self._sizes_by_budget = deme is None and pop_size is None
        self._has_own_frequency = "frequency" in options
        if deme is None:
            deme = Portfolio(
                [CMAES(pop_size, mirrored=True), SHADE() if pop_size is None else SHADE(pop_size)]
            )
        preset: dict[str, Any] = {"shared_start": False, "focus": True}
        preset |= {} if "proportion" in options else {"n_migrants": 1}
        migration = Adaptive(floor=0.25) if migration == "adaptive" else migration
        super().__init__(deme, migration, **(preset | options))

    def default_termination(self, problem: MultiTask) -> Termination:
        return MaximumFunctionCallTermination(sum(max(10_000, 1000 * task.n_var) for task in problem.tasks))

    def _budget_per_task(self) -> float:
        """Under a termination that counts no evaluations, that of the default termination."""
        budget = self.budget if self.budget < math.inf else self.default_termination(self.problem).n_max_evals
        return budget / len(self.problem.tasks)

    def _epoch_size(self, budget: float) -> int:
        if self._has_own_frequency:
            return super()._epoch_size(budget)
        return int(np.clip(self._budget_per_task() / 50, 100, 500))

    def _templates(self, problem: MultiTask) -> list[Template]:
        if not self._sizes_by_budget:
            return super()._templates(problem)
        sizes = [_largest_population(task.n_var, self._budget_per_task()) for task in problem.tasks]
        return [Portfolio([CMAES(size, mirrored=True), SHADE()]) for size in sizes]


def _largest_population(n_var: int, budget: float) -> int:
    """The samples of a generation with which CMA-ES still has enough generations to converge.

    A larger population is misled less by local optima. It is odd: the mean, and mirrored pairs.
    """
    generations = max(330, 6 * n_var)
    fewest, most = 4 + 3 * math.log(n_var), 10 + 8 * n_var
    return int(np.clip(budget / generations, fewest, most)) | 1


class PVNS(CoVNS):
    """The paper's pVNS: the start of CoVNS, and then no migration.

    Args:
        deme: As for `CoVNS`.
        **options: The other arguments of `CoVNS`, without `migration`.

    Raises:
        InputError: If an argument is unknown or unusable.
    """

    def __init__(self, deme: Any = None, **options: Any) -> None:
        super().__init__(deme, None, **options)


class SVNS(CoVNS):
    """The paper's sVNS: each task is solved on its own, with an equal share of the budget.

    Args:
        deme: As for `CoVNS`.
        **options: The other arguments of `CoVNS`, without `migration` and `shared_start`.

    Raises:
        InputError: If an argument is unknown or unusable.
    """

    def __init__(self, deme: Any = None, **options: Any) -> None:
        super().__init__(deme, None, shared_start=False, **options)
