"""Compiled random walks that take worse solutions less and less often: the two forms of annealing."""

from collections.abc import Iterable, Sequence

import numpy as np

from covns_pymoo.kernels.discrete.sweeps import BLOCK, N_THRESHOLDS, sweeper
from covns_pymoo.kernels.rng import new_seeds
from covns_pymoo.operators.move import Move, Trials, chosen_by
from covns_pymoo.problems.compiled import CompiledProblem
from covns_pymoo.problems.permutation import PermutationProblem

MOST_PER_VARIABLE = 20  # evaluations that count as a sweep
N_RISES = 50  # groups of trials from which the temperatures are set


def sweep_size(task: CompiledProblem) -> int:
    """The evaluations in which a walk has been about everywhere once. Moves on a TSP or a QAP do more."""
    choices = 1 if isinstance(task, PermutationProblem) else task.compiled.n_values - 1
    return task.n_var * min(max(choices, 1), MOST_PER_VARIABLE)


class Walk:
    """What both forms share. A rise is taken if it is at most the temperature times one of `thresholds`."""

    freezes = False  # whether it has surely tried all its steps when it is cold, and so gains nothing colder

    def __init__(
        self, task: CompiledProblem, thresholds: np.ndarray, random_state: np.random.Generator
    ) -> None:
        self.task, self.thresholds = task, thresholds
        self.random_state = np.random.default_rng(new_seeds(random_state, 1))

    def compile(self, x: np.ndarray) -> None:
        """Compile its kernel for solutions like `x`."""
        self.cool(x, 0.0, 0.0, 0, [range(0)])

    def forget(self) -> None:
        """The next walk does not start where the last one ended."""

    def cool(self, x: np.ndarray, hot: float, cold: float, length: int, parts: Iterable[range]) -> int:
        """Walk on from `x`, in place, for these parts of `length` evaluations. Returns how many it made."""
        raise NotImplementedError

    def rises(self, x: np.ndarray, allowed: int) -> tuple[np.ndarray, int]:
        """What steps from `x`, where the last walk ended, would add to the objective, and their cost."""
        raise NotImplementedError


class Sweeps(Walk):
    """Changes one bit or label at a time, and evaluates a variable only if it may change."""

    freezes = True

    def __init__(
        self, task: CompiledProblem, thresholds: np.ndarray, random_state: np.random.Generator
    ) -> None:
        super().__init__(task, thresholds, random_state)
        assert task.compiled.neighbours is not None
        # Shuffled, those of one block are seldom neighbours. Sorted by degree, their loops are foreseen.
        order = self.random_state.permutation(task.n_var)
        degrees = np.diff(task.compiled.neighbours.starts).astype(np.uint16)
        order = order[np.argsort(degrees[order], kind="stable")]
        self._order, self._rises = order.astype(np.uint32), np.zeros(task.n_var)
        self._stream = new_seeds(self.random_state, 1)

    def forget(self) -> None:
        self._rises.fill(-np.inf)

    def cool(self, x: np.ndarray, hot: float, cold: float, length: int, parts: Iterable[range]) -> int:
        task, state = self.task.compiled, np.zeros(3, np.int64)
        sweep = sweeper(task.objective, task.delta)
        problem = task.neighbours, task.couplings, task.data, task.n_values
        walk = x, self._rises, self._order, self.thresholds, self._stream, (hot, cold, length), state
        room = np.empty(BLOCK, np.uint32), np.empty(BLOCK)
        for part in parts:
            sweep(*problem, *walk, part.stop, *room)
        return int(state[1])

    def rises(self, x: np.ndarray, allowed: int) -> tuple[np.ndarray, int]:
        return self._rises, 0


class MoveWalk(Walk):
    """Makes random ones of `moves`."""

    def __init__(
        self,
        task: CompiledProblem,
        thresholds: np.ndarray,
        random_state: np.random.Generator,
        moves: Sequence[Move],
    ) -> None:
        super().__init__(task, thresholds, random_state)
        self._trials = Trials(task, moves)

    def compile(self, x: np.ndarray) -> None:
        self._trials.compile(x)

    def cool(self, x: np.ndarray, hot: float, cold: float, length: int, parts: Iterable[range]) -> int:
        made = 0
        for part in parts:
            seeds = new_seeds(self.random_state, len(part))
            temperatures = hot + (cold - hot) / max(length, 1) * np.arange(part.start, part.stop)
            picks = (seeds >> np.uint64(32)).view(np.int64) & (N_THRESHOLDS - 1)
            allowances = temperatures * self.thresholds.take(picks)
            self._try(x[None], seeds, -allowances - self.task.compiled.rounding)
            made += len(part)
        return made

    def rises(self, x: np.ndarray, allowed: int) -> tuple[np.ndarray, int]:
        choices, rounding = sweep_size(self.task) // len(x), self.task.compiled.rounding
        count = min(N_RISES, len(x) + 10, allowed // choices) * choices
        X = np.tile(x, (count + 1, 1))
        self._try(X, new_seeds(self.random_state, count), np.full(count, -np.inf))
        F = self.task.costs(X)
        rises = (F[:-1] - F[-1]).reshape(-1, choices)
        return np.where(rises > rounding, rises, np.inf).min(axis=1), count

    def _try(self, X: np.ndarray, seeds: np.ndarray, least: np.ndarray) -> None:
        self._trials(X, chosen_by(seeds, len(self._trials.moves)), seeds, least)
