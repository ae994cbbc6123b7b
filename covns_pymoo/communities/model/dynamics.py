"""Sticky labels: a slot keeps its parent's label, or else draws another group in proportion to its size.

After Pamfil, Howison, Lambiotte and Porter (2019). Each cell has a chance of staying of its own, drawn
towards those of its graph and of the family. So a merge or a reset is cheap where it happens, and nowhere
else.
"""

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import NO_PARENT, Layout
from covns_pymoo.communities.model.parts import Transitions

MOST_LEAVING = 0.9999


class Sticky:
    """The built-in `Dynamics`, for a chain and for a star alike."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._children = layout.children
        self._parents = layout.parent[layout.children]
        self._graphs = layout.graph[layout.children]
        self._gaps = layout.gap[layout.children]
        self._middles = self._parents[layout.parent[self._parents] != NO_PARENT]  # with a parent and a child

    def fit(self, groups: Groups, visits: np.ndarray) -> Transitions:
        members = groups.sizes + tuning.PRIOR_MEMBERS
        share = members / (groups.sum_by_graph(members) + tuning.PRIOR_MEMBERS)[groups.graph]
        before = groups.labels[self._parents]
        has_left = before != groups.labels[self._children]
        leave = self._leaving(groups, before, np.flatnonzero(has_left))
        visit = self._visiting(groups, has_left, visits, leave, share)
        return self._within_coupling(share, 1 - leave, visit)

    def _leaving(self, groups: Groups, before: np.ndarray, movers: np.ndarray) -> np.ndarray:
        """For each cell, the chance that a slot whose parent is in that group goes elsewhere."""
        n_cells = len(groups.group)
        origin = groups.cell[self._children]
        origin[movers] = groups.cell_of(before[movers], self._graphs[movers])
        origin += 1  # so that those whose group has no cell there are counted first, and cut off
        moves = np.bincount(origin[movers], minlength=n_cells + 1)[1:]
        steps = np.bincount(origin, self._gaps, n_cells + 1)[1:]
        in_family = (moves.sum() + 1) / (steps.sum() + 2)
        in_graph = _drawn_towards(in_family, groups.sum_by_graph(moves), groups.sum_by_graph(steps))
        return _drawn_towards(in_graph[groups.graph], moves, steps)

    def _visiting(
        self, groups: Groups, has_left: np.ndarray, visits: np.ndarray, leave: np.ndarray, share: np.ndarray
    ) -> float:
        """The chance of a visit. It is above 0 only if more nodes come straight back than moves explain."""
        layout, labels = self._layout, groups.labels
        is_away = np.zeros(len(labels), bool)
        is_away[self._children[has_left]] = True
        slots = self._children[is_away[self._parents]]
        parents = layout.parent[slots]
        home = labels[layout.parent[parents]]
        away_cell = groups.cell_of(labels[parents], layout.graph[slots])
        home_cell = groups.cell_of(home, layout.graph[slots])
        could_return = (away_cell >= 0) & (home_cell >= 0)
        by_moves = leave[away_cell[could_return]] @ share[home_cell[could_return]]
        returns = np.sum(could_return & (labels[slots] == home)) + visits[self._middles].sum()
        excess = returns - by_moves - 3 * np.sqrt(by_moves + 1)
        return float(np.clip(excess / max(len(self._middles), 1), 0, tuning.MOST_VISITS))

    def _within_coupling(self, share: np.ndarray, stay: np.ndarray, visit: float) -> Transitions:
        """Beyond the couplings that can be chosen, labels fade to independent near 0, and freeze near 1."""
        coupling = self._layout.coupling
        memory = min(coupling / tuning.COUPLINGS[0], 1)
        freedom = min((1 - coupling) / (1 - tuning.COUPLINGS[-1]), 1)
        stay = 1 - (1 - stay) * freedom
        return Transitions(share, share + memory * (stay - share), share, visit * memory)


def _drawn_towards(usual: np.ndarray | float, moves: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The rate of moves, as if a few more had been seen at the usual rate."""
    return np.minimum((moves + tuning.PRIOR_MOVES) / (steps + tuning.PRIOR_MOVES / usual), MOST_LEAVING)
