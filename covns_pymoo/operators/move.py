"""Moves that can run in compiled code, and many trials of them on a compiled problem."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.discrete.functions import Function, Random
from covns_pymoo.kernels.discrete.trials import proposer, trier
from covns_pymoo.kernels.rng import new_seeds
from covns_pymoo.problems.compiled import CompiledProblem


class Native(NamedTuple):
    """On this class of problem, the kernel `try_moves` makes a move of this `kind`, and scores it itself."""

    problem: type[CompiledProblem]
    try_moves: Callable[..., None]
    kind: Any


class Move(Mutation):
    """A pymoo Mutation from a plain function. On a compiled problem, `CoVNS` runs it in compiled code.

    All its choices follow from one seed for each solution. So it takes the same steps compiled or not.

    Args:
        function: `function(data, x, random)` yields the changes to make, as pairs (variable, value), and
            leaves `x` as it is. `data` is that of the problem, or None. `random` has NumPy's
            `random()` and `integers(low, high)`.
        prob: The chance that an individual is moved at all.

    Raises:
        InputError: If `function` is no plain function.
    """

    native: Native | None = None

    def __init__(self, function: Callable[..., Iterable[tuple[int, int]]] | None, prob: float = 1.0) -> None:
        super().__init__(prob=prob)
        self.function = None if function is None and self.native else Function(function, "the move")

    def is_native_to(self, problem: Problem) -> bool:
        """Whether the problem's own kernel makes this move.

        :meta private:
        """
        return self.native is not None and isinstance(problem, self.native.problem)

    def move(self, problem: Problem, X: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        """A moved copy of the rows of `X`. It may use up `seeds`.

        :meta private:
        """
        if self.is_native_to(problem):
            moved = problem.solutions(X)
            Trials(problem, [self])(moved, np.zeros_like(seeds), seeds, np.full(len(X), -np.inf))
            return moved
        assert self.function is not None
        data = problem.compiled.data if isinstance(problem, CompiledProblem) else None
        moved = np.array(X)
        for row, x in enumerate(moved):
            for i, value in list(self.function.plain(data, x, Random(seeds[row : row + 1]))):
                x[i] = value
        return moved

    def _do(
        self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any, seeds: Any = None, **kwargs: Any
    ) -> np.ndarray:
        return self.move(problem, X, new_seeds(random_state, len(X)) if seeds is None else seeds.copy())


class Trials(NamedTuple):
    """The compiled trials of some moves on one problem."""

    problem: CompiledProblem
    moves: Sequence[Move]

    def __call__(self, X: np.ndarray, chosen: np.ndarray, seeds: np.ndarray, least: np.ndarray) -> None:
        """Trial t makes the move `chosen[t]` from `seeds[t]`, and is kept if it gains more than `least[t]`.

        The trials go to the rows of `X` in turn, and change them in place.
        """
        task = self.problem.compiled
        natives = [move.native if move.is_native_to(self.problem) else None for move in self.moves]
        own = next(filter(None, natives), None)
        kinds = np.array([(native or own).kind for native in natives] if own else [])
        if own and all(natives):
            own.try_moves(task.data, X, kinds, chosen, seeds, least)
            return
        pairs = zip(self.moves, natives, strict=True)
        functions = tuple(
            None if native or not move.function else move.function.fast for move, native in pairs
        )
        try_moves = trier(task.objective, proposer(functions), task.delta, task.tidy, own and own.try_moves)
        room = np.zeros(len(X)), np.empty((2 * X.shape[1] + 2, 2), np.int64)
        try_moves(task.data, task.n_values, task.permutes, X, kinds, chosen, seeds, least, *room)

    def compile(self, x: np.ndarray) -> None:
        """Compile the trials for solutions like `x`, and refuse a user's move that fails on it."""
        data = self.problem.compiled.data
        for move in self.moves:
            if move.function and not move.is_native_to(self.problem):
                _try_out(move.function, data, x)
        nothing = np.zeros(0, np.uint64)
        self(x[None], nothing, nothing, np.zeros(0))


def chosen_by(seeds: np.ndarray, n_moves: int) -> np.ndarray:
    """The move of each trial, from its seed."""
    return seeds - seeds // np.uint64(n_moves) * np.uint64(n_moves)  # NumPy's remainder is much slower


def _try_out(function: Function, data: Any, x: np.ndarray) -> None:
    if function.plain.__module__.startswith("covns_pymoo."):
        return
    name, given = f"the move {function.plain.__name__}()", x.copy()
    random, changes = Random(np.zeros(1, np.uint64)), np.empty((0, 2), np.int64)
    try:
        with function.compiling():
            for _ in range(100):
                proposer((function.checked,))(0, data, given, random, changes)
    except IndexError:
        raise InputError(f"{name} reads outside an array") from None
    if not np.array_equal(given, x):
        raise InputError(f"{name} changes x; it must leave it as it is, and yield pairs (variable, value)")
