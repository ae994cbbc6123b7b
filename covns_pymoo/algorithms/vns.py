"""The search inside one deme of the paper's CoVNS."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.initialization import Initialization
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair
from pymoo.core.sampling import Sampling
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from covns_pymoo.algorithms.base.ranking import best_first, violation
from covns_pymoo.algorithms.base.strict import SingleTaskAlgorithm, as_operator
from covns_pymoo.errors import InputError, whole_number
from covns_pymoo.operators.defaults import default_operators


class VNS(SingleTaskAlgorithm):
    """In each iteration, every individual tries one of `moves` at random, and keeps a better result.

    Operators are pymoo's Mutation, Sampling and Repair objects, or registered names. By default they are
    those of the problem's encoding: for community labels CE1, CE3, CC1 and CC3, as in the paper. Used
    alone, it stops after 1,000 iterations unless it is given a termination.
    """

    pop: Population

    def __init__(
        self,
        pop_size: int = 10,
        moves: Sequence[Mutation | str] | None = None,
        sampling: Sampling | np.ndarray | str | None = None,
        repair: Repair | str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.pop_size = whole_number("pop_size", pop_size)
        self.moves = [] if moves is None else as_moves(moves)
        self.sampling, self.repair = as_operator(sampling), as_operator(repair)

    def default_termination(self) -> MaximumFunctionCallTermination:
        return MaximumFunctionCallTermination(1000 * self.pop_size)

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        sampling, moves, repair = default_operators(problem)
        self.sampling = as_operator(sampling) if self.sampling is None else self.sampling
        self.repair = self.repair or as_operator(repair) or NoRepair()
        if self.sampling is None or not (self.moves or moves):
            raise InputError(
                f"VNS has no default operators for {type(problem).__name__}: "
                "give it moves and a sampling, or use another algorithm such as GA()"
            )
        self.moves = self.moves or as_moves(moves)
        self.require_budget(self.pop_size)

    def _initialize_infill(self) -> Population:
        start = Initialization(self.sampling, self.repair)
        return start.do(self.problem, self.pop_size, algorithm=self, random_state=self.random_state)

    def _infill(self) -> Population:
        chosen = (self.random_state.random(len(self.pop)) * len(self.moves)).astype(int)
        successors = []
        for index, move in enumerate(self.moves):
            batch = Population(
                [Individual(X=self.pop[i].X.copy(), parent=i) for i in np.flatnonzero(chosen == index)]
            )
            if len(batch):
                successors += list(move(self.problem, batch, algorithm=self, random_state=self.random_state))
        batch = self.within_budget(Population(successors))
        return self.repair(self.problem, batch, algorithm=self, random_state=self.random_state)

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        self.pop = self.pop.copy()  # earlier populations stay as callbacks saw them
        for successor in infills:
            if self._is_better(successor, self.pop[successor.get("parent")]):
                self.pop[successor.get("parent")] = successor

    def admit(self, migrants: Population) -> None:
        """Migrants replace the worst individuals, better or not. Only the best has to be beaten."""
        self.pop = self.pop.copy()
        order = best_first(self.pop)
        for slot, migrant in zip(order[::-1], migrants, strict=False):
            if slot != order[0] or self._is_better(migrant, self.pop[slot]):
                self.pop[slot] = migrant
        self._set_optimum()

    def _is_better(self, new: Individual, old: Individual) -> bool:
        if violation(new) != violation(old):
            return violation(new) < violation(old)
        return bool(new.F[0] < old.F[0] - getattr(self.problem, "tolerance", 0.0))


def as_moves(moves: Any) -> list[Mutation]:
    """A list of Mutations, from objects or names."""
    listed = [as_operator(move) for move in (moves if isinstance(moves, list | tuple) else [moves])]
    if not listed:
        raise InputError("moves is empty: give at least one Mutation")
    for move in listed:
        if not isinstance(move, Mutation):
            raise InputError(f"a move must be a pymoo Mutation object or the name of one, not {move!r}")
    return listed
