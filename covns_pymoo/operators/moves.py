"""The paper's neighbourhoods, as pymoo mutations of community labels."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from covns_pymoo.errors import whole_number
from covns_pymoo.kernels.communities.reassign import reassign
from covns_pymoo.operators.labels import standard_rows


class Reassignment(Mutation):
    """Move `n_nodes` different random nodes, each to a random community other than its own."""

    may_open: bool

    def __init__(self, n_nodes: int = 1, prob: float = 1.0) -> None:
        super().__init__(prob=prob)
        self.n_nodes = whole_number("n_nodes", n_nodes)

    def _do(
        self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        moved = standard_rows(X)
        reassign(moved, self.n_nodes, self.may_open, random_state)
        return moved


class CE(Reassignment):
    """Move `n_nodes` random nodes to other communities that exist already."""

    may_open = False


class CC(Reassignment):
    """As `CE`, but a new community is as likely a destination as each existing one."""

    may_open = True


def CE1() -> CE:
    return CE(1)


def CE3() -> CE:
    return CE(3)


def CC1() -> CC:
    return CC(1)


def CC3() -> CC:
    return CC(3)
