"""The population of the memetic search, as independent lines of search."""

import math

import numpy as np
from pymoo.core.individual import Individual


class Lines:
    """Keeps the best individual of each line, and says which one to work on.

    A line stalls after `PATIENCE` moves in a row without a gain. It is then crossed with the best, and
    stays on as a mate for later bests. An individual's "line" is its line's number.
    """

    PATIENCE = 4
    RECENT = 4
    BEST_EVERY = 4  # the best gets one turn in this many, even once it has stalled

    saved = ("members", "failures", "mates", "recent", "n_lines", "n_turns", "repeats")

    def __init__(self, size: int, tolerance: float) -> None:
        self.size, self.tolerance = size, tolerance
        self.members: list[Individual] = []  # best first
        self.failures: dict[int, int] = {}  # by line
        self.mates: list[Individual] = []  # waiting to be crossed with the best
        self.recent: list[np.ndarray] = []  # the latest partitions that moves and migrants led to
        self.n_lines = 0
        self.n_turns = 0
        self.repeats = 0  # lines that reached the best value without the best's help

    @property
    def best(self) -> Individual:
        return self.members[0]

    def found(self, individual: Individual) -> None:
        """Start a line. If there are too many, the worst of those that have stalled ends."""
        if len(self.members) >= self.size:
            ended = max(self.members[1:], key=lambda member: (not self._is_active(member), member.F[0]))
            self.members.remove(ended)
            del self.failures[ended.data["line"]]
        self.failures[self.n_lines] = 0
        self.n_lines += 1
        self._place(individual, self.n_lines - 1)

    def remember(self, labels: np.ndarray) -> None:
        self.recent = [*self.recent, labels][-self.RECENT :]

    def next_mate(self) -> Individual | None:
        return self.mates.pop() if self.mates else None

    def next_parent(self) -> Individual | None:
        """The best line that has not stalled, or None if it is time for a new one."""
        self.n_turns += 1
        if self.n_turns % self.BEST_EVERY == 0:
            return self.best
        return next(filter(self._is_active, self.members), None)

    def offer(self, child: Individual, parent: Individual, is_move: bool) -> float:
        """Let a child take its line's place if it is better, and return what it gained on its parent."""
        line, gain = parent.data["line"], float(parent.F[0] - child.F[0])
        holder = next((member for member in self.members if member.data["line"] == line), None)
        if holder is None:
            return 0.0
        if gain <= self.tolerance:
            self.failures[line] += is_move
            if is_move and self.failures[line] == self.PATIENCE and holder is not self.best:
                self.mates.append(holder)
            return 0.0
        if holder is not parent and holder is self.best:  # a sibling improved it too: keep what both found
            self.mates.append(max(child, holder, key=lambda individual: individual.F[0]))
        if child.F[0] < holder.F[0] - self.tolerance:
            self.failures[line] = 0
            self._place(child, line, holder)
        return gain

    def _place(self, individual: Individual, line: int, replaced: Individual | None = None) -> None:
        individual.data["line"] = line
        lead = self.best.F[0] - individual.F[0] if self.members else math.inf
        if lead > self.tolerance:
            if self.members and replaced is not self.best:
                self.mates.append(self.best)
            self.repeats = 0
        elif lead >= -self.tolerance:  # nothing is left to learn from this line
            self.repeats += 1
            self.failures[line] = self.PATIENCE + 1
        others = [member for member in self.members if member is not replaced]
        if lead > self.tolerance:
            self.members = [individual, *others]
        else:
            self.members = [others[0], *sorted([*others[1:], individual], key=lambda member: member.F[0])]

    def _is_active(self, member: Individual) -> bool:
        return self.failures[member.data["line"]] < self.PATIENCE
