"""The strong search for the communities of one graph."""

import math
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from covns_pymoo.algorithms.base.strict import SingleTaskAlgorithm, is_unmodified
from covns_pymoo.algorithms.base.termination import time_limit
from covns_pymoo.algorithms.control.bandit import Bandit
from covns_pymoo.algorithms.control.effort import Effort, beyond_normal, check_effort
from covns_pymoo.algorithms.control.lines import Lines
from covns_pymoo.algorithms.control.pool import Pool
from covns_pymoo.algorithms.control.premise import check_objective
from covns_pymoo.algorithms.vns import as_moves
from covns_pymoo.errors import InputError, whole_number
from covns_pymoo.kernels.communities.context import Context, new_context, sweep_cost
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.relabel import standard_rows, standardize
from covns_pymoo.operators.coarse_search import consensus, recombine
from covns_pymoo.operators.first_descent import first_descent, is_large
from covns_pymoo.operators.migration import Outcome
from covns_pymoo.operators.search import Descent, Heat, Regroup, Shake, check_problem
from covns_pymoo.threads import allowing, count_jobs, map_threads

CHILD_COST = 30_000  # the work that a child's Python costs, however small the graph

# What a child is, unless it is the result of the move with that index.
FOUND, ADOPT, CROSS, POOLED, SUMMIT = range(-1, -6, -1)
SUMMIT_EVERY = 12  # children of the pool


class Plan(NamedTuple):
    """How to make one child."""

    kind: int
    parent: Individual | None
    other: Individual | None  # a mate or a migrant
    context: Context
    group: Sequence[np.ndarray] = ()  # the parents of a consensus

    def is_parent(self, labels: np.ndarray) -> bool:
        return self.parent is not None and labels is self.parent.X


def default_moves() -> list[Mutation]:
    """In the order in which they are first tried."""
    return [Regroup(1), Heat(1, 1.4), Regroup(2), Heat(0), Regroup(0), Shake(1)]


def default_offsprings(n_tasks: int, n_jobs: int, seconds: float) -> int:
    """Enough children to occupy the threads. Only a run against the clock may look at how many there are."""
    return math.ceil((n_jobs if seconds < math.inf else 4) / n_tasks)


class MemeticVNS(SingleTaskAlgorithm):
    """A memetic search for `CommunityDetection` that learns which of its moves pay on the graph.

    Each individual is the best partition of one line of search. A child is a move of its parent, crossed
    with that parent; it takes the parent's place if it is better. When a line stalls it is crossed with
    the best, and a new one starts from single nodes. One evaluation is one child.

    Args:
        pop_size: The most lines that are kept.
        moves: Mutations or their names. Any Mutation of labels will do: descent follows it.
        effort: "fast", "normal" or "thorough", the stopping rule of a run that is given no termination.
        init: Labels to start from. If they keep the constraints, the result is never worse.
        n_offsprings: The children per generation, which threads make side by side.
        n_jobs: Threads, or None for one per core. The result does not depend on it.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown or unusable, or the problem is of another kind or is a
            subclass with an objective or constraints of its own.
    """

    pop: Population
    opt: Population

    start_size = 1
    needs_probation = False  # a migrant is only crossed with the best, and the child has to be better
    saved = (
        *("n_iter", "is_initialized", "start_time", "work", "pop", "opt", "_migrants", "evaluator.n_eval"),
        *("termination.perc", "random_state.bit_generator.state"),
    )
    saved_parts = ("lines", "bandit", "pool")

    def __init__(
        self,
        pop_size: int = 8,
        moves: Sequence[Mutation | str] | None = None,
        *,
        effort: str = "normal",
        init: np.ndarray | None = None,
        n_offsprings: int | None = None,
        n_jobs: int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.pop_size = whole_number("pop_size", pop_size, minimum=2)
        self.moves = default_moves() if moves is None else as_moves(moves)
        self.effort, self.init = check_effort(effort), init
        self.n_offsprings = None if n_offsprings is None else whole_number("n_offsprings", n_offsprings)
        self.n_jobs = count_jobs(n_jobs)

    def starting_from(self, init: np.ndarray | None) -> Self:
        """A copy with another `init`."""
        other = copy(self)
        other.init = init
        return other

    def default_termination(self) -> Effort:
        return Effort(self.effort)

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        check_problem(problem, self)
        check_objective(problem, self)
        self.init = None if self.init is None else problem._standard(self.init)
        self.lines = Lines(self.pop_size, problem._rounding)
        self.pool = Pool(problem._rounding)
        self.bandit = Bandit(len(self.moves))
        self.n_offsprings = self.n_offsprings or default_offsprings(
            1, self.n_jobs, time_limit(self.termination)
        )
        self.work = 0
        self._migrants: list[Individual] = []
        self._plans: list[Any] = []  # of the children that are being evaluated
        self._halt = np.zeros(2, np.bool_)  # stop improving; stop even the first descent

    @cached_property
    def sweep_cost(self) -> int:
        return sweep_cost(self.problem.network)

    @property
    def repeats(self) -> float:
        """The lines that ended at the best. On a dense signed graph most end alike, so each counts less."""
        graph = self.problem.graph
        return self.lines.repeats / (max(1, graph.n_edges / graph.n_nodes / 10) if graph.signed else 1)

    @property
    def _is_fast(self) -> bool:
        """Whether it ends before its first move. It then does without the kernels that compile longest."""
        return isinstance(self.termination, Effort) and not self.termination.level.sweeps

    def _initialize_infill(self) -> Population:
        context = new_context(self.random_state, self._halt[1:])
        with allowing(self.n_jobs):
            if self.init is None and is_large(self.problem.network):
                labels = first_descent(self.problem.network, 4 if self.effort == "fast" else 1, context)
            else:
                labels = self._descend(self.init, context, passes=2 if self.effort == "fast" else 1)
            self.work += int(context.work[0])
            return Population([Individual(X=self.problem._space.leave(labels))])

    def _initialize_advance(self, infills: Population, **kwargs: Any) -> None:
        self.lines.found(self._standard(infills[0]))

    def _infill(self) -> Population:
        plans = [self._plan(ADOPT, self.lines.best, migrant) for migrant in self._migrants]
        self._migrants = []
        is_spent = isinstance(self.termination, Effort) and self.termination.spent(self) >= 1
        if not (plans and is_spent):
            plans += [self._next_plan() for _ in range(self.n_offsprings or 1)]
        plans = self.within_budget(plans)
        made = map_threads(self._make, plans, self.n_jobs, abort=lambda: self.interrupt(at_once=True))
        for _, mate in made:
            if mate is not None:
                self.lines.remember(mate)
        self._plans = plans  # here and not in the children, so that a copy has plans about its own parents
        children = [Individual(X=x, made=x, plan=number) for number, (x, _) in enumerate(made)]
        if self._halt[0]:  # time is up, and none is spent on scoring a parent again
            children = [c for c, plan in zip(children, plans, strict=True) if not plan.is_parent(c.X)]
        return Population(children)

    def _next_plan(self) -> Plan:
        if mate := self.lines.next_mate():
            return self._plan(CROSS, self.lines.best, mate)
        if self.pool.is_due(beyond_normal(self)):
            return self._pool_plan()
        if parent := self.lines.next_parent():
            return self._plan(self.bandit.choose(self.random_state), parent)
        return self._plan(FOUND)

    def _pool_plan(self) -> Plan:
        group = self.pool.next_parents(self.random_state)
        if group and self.pool.n_children % SUMMIT_EVERY == 0:
            leaders = [each.X for each in self.lines.members + self.pool.members[: Pool.PARENTS]]
            return self._plan(SUMMIT, self.lines.best)._replace(group=leaders)
        return self._plan(POOLED)._replace(group=group)

    def _plan(self, kind: int, parent: Individual | None = None, other: Individual | None = None) -> Plan:
        return Plan(kind, parent, other, new_context(self.random_state, self._halt[:1]))

    def _make(self, plan: Any) -> tuple[np.ndarray, np.ndarray | None]:
        """A child's labels, and the new partition that its parent was crossed with, if any.

        This runs on any thread, and changes nothing but the plan's context.
        """
        space, network, context, mate = self.problem._space, self.problem.network, plan.context, None
        if plan.kind == FOUND:
            return space.leave(self._descend(None, context)), None
        group = [space.enter(labels) for labels in plan.group]
        if plan.kind == POOLED:
            child = consensus(network, group, 6, False, context) if group else self._descend(None, context, 2)
            for move in self.moves[: 1 if group else 2]:
                child = recombine(
                    network, child, self._apply(move, space.leave(child.copy()), context), context
                )
            return space.leave(child), None
        parent = space.enter(plan.parent.X)
        if plan.kind == SUMMIT:
            child = consensus(network, group, 12, True, context)
        elif plan.kind == CROSS:
            child = recombine(network, parent, space.enter(plan.other.X), context)
        elif plan.kind == ADOPT:
            mate = self._descend(plan.other.X, context)
            child = recombine(network, parent, mate, context, shakes=not self._is_fast)
        else:
            move = self.moves[plan.kind]
            child = self._apply(move, plan.parent.X, context)
            if not is_unmodified(move, Descent, Shake):  # those never make their parent worse
                mate, child = child, recombine(network, parent, child, context, self.lines.recent)
        return plan.parent.X if child is parent else space.leave(child), mate

    def _descend(self, start: np.ndarray | None, context: Context, passes: int = 1) -> np.ndarray:
        """Descent from `start`, or from single nodes, as labels of the network."""
        space = self.problem._space
        labels = space.alone() if start is None else space.enter(standardize(start))
        descend(self.problem.network, labels, passes, context)
        return labels

    def _apply(self, move: Mutation, parent: np.ndarray, context: Context) -> np.ndarray:
        if is_unmodified(move, Descent, Heat, Regroup, Shake) and move.prob.value == 1:
            return move.apply(self.problem.network, self.problem._space.enter(parent), context)
        pop, random_state = Population([Individual(X=parent.copy())]), np.random.default_rng(context.stream)
        moved = move(self.problem, pop, algorithm=self, random_state=random_state).get("X")
        return self._descend(standard_rows(moved)[0], context)

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        plans, self._plans = self._plans, []
        for child in infills:
            plan = plans[child.data.pop("plan")]
            if child.X is not child.data.pop("made"):
                self._standard(child)
            cost = int(plan.context.work[0]) + self.sweep_cost + CHILD_COST
            self.work += cost
            if plan.kind in (POOLED, SUMMIT):
                self.pool.work += cost
            if plan.kind == POOLED:
                self.pool.offer(child, is_new=not plan.group)
                if child.F[0] < self.lines.best.F[0] - self.problem._rounding:
                    self.lines.found(child)
                continue
            if plan.kind == FOUND:
                self.lines.found(child)
                continue
            gain = self.lines.offer(child, plan.parent, is_move=plan.kind >= 0)
            if plan.kind == ADOPT:
                plan.other.set("outcome", Outcome(gain, cost))
            elif plan.kind >= 0:
                self.bandit.learn(plan.kind, gain, cost)

    def _standard(self, individual: Individual) -> Individual:
        """Kernels trust their labels, and `tell` may bring some that were repaired outside."""
        individual.X = self.problem._standard(individual.X)
        if self.problem._bounds.violations(individual.X).any():
            raise InputError("MemeticVNS was told a partition that breaks the constraints; apply LabelRepair")
        return individual

    def _set_optimum(self) -> None:
        if self.opt is None or self.pop.tolist() != self.lines.members:  # most children change nothing
            self.pop, self.opt = Population(self.lines.members), Population([self.lines.best])

    def admit(self, migrants: Population) -> None:
        """In the next generation, each migrant descends and is crossed with the best."""
        for migrant in migrants:
            migrant.set("outcome", Outcome(0.0, 0))
        self._migrants += list(migrants)

    def vacancies(self, n: int) -> list[np.ndarray]:
        """Migrants replace nobody, so the nodes that their source lacks start alone."""
        return [np.broadcast_to(np.int32(-1), self.problem.n_var)] * n

    def interrupt(self, at_once: bool) -> None:
        self._halt[: 1 + at_once] = True

    def resume(self) -> None:
        self._halt[:] = False
