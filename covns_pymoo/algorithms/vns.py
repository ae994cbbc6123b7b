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

from covns_pymoo.algorithms.base.budget import unscored
from covns_pymoo.algorithms.base.ranking import Scores, rank_order, scores
from covns_pymoo.algorithms.base.strict import SingleTaskAlgorithm, as_operator
from covns_pymoo.errors import InputError, whole_number
from covns_pymoo.kernels.rng import new_seeds
from covns_pymoo.operators.defaults import Operators, default_operators
from covns_pymoo.operators.gate import is_a_repair
from covns_pymoo.operators.inference import encoding_in_use
from covns_pymoo.operators.move import Move, chosen_by
from covns_pymoo.operators.transfer import declared_encoding
from covns_pymoo.problems.compiled import CompiledProblem


class VNS(SingleTaskAlgorithm):
    """The paper's variable neighbourhood search, alone or as a deme of `CoVNS`.

    In each iteration, every individual tries one of `moves` at random, and keeps a better result.
    Operators are objects or registered names. By default they are those of the problem's encoding: for
    community labels CE1, CE3, CC1 and CC3. Used alone and given no termination, it makes 1,000 iterations.

    Args:
        pop_size: The number of individuals.
        moves: pymoo Mutations.
        sampling: A pymoo Sampling, or the first individuals as an array.
        repair: A pymoo Repair, applied to every new solution.
        **options: pymoo's own, such as `termination`, `seed` and `callback`.

    Raises:
        InputError: If an argument is unknown or unusable, or the problem's encoding has no defaults.
    """

    pop: Population

    needs_probation = False  # its individuals search apart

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
        encoding = encoding_in_use(problem, self.sampling, self.moves)
        defaults = default_operators(problem, encoding)
        is_settled = self.sampling is None or declared_encoding(problem)  # else the first sample will tell
        self.sampling = as_operator(defaults.sampling) if self.sampling is None else self.sampling
        self.repair = self.repair or as_operator(defaults.repair) or NoRepair()
        if self.sampling is None or (is_settled and not self.moves):
            self._take_moves(defaults)
        self._least_gain = problem._rounding if isinstance(problem, CompiledProblem) else 0.0
        self.require_budget(self._cost_of_start())
        self._trials = np.random.default_rng(new_seeds(self.random_state, 1))  # pymoo never draws from it

    def _take_moves(self, defaults: Operators) -> None:
        if self.sampling is None or not defaults.moves:
            raise InputError(
                f"VNS has no default operators for {type(self.problem).__name__}: "
                "give it moves and a sampling, or use another algorithm such as GA()"
            )
        self.moves = as_moves(defaults.moves)

    def _cost_of_start(self) -> int:
        if isinstance(self.sampling, Population):
            return len(unscored(self.sampling, self.evaluator))
        return len(np.atleast_2d(self.sampling)) if isinstance(self.sampling, np.ndarray) else self.pop_size

    def _initialize_infill(self) -> Population:
        start = Initialization(self.sampling, self.repair)
        pop = start.do(self.problem, self.pop_size, algorithm=self, random_state=self.random_state)
        self.require_budget(len(unscored(pop, self.evaluator)))  # a Sampling may give more than asked
        if not self.moves:
            repairs = [self.repair] * is_a_repair(self.repair)
            encoding = encoding_in_use(self.problem, self.sampling, repairs, pop.get("X"))
            self._take_moves(default_operators(self.problem, encoding))
        return pop

    def _infill(self) -> Population:
        """Lines 8 to 11 of Algorithm 1: each individual's successor, by a random move."""
        chosen, seeds = self.draw_trials(len(self.pop))
        successors = Population([Individual(X=each.X.copy(), parent=i) for i, each in enumerate(self.pop)])
        given = {"algorithm": self, "random_state": self.random_state}
        for index, move in enumerate(self.moves):
            if len(rows := np.flatnonzero(chosen == index)):
                own = {"seeds": seeds[rows]} if isinstance(move, Move) else {}
                successors[rows] = move(self.problem, successors[rows], **given, **own)
        for parent, successor in enumerate(successors):  # a move may have made new individuals
            successor.data["parent"] = parent
        return self.repair(self.problem, self.within_budget(successors), **given)

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        """Lines 12 and 13: a better successor takes its parent's place."""
        if len(infills):
            parents = infills.get("parent")
            better = self._beats(scores(infills), scores(self.pop[parents]))
            self._replace(parents[better], infills[better])

    def admit(self, migrants: Population) -> None:
        """Line 21: migrants replace the worst individuals.

        Args:
            migrants: Evaluated individuals.
        """
        if len(migrants):
            slots, admitted = self.slots_for(scores(migrants), scores(self.pop))
            self._replace(slots, migrants[admitted])
            self._set_optimum()

    def slots_for(self, migrants: Scores, pop: Scores) -> tuple[np.ndarray, np.ndarray]:
        """Whom the migrants replace, and which of them do. Only the best individual has to be beaten."""
        ranked = rank_order(*pop)
        slots = ranked[::-1][: len(migrants.F)]
        rows = np.arange(len(slots)) if len(slots) == len(migrants.F) else rank_order(*migrants)[: len(slots)]
        enters = (slots != ranked[0]) | self._beats(migrants.take(rows), pop.take(slots))
        return slots[enters], rows[enters]

    def draw_trials(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The move and the seed of each of the next trials, which go to the individuals in turn."""
        seeds = new_seeds(self._trials, count)
        return chosen_by(seeds, len(self.moves)), seeds

    def _beats(self, new: Scores, old: Scores) -> np.ndarray:
        is_lower = new.F[:, 0] < old.F[:, 0] - self._least_gain
        is_lower |= np.isinf(old.violations)  # any step may lead out of a region of NaN
        return np.where(new.violations == old.violations, is_lower, new.violations < old.violations)

    def _replace(self, slots: np.ndarray, individuals: Population) -> None:
        self.pop = self.pop.copy()  # earlier populations stay as callbacks saw them
        self.pop[slots] = individuals


def as_moves(moves: Any) -> list[Mutation]:
    """A list of Mutations, from objects or names."""
    listed = [as_operator(move) for move in (moves if isinstance(moves, list | tuple) else [moves])]
    if not listed:
        raise InputError("moves is empty: give at least one Mutation")
    for move in listed:
        if not isinstance(move, Mutation):
            raise InputError(f"a move must be a pymoo Mutation object or the name of one, not {move!r}")
    return listed
