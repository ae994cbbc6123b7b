"""What MFEA and MFEA-II share: one population of keys, in which each individual is skilled at one task."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.individual import Individual, calc_cv
from pymoo.core.population import Population
from pymoo.core.termination import Termination
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from covns_pymoo.algorithms.base.multitask_algorithm import MultiTaskAlgorithm
from covns_pymoo.algorithms.base.ranking import merge_optimum
from covns_pymoo.errors import InputError, positive_number, whole_number
from covns_pymoo.operators.keys import KeySpace
from covns_pymoo.problems.multitask import MultiTask, as_candidates, copy_scores

EVALUATIONS_PER_TASK = 10_000  # the default budget, which is that of CoVNS


class Group(NamedTuple):
    """Evaluated individuals of one task, a row each. Arrays, as pymoo's objects cost more than most tasks."""

    keys: np.ndarray
    X: np.ndarray
    F: np.ndarray
    G: np.ndarray
    H: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "Group":
        return Group(*(part[rows] for part in self))

    def individuals(self) -> Population:
        return Population([Individual(X=x, F=f, G=g, H=h) for _, x, f, g, h in zip(*self, strict=True)])

    def best_first(self) -> np.ndarray:
        """By violation, then by the objective, or with several by front and crowding as in NSGA-II."""
        violation = np.zeros(len(self.F))
        if self.G.size or self.H.size:
            violation[:] = [calc_cv(g, h) for g, h in zip(self.G, self.H, strict=True)]
        if self.F.shape[1] == 1:
            return np.lexsort([self.F[:, 0], violation])
        rank, crowding = np.zeros((2, len(self.F)))
        feasible = np.flatnonzero(violation == 0)
        for number, front in enumerate(NonDominatedSorting().do(self.F[feasible]) if len(feasible) else ()):
            rank[feasible[front]] = number
            crowding[feasible[front]] = calc_crowding_distance(self.F[feasible[front]])
        return np.lexsort([-crowding, rank, violation])


class Multifactorial(MultiTaskAlgorithm):
    """Subclasses implement `_first_keys` and `_breed`. `groups[k]` is skilled at task k, best first."""

    def __init__(self, pop_size: int, eta_crossover: float, eta_mutation: float, **options: Any) -> None:
        self.groups: list[Group] = []
        super().__init__(**options)
        self.pop_size = whole_number("pop_size", pop_size, 2)
        self.eta_crossover = positive_number("eta_crossover", eta_crossover, or_zero=True)
        self.eta_mutation = positive_number("eta_mutation", eta_mutation, or_zero=True)

    def _first_keys(self) -> list[np.ndarray]:
        """The keys to evaluate on each task at the start."""
        raise NotImplementedError

    def _first_groups(self, scored: list[Group]) -> list[Group]:
        """Who is skilled at each task, once the first keys are evaluated."""
        return scored

    def _breed(self, keys: np.ndarray, skills: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The keys and skills of the offspring of the whole population."""
        raise NotImplementedError

    def default_termination(self, problem: MultiTask) -> Termination:
        return MaximumFunctionCallTermination(EVALUATIONS_PER_TASK * len(problem.tasks))

    def _setup(self, problem: MultiTask, **kwargs: Any) -> None:
        self.space = KeySpace(problem)
        self.groups, self._asked = [], dict[int, np.ndarray]()
        self._optima = [Population() for _ in problem.tasks]
        self._counts = [0] * len(problem.tasks)

    def next(self) -> None:
        """Run one generation."""
        if not self._may_bypass_evaluator():
            super().next()
            return
        if not self.is_initialized:
            self._initialize()
        self._select({k: self._evaluate(k, keys) for k, keys in self._propose().items()})
        self.advance()

    def _evaluate(self, k: int, keys: np.ndarray) -> Group:
        X = self.space.decode(k, keys)
        return Group(keys, X, *self.problem.tasks[k].evaluate(X, return_values_of=["F", "G", "H"]))

    def _propose(self) -> dict[int, np.ndarray]:
        """The keys that each task evaluates next, within the budget."""
        if not self.groups:
            first = self._first_keys()
            self.require_budget(sum(map(len, first)), "; it needs fewer with a smaller pop_size")
            return dict(enumerate(first))
        keys = np.concatenate([group.keys for group in self.groups])
        keys, skills = self._breed(keys, np.arange(len(keys)) // self.pop_size)
        left = int(min(len(keys), self.budget - self.evaluator.n_eval))
        return {k: keys[:left][skills[:left] == k] for k in np.unique(skills[:left]).tolist()}

    def _select(self, scored: dict[int, Group]) -> None:
        """Each task keeps its best of parents and offspring, which is selection by scalar fitness."""
        for k, group in scored.items():
            self._counts[k] += len(group.keys)
            if self.groups:
                group = Group(*map(np.concatenate, zip(self.groups[k], group, strict=True)))
            best = self._survivors(group)
            leaders = best.take(slice(1 if best.F.shape[1] == 1 else None))
            self._optima[k] = merge_optimum(self._optima[k], leaders.individuals())
            if self.groups:
                self.groups[k] = best
        if not self.groups:
            self.groups = [self._survivors(group) for group in self._first_groups(list(scored.values()))]
        self.evaluator.n_eval = sum(self._counts)

    def _survivors(self, group: Group) -> Group:
        return group.take(group.best_first()[: self.pop_size])

    def _infill(self) -> Population:
        self._asked = self._asked or self._propose()
        batches = {k: Population.new(X=self.space.decode(k, keys)) for k, keys in self._asked.items()}
        return as_candidates(self.problem, batches)

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> None:
        if infills is None and not self._asked:  # `next` has done the work
            return
        asked = [(k, x) for k, keys in self._asked.items() for x in self.space.decode(k, keys)]
        told = [] if infills is None else [(candidate.X["task"], candidate.X["x"]) for candidate in infills]
        if [(k, x.tolist()) for k, x in asked] != [(k, np.asarray(x).tolist()) for k, x in told]:
            raise InputError("tell() needs the candidates of the last ask(), all of them and in their order")
        candidates, scored = iter(() if infills is None else infills), {}
        for k, keys in self._asked.items():
            batch = Population.new(X=self.space.decode(k, keys))
            for individual in batch:
                copy_scores(self.problem.tasks[k], next(candidates), individual)
            scored[k] = Group(keys, *batch.get("X", "F", "G", "H"))
        self._asked = {}
        self._select(scored)

    _initialize_infill, _initialize_advance = _infill, _advance

    @property
    def pop(self) -> Population | None:
        """The whole population as candidates. It is made on demand from `groups`."""
        return as_candidates(self.problem, dict(enumerate(self.task_populations()))) if self.groups else None

    @pop.setter
    def pop(self, value: Population | None) -> None:
        """pymoo's loop assigns it, and `groups` holds the same."""

    def task_optima(self) -> list[Population]:
        return self._optima

    def task_populations(self) -> list[Population]:
        return [group.individuals() for group in self.groups]

    def task_evaluations(self) -> list[int]:
        return self._counts
