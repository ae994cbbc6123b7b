"""Sticky labels: a slot keeps its parent's label, or else draws another group in proportion to its size.

After Pamfil, Howison, Lambiotte and Porter (2019). Each cell has a chance of staying of its own, drawn
towards those of its graph and of the family. So a merge or a reset is cheap where it happens, and nowhere
else.
"""

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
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

    def fit(self, groups: Groups, visits: np.ndarray) -> Transitions:
        members = groups.sizes + tuning.PRIOR_MEMBERS
        share = members / (groups.sum_by_graph(members) + tuning.PRIOR_MEMBERS)[groups.graph]
        before = groups.labels[self._parents]
        movers = np.flatnonzero(before != groups.labels[self._children])
        return self._within_coupling(share, 1 - self._leaving(groups, before, movers))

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

    def _within_coupling(self, share: np.ndarray, stay: np.ndarray) -> Transitions:
        """Labels fade to independent as the coupling nears 0, and freeze as it nears 1."""
        coupling = self._layout.coupling
        memory = min(coupling / tuning.FITTED_COUPLINGS[0], 1)
        freedom = min((1 - coupling) / (1 - tuning.FITTED_COUPLINGS[-1]), 1)
        stay = 1 - (1 - stay) * freedom
        return Transitions(share, share + memory * (stay - share), share)


def _drawn_towards(usual: np.ndarray | float, moves: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The rate of moves, as if a few more had been seen at the usual rate."""
    return np.minimum((moves + tuning.PRIOR_MOVES) / (steps + tuning.PRIOR_MOVES / usual), MOST_LEAVING)
