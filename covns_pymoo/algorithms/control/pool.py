"""The population that a long memetic search keeps beside its lines."""

import numpy as np
from pymoo.core.individual import Individual

from covns_pymoo.kernels.communities.partition import overlay, overlay_of


class Pool:
    """Partitions that are kept apart from the best, and from each other.

    Lines borrow from the best until all are alike, so they stall in one arrangement of the large communities.
    Here each child has several random parents, and replaces the most similar of the members that it beats.
    """

    PARENTS = 4
    FEWEST, MOST = 16, 48
    GROWTH = 4  # children for each further member
    SHARE, IDLE_SHARE = 0.8, 0.02  # of the work
    COMPACT = 0.25  # blocks per node; parents that agree less have nothing to pass on

    saved, saved_since = ("members", "work", "n_children", "is_compact"), 2

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.members: list[Individual] = []  # best first
        self.work = self.n_children = 0
        self.is_compact = True

    def is_due(self, work: float) -> bool:
        """Whether it has had less than its share of this much work."""
        return self.work < work * (self.SHARE if self.is_compact else self.IDLE_SHARE)

    def next_parents(self, random_state: np.random.Generator) -> list[np.ndarray]:
        """Best first, or none if it is time for a new member."""
        if len(self.members) < self.PARENTS:
            return []
        chosen = np.sort(random_state.choice(len(self.members), self.PARENTS, replace=False))
        parents = [self.members[i].X for i in chosen]
        self.is_compact = overlay_of(parents)[1] <= self.COMPACT * len(parents[0])
        if len(self.members) < min(self.MOST, self.FEWEST + self.n_children // self.GROWTH):
            return []
        self.n_children += 1
        return parents

    def offer(self, child: Individual, is_new: bool) -> None:
        leads = [member.F[0] - child.F[0] for member in self.members]
        beaten = [member for member, lead in zip(self.members, leads, strict=True) if lead > 0]
        if not is_new:
            if not beaten or min(map(abs, leads)) <= self.tolerance:
                return
            self.members.remove(min(beaten, key=lambda member: _distance(member.X, child.X)))
        self.members = sorted([*self.members, child], key=lambda member: member.F[0])


def _distance(a: np.ndarray, b: np.ndarray) -> int:
    """The ordered pairs of nodes that just one of two partitions keeps together (Mirkin's metric)."""
    first, second, both = (int((np.bincount(x) ** 2).sum()) for x in (a, b, overlay(a, b)[0]))
    return first + second - 2 * both
