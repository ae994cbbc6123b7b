"""The order in which `VNS` tries moves that each need one random number, for kernels that follow it."""

import numpy as np

from covns_pymoo.kernels.jit import kernel


@kernel
def schedule(size: int, n_moves: int, n_eval: int, rng: np.random.Generator) -> np.ndarray:
    """`n_eval` trials as rows (individual, move, seed), drawn as pymoo's plain calls would draw them."""
    trials = np.empty((n_eval + size, 3), np.int64)
    chosen = np.empty(size, np.int64)
    made = 0
    while made < n_eval:
        for i in range(size):
            chosen[i] = int(rng.random() * n_moves)
        for move in range(n_moves):
            first = made
            for i in range(size):
                if chosen[i] == move:
                    trials[made, 0], trials[made, 1], trials[made, 2] = i, move, draw_seed(rng)
                    made += 1
            for _ in range(first, made):
                rng.random()  # pymoo's Mutation draws once per row, to decide whether to apply itself
    return trials[:n_eval]


@kernel
def draw_seed(rng: np.random.Generator) -> int:
    """The start of the stream from which one trial takes all its choices."""
    return int(rng.random() * 2.0**53)
