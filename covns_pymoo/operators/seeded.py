"""Moves whose every choice follows from one seed for each solution.

`VNS` draws those seeds itself. So a kernel can make the same trials without pymoo, however many random
numbers pymoo's own code takes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from covns_pymoo.kernels.rng import new_seeds


class SeededMove(Mutation):
    """Subclasses implement `move`. The kernel `try_moves` makes many moves of this `kind` and scores them."""

    kind: Any
    try_moves: Callable[..., None]

    def move(self, problem: Problem, X: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        """A moved copy of the rows of `X`. It may use up `seeds`."""
        raise NotImplementedError

    def _do(
        self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any, seeds: Any = None, **kwargs: Any
    ) -> np.ndarray:
        return self.move(problem, X, new_seeds(random_state, len(X)) if seeds is None else seeds.copy())
