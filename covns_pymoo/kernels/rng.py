"""A small, fast random stream for inner loops: SplitMix64 (Steele, Lea and Flood, 2014)."""

import numpy as np

from covns_pymoo.kernels.jit import kernel, step


def new_seeds(random_state: np.random.Generator, count: int) -> np.ndarray:
    """Seeds, one draw each. A slice of one is a stream, which using it advances."""
    return random_state.integers(2**64, size=count, dtype=np.uint64)


@kernel
def uniform(stream: np.ndarray) -> float:
    """The next number in [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    z = stream[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@step
def below(stream: np.ndarray, n: int) -> int:
    """The next whole number in [0, n)."""
    return int(uniform(stream) * n)
