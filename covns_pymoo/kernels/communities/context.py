"""What a search kernel draws on: random numbers, a count of its work, and a flag that stops it."""

from typing import NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.jit import kernel
from covns_pymoo.kernels.rng import new_seeds

NODE_COST = 8  # visiting a node takes about as long as reading this many links


class Context(NamedTuple):
    """Arrays of one element. Work is counted in links read, since seconds would not repeat with a seed."""

    stream: np.ndarray
    work: np.ndarray
    halt: np.ndarray  # another thread sets it, and kernels then return the valid partition that they have


def new_context(random_state: np.random.Generator, halt: np.ndarray | None = None) -> Context:
    return Context(
        new_seeds(random_state, 1), np.zeros(1, np.int64), np.zeros(1, np.bool_) if halt is None else halt
    )


@kernel
def sweep_cost(network: Network) -> int:
    """The work of visiting every node once."""
    return len(network.neighbours) + NODE_COST * len(network.strengths)
