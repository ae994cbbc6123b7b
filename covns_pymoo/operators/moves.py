"""The paper's neighbourhoods, as pymoo mutations of community labels."""

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo.errors import whole_number
from covns_pymoo.kernels.communities.reassign import reassign, try_moves
from covns_pymoo.kernels.communities.relabel import standard_rows
from covns_pymoo.operators.move import Move, Native
from covns_pymoo.operators.transfer import label_range, within_labels
from covns_pymoo.problems.community import CommunityDetection


class Reassignment(Move):
    """Move `n_nodes` different random nodes, each to a random community other than its own."""

    may_open: bool

    def __init__(self, n_nodes: int = 1, prob: float = 1.0) -> None:
        self.n_nodes = whole_number("n_nodes", n_nodes)
        self.native = Native(CommunityDetection, try_moves, (self.n_nodes, int(self.may_open)))
        super().__init__(None, prob)

    def move(self, problem: Problem, X: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        moved, n_labels = standard_rows(X), len(label_range(problem))
        has_room = (moved.max(axis=1) + 1 < n_labels) | (n_labels == problem.n_var)
        for may_open, rows in ((self.may_open, has_room), (False, ~has_room)):
            if rows.any():
                own = moved[rows]
                reassign(own, self.n_nodes, may_open, seeds[rows])
                moved[rows] = own
        return within_labels(problem, moved)


class CE(Reassignment):
    """The paper's CE: move random nodes to other communities that exist already.

    Args:
        n_nodes: How many different nodes move.
        prob: The chance that an individual is moved at all.

    Raises:
        InputError: If `n_nodes` is not a whole number above 0.
    """

    may_open = False


class CC(Reassignment):
    """The paper's CC: as `CE`, but a new community is as likely a destination as each existing one.

    Args:
        n_nodes: How many different nodes move.
        prob: The chance that an individual is moved at all.

    Raises:
        InputError: If `n_nodes` is not a whole number above 0.
    """

    may_open = True


def CE1() -> CE:
    return CE(1)


def CE3() -> CE:
    return CE(3)


def CC1() -> CC:
    return CC(1)


def CC3() -> CC:
    return CC(3)
