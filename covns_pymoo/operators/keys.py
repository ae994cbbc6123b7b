"""The unified space of multifactorial evolution: one vector of keys in [0, 1] that every task can read."""

import numpy as np
from pymoo.core.problem import Problem
from pymoo.operators.mutation.pm import mut_pm

from covns_pymoo.errors import InputError
from covns_pymoo.kernels.communities.relabel import renumber
from covns_pymoo.operators import transfer
from covns_pymoo.problems.multitask import MultiTask

_READABLE = (
    transfer.RealTransfer | transfer.BinaryTransfer | transfer.PermutationTransfer | transfer.LabelTransfer
)


class KeySpace:
    """`columns[k][i]` is the key of variable i of task k. Variables that the problem aligns share a key."""

    def __init__(self, problem: MultiTask) -> None:
        self.problem = problem
        self.encodings = [transfer.encoding_of(task) for task in problem.tasks]
        self.columns: list[np.ndarray] = []
        self.width = 0
        for k, encoding in enumerate(self.encodings):
            if not isinstance(encoding, _READABLE):
                raise InputError(
                    f"task {problem.names[k]} cannot be written as random keys: its variables must be "
                    "bounded reals or integers, bits, labels or a permutation"
                )
            self.columns.append(self._place(k))

    def _place(self, k: int) -> np.ndarray:
        columns = np.full(self.problem.tasks[k].n_var, -1)
        for earlier, theirs in enumerate(self.columns):
            where = self.problem.where(earlier, k)
            found = (columns < 0) & (where >= 0) & ~np.isin(theirs[where], columns)
            columns[found] = theirs[where[found]]
            if columns.min() >= 0:
                break
        new = np.flatnonzero(columns < 0)
        columns[new] = self.width + np.arange(len(new))
        self.width += len(new)
        return columns

    def _n_labels(self, task: Problem) -> int:
        allowed = len(transfer.label_range(task))
        return allowed if allowed < task.n_var else self.problem.n_var

    def decode(self, k: int, keys: np.ndarray) -> np.ndarray:
        """The solutions of task k that the rows of `keys` stand for."""
        task, own = self.problem.tasks[k], keys[:, self.columns[k]]
        match self.encodings[k]:
            case transfer.LabelTransfer():  # the same bins for all tasks, so that they read the same groups
                labels = _bins(own, self._n_labels(task)).astype(np.int32, order="C")
                for row in labels:
                    renumber(row)
                return transfer.within_labels(task, labels)
            case transfer.BinaryTransfer():
                return own > 0.5
            case transfer.AssignmentTransfer():
                return own.argsort(axis=1, kind="stable").argsort(axis=1)
            case transfer.PermutationTransfer():
                return own.argsort(axis=1, kind="stable")
            case transfer.IntegerTransfer():
                low, high = np.ceil(task.xl).astype(np.int64), np.floor(task.xu).astype(np.int64)
                return low + _bins(own, high - low + 1)
        return (task.xl + own * (task.xu - task.xl)).clip(task.xl, task.xu)


def _bins(keys: np.ndarray, count: np.ndarray | int) -> np.ndarray:
    return np.minimum((keys * count).astype(np.int64), count - 1)


def cross(a: np.ndarray, b: np.ndarray, eta: float, swap: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Simulated binary crossover of each row of `a` with that of `b`: a's children, then b's.

    A child stays near its own parent, except in the pairs marked in `swap`, which also exchange each key
    with probability one half. pymoo's SBX cannot leave that exchange out.
    """
    u = rng.random(a.shape)
    spread = np.where(u <= 0.5, 2 * u, 0.5 / (1 - u)) ** (1 / (eta + 1))
    spread[swap[:, None] & (rng.random(a.shape) < 0.5)] *= -1
    middle, reach = (a + b) / 2, spread * (a - b) / 2
    return np.concatenate([middle + reach, middle - reach]).clip(0, 1)


def mutate(keys: np.ndarray, eta: float, rng: np.random.Generator, *, at_least_once: bool) -> np.ndarray:
    """Polynomial mutation of one key per row, on average."""
    n, width = keys.shape
    bounds = np.zeros(width), np.ones(width)
    return mut_pm(keys, *bounds, np.full(n, eta), np.full(n, 1 / width), at_least_once, random_state=rng)


def mutate_towards_bounds(keys: np.ndarray, eta: float, rng: np.random.Generator) -> np.ndarray:
    """The polynomial mutation of MFEA's authors: a step is a share of the way to 0 or to 1."""
    u = rng.random(keys.shape)
    share = 1 - (2 * np.minimum(u, 1 - u)) ** (1 / (eta + 1))
    return keys + (rng.random(keys.shape) < 1 / keys.shape[1]) * share * ((u > 0.5) - keys)
